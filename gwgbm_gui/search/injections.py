"""Simulated bursts, added to real photons and searched for in the ordinary way."""

from dataclasses import dataclass, replace

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.search.minute import Found, Minute
from gwgbm_gui.search.statistic.measurements import CHANNELS
from gwgbm_gui.search.statistic.response import response_for
from gwgbm_gui.search.statistic.windows import BIN, Bins, layout, windows_of
from gwgbm_gui.triggers import TEMPLATES

FAINTEST = 0.16
"""The least fluence of a burst of 1 s, in photons/cm². It is well below the search's threshold."""

_EUCLIDEAN_SLOPE = 1.5
"""Of sources that are uniform in volume, the number above a fluence falls as this power of it."""

_LATEST_CENTRE = 25
"""Seconds either side of t0. A burst of 8.192 s then ends within the 30 s that are searched."""

_DIRECTIONS_TRIED = 64
"""The Earth hides a third of the sky, so one of so many is sure to be visible."""


@dataclass(frozen=True, eq=False)
class Burst:
    """A pulse of constant flux.

    Attributes:
        time: its middle, in seconds from t0.
        duration: in seconds.
        template: the number of its spectrum.
        direction: an equatorial unit vector.
        fluence: in photons/cm² at 50 to 300 keV.
    """

    time: float
    duration: float
    template: int
    direction: Floats
    fluence: float


def draw_burst(minute: Minute, rng: np.random.Generator) -> Burst:
    """Return a random burst.

    It is uniform in time, over the templates and over the visible sky. Its duration T is
    log-uniform over the lengths searched. Its fluence s is Euclidean, P(> s) = (s / s₀)^-1.5, above
    s₀ = `FAINTEST` √(T / 1 s), which gives every duration the same least S/N.
    """
    time = rng.uniform(-_LATEST_CENTRE, _LATEST_CENTRE)
    log_length = rng.uniform(np.log(minute.setup.shortest), np.log(minute.setup.longest))
    duration = BIN * float(np.exp(log_length))

    pose = minute.attitude.at(minute.t0 + time)
    vectors = rng.normal(size=(_DIRECTIONS_TRIED, 3))
    vectors /= np.linalg.norm(vectors, axis=1)[:, None]
    direction = pose.rotation @ vectors[pose.earth.leaves_visible(vectors)][0]

    # NumPy's Pareto distribution starts at 0, and the classical one at 1.
    fluence = FAINTEST * np.sqrt(duration) * (1 + rng.pareto(_EUCLIDEAN_SLOPE))
    template = int(rng.integers(len(TEMPLATES)))
    return Burst(time, duration, template, direction, float(fluence))


def with_burst(minute: Minute, bins: Bins, burst: Burst, rng: np.random.Generator) -> Bins:
    """Return the bins with a burst's photons added.

    A bin gains Poisson counts of mean r s × (the share of the burst that falls in it) × (its
    coverage), where r is the response and s the fluence. The live time is left as it is.
    """
    pose = minute.attitude.at(minute.t0 + burst.time)
    source = response_for(minute.setup.detectors, minute.setup.templates, every_channel=True)
    in_spacecraft_axes = burst.direction @ pose.rotation
    response = source.towards(pose.earth, in_spacecraft_axes[None])[burst.template, 0]

    share = np.diff(np.clip((bins.edges - burst.time) / burst.duration, -0.5, 0.5))
    rows = np.flatnonzero(share)
    coverage = np.repeat(bins.coverage[rows], CHANNELS, axis=1)
    mean = burst.fluence * np.outer(share[rows], response) * coverage

    counts = bins.counts.copy()
    counts[rows] += rng.poisson(mean).reshape(counts[rows].shape).astype(counts.dtype)
    return replace(bins, counts=counts)


def recover(minute: Minute, bins: Bins, burst: Burst, rng: np.random.Generator) -> Found:
    """Return the trigger that a burst gives, if any.

    Only the windows that hold the burst's centre, or whose centre it holds, are searched. So noise
    elsewhere in the minute is not taken for the burst.
    """
    start, length = layout(minute.setup.shortest, minute.setup.longest, bins.step)
    separation = np.abs((start + length / 2) * BIN + bins.offset - burst.time)
    near = separation < np.maximum(length * BIN, burst.duration) / 2
    windows = windows_of(with_burst(minute, bins, burst, rng), start[near], length[near])
    return minute.trigger(minute.scan(windows)) if len(windows) else Found()


def signal_sample(minute: Minute, bins: Bins, count: int) -> Floats:
    """Return the LLRs of ``count`` random bursts, less any that gave no trigger.

    The seed is the minute's time, so the same minute always gives the same sample.
    """
    rng = np.random.default_rng(round(minute.t0))
    llrs = []
    for _ in range(count):
        found = recover(minute, bins, draw_burst(minute, rng), rng)
        if found.row:
            llrs.append(found.row["llr"])
    return np.array(llrs, np.float32)
