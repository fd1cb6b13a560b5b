"""Simulated bursts, added to real photons and searched for in the ordinary way."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.search.minute import Arrays, Minute
from gwgbm_gui.search.statistic.response import TEMPLATES, response_for
from gwgbm_gui.search.statistic.windows import BIN, Bins, layout, windows_of

FAINTEST = 0.16
"""The least fluence in photons/cm² of a burst of 1 s, well below the threshold. It grows as √T."""


@dataclass(frozen=True, eq=False)
class Burst:
    """A steady pulse. ``time`` is its middle from t0, and ``direction`` is on the sky."""

    time: float
    duration: float
    template: int
    direction: Floats
    fluence: float


def draw_burst(minute: Minute, rng: np.random.Generator) -> Burst:
    """From anywhere in sight, uniform in volume, of any template and any duration searched."""
    time, lengths = rng.uniform(-25, 25), np.log([minute.setup.shortest, minute.setup.longest])
    pose, duration = (
        minute.attitude.at(minute.t0 + time),
        BIN * float(np.exp(rng.uniform(*lengths))),
    )
    vectors = rng.normal(size=(64, 3))
    vectors /= np.linalg.norm(vectors, axis=1)[:, None]
    direction = pose.rotation @ vectors[pose.earth.leaves_visible(vectors)][0]
    fluence = FAINTEST * np.sqrt(duration) * (1 + rng.pareto(1.5))
    return Burst(time, duration, int(rng.integers(TEMPLATES)), direction, float(fluence))


def with_burst(minute: Minute, bins: Bins, burst: Burst, rng: np.random.Generator) -> Bins:
    """The bins with a burst's photons added."""
    pose, setup = minute.attitude.at(minute.t0 + burst.time), minute.setup
    source = response_for(setup.detectors, setup.templates, every_channel=True)
    response = source.towards(pose.earth, (burst.direction @ pose.rotation)[None])[
        burst.template, 0
    ]
    edges = BIN * (bins.first + np.arange(len(bins.good) + 1))
    share = np.diff(np.clip((edges - burst.time) / burst.duration, -0.5, 0.5))
    rows, counts = np.flatnonzero(share), bins.counts.copy()
    mean = burst.fluence * np.outer(share[rows], response).reshape(len(rows), *counts.shape[1:])
    counts[rows] += rng.poisson(mean).astype(counts.dtype)
    return replace(bins, counts=counts)


def recover(
    minute: Minute, bins: Bins, burst: Burst, rng: np.random.Generator
) -> tuple[dict[str, Any], Arrays]:
    """The trigger that a burst gives, from the windows that overlap it."""
    start, length = layout(minute.setup.shortest, minute.setup.longest)
    near = (
        np.abs((start + length / 2) * BIN - burst.time)
        < np.maximum(length * BIN, burst.duration) / 2
    )
    windows = windows_of(with_burst(minute, bins, burst, rng), start[near], length[near])
    return minute.trigger(minute.scan(windows)) if len(windows) else ({}, {})


def signal_sample(minute: Minute, bins: Bins, count: int) -> Floats:
    """The LLRs of so many bursts. The same minute always gives the same."""
    rng = np.random.default_rng(round(minute.t0))
    found = (recover(minute, bins, draw_burst(minute, rng), rng)[0] for _ in range(count))
    return np.array([row["llr"] for row in found if row], np.float32)
