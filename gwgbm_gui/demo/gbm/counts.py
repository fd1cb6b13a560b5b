"""The counts around one GBM trigger, and what a search of them finds.

A transient is scaled so that a matched filter, with a polynomial for the background, gives the
trigger's own LLR in the trigger's own window. The filter is a much simpler search than GBM's: it
tries one direction and one spectrum, and takes LLR as half the squared signal-to-noise ratio.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.demo.gbm import model as gbm_model
from gwgbm_gui.demo.gbm.population import DURATIONS, WINDOW_S
from gwgbm_gui.segments import Segments
from gwgbm_gui.sky.geometry import unit_vectors
from gwgbm_gui.triggers import TEMPLATES

BIN_S = 0.256
"""The width of a CTIME bin."""

_BINS_EACH_SIDE = 600
_FIT_HALF_WIDTH_S = 62.5
_FIT_DEGREE = 2
_UNSEARCHED_CHANNELS = [0, -1]  # The lowest, and the overflow.
_LOWEST_CHANNELS = slice(0, 2)  # Those that the phosphorescence rule looks at.


@dataclass(frozen=True, eq=False)
class Stretch:
    """Some minutes of CTIME data.

    Attributes:
        starts: the GPS time at which each bin starts.
        counts: of shape (bins, detectors, channels).
        windows: the search's full result, with a row for each time and duration.
    """

    starts: Floats
    counts: Ints
    windows: pd.DataFrame


class _MatchedFilter:
    """A weighted sum over detectors and channels, less a least-squares polynomial background."""

    def __init__(self, offsets: Floats, duration: float, weights: Floats) -> None:
        """``offsets`` are the bins' seconds from the trigger, whose own bins are not fitted."""
        self._weights = weights
        self._powers = np.vander(offsets / _FIT_HALF_WIDTH_S, _FIT_DEGREE + 1)
        fitted = (np.abs(offsets) < _FIT_HALF_WIDTH_S) & (np.abs(offsets) > duration / 2)
        self._to_coefficients = np.linalg.pinv(self._powers * fitted[:, None])

    def excess(self, counts: Floats | Ints) -> Floats:
        """Return counts, whose first axis is the bins, less their fitted background."""
        series = counts.reshape(len(counts), -1)
        background = self._powers @ (self._to_coefficients @ series)
        return np.asarray(series - background, float).reshape(counts.shape)

    def snr(self, counts: Floats | Ints) -> Floats:
        """Return the SNR of each bin."""
        return self.excess(np.tensordot(counts, self._weights, 2))


def simulate_counts(
    rng: np.random.Generator, trigger: Mapping[str, Any], gw_time: float, live: Segments
) -> Stretch:
    """Return five minutes of counts around a foreground trigger, less any time in the SAA."""
    centre = trigger["gps_time"]
    duration = trigger["duration"]
    starts = centre - duration / 2 + BIN_S * np.arange(-_BINS_EACH_SIDE, _BINS_EACH_SIDE)
    starts = starts[live.contains(starts + BIN_S / 2)]
    offsets = starts + BIN_S / 2 - centre
    inside = np.abs(offsets) < duration / 2

    mean = gbm_model.steady_rates(centre + offsets) * BIN_S
    background = mean[inside].mean(axis=0)
    normals = gbm_model.pointing(np.array([centre]))[0]
    area = gbm_model.response(normals, unit_vectors(trigger["true_ra"], trigger["true_dec"]))
    template = area * gbm_model.SPECTRA[trigger["template"]]
    template[:, _UNSEARCHED_CHANNELS] = 0.0
    # These weights give one bin of Poisson background unit variance.
    weights = template / background / np.sqrt(np.sum(template**2 / background))
    search = _MatchedFilter(offsets, duration, weights)
    # A window of n bins has SNR = Σ snr / sqrt(n), and its LLR is to be SNR² / 2.
    wanted_sum = np.sqrt(2 * trigger["llr"] * inside.sum())

    transient = _transient(rng, trigger, offsets, area)
    if transient is not None:
        missing = wanted_sum - search.snr(mean)[inside].sum()
        mean = mean + max(missing, 0.0) / search.snr(transient)[inside].sum() * transient
    counts = rng.poisson(np.maximum(mean, 0.0))

    # The trigger is known to have its LLR, so the noise in its window is conditioned on that.
    # The correction is rounded up or down at random, which keeps its mean.
    shortfall = (wanted_sum - search.snr(counts)[inside].sum()) / inside.sum()
    correction = np.floor(shortfall * weights * background + rng.random(counts[inside].shape))
    counts[inside] = np.maximum(counts[inside] + correction.astype(int), 0)

    channel_excess = search.excess(counts[:, :, _LOWEST_CHANNELS])
    channel_snr = channel_excess / np.sqrt(background[:, _LOWEST_CHANNELS])
    windows = _all_windows(search.snr(counts), channel_snr, starts, gw_time)
    return Stretch(starts, counts, windows.assign(template=TEMPLATES.index(trigger["template"])))


