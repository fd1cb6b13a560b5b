"""Live time: summed over every slide, and estimated where no input states it."""

from itertools import pairwise

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import RUNS


def slide_time_before(gw_live: Segments, gbm_live: Segments, step: float, cuts: Floats) -> Floats:
    """The background time that comes from the GBM live time before each of ``cuts``.

    Over all slides, a moment of GBM time meets GW live time once for every GW segment that
    covers its phase modulo ``step``. Slide 0 is then taken out.
    """
    if not len(gw_live) or not len(gbm_live):
        return np.zeros(len(cuts))
    start_cycle, start_phase = np.divmod(gw_live.start, step)
    end_cycle, end_phase = np.divmod(gw_live.end, step)
    edges = np.r_[0.0, start_phase, end_phase, step]
    changes = np.r_[np.sum(end_cycle - start_cycle), np.repeat([1, -1], len(gw_live)), 0]
    order = np.argsort(edges, kind="stable")
    edges, coverage = edges[order], np.cumsum(changes[order])[:-1]
    integral = np.r_[0.0, np.cumsum(coverage * np.diff(edges))]

    def met_between(start: Floats, end: Floats) -> Floats:
        (first, low), (last, high) = np.divmod(start, step), np.divmod(end, step)
        rest = np.interp(high, edges, integral) - np.interp(low, edges, integral)
        return np.asarray((last - first) * integral[-1] + rest)

    whole = np.r_[0.0, np.cumsum(met_between(gbm_live.start, gbm_live.end))]
    segment = np.maximum(np.searchsorted(gbm_live.start, cuts, side="right") - 1, 0)
    start, end = gbm_live.start[segment], gbm_live.end[segment]
    met = whole[segment] + met_between(start, np.clip(cuts, start, end))
    return np.asarray(met - (gw_live & gbm_live).time_before(cuts))


def foreground_time(gw_live: Segments, gw_times: Floats, searched: Segments | None) -> float:
    """The live time by which a FAR is multiplied to give the candidates expected from noise.

    That is the time when both were live, unless the counterpart search was aimed at the GW
    triggers. Its few minutes then stand for all the GW live time that those triggers came from.
    """
    if searched is None:
        return gw_live.duration
    both = (gw_live & searched).duration
    chance, count = both / gw_live.duration, len(gw_times)
    followed = int(searched.contains(gw_times).sum())
    aimed = followed - count * chance > 2.5 * np.sqrt(max(count * chance * (1 - chance), 0.0))
    return gw_live.duration * followed / count if aimed else both


def estimate_gw_live(times: Floats) -> Segments:
    """The stretches in which sorted triggers arrive at their usual rate.

    A wait of over ten median waits, which one in a thousand Poisson waits exceeds, is a gap.
    Each observing run has its own rate, and no stretch reaches past the start or end of one.
    """
    edges = np.r_[-np.inf, np.ravel(list(RUNS.values())), np.inf]
    parts = []
    for start, end in pairwise(edges):
        own = times[(times >= start) & (times < end)]
        waits = np.diff(own)
        usual = float(np.median(waits[waits > 0])) if np.any(waits > 0) else 60.0
        stretches = _stretches(own, longest_wait=10 * usual, margin=usual / 2)
        parts.append(stretches & Segments.of([start, end]))
    return Segments.union(parts)


def silent_time(times: Floats, live: Segments) -> float:
    """The live time in which sorted triggers stop for far longer than chance allows.

    One Poisson wait in 10^10 is ten times the 90th percentile. Real triggers come in bunches, so
    a wait of under ten minutes never counts.
    """
    waits = np.diff(live.time_before(times), prepend=0.0, append=live.duration)
    if np.count_nonzero(waits) < 20:
        return 0.0
    longest = max(10 * float(np.percentile(waits[waits > 0], 90)), 600.0)
    return float(waits[waits > longest].sum())


def estimate_gbm_live(times: Floats, search_window: float) -> Segments:
    """The search windows that sorted triggers came from.

    Every window gives a trigger, so a wait of over two windows is a gap. This never credits the
    time between scattered searches, which would make every FAR too small.
    """
    return _stretches(times, longest_wait=2 * search_window, margin=search_window / 2)


def _stretches(times: Floats, longest_wait: float, margin: float) -> Segments:
    if not len(times):
        return Segments.of()
    gap = np.diff(times) > longest_wait
    first, last = times[np.append(True, gap)], times[np.append(gap, True)]
    return Segments.of(np.column_stack([first - margin, last + margin]))
