"""Targeted Search results of every version, and GCN notices."""

import shutil

import numpy as np
import pytest
from astropy.io import fits

from gwgbm_gui.analysis.settings.schema import GbmSettings, Settings
from gwgbm_gui.analysis.stages.load import GbmInputs
from gwgbm_gui.analysis.stages.select_gbm import select_foreground
from gwgbm_gui.errors import InputError
from gwgbm_gui.ranking.vetoes import passes_phosphorescence
from gwgbm_gui.readers.gbm.targeted_search.search import read_windows
from gwgbm_gui.readers.inputs import read_gbm_triggers

OFFSET = 662342413
T0_ON, T0_OFF = 409991967.483492, 409992217.483492


def copy(source, target, *names):
    target.mkdir(parents=True, exist_ok=True)
    for name in names:
        shutil.copyfile(source / name, target / name)
    return target


def matrix(*rows):
    """Rows of time, duration, LLR and, if not a good fit without phosphorescence, more."""
    data = np.zeros((len(rows), 23))
    for row, (time, duration, llr, *others) in zip(data, rows, strict=True):
        row[[0, 1, 4, 18, 19]] = time, duration, 1, llr, llr + 50
        for column, value in others:
            row[column] = value
    return data


def write_map(path, trigtime):
    table = fits.BinTableHDU.from_columns([fits.Column("PROBABILITY", "E", array=np.ones(12))])
    table.header["ORDERING"], table.header["TRIGTIME"] = "NESTED", trigtime
    table.writeto(path)


def near(value):
    return pytest.approx(value, rel=0, abs=1e-3)


def test_the_2020_tree(samples):
    folder = samples / "gbm/targeted_search_2020"
    found = read_gbm_triggers([folder])
    expected = np.concatenate([np.load(p) for p in sorted(folder.glob("*/filtered_results.npy"))])
    np.testing.assert_array_equal(found.table["llr"], expected[:, 18])
    np.testing.assert_array_equal(found.table["gps_time"], expected[:, 0] + OFFSET)
    assert "ra" not in found.table
    mapped = found.table[found.table["skymap"] != ""]
    assert [path[-18:] for path in mapped["skymap"]] == ["Event1_healpix.fit", "Event2_healpix.fit"]
    assert mapped["llr"].round(2).tolist() == [112.74, 7.16]
    assert mapped["earth_ra"].round(2).tolist() == [172.83, 173.14]
    assert found.live is None and "4 of 6" in found.notices[0]
    loudest = read_gbm_triggers([folder], loudest_only=True).table["llr"]
    assert loudest.round().tolist() == [3872, 7708, 90614, 2097, 113, 1166]


@pytest.mark.parametrize(
    "names",
    [
        ("filtered_results.txt", "Event2_healpix.fit"),
        ("filtered_results.txt", "full_results.npy"),
        ("full_results.npy",),
    ],
)
def test_any_part_of_a_search_gives_the_same_time(samples, tmp_path, names):
    folder = copy(samples / "gbm/targeted_search_2020/611676654", tmp_path / "run", *names)
    table = read_gbm_triggers([folder], loudest_only=True).table
    assert table["gps_time"].tolist() == [near(611676654.852 + OFFSET)]


def test_version_1_takes_t0_from_its_map(samples):
    found = read_gbm_triggers([samples / "gbm/targeted_search_v1/on_burst"])
    first = found.table.iloc[0]
    assert (first["gps_time"], first["template"]) == (near(T0_ON + 12.8 + OFFSET), "hard")
    assert found.live.duration == pytest.approx(60, abs=0.2)
    windows = read_windows(samples / first["full_results"], first["search_t0"])
    assert len(windows) == 2760
    assert windows["gps_time"][windows["llr"].argmax()] == first["gps_time"]


def test_t0_is_never_guessed(samples, tmp_path):
    source, name = samples / "gbm/targeted_search_v1/off_burst", "filtered_results.npz"
    for folder in (source, copy(source, tmp_path / "bn231229277", name)):
        with pytest.raises(InputError, match="t0"):
            read_gbm_triggers([folder])
    expected = [near(T0_OFF + 8.256 + OFFSET)]
    for t0 in (T0_OFF, T0_OFF + OFFSET):
        assert read_gbm_triggers([source], t0=t0).table["gps_time"].tolist() == expected
    named = copy(source, tmp_path / str(T0_OFF), name)
    assert read_gbm_triggers([named]).table["gps_time"].tolist() == expected
    assert len(read_gbm_triggers([source.parent], t0=T0_OFF).table) == 4
    with pytest.raises(InputError, match="several searches"):
        read_gbm_triggers([source, tmp_path / "bn231229277"], t0=T0_OFF)


def test_a_hidden_file_is_no_second_search(tmp_path):
    folder = tmp_path / str(T0_ON)
    folder.mkdir()
    write_map(folder / "Event1_healpix.fit", T0_ON + 2)
    np.savez(folder / "mine.npz", data=matrix((2, 1, 7)))
    alone = read_gbm_triggers([folder]).table
    (folder / "._mine.npz").write_bytes(b"Mac OS X")
    assert read_gbm_triggers([folder]).table.equals(alone)


def test_searches_in_one_folder_share_neither_its_time_nor_its_maps(tmp_path):
    folder = tmp_path / str(T0_ON)
    folder.mkdir()
    write_map(folder / "Event1_healpix.fit", T0_ON)
    np.savez(folder / f"at_{T0_OFF}.npz", data=matrix((2, 1, 7)))
    np.savez(folder / "other.npz", data=matrix((3, 1, 8)))
    with pytest.raises(InputError, match=r"other\.npz.*t0"):
        read_gbm_triggers([folder])
    table = read_gbm_triggers([folder / f"at_{T0_OFF}.npz"]).table
    assert table["gps_time"].tolist() == [near(T0_OFF + 2 + OFFSET)]


