"""The campaign's triggers and live times, and the tables that hold them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats
from gwgbm_gui.demo.gbm import orbit
from gwgbm_gui.demo.gbm import population as gbm_population
from gwgbm_gui.demo.gw import population as gw_population
from gwgbm_gui.demo.planted import draw_planted
from gwgbm_gui.demo.tables import write_segments, write_table
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import RUNS, observing_run
from gwgbm_gui.units import DAY

BACKGROUND_DAYS = 23

_GBM_COLUMNS = [
    *("gps_time", "llr", "duration", "template", "ra", "dec", "error_radius"),
    *("earth_ra", "earth_dec", "earth_radius"),
]


@dataclass(frozen=True, eq=False)
class Campaign:
    """A row of ``foreground`` has the index of the row of ``gw`` that it was searched around."""

    gw: pd.DataFrame
    gw_live: Mapping[str, Segments]
    foreground: pd.DataFrame
    foreground_live: Segments
    background: pd.DataFrame
    background_live: Segments
    burst_llr: Floats


def draw_campaign(rng: np.random.Generator) -> Campaign:
    """Everything that the ranking reads, with the cause of each GBM trigger beside it."""
    gw_live = gw_population.draw_live_time(rng)
    gbm_live = orbit.live_time(*RUNS["O1"]) | orbit.live_time(*RUNS["O2"])
    planted_gw, planted_gbm = draw_planted(rng, gw_live)
    noise = gw_population.draw_noise(rng, gw_live, planted_gw)
    found = gbm_population.draw_windows(rng, noise["gps_time"].to_numpy())
    gw = pd.concat([planted_gw, noise.assign(cause="")], ignore_index=True).round(4)
    foreground = pd.concat([planted_gbm, found], ignore_index=True).round(3)

    start, end = orbit.EPOCH + BACKGROUND_DAYS * DAY * np.array([-0.5, 0.5])
    window = gbm_population.WINDOW_S
    background = gbm_population.draw_windows(rng, np.arange(start + window / 2, end, window))
    background = background.round(3)
    return Campaign(
        gw.assign(run=observing_run(gw["gps_time"])),
        gw_live,
        foreground[gbm_live.contains(foreground["gps_time"])],
        gbm_live,
        background[gbm_live.contains(background["gps_time"])],
        gbm_live & Segments.of([start, end]),
        gbm_population.draw_burst_llr(rng, 400).round(2),
    )


def write_ranking_inputs(campaign: Campaign, folder: Path) -> None:
    """Write the trigger tables and the segments, without the causes."""
    write_foreground(campaign, folder, pd.DataFrame())
    for name, table in (
        ("gw_triggers", campaign.gw.drop(columns="cause")),
        ("gbm_background", campaign.background[_GBM_COLUMNS]),
    ):
        write_table(folder / f"{name}.csv", table.sort_values("gps_time"))
    write_table(folder / "gbm_bursts.csv", pd.DataFrame({"llr": campaign.burst_llr}))
    gbm_live = {"gbm": campaign.foreground_live, "gbm_background": campaign.background_live}
    for name, live in {**campaign.gw_live, **gbm_live}.items():
        write_segments(folder / f"{name}_segments.txt", live)


def write_foreground(campaign: Campaign, folder: Path, extra: pd.DataFrame) -> None:
    """Write the foreground table, with further columns for some of its rows."""
    table = campaign.foreground[_GBM_COLUMNS].join(extra)
    write_table(folder / "gbm_foreground.csv", table.sort_values("gps_time"))