def _transient(
    rng: np.random.Generator, trigger: Mapping[str, Any], offsets: Floats, area: Floats
) -> Floats | None:
    """Return the shape of a trigger's cause, at any scale: (bins, detectors, channels).

    A fluctuation has none, and an occultation step is in the steady rates already.
    """
    kind = trigger["kind"]
    duration = trigger["duration"]
    spectrum = area * gbm_model.SPECTRA[trigger["template"]]
    if kind in ("signal", "burst", "galactic-source"):
        profile = _pulse(offsets + 0.2 * duration, rise=0.15 * duration, decay=0.45 * duration)
    elif kind == "solar":
        profile = _pulse(offsets + 0.1 * duration, rise=0.35 * duration, decay=0.6 * duration)
        spectrum = area * gbm_model.SOLAR_SPECTRUM
    elif kind == "saa":
        # Particles reach all the detectors, wherever they point.
        profile = _pulse(offsets, rise=0.5 * duration, decay=0.5 * duration)
        spectrum = rng.uniform(0.6, 1.0, (len(area), 1)) * gbm_model.PARTICLE_RATES
    elif kind == "phosphorescence":
        # A spike in one detector: that which best faces the trigger's position.
        profile = (np.abs(offsets) < duration / 2).astype(float)
        spectrum = np.zeros_like(area)
        spectrum[np.argmax(area[:, 1])] = gbm_model.PHOSPHORESCENCE_SPECTRUM
    elif kind == "background-fit":
        # A soft source that varies, with two periods, faster than a polynomial can follow.
        periods = rng.uniform(low=[28.0, 45.0], high=[40.0, 70.0])
        amplitudes = [1.0, 0.3]
        profile = np.cos(2 * np.pi * offsets[:, None] / periods) @ amplitudes
    else:
        return None
    return np.asarray(profile[:, None, None] * spectrum)


def _pulse(offsets: Floats, rise: float, decay: float) -> Floats:
    """Return a Gaussian that peaks at 0, with one standard deviation before it and one after."""
    return np.exp(-0.5 * (offsets / np.where(offsets < 0, rise, decay)) ** 2)


def _all_windows(snr: Floats, channel_snr: Floats, starts: Floats, gw_time: float) -> pd.DataFrame:
    """Return a row for every window of every duration within 30 s of the GW trigger.

    The phosphorescence rule reads three SNRs. ``pe0`` and ``pe1`` are the highest and the second
    highest of any detector in the lowest channel. ``pe2`` is the first detector's in the next.

    Args:
        snr: the matched filter's, of shape (bins,).
        channel_snr: that of the two lowest channels, of shape (bins, detectors, 2).
    """
    parts = []
    for duration in DURATIONS:
        width = round(duration / BIN_S)
        first = np.flatnonzero(np.abs(starts + duration / 2 - gw_time) <= WINDOW_S / 2)
        first = first[first + width <= len(starts)]
        window_snr = _combined_snr(snr, first, width)
        by_channel = _combined_snr(channel_snr, first, width)
        rows = np.arange(len(first))
        loudest, second = np.argsort(-by_channel[:, :, 0], axis=1)[:, :2].T
        columns = {
            "time": starts[first] + duration / 2 - gw_time,
            "duration": duration,
            "snr": window_snr,
            "llr": 0.5 * np.maximum(window_snr, 0.0) ** 2,
            "pe0": by_channel[rows, loudest, 0],
            "pe1": by_channel[rows, second, 0],
            "pe2": by_channel[rows, loudest, 1],
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def _combined_snr(snr: Floats, first: Ints, width: int) -> Floats:
    """Return Σ snr / sqrt(width), over the ``width`` bins from each of ``first``."""
    total = np.cumsum(np.insert(snr, 0, 0.0, axis=0), axis=0)
    return np.asarray((total[first + width] - total[first]) / np.sqrt(width))
