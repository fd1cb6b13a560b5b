"""Find a burst's own emission, which outlasts the window that found it.

Left in, it would both bend the background fit and fail it. It is known by its excess in
50-300 keV: occultation steps, solar flares and Galactic sources are too soft to pass for it.
"""

import numpy as np

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.evidence.gbm.parabolas import Parabolas
from gwgbm_gui.readers.gbm.data.channels import HARD, SOFT
from gwgbm_gui.segments import Segments

SIDE_SECONDS = 50.0
"""How much burst-free time is fitted on each side of a trigger."""
LEAST_SECONDS = 10.0
"""With less than this in all, there is no fit."""

_SIGMA = 4.0
_CONTRAST = 0.03
_HARD_SHARE = 0.2
_SCALES = (1.0, 4.0, 12.0)
_TAIL_FROM_SIGMA = 20.0
_TAIL_TO_SIGMA = 2.0
_FLANK_SECONDS = 20.0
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
        # Weigh the detectors by how well they see what has been found so far. Weights from the
        # hard band alone would make its noise look like emission.
        seen = excess[:, ~free].sum(axis=(1, 2)) / (expected[:, ~free].sum(axis=(1, 2)) + 1.0)
        weights = np.maximum(seen, 0.0) + 0.1 * np.abs(seen).max() + 1e-9
        found = _episodes(edges, weights, excess, expected)
        if np.array_equal(found.pairs, burst.pairs):
            break
        burst = found
    hard, seconds = bands[..., 1].sum(axis=0), exposure.sum(axis=0)
    return Segments.of(
        [run for run in burst.pairs if not _is_jump(run, edges, hard, seconds, burst)]
    )


def _is_jump(run: Floats, edges: Floats, counts: Floats, exposure: Floats, burst: Segments) -> bool:
    """Whether a long episode is only the corner of a step: it never tops the level beside it."""
    if run[1] - run[0] < _FLANK_SECONDS:
        return False
    inside = touching(edges, Segments.of(run)) & (exposure > 0)
    # The rate that the episode surely reaches, in one bin or on the whole.
    seen, seconds = (np.r_[values[inside], values[inside].sum()] for values in (counts, exposure))
    top = np.max((seen - _SIGMA * np.sqrt(seen)) / seconds)
    for flank in ((run[0] - _FLANK_SECONDS, run[0]), (run[1], run[1] + _FLANK_SECONDS)):
        beside = touching(edges, Segments.of(flank)) & ~touching(edges, burst)
        if counts[beside].sum() > top * exposure[beside].sum():
            return True
    return False


def _episodes(edges: Floats, weights: Floats, excess: Floats, expected: Floats) -> Segments:
    """Where the hard excess is significant on some time scale, with a margin."""
    centres = (edges[1:] + edges[:-1]) / 2
    sums = np.tensordot(weights, excess, 1), np.tensordot(weights, expected, 1)
    total = np.cumsum(np.stack([*sums, np.tensordot(weights**2, expected, 1)], axis=1), axis=0)
    total = np.concatenate([0 * total[:1], total])

    bright, sigmas = np.zeros(len(centres), dtype=bool), []
    for seconds in _SCALES:
        first, last = (np.searchsorted(centres, centres + side * seconds / 2) for side in (-1, 1))
        (soft, hard), (_, level), variance = np.moveaxis(total[last] - total[first], 0, -1)
        sigmas.append(np.array([soft, hard]) / np.sqrt(variance + 1e-30))
        hard_enough = (hard > _CONTRAST * level) & (hard > _HARD_SHARE * (soft + hard))
        bright |= hard_enough & (sigmas[-1][1] > _SIGMA)
    runs = as_segments(edges, bright & (sums[0][:, 1] > 0)).pairs
    return Segments.of([_with_margins(start, end, centres, *sigmas[1]) for start, end in runs])


def _with_margins(
    start: float, end: float, centres: Floats, soft_sigma: Floats, hard_sigma: Floats
) -> tuple[float, float]:
    """Pulses fade more slowly than they rise, and bright ones trail a soft tail."""
    length = end - start
    faded = end + length / 3
    if hard_sigma[(centres > start) & (centres < end)].max() > _TAIL_FROM_SIGMA:
        quiet = centres[(centres > end) & (soft_sigma < _TAIL_TO_SIGMA)]
        faded = max(faded, quiet.min(initial=end + 2 * length) + length / 5)
    return start - 1.0 - min(length / 10, 4.0), faded + 2.0
