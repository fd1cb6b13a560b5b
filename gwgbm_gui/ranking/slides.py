"""Counting the background entries of every time slide, with no loop over slides or pairs.

A pair's ``dt`` in any slide follows from the two times modulo the slide step. With both sides
sorted by that phase, and the GBM side repeated a step apart, all the entries of a few GW triggers
lie in one run of GBM columns. Their lambdas are a matrix product times the time term.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.parallel import chunks, in_threads
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.ranking.pairing import coincident
from gwgbm_gui.ranking.thresholds import Thresholds, single_threshold
from gwgbm_gui.ranking.time_term import PROMPT_FLOOR, PROMPT_SPAN, TimeTerm, prompt_factor

_TILE_ENTRIES = 250_000  # About what stays in a core's own cache.
_MAX_COLUMNS = 2048
_BAND = 1e-9  # The range of weights that single precision takes at once.


@dataclass(frozen=True, eq=False)
class Pairs:
    """All pairs of some GW triggers with the GBM background, whose times are sorted.

    A pair's lambda is ``i_dt * gw_weight * gbm_weight * i_omega``, where a weight is
    1 / (1 + Q). ``i_omega`` is ``gw_factor @ gbm_factor.T``; with no ``gw_factor``,
    ``gbm_factor`` holds it outright, in column ``gw_column`` for each GW trigger.
    """

    gw_time: Floats
    gw_weight: Floats
    gbm_time: Floats
    gbm_weight: Floats
    gbm_factor: Floats
    gw_factor: Floats | None = None
    gw_column: Ints | None = None

    def rescaled(self, gw_rows: Ints, gw_scale: float, gbm_scale: float) -> Pairs:
        """The pairs of some GW triggers, with each side's weights in units of its scale."""
        return replace(
            self,
            gw_time=self.gw_time[gw_rows],
            gw_weight=self.gw_weight[gw_rows] / gw_scale,
            gbm_weight=self.gbm_weight / gbm_scale,
            gw_factor=None if self.gw_factor is None else self.gw_factor[gw_rows],
            gw_column=None if self.gw_column is None else self.gw_column[gw_rows],
        )


class _Slider:
    """One `Pairs` in phase order, ready to give the lambdas of any GBM triggers."""

    def __init__(self, pairs: Pairs, term: TimeTerm, step: float) -> None:
        self.pairs, self.term, self.step = pairs, term, step
        cycle, phase = np.divmod(pairs.gw_time, step)
        self.order = np.argsort(phase)
        self.cycle, self.phase = cycle[self.order], phase[self.order]
        self.weight = _single(pairs.gw_weight[self.order, None])
        self.factor = None
        if pairs.gw_factor is not None:
            self.factor = _single(pairs.gw_factor[self.order] * self.weight)

    @cached_property
    def _wraps(self) -> Floats:
        low, high = self.term.low / self.step, self.term.high / self.step
        return np.arange(np.floor(low) - 1, np.ceil(high) + 2)

    def columns(self, rows: Ints) -> tuple[Ints, Floats, Floats]:
        """GBM triggers repeated over every phase that a GW trigger can reach: row, phase, cycle."""
        cycle, phase = np.divmod(self.pairs.gbm_time[rows], self.step)
        order = np.argsort(phase)
        phases = (phase[order] + self.step * self._wraps[:, None]).ravel()
        cycles = (cycle[order] - self._wraps[:, None]).ravel()
        reached = (phases >= self.term.low) & (phases <= self.step + self.term.high)
        return np.tile(rows[order], len(self._wraps))[reached], phases[reached], cycles[reached]

    def entry_count(self, rows: Ints) -> int:
        """How many background entries sorted ``rows`` make, whatever their lambda."""
        start, stop = coincident(self.phase, self.columns(rows)[1], self.term)
        first, last = coincident(self.pairs.gw_time, self.pairs.gbm_time[rows], self.term)
        return int(np.sum(stop - start) - np.sum(last - first))

    def tiles(self, rows: Ints) -> Iterator[tuple[Ints, Floats]]:
        """Yield GBM rows and lambdas as (GW trigger, row). What is no entry is 0."""
        row, phase, cycle = self.columns(rows)
        factor = _single(self.pairs.gbm_factor[row] * self.pairs.gbm_weight[row, None])
        start, stop = coincident(self.phase, phase, self.term)
        near = (self.cycle >= cycle.min(initial=np.inf)) & (self.cycle <= cycle.max(initial=0.0))
        height = _TILE_ENTRIES // max(1, int(np.max(stop - start, initial=0)))
        for tile in chunks(len(self.phase), max(1, height)):
            run = slice(start[tile.start], stop[tile.stop - 1])
            lam = self._weighted_overlaps(tile, factor[run])
            lam *= self._time_term(self.phase[tile], phase[run])
            if len(gw := np.flatnonzero(near[tile])):
                lam[gw] *= self.cycle[tile][gw, None] != cycle[run]  # Slide 0 is the foreground.
            yield row[run], lam

    def _weighted_overlaps(self, tile: slice, gbm_factor: Floats) -> Floats:
        if self.factor is not None:
            return self.factor[tile] @ gbm_factor.T
        assert self.pairs.gw_column is not None
        return gbm_factor.T[self.pairs.gw_column[self.order[tile]]] * self.weight[tile]

    def _time_term(self, gw_phase: Floats, gbm_phase: Floats) -> Floats:
        if self.term.flat:  # In double precision, since rounding at an edge would cost an entry.
            low, high = gw_phase[:, None] + self.term.low, gw_phase[:, None] + self.term.high
            return ((gbm_phase >= low) & (gbm_phase <= high)).astype(np.float32)
        centre = (gw_phase + self.term.middle).astype(np.float32)
        term = gbm_phase.astype(np.float32) - centre[:, None]
        np.subtract(np.float32(self.term.width / 2), np.abs(term, out=term), out=term)
        np.maximum(term, np.zeros(len(gbm_phase), np.float32), out=term)
        if self.term.prompt:
            first, last = np.searchsorted(gbm_phase, gw_phase[[0, -1]] + PROMPT_SPAN)
            # Counted from close by, since the steep sides would magnify the rounding of a phase.
            near, own = (_single(each - gw_phase[0]) for each in (gbm_phase[first:last], gw_phase))
            term[:, first:last] *= prompt_factor(near - own[:, None])
            for far in (term[:, :first], term[:, last:]):
                far *= np.float32(PROMPT_FLOOR)
        return np.asarray(term)


