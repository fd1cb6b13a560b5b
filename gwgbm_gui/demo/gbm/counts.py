"""The counts around one GBM trigger, and what a search of them finds.

A transient is scaled so that a matched filter, with a polynomial for the background, gives the
trigger's own LLR in the trigger's own window. The filter is a much simpler search than GBM's: it
tries one direction and one spectrum, and takes LLR as half the squared signal-to-noise ratio.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.demo.gbm import model as gbm_model
from gwgbm_gui.demo.gbm.population import DURATIONS, WINDOW_S
from gwgbm_gui.readers.gbm.targeted_search.results import TEMPLATES
from gwgbm_gui.segments import Segments
from gwgbm_gui.sky.geometry import unit_vectors

BIN_S = 0.256
_BINS_EACH_SIDE = 600


@dataclass(frozen=True, eq=False)
class Stretch:
    """``counts`` is [bin, detector, channel]. ``windows`` is the search's full result."""

    starts: Floats
    counts: Ints
    windows: pd.DataFrame


@dataclass(frozen=True, eq=False)
class _Search:
    """``fit`` maps counts to the coefficients of ``powers``. ``weights`` gives unit variance."""

    HALF_WIDTH_S: ClassVar[float] = 62.5

    powers: Floats
    fit: Floats
    weights: Floats

    @classmethod
    def around(cls, offsets: Floats, duration: float, weights: Floats) -> "_Search":
        powers = np.vander(offsets / cls.HALF_WIDTH_S, 3)
        used = (np.abs(offsets) < cls.HALF_WIDTH_S) & (np.abs(offsets) > duration / 2)
        return cls(powers, np.linalg.pinv(powers * used[:, None]), weights)

    def excess(self, counts: Floats | Ints) -> Floats:
        """What is left of each series once its background is taken out."""
        series = counts.reshape(len(counts), -1)
        return np.asarray(series - self.powers @ (self.fit @ series)).reshape(counts.shape)

    def snr(self, counts: Floats | Ints) -> Floats:
        """The filter's output in each bin."""
        return self.excess(np.tensordot(counts, self.weights, 2))


def simulate_counts(
    rng: np.random.Generator, trigger: Mapping[str, Any], gw_time: float, live: Segments
) -> Stretch:
    """Five minutes of counts around a foreground trigger, less any time in the SAA."""
    centre, duration = trigger["gps_time"], trigger["duration"]
    starts = centre - duration / 2 + BIN_S * np.arange(-_BINS_EACH_SIDE, _BINS_EACH_SIDE)
    starts = starts[live.contains(starts + BIN_S / 2)]
    offsets = starts + BIN_S / 2 - centre
    inside = np.abs(offsets) < duration / 2

    mean = gbm_model.steady_rates(centre + offsets) * BIN_S
    level = mean[inside].mean(axis=0)
    normals = gbm_model.pointing(np.array([centre]))[0]
    area = gbm_model.response(normals, unit_vectors(trigger["true_ra"], trigger["true_dec"]))
    template = area * gbm_model.SPECTRA[trigger["template"]]
    template[:, [0, -1]] = 0.0  # The search leaves out the lowest channel and the overflow.
    weights = template / level / np.sqrt(np.sum(template**2 / level))
    search = _Search.around(offsets, duration, weights)
    wanted = np.sqrt(2 * trigger["llr"] * inside.sum())

    transient = _transient(rng, trigger, offsets, area)
    if transient is not None:
        missing = wanted - search.snr(mean)[inside].sum()
        mean = mean + max(missing, 0.0) / search.snr(transient)[inside].sum() * transient
    counts = rng.poisson(np.maximum(mean, 0.0))

    # The trigger is known to have its LLR, so the noise in its window is drawn given that.
    shortfall = (wanted - search.snr(counts)[inside].sum()) / inside.sum()
    nudge = shortfall * weights * level + rng.random(counts[inside].shape)
    counts[inside] = np.maximum(counts[inside] + np.floor(nudge).astype(int), 0)

    windows = _all_windows(
        search.snr(counts), search.excess(counts[:, :, :2]), starts, gw_time, level
    )
    return Stretch(starts, counts, windows.assign(template=TEMPLATES.index(trigger["template"])))


def _transient(
    rng: np.random.Generator, trigger: Mapping[str, Any], offsets: Floats, area: Floats
) -> Floats | None:
    """The shape of what caused the trigger, where the steady rates do not hold it already."""
    kind, duration = trigger["kind"], trigger["duration"]
    pattern = area * gbm_model.SPECTRA[trigger["template"]]
    if kind in ("signal", "burst", "galactic-source"):
        profile = _pulse(offsets + 0.2 * duration, 0.15 * duration, 0.45 * duration)
    elif kind == "solar":
        profile = _pulse(offsets + 0.1 * duration, 0.35 * duration, 0.6 * duration)
        pattern = area * gbm_model.SOLAR_SPECTRUM
    elif kind == "saa":
        profile = _pulse(offsets, 0.5 * duration, 0.5 * duration)
        pattern = rng.uniform(0.6, 1.0, (len(area), 1)) * gbm_model.PARTICLE_RATES
    elif kind == "phosphorescence":
        profile = (np.abs(offsets) < duration / 2).astype(float)
        pattern = np.zeros_like(area)
        pattern[np.argmax(area[:, 1])] = gbm_model.PHOSPHORESCENCE_SPECTRUM
    elif kind == "background-fit":
        # A soft source that waxes and wanes faster than a polynomial can follow.
        periods = rng.uniform([28.0, 45.0], [40.0, 70.0])
        profile = np.cos(2 * np.pi * offsets[:, None] / periods) @ [1.0, 0.3]
    else:
        return None
    return np.asarray(profile[:, None, None] * pattern)


def _pulse(offsets: Floats, rise: float, decay: float) -> Floats:
    return np.exp(-0.5 * (offsets / np.where(offsets < 0, rise, decay)) ** 2)


def _all_windows(
    snr: Floats, lowest_channels: Floats, starts: Floats, t0: float, level: Floats
) -> pd.DataFrame:
    """Every window within 30 s of ``t0``, with the numbers of the phosphorescence rule."""
    single = lowest_channels / np.sqrt(level[:, :2])
    totals = [np.cumsum(np.insert(each, 0, 0.0, axis=0), axis=0) for each in (snr, single)]
    parts = []
    for duration in DURATIONS:
        width = round(duration / BIN_S)
        first = np.flatnonzero(np.abs(starts + duration / 2 - t0) <= WINDOW_S / 2)
        first = first[first + width <= len(starts)]
        summed, each = ((total[first + width] - total[first]) / np.sqrt(width) for total in totals)
        rows, by_snr = np.arange(len(first)), np.argsort(-each[:, :, 0], axis=1)
        columns = {
            "time": starts[first] + duration / 2 - t0,
            "duration": duration,
            "snr": summed,
            "llr": 0.5 * np.maximum(summed, 0.0) ** 2,
            "pe0": each[rows, by_snr[:, 0], 0],
            "pe1": each[rows, by_snr[:, 1], 0],
            "pe2": each[rows, by_snr[:, 0], 1],
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)
