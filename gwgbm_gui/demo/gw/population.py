"""The two LIGO detectors' live time and noise triggers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats
from gwgbm_gui.demo.gbm.orbit import EPOCH
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import RUNS

TRIGGER_COUNTS = {("H1", "O1"): 238, ("L1", "O1"): 257, ("H1", "O2"): 531, ("L1", "O2"): 595}
"""The totals of each run are the paper's."""

SPACING_S = 600.0
"""Triggers lie this far apart, so that no two share a stretch of simulated data."""

_HOUR = 3600.0


def draw_live_time(rng: np.random.Generator) -> dict[str, Segments]:
    """Locks of some hours, about 60 % of the time. Only L1 sees the paper's candidate."""
    locks = {ifo: _locks(rng, "O1") | _locks(rng, "O2") for ifo in ("H1", "L1")}
    around_epoch = Segments.of([EPOCH - 2 * _HOUR, EPOCH + _HOUR])
    return {"H1": locks["H1"] - around_epoch, "L1": locks["L1"] | around_epoch}


def _locks(rng: np.random.Generator, run: str) -> Segments:
    start, end = RUNS[run]
    off_and_on = 600 + rng.exponential([6 * _HOUR, 9 * _HOUR], size=(1000, 2))
    return Segments.of(start + np.round(np.cumsum(off_and_on))) & Segments.of([start, end])


def draw_times(rng: np.random.Generator, live: Segments, count: int) -> Floats:
    """Times uniform over the live time, in no order, and at least a minute from its edges."""
    inner = Segments.of(live.pairs + np.array([60.0, -60.0]))
    elapsed = np.r_[0.0, np.cumsum(inner.end - inner.start)]
    offset = rng.uniform(0, elapsed[-1], count)
    segment = np.searchsorted(elapsed, offset, side="right") - 1
    return np.asarray(inner.start[segment] + offset - elapsed[segment])


def keep_clear_of(live: Segments, times: Floats) -> Segments:
    """The live time that is left for further triggers."""
    return live - Segments.around(times, SPACING_S)


def draw_noise(
    rng: np.random.Generator, live: Mapping[str, Segments], planted: pd.DataFrame
) -> pd.DataFrame:
    """The noise triggers that bring the planted ones up to `TRIGGER_COUNTS`."""
    taken = planted["gps_time"].to_numpy()
    tables = []
    for (ifo, run), total in TRIGGER_COUNTS.items():
        span = Segments.of(RUNS[run])
        count = total - int(np.sum((planted["ifo"] == ifo) & span.contains(planted["gps_time"])))
        times = np.sort(draw_times(rng, keep_clear_of(live[ifo] & span, taken), 2 * count))
        times = rng.choice(times[np.diff(times, prepend=0.0) > SPACING_S], count, replace=False)
        taken = np.r_[taken, times]
        columns = {"ifo": ifo, "gps_time": times, "rho": _draw_rho(rng, count)}
        tables.append(pd.DataFrame(columns | _draw_templates(rng, count)))
    return pd.concat(tables, ignore_index=True)


def _draw_rho(rng: np.random.Generator, count: int) -> Floats:
    """A steep body, and a tail of glitches that the chi-square tests did not quite suppress."""
    return 8.0 + rng.exponential(np.where(rng.random(count) < 0.22, 1.0, 0.35))


def _draw_templates(rng: np.random.Generator, count: int) -> dict[str, Floats]:
    """Noise rings off short templates most: heavy binaries with any spin."""
    mass1 = np.exp(rng.uniform(np.log(15.0), np.log(150.0), count))
    spin1z, spin2z = rng.uniform(-0.9, 0.9, (2, count))
    mass2 = mass1 * rng.uniform(0.15, 1.0, count)
    return {"mass1": mass1, "mass2": mass2, "spin1z": spin1z, "spin2z": spin2z}
