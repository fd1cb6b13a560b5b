"""Choosing triggers: clustering, and each GW trigger's loudest counterpart."""

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.ranking.time_term import TimeTerm
from gwgbm_gui.segments import Segments

DENSE_LIST = 1.5
"""A background list with more rows than this per search window is reduced."""


def loudest_in(loudness: Floats, start: Ints, stop: Ints) -> Ints:
    """The index of the loudest in each range, the first among equals, or -1 if it is empty.

    Ranges are covered by two blocks of a doubling length, so dense lists cost n log n.
    """
    winners = np.full(len(start), -1)
    length = stop - start
    best: Ints = np.arange(len(loudness))
    block = 1

    def louder(first: Ints, second: Ints) -> Ints:
        return np.where(loudness[second] > loudness[first], second, first)

    while np.any(length >= block):
        fits = (length >= block) & (length < 2 * block)
        winners[fits] = louder(best[start[fits]], best[stop[fits] - block])
        best, block = louder(best[:-block], best[block:]), 2 * block
    return winners


def cluster(times: Floats, loudness: Floats, window: float) -> Ints:
    """The indices of the triggers with none louder within ``window``. ``times`` is sorted."""
    start = np.searchsorted(times, times - window, side="left")
    stop = np.searchsorted(times, times + window, side="right")
    return np.flatnonzero(loudest_in(loudness, start, stop) == np.arange(len(times)))


def coincident(gw_times: Floats, gbm_times: Floats, term: TimeTerm) -> tuple[Ints, Ints]:
    """The range of sorted ``gbm_times`` inside the time term of each GW time."""
    start = np.searchsorted(gbm_times, gw_times + term.low, side="left" if term.flat else "right")
    stop = np.searchsorted(gbm_times, gw_times + term.high, side="right" if term.flat else "left")
    return start, stop


def counterparts(gw_times: Floats, gbm_times: Floats, llr: Floats, term: TimeTerm) -> Ints:
    """The index of each GW trigger's loudest counterpart, or -1. ``gbm_times`` is sorted."""
    return loudest_in(llr, *coincident(gw_times, gbm_times, term))


def loudest_per_window(times: Floats, llr: Floats, live: Segments, window: float) -> Ints:
    """The loudest trigger in each step of a grid laid from the start of each live segment."""
    segment = np.searchsorted(live.start, times, side="right") - 1
    step = (times - live.start[segment]) // window
    start = np.flatnonzero((np.diff(segment, prepend=-1) != 0) | (np.diff(step, prepend=-1) != 0))
    return loudest_in(llr, start, np.append(start[1:], len(times)))
