"""The complete analyses whose right answers are known."""

import shutil

import numpy as np
import pandas as pd
import pytest

from gwgbm_gui import Analysis
from gwgbm_gui.cli import main


def test_the_reference_case_matches_its_literal_loop(shared, tmp_path):
    case, output = shared / "cases/reference", tmp_path / "ranked.csv"
    assert main(["rank", str(case / "analysis.toml"), "-o", str(output)]) == 0
    ranked, expected = pd.read_csv(output), pd.read_csv(case / "expected.csv")
    assert list(ranked)[:16] == ["rank", "id", *list(expected)[1:]]
    assert ranked["far"].is_monotonic_increasing
    assert ranked["id"][0] == "L1-1180599332.440"
    found, expected = (
        table.sort_values(["ifo", "gw_time"], ignore_index=True) for table in (ranked, expected)
    )
    assert found["ifo"].tolist() == expected["ifo"].tolist()
    everywhere, overlapping = slice(None), expected["i_omega"] > 0.2
    for names, rtol, atol, rows in [
        (["gw_time", "gbm_time", "dt", "i_dt"], 0, 0.001, everywhere),
        (["q_gw", "q_gbm"], 0.005, 0, everywhere),
        (["i_omega"], 0.01, 0.002, everywhere),
        (["background_time"], 1e-6, 0, everywhere),
        (["lambda"], 0.02, 0, overlapping),
        (["n_louder"], 0.03, 3, overlapping),
    ]:
        np.testing.assert_allclose(found[rows][names], expected[rows][names], rtol, atol)
    np.testing.assert_allclose(found["far"], (found["n_louder"] + 1) / found["background_time"])


def test_gw170817(shared):
    result = Analysis.open(shared / "cases/gw170817").rank()
    (row,) = result.table.to_dict("records")
    assert row["id"] == "H1-1187008882.447"
    assert row["rho"] == pytest.approx(16.96, abs=0.005)
    assert (row["llr"], row["q_gw"], row["run"]) == (70.65, 1, "O2")
    assert (row["dt"], row["i_dt"]) == pytest.approx((1.966, 28.034), abs=0.001)
    assert row["i_omega"] == pytest.approx(2.177, abs=0.001)
    assert result.detectors["H1"].foreground_time == 22
    assert any("too few to fit" in notice for notice in result.notices)


def test_gw170817_with_bayestars_own_map(writable_cases, samples):
    case = writable_cases / "gw170817"
    (case / "maps").mkdir()
    bayestar = samples / "gw/pycbc_and_bayestar/GW170817_H1only_bayestar.multiorder.fits"
    shutil.copyfile(bayestar, case / "maps" / "any name.fits")
    file = case / "analysis.toml"
    file.write_text(file.read_text().replace("[gw]", '[gw]\nskymaps = "maps"'))
    result = Analysis.open(file).rank()
    assert result.gw_rows["skymap"][0].endswith("any name.fits")
    assert result.table["i_omega"][0] == pytest.approx(2.179, abs=0.001)


def test_a_table_beside_search_output_has_only_its_own_live_time_estimated(writable_cases):
    file = writable_cases / "gw170817/analysis.toml"
    file.with_name("more.csv").write_text("ifo,gps_time,rho\nH1,1186000000.25,9\n")
    text = file.read_text().replace('triggers = "', 'triggers = ["more.csv", "')
    file.write_text(text.replace('.hdf"', '.hdf"]'))
    detector = Analysis.open(file).rank().detectors["H1"]
    assert (detector.foreground_time, detector.live_time_estimated) == (22 + 60, True)


def test_the_converted_catalogues_put_gw170817_first(shared):
    case = shared / "cases/catalogues/converted"
    found, expected = Analysis.open(case).rank().table, pd.read_csv(case / "expected.csv")
    assert found["id"].tolist() == expected["id"].tolist()
    assert found["id"][0] == "H1-1187008882.445"
    for name, rtol, atol in [
        ("dt", 0, 0.001),
        ("i_omega", 0.01, 0.002),
        ("lambda", 0.02, 0),
        ("n_louder", 0.03, 3),
        ("background_time", 1e-6, 0),
    ]:
        np.testing.assert_allclose(found[name], expected[name], rtol, atol)
