"""Live time: summed over every slide, and estimated where no input states it."""

import math
from itertools import pairwise

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import RUNS
from gwgbm_gui.triggers import SEARCH_SECONDS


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


def is_aimed(gw_live: Segments, times: Floats, rho: Floats, searched: Segments) -> bool:
    """Whether the counterpart search was aimed at GW triggers, and did not just meet some.

    It was if it covers more of them, or more of the loudest, than its share of the time allows,
    or if it hardly leaves their neighbourhood. A wrong "yes" leaves every p-value right.
    """
    both = gw_live & searched
    chance, inside = both.duration / gw_live.duration, searched.contains(times)
    if not inside.any() or chance > 0.999:
        return False
    count = len(times)
    if inside.sum() - count * chance > 2.5 * np.sqrt(count * chance * (1 - chance)):
        return True
    followed = np.cumsum(inside[np.argsort(-rho, kind="stable")]).tolist()
    for power in range(count.bit_length()):
        top = 2**power
        if _binomial_bound(followed[top - 1], top, chance) < 0.01 / (power + 1) ** 2:
            return True
    near = Segments.around(times, SEARCH_SECONDS)
    return chance < 0.5 and (both & near).duration > 0.9 * both.duration


def _binomial_bound(hits: int, trials: int, chance: float) -> float:
    """Chernoff's bound on the chance of at least so many hits."""
    share = hits / trials
    if share <= chance:
        return 1.0
    misses = (1 - share) * math.log((1 - share) / (1 - chance)) if share < 1 else 0.0
    return math.exp(-trials * (share * math.log(share / chance) + misses))


def slide_step_for(gw_times: Floats, width: float, step: float) -> float:
    """``step``, or a part of it where the slides would pass most of the background by.

    Each GW trigger meets only the background within ``width`` of its own phase modulo the step.
    """
    phases = np.sort(gw_times % step)
    met = np.minimum(np.diff(phases, append=phases[0] + step), width).sum()
    return step if met >= step / 2 else step / math.ceil(step / width)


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


def silences(times: Floats, live: Segments) -> Segments:
    """The live time in which sorted triggers stop for far longer than chance allows.

    One Poisson wait in 10^10 is ten times the 90th percentile. Real triggers come in bunches, so
    a wait of under ten minutes never counts, nor do waits that total a tenth of the time or less.
    """
    waits = np.diff(live.time_before(times), prepend=0.0, append=live.duration)
    if np.count_nonzero(waits) < 20:
        return Segments.of()
    longest = max(10 * float(np.percentile(waits[waits > 0], 90)), 600.0)
    marks = np.r_[-np.inf, times, np.inf]
    silent = live & Segments.of(np.column_stack([marks[:-1], marks[1:]])[waits > longest])
    return silent if silent.duration > 0.1 * live.duration else Segments.of()


def least_search_length(waits: Floats) -> float:
    """A lower bound on the length L of the searches that each gave at most one trigger.

    Waits of mean m then have the variance m² - mL + L²/6, which is less than Poisson's m². The
    variance is first raised by four times its error, so a list of unrelated events gives 0.
    """
    if len(waits) < 20:
        return 0.0
    waits = waits[waits <= 10 * np.median(waits)]
    mean, variance = waits.mean(), waits.var() * (1 + 4 * np.sqrt(8 / len(waits)))
    return max(float(3 * mean - np.sqrt(3 * mean**2 + 6 * variance)), 0.0)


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
