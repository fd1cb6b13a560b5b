"""A stretch of one detector's counts, as single photons or in bins.

Times are seconds from an origin that the caller chose, so that float32 holds them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.readers.gbm.data.channels import CHANNELS, OVERFLOW, Channels
from gwgbm_gui.segments import Segments

TIME_TOLERANCE = 1e-3
"""Bins that meet to within this many seconds are taken to touch."""

_DEAD_TIME = 2.6e-6
_OVERFLOW_DEAD_TIME = 1.0417e-5


def live_time(seconds: Floats, counts: Floats) -> Floats:
    """What is left of each time after the dead time of its row of counts, overflow included."""
    dead = counts[:, :CHANNELS].sum(axis=1) * _DEAD_TIME + counts[:, OVERFLOW] * _OVERFLOW_DEAD_TIME
    return np.asarray(np.maximum(seconds - dead, 0.0))


@dataclass(frozen=True, eq=False)
class Photons:
    """Sorted arrival times in each broad channel and the overflow, all within ``good``."""

    channels: Channels
    times: tuple[Floats, ...]
    good: Segments

    @property
    def boundaries(self) -> Floats:
        """Photons can be cut anywhere, so there are no bin boundaries to respect."""
        return np.empty(0)

    def in_bins(self, edges: Floats) -> tuple[Floats, Floats]:
        """Counts by bin and channel, and each bin's exposure."""
        cuts = edges.astype(np.float32)
        before = np.column_stack([np.searchsorted(times, cuts) for times in self.times])
        counts = np.diff(before, axis=0).astype(float)
        return counts[:, :CHANNELS], live_time(np.diff(self.good.time_before(edges)), counts)


@dataclass(frozen=True, eq=False)
class Bins:
    """Sorted bins that do not overlap, with their counts by broad channel."""

    channels: Channels
    start: Floats
    end: Floats
    counts: Floats
    exposure: Floats

    @cached_property
    def good(self) -> Segments:
        """The time that the bins cover."""
        touching = np.append(self.start[1:] - self.end[:-1] < TIME_TOLERANCE, False)
        end = np.where(touching[: len(self.end)], np.roll(self.start, -1), self.end)
        return Segments.of(np.column_stack([self.start, end]))

    @property
    def boundaries(self) -> Floats:
        """The times at which the counts can be cut without splitting a bin."""
        return np.union1d(self.start, self.good.end)

    def within(self, wanted: Segments) -> "Bins":
        """The bins that lie wholly in ``wanted``."""
        inside = wanted.time_before(self.end) - wanted.time_before(self.start)
        keep = inside > self.end - self.start - TIME_TOLERANCE
        columns = (self.start, self.end, self.counts, self.exposure)
        return Bins(self.channels, *(column[keep] for column in columns))

    def in_bins(self, edges: Floats) -> tuple[Floats, Floats]:
        """Counts by bin and channel, and each bin's exposure. A split bin is shared out evenly."""
        if not len(self.start):
            return np.zeros((len(edges) - 1, CHANNELS)), np.zeros(len(edges) - 1)
        values = np.column_stack([self.counts[:, :CHANNELS], self.exposure])
        row = np.maximum(np.searchsorted(self.start, edges, side="right") - 1, 0)
        share = np.clip((edges - self.start[row]) / (self.end - self.start)[row], 0.0, 1.0)
        before = np.cumsum(values, axis=0)[row] - (1 - share)[:, None] * values[row]
        binned = np.maximum(np.diff(before, axis=0), 0.0)
        return binned[:, :CHANNELS], binned[:, CHANNELS]


Stretch = Photons | Bins
