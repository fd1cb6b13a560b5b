"""The example of docs/other-messengers.md."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

DOCS = Path(__file__).parents[2] / "docs"


def test_the_example_pairs_in_its_window_and_finds_the_source(tmp_path, capsys):
    example = runpy.run_path(str(DOCS / "examples" / "neutrinos.py"))
    table = example["main"](tmp_path / "out").table
    assert table["gw_time"][0] == example["JOINT_TIME"]
    assert table["llr"][0] == 180.0

    gw, neutrinos = (pd.read_csv(tmp_path / "out" / f"{n}.csv") for n in ("gw", "neutrinos"))
    dt = neutrinos["gps_time"].to_numpy() - gw["gps_time"].to_numpy()[:, None]
    paired = gw["gps_time"][np.any((dt > -1) & (dt < 5), axis=1)]
    assert sorted(table["gw_time"]) == pytest.approx(sorted(paired), abs=1e-3)
    assert table["i_dt"].nunique() == 1

    # The weakest pair is beaten by most chance pairs, whose rate is the product of the two rates.
    span = example["END"] - example["START"]
    chance_hz = len(gw) / span * len(neutrinos) / span * 6
    assert 0.7 * chance_hz < table["far"].max() < 1.01 * chance_hz

    page = (DOCS / "other-messengers.md").read_text(encoding="utf-8")
    assert capsys.readouterr().out in page
    assert example["ANALYSIS"] in page
