"""Find a burst's own emission, which outlasts the window that found it.

Left in, it would both bend the background fit and fail it. It is known by its excess in
50-300 keV: occultation steps, solar flares and Galactic sources are too soft to pass for it.
"""

import numpy as np

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.evidence.gbm_parabolas import Parabolas
from gwgbm_gui.readers.gbm_channels import HARD, SOFT
from gwgbm_gui.segments import Segments

SIDE_SECONDS = 50.0
"""How much burst-free time is fitted on each side of a trigger."""
LEAST_SECONDS = 10.0
"""With less than this in all, there is no fit."""

_SIGMA = 4.0
_CONTRAST = 0.03
_HARD_SHARE = 0.2
_SCALES = (1.0, 4.0, 12.0)
_ROUNDS = 12


def touching(edges: Floats, segments: Segments) -> Bools:
    """Which bins reach into some segments."""
    return np.diff(segments.time_before(edges)) > 1e-6


def as_segments(edges: Floats, chosen: Bools) -> Segments:
    """The time that some bins cover."""
    return Segments.of(np.column_stack([edges[:-1], edges[1:]])[chosen])


def nearest_free(edges: Floats, free: Bools) -> Bools:
    """The free bins that make up `SIDE_SECONDS` on each side of time 0."""
    elapsed = np.r_[0.0, np.cumsum(np.diff(edges) * free)]
    distance = np.abs((elapsed[1:] + elapsed[:-1]) / 2 - np.interp(0.0, edges, elapsed))
    return np.asarray(free & (distance <= SIDE_SECONDS))


def burst_emission(edges: Floats, counts: Floats, exposure: Floats, own: Segments) -> Segments:
    """Fit NaI counts, leave out what stands above the fit, and repeat until nothing changes."""
    bands = np.stack([counts[..., SOFT].sum(axis=2), counts[..., HARD].sum(axis=2)], axis=2)
    burst = Segments.of()
    for _ in range(_ROUNDS):
        free = ~touching(edges, own | burst)
        used = nearest_free(edges, free)
        if exposure[:, used].sum(axis=1).min() < LEAST_SECONDS:
            break
        expected = Parabolas.fit(edges, bands, exposure, used).rates(edges) * exposure[..., None]
        excess = (bands - expected) * (used | ~free)[:, None]
        # Weigh the detectors by how well they see what has been found so far.
        seen = excess[:, ~free, 1].sum(axis=1) / (expected[:, ~free, 1].sum(axis=1) + 1.0)
        weights = np.maximum(seen, 0.0) + 0.1 * np.abs(seen).max() + 1e-9
        found = _episodes(edges, weights, excess, expected[..., 1])
        if np.array_equal(found.pairs, burst.pairs):
            break
        burst = found
    return burst


def _episodes(edges: Floats, weights: Floats, excess: Floats, expected: Floats) -> Segments:
    """Where the hard excess is significant on some time scale, with a margin."""
    soft, hard = weights @ excess[..., 0], weights @ excess[..., 1]
    level, variance = weights @ expected, weights**2 @ expected
    centres = (edges[1:] + edges[:-1]) / 2

    def around(values: Floats, seconds: float) -> Floats:
        total = np.r_[0.0, np.cumsum(values)]
        after = np.searchsorted(centres, centres + seconds / 2)
        return np.asarray(total[after] - total[np.searchsorted(centres, centres - seconds / 2)])

    bright = np.zeros(len(centres), dtype=bool)
    for seconds in _SCALES:
        signal = around(hard, seconds)
        bright |= (
            (signal > _SIGMA * np.sqrt(around(variance, seconds)))
            & (signal > _CONTRAST * around(level, seconds))
            & (signal > _HARD_SHARE * (signal + around(soft, seconds)))
        )
    runs = as_segments(edges, bright & (hard > 0))
    # Pulses fade more slowly than they rise, and more slowly still at low energies.
    length = runs.end - runs.start
    before, after = 1.0 + np.minimum(length / 10, 4.0), 2.0 + length / 3
    return Segments.of(np.column_stack([runs.start - before, runs.end + after]))
