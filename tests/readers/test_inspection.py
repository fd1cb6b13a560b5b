"""What ``inspect`` says of real files, and of damaged and over-limit ones."""

import gzip
import json
import pickle
import subprocess
import sys
import tracemalloc
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
from astropy.io import fits
from astropy.table import Table

from gwgbm_gui.analysis.settings.entries import find_inputs
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers import formats, kinds
from gwgbm_gui.readers.containers import compression, limits
from gwgbm_gui.readers.inputs import read_gbm_triggers, read_gw_triggers, read_segments
from gwgbm_gui.readers.inspection import describe, inspect_file
from gwgbm_gui.readers.maps.healpix import read_skymap
from gwgbm_gui.readers.tables.parsing import delimited
from gwgbm_gui.triggers import GwTriggers
from tests.readers.writers import OMICRON_XML

KEYS = {
    "gw_triggers": "count loudest",
    "gbm_triggers": "count loudest",
    "skymap": "area_50 area_90",
    "segments": "count live_time",
    "gbm_counts": "detectors start end",
    "strain": "ifo start end sample_rate",
    "posterior": "samples log_bayes_factor",
    "position_history": "start end",
    "glitches": "start end",
}
SAMPLES = {
    "gw/pycbc_and_bayestar/H1-HDF_TRIGGER_MERGE.hdf": "gw_triggers",
    "gw/triggers/G197392_coinc.xml.gz": "gw_triggers",
    "gbm/targeted_search_2020/609886052/filtered_results.npy": "gbm_triggers",
    "gbm/notices/fermi_grb_gcn.xml": "gbm_triggers",
    "gw/skymaps/S200129m_bayestar.multiorder.fits": "skymap",
    "gbm/healpix/glg_healpix_all_bn240612503.fit": "skymap",
    "gw/detchar/H1-VETOTIME_CAT1-1102089616-1065600.xml": "segments",
    "gw/segments/H1_O3b_segs.txt": "segments",
    "gbm/bn131229277/glg_cspec_n0_bn131229277_v00.pha": "gbm_counts",
    "gbm/bn131229277/glg_trigdat_all_bn131229277_v02.fit": "gbm_counts",
    "gbm/poshist/glg_poshist_all_151013_v00.fit": "position_history",
    "gw/strain/H-H1_LOSC_4_V2-1128678884-32.hdf5": "strain",
    "gw/pe/1OGC_151030_pycbc_posterior.hdf": "posterior",
    "gw/pe/GW150914_bilby_result.json": "posterior",
    "gw/detchar/gravityspy_trainingset_EXCERPT.csv": "glitches",
    "gw/detchar/EX-GAUSSIAN_EXAMPLE_OMICRON-1234567892-60.h5": "glitches",
}
WRITTEN = {
    "pycbc.hdf": "gw_triggers",
    "coinc.xml.gz": "gw_triggers",
    "results.npy": "gbm_triggers",
    "results.txt": "gbm_triggers",
    "notice.xml": "gbm_triggers",
    "multi_order.fits": "skymap",
    "gbm_map.fit": "skymap",
    "segments.xml": "segments",
    "segments.txt": "segments",
    "tte.fit.gz": "gbm_counts",
    "cspec.pha": "gbm_counts",
    "trigdat.fit": "gbm_counts",
    "poshist.fit": "position_history",
    "strain.hdf5": "strain",
    "pycbc_posterior.hdf": "posterior",
    "bilby.json": "posterior",
    "lalinference.dat": "posterior",
    "gravity_spy.csv": "glitches",
    "omicron.h5": "glitches",
    OMICRON_XML: "glitches",
}
READERS = (
    inspect_file,
    read_skymap,
    lambda path: read_gw_triggers([path]),
    lambda path: read_gbm_triggers([path]),
    lambda path: read_segments([path]),
)


def refused_by_all(path, message=""):
    for read in READERS:
        with pytest.raises(InputError, match=path.name):
            read(path)
    with pytest.raises(InputError, match=message or path.name):
        inspect_file(path)


