"""Sets of time intervals, held as arrays so that millions of times are tested at once."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Segments:
    """Sorted, disjoint GPS intervals ``[start, end)``. Build them with `Segments.of`."""

    start: Floats
    end: Floats

    @classmethod
    def of(cls, pairs: ArrayLike = ()) -> Segments:
        """The union of ``(start, end)`` pairs, in any order and overlapping or not."""
        rows = np.asarray(pairs, dtype=float).reshape(-1, 2)
        rows = rows[rows[:, 1] > rows[:, 0]]
        if len(rows) < 2:
            return cls(rows[:, 0], rows[:, 1])
        rows = rows[np.argsort(rows[:, 0])]
        reach = np.maximum.accumulate(rows[:, 1])
        gap = rows[1:, 0] > reach[:-1]
        return cls(rows[np.append(True, gap), 0], reach[np.append(gap, True)])

    @classmethod
    def around(cls, times: Floats, reach: float) -> Segments:
        """The time within ``reach`` of any of some times."""
        return cls.of(np.column_stack([times - reach, times + reach]))

    @classmethod
    def union(cls, parts: Iterable[Segments]) -> Segments:
        """The time that is in any of ``parts``."""
        filled = [part for part in parts if len(part)]
        if len(filled) == 1:
            return filled[0]
        return cls.of(np.concatenate([np.empty((0, 2)), *(part.pairs for part in filled)]))

    @property
    def pairs(self) -> Floats:
        """One ``(start, end)`` row for each segment."""
        return np.column_stack([self.start, self.end])

    @property
    def duration(self) -> float:
        """The total time in seconds."""
        return float(np.sum(self.end - self.start))

    def __len__(self) -> int:
        return len(self.start)

    def __or__(self, other: Segments) -> Segments:
        return Segments.union([self, other])

    def __invert__(self) -> Segments:
        start = np.concatenate([[-np.inf], self.end])
        end = np.concatenate([self.start, [np.inf]])
        return Segments(start[end > start], end[end > start])

    def __and__(self, other: Segments) -> Segments:
        return ~(~self | ~other)

    def __sub__(self, other: Segments) -> Segments:
        return self & ~other

    def contains(self, times: ArrayLike) -> Bools:
        """Whether each time lies in a segment."""
        values = np.asarray(times, dtype=float)
        begun = np.searchsorted(self.start, values, side="right")
        return np.asarray(begun > np.searchsorted(self.end, values, side="right"))

    def time_before(self, times: ArrayLike) -> Floats:
        """How many seconds of these segments lie before each time."""
        values = np.asarray(times, dtype=float)
        if not len(self):
            return np.zeros(values.shape)
        return np.asarray(np.interp(values, *self._time_before_edges))

    @cached_property
    def _time_before_edges(self) -> tuple[Floats, Floats]:
        """Each start and end in turn, and the seconds that lie before it."""
        total = np.append(0.0, np.cumsum(self.end - self.start))
        return self.pairs.ravel(), np.repeat(total, 2)[1:-1]