def _single(values: Floats) -> Floats:
    """As float32, without the values whose products would be subnormal and very slow."""
    return np.where(np.abs(values) > 1e-15, values, 0.0).astype(np.float32)


def _bands(groups: Sequence[Pairs], lambdas: Floats) -> Iterator[tuple[list[Pairs], Ints, Floats]]:
    """The pairs in parts whose weights single precision can hold, of which there is usually one.

    Each comes with its GBM rows and with ``lambdas`` in its units. Without this, the entries of
    triggers with a very large Q would be lost, and the FARs would be too small.
    """

    def scales(weights: Floats) -> Floats:
        return np.asarray(_BAND ** np.floor(np.log(weights.clip(1e-300, 1)) / np.log(_BAND)))

    gw_scales, gbm_scales = [scales(p.gw_weight) for p in groups], scales(groups[0].gbm_weight)
    for gw, gbm in product(np.unique(np.concatenate(gw_scales)), np.unique(gbm_scales)):
        parts = [
            pairs.rescaled(np.flatnonzero(own == gw), gw, gbm)
            for pairs, own in zip(groups, gw_scales, strict=True)
            if gw in own
        ]
        with np.errstate(over="ignore"):
            scaled = np.minimum(lambdas / gw / gbm, 1e30)
        yield parts, np.flatnonzero(gbm_scales == gbm), scaled


def count_louder(
    groups: Sequence[Pairs],
    lambdas: Floats,
    blocks: Ints,
    term: TimeTerm,
    step: float,
    progress: Progress = SILENT,
) -> Ints:
    """Count the entries at or above each of ``lambdas``, as (block, lambda).

    Block ``i`` is the GBM rows from ``blocks[i]`` up to ``blocks[i + 1]``.
    """
    counts = np.zeros((len(blocks) - 1, len(lambdas)), np.int64)
    for parts, rows, scaled in _bands(groups, lambdas):
        by_block = np.split(rows, np.searchsorted(rows, blocks))[1:-1]
        counts += _count_band(parts, scaled, by_block, term, step, progress)
    return counts


def _count_band(
    groups: Sequence[Pairs],
    lambdas: Floats,
    blocks: Sequence[Ints],
    term: TimeTerm,
    step: float,
    progress: Progress,
) -> Ints:
    thresholds = Thresholds(lambdas)
    sliders = [_Slider(pairs, term, step) for pairs in groups]
    jobs = [
        (block, rows[part])
        for block, rows in enumerate(blocks)
        for part in chunks(len(rows), _MAX_COLUMNS)
    ]

    def count(job: tuple[int, Ints]) -> Ints:
        tally = thresholds.empty()
        for slider in sliders:
            for _, tile in slider.tiles(job[1]):
                progress.check()
                tally += thresholds.tally(tile)
        louder = thresholds.at_or_above(tally)
        if np.any(lambdas <= 0):
            louder[lambdas <= 0] = sum(slider.entry_count(job[1]) for slider in sliders)
        return louder

    counts = np.zeros((len(blocks), len(lambdas)), np.int64)
    for job, louder in zip(jobs, in_threads(count, jobs, progress, "Time slides"), strict=True):
        counts[job[0]] += louder
    return counts


def louder_by_trigger(
    groups: Sequence[Pairs], lam: float, term: TimeTerm, step: float, progress: Progress = SILENT
) -> Ints:
    """How many entries at or above a positive ``lam`` each GBM background trigger makes."""
    total = len(groups[0].gbm_time)
    counts = np.zeros(total, np.int64)

    def count(slider: _Slider, threshold: Floats, rows: Ints) -> Ints:
        found = np.zeros(total, np.int64)
        for row, tile in slider.tiles(rows):
            progress.check()
            np.add.at(found, row, np.count_nonzero(tile >= threshold, axis=0))
        return found

    for parts, rows, scaled in _bands(groups, np.array([lam])):
        for pairs in parts:
            able = rows[_highest_lambda(pairs, rows, term) >= scaled]
            jobs = [able[part] for part in chunks(len(able), _MAX_COLUMNS)]
            work = partial(count, _Slider(pairs, term, step), single_threshold(scaled))
            counts += sum(in_threads(work, jobs, progress, "Background triggers"))
    return counts


def _highest_lambda(pairs: Pairs, rows: Ints, term: TimeTerm) -> Floats:
    """A bound on the lambda of each GBM trigger, which spares most of them for a loud candidate."""
    if pairs.gw_factor is None:
        overlap = pairs.gbm_factor.max(axis=1)
    else:
        overlap = np.abs(pairs.gbm_factor) @ np.abs(pairs.gw_factor).max(axis=0)
    weights = pairs.gw_weight.max() * pairs.gbm_weight[rows]
    return np.asarray(1.001 * term.peak * weights * overlap[rows])