def assert_known_by_content(source, kind, tmp_path):
    path = tmp_path / "unnamed"
    path.write_bytes(source.read_bytes())
    facts = json.loads(json.dumps(inspect_file(path), allow_nan=False))
    assert facts["kind"] == kind
    assert set(KEYS[kind].split()) <= set(facts)
    assert describe(facts).startswith(facts["description"])


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_are_known_by_content(samples, tmp_path, name):
    assert_known_by_content(samples / name, SAMPLES[name], tmp_path)


@pytest.mark.parametrize("name", WRITTEN)
def test_every_format_is_known_by_content(written, tmp_path, name):
    assert_known_by_content(written(name), WRITTEN[name], tmp_path)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("bank.hdf", "is a template bank"),
        ("veto_definer.xml", "is a veto definer"),
        ("response.rsp", "is a GBM response"),
    ],
)
def test_unusable_files_say_what_they_are(written, name, message):
    with pytest.raises(InputError, match=message):
        inspect_file(written(name))


def test_a_folder_is_summarised_as_one_input_or_counted_by_kind(written, tmp_path):
    for name in ("tte.fit", "cspec.pha"):
        (tmp_path / name).write_bytes(written(name).read_bytes())
    (tmp_path / "README").write_text("Counts of two detectors.\n")
    facts = inspect_file(tmp_path)
    assert (facts["description"], facts["end"] - facts["start"]) == ("2 GBM data files", 1610)
    (tmp_path / "segments.txt").write_bytes(written("segments.txt").read_bytes())
    assert inspect_file(tmp_path)["files"] == {"gbm_counts": 2, "document": 1, "segments": 1}


def test_loudest(samples):
    facts = inspect_file(samples / "gw/pycbc_and_bayestar/H1-HDF_TRIGGER_MERGE.hdf")
    assert (facts["count"], facts["runs"]) == (304, ["O1", "O2", "O3"])
    assert facts["loudest"]["rho"] == pytest.approx(19.170759)
    facts = inspect_file(samples / "gbm/targeted_search_2020")
    assert (facts["count"], facts["loudest"]["duration"]) == (13, 0.128)
    assert inspect_file(samples / "gbm/notices/fermi_grb_gcn.xml")["loudest"]["llr"] is None


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("gw/triggers/*BANK*", "is a template bank"),
        ("gw/detchar/*VETO_DEFINER*", "is a veto definer"),
        ("gbm/targeted_search_v1/off_burst/full*", "Targeted Search.*t0"),
    ],
)
def test_unusable_samples_say_what_they_are(samples, pattern, message):
    with pytest.raises(InputError, match=message):
        inspect_file(next(samples.glob(pattern)))


@pytest.mark.parametrize(
    "name",
    [
        "pycbc.hdf",
        "coinc.xml.gz",
        "results.npy",
        "notice.xml",
        "multi_order.fits",
        "gbm_map.fit",
        "segments.xml",
    ],
)
@pytest.mark.parametrize("part", [0.0, 0.02, 0.6])
def test_truncated_files(written, tmp_path, name, part):
    data = written(name).read_bytes()
    (tmp_path / "cut").write_bytes(data[: int(part * len(data))])
    refused_by_all(tmp_path / "cut")


@pytest.mark.parametrize("suffix", ["fits", "xlsx", "npz", "csv.gz"])
def test_truncated_tables(tmp_path, suffix):
    frame = pd.DataFrame({"gps_time": 1.18e9 + 0.1 * np.arange(900), "llr": 6.0})
    path = tmp_path / f"cut.{suffix}"
    {
        "fits": lambda: Table.from_pandas(frame).write(path),
        "xlsx": lambda: frame.to_excel(path),
        "npz": lambda: np.savez(path, data=np.ones((9, 23))),
        "csv.gz": lambda: frame.to_csv(path),
    }[suffix]()
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    refused_by_all(path, "cut short")