@pytest.mark.parametrize(
    ("time_ref", "trigtimes"),
    [(T0_ON, []), (0.0, [2.0]), (0.0, [2.0, -5.0]), (0.0, [4.048, -4.872]), (T0_ON, [4.048])],
)
def test_named_arrays_hold_the_start(tmp_path, time_ref, trigtimes):
    np.savez(
        tmp_path / "filtered_results.npz",
        **{"tstart": [2.0, -5.0], "duration": [4.096, 0.256], "loglr": [40.0, 6.0]},
        **{"template": [1, 0], "ra": [np.pi, 1.0], "dec": [-0.5, 0.0], "coinclr": [90.0, 9.0]},
        time_ref=time_ref,
        template_names=["soft", "norm"],
    )
    for number, trigtime in enumerate(trigtimes, 1):
        write_map(tmp_path / f"Event{number}_healpix.fit", T0_ON + trigtime)
    write_map(tmp_path / "Event1_healpix_combined.fit", T0_ON + 2.0)
    table = read_gbm_triggers([tmp_path]).table
    assert (table["gps_time"] - T0_ON - OFFSET).tolist() == [near(4.048), near(-4.872)]
    assert table["llr"].tolist() == [40, 6] and table["template"].tolist() == ["normal", "soft"]
    assert table["best_ra"][0] == 180 and "ra" not in table
    assert sum(path.endswith("_healpix.fit") for path in table["skymap"]) == len(trigtimes)


def test_full_tables_are_cleaned(tmp_path):
    spike, failed = (T0_ON + 1, 1, 90, (20, 12)), (T0_ON + 2, 1, 80, (4, 0))
    rows = matrix((T0_ON, 1, 7), (T0_ON, 1, 7), spike, failed, (T0_ON + 3, 1, -2), (0, 0, 0))
    np.save(tmp_path / "full_results.npy", rows)
    found = read_gbm_triggers([tmp_path])
    assert found.table["llr"].tolist() == [7, -2]
    assert found.live.contains(T0_ON + OFFSET + np.arange(4)).tolist() == [1, 1, 0, 1]


def test_phosphorescence_rule():
    pe0, pe1, pe2 = np.transpose([(4.9, 1, 0), (5, 1, 9), (8, 4, 8), (8, 4, 9), (0.6, -1, 1)])
    assert passes_phosphorescence(pe0, pe1, pe2).tolist() == [True, False, False, True, False]


def test_a_quiet_search_is_live_and_a_failed_one_is_not(tmp_path):
    for name, start, status in (("quiet", T0_ON, 1), ("failed", T0_OFF, 0)):
        (tmp_path / name).mkdir()
        rows = matrix(*((start + second, 1, 3, (4, status)) for second in range(60)))
        np.save(tmp_path / name / "full_results.npy", rows)
        np.save(tmp_path / name / "filtered_results.npy", np.empty(0))
    found = read_gbm_triggers([tmp_path], loudest_only=True)
    assert found.table["llr"].tolist() == [3]
    assert found.live.duration == near(60)
    assert "every fit failed" in found.notices[0]


def test_a_damaged_search_stops_the_reading(samples, tmp_path):
    source = samples / "gbm/targeted_search_2020"
    copy(source / "609886052", tmp_path / "good", "filtered_results.npy")
    bad = copy(source / "611676654", tmp_path / "bad", "Event1_healpix.fit")
    with pytest.raises(InputError, match="no table of results"):
        read_gbm_triggers([tmp_path])
    lines = (source / "611676654/filtered_results.txt").read_text().splitlines()
    (bad / "filtered_results.txt").write_text("\n".join(lines[:-1]))
    with pytest.raises(InputError, match="cut short"):
        read_gbm_triggers([tmp_path])


def test_overlapping_searches_and_foreign_maps(tmp_path):
    for name, llr in (("a", 20.0), ("b", 20.5)):
        (tmp_path / name).mkdir()
        np.save(tmp_path / name / "filtered_results.npy", matrix((T0_ON, 1, llr)))
    write_map(tmp_path / "a/Event1_healpix.fit", T0_OFF)
    found = read_gbm_triggers([tmp_path])
    assert found.table[["llr", "skymap"]].to_numpy().tolist() == [[20.5, ""]]
    assert any("another time" in notice for notice in found.notices)


def test_gcn_notices(samples):
    given = GbmInputs("gbm.foreground", read_gbm_triggers([samples / "gbm/notices"]), None)
    found = select_foreground(given, Settings(gbm=GbmSettings(min_llr=6)))
    burst, faint = found.table.sort_values("gps_time").to_dict("records")
    # Their own text gives these METs: as the trigger's number, and in the name of the map.
    assert burst["gps_time"] == near(548848711.31 + OFFSET)
    assert faint["gps_time"] == near(578679393.215999 + OFFSET)
    assert (burst["ra"], burst["dec"], burst["error_radius"]) == (140.05, -39.0499, 5.6)
    assert (faint["duration"], faint["template"], faint["llr"]) == (0.703, "hard", 6)
    assert "no LLR" in found.notices[0].text


def test_the_final_notice_of_a_burst_wins(samples, tmp_path):
    text = (samples / "gbm/notices/fermi_grb_gcn.xml").read_text()
    (tmp_path / "a.xml").write_text(text.replace("Flt_Pos", "Fin_Pos").replace("5.6000", "2.5"))
    (tmp_path / "b.xml").write_text(text)
    assert read_gbm_triggers([tmp_path]).table["error_radius"].tolist() == [2.5]