def test_nothing_is_unpickled_and_no_entity_expanded(tmp_path):
    (tmp_path / "a.pkl").write_bytes(pickle.dumps([1.0]))
    np.save(tmp_path / "b.npy", np.array([{}]), allow_pickle=True)
    (tmp_path / "c.xml").write_text('<!DOCTYPE a [<!ENTITY e "H1">]><LIGO_LW>&e;</LIGO_LW>')
    refused_by_all(tmp_path / "a.pkl", "pickle")
    refused_by_all(tmp_path / "b.npy", "pickle")
    refused_by_all(tmp_path / "c.xml", "entities")


def fits_stub(path, name, form, rows, **cards):
    """Headers that promise more data than any test could write."""
    table = fits.BinTableHDU.from_columns([fits.Column(name, form)])
    table.header.update(NAXIS2=rows, **cards)
    path.write_text(fits.PrimaryHDU().header.tostring() + table.header.tostring())
    return path


def test_stated_sizes_are_refused_before_reading(tmp_path):
    fine = fits_stub(tmp_path / "map", "PROB", "E", 12 * 8192**2, ORDERING="NESTED")
    refused_by_all(fine, "nside 4096")
    refused_by_all(fits_stub(tmp_path / "long", "LLR", "E", 50_000_001), "50 million")
    with h5py.File(tmp_path / "long.h5", "w") as file:
        file.create_dataset("llr", (60_000_000,), "f8")
    refused_by_all(tmp_path / "long.h5", "50 million")
    with zipfile.ZipFile(tmp_path / "long.npz", "w") as archive, archive.open("data.npy", "w") as s:
        header = {"descr": "<f8", "fortran_order": False, "shape": (60_000_000, 23)}
        np.lib.format.write_array_header_1_0(s, header)
    refused_by_all(tmp_path / "long.npz", "50 million")


@pytest.mark.parametrize(("members", "message"), [(9000, "8 GB"), (1500, "50 million")])
def test_compressed_text_over_the_limits(tmp_path, members, message):
    megabyte = gzip.compress(b"1180561923.25,6.125\n" * 50_000)
    (tmp_path / "big.gz").write_bytes(gzip.compress(b"gps_time,llr\n") + megabyte * members)
    with pytest.raises(InputError, match=message):
        delimited.read_text_table(tmp_path / "big.gz")


def test_a_gzipped_file_whose_start_understates_it_is_not_held(tmp_path, monkeypatch):
    monkeypatch.setattr(compression, "_BLOCK", 1 << 14)
    monkeypatch.setattr(compression, "_TRUSTED_BYTES", 1 << 20)
    monkeypatch.setattr(limits, "MAX_BYTES", 20 << 20)
    start = np.random.default_rng(0).bytes(1 << 19)
    (tmp_path / "late.gz").write_bytes(gzip.compress(start + bytes(21 << 20), 1))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="8 GB"):
            compression.read_bytes(tmp_path / "late.gz")
        assert tracemalloc.get_traced_memory()[1] < 3 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_tables_are_read_without_astropy(written):
    script = (
        "import sys, pathlib; from gwgbm_gui.readers.inspection import inspect_file;"
        "[inspect_file(pathlib.Path(name)) for name in sys.argv[1:]];"
        "sys.exit('astropy' in sys.modules)"
    )
    paths = [written("gw_triggers.csv"), written("segments.txt")]
    assert subprocess.run([sys.executable, "-c", script, *paths]).returncode == 0


def test_one_more_line_in_the_table_is_a_format_everywhere(tmp_path, monkeypatch):
    def read(file):
        time = float(file.json["merger"])
        return GwTriggers(pd.DataFrame({"ifo": ["L1"], "gps_time": [time], "rho": [9.0]}))

    line = formats.Format(kinds.GW_TRIGGERS, lambda file: "merger" in (file.json or ()), read)
    (path := tmp_path / "event.json").write_text('{"merger": 1180561923.25}')
    refused_by_all(path)
    monkeypatch.setattr(formats, "FORMATS", (line, *formats.FORMATS))
    assert inspect_file(path)["loudest"]["gps_time"] == 1180561923.25
    assert find_inputs([path])[0].role == "gw.triggers"
    assert read_gw_triggers([path]).table["ifo"].tolist() == ["L1"]
