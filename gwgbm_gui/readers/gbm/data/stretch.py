"""A stretch of one detector's counts, as single photons or in bins.

Times are seconds from an origin that the caller chose, which keeps their precision.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.readers.gbm.data.channels import CHANNELS, OVERFLOW_SLOT, SLOTS, Channels
from gwgbm_gui.segments import Segments

TIME_TOLERANCE = 1e-3
"""Bins that meet to within this many seconds are taken to touch."""

SEAM = 0.02
"""A break in the good time that is shorter than this many seconds is no gap.

A tool that cuts a file may end its good time at the last photon, and begin the next file's at the
first. Nothing is missing in between, and a real wait between two photons reaches 0.018 s.
"""

# Seconds for which a detector is blind after a count, and after one in the overflow channel. These
# are the values of the GBM team's tools. File headers give 10.417 µs for the second, which would
# shorten a usual exposure by 3 parts in 100,000.
_DEAD_TIME = 2.6e-6
_OVERFLOW_DEAD_TIME = 1.0e-5


def live_time(seconds: Floats, counts: Floats | Ints, overflows: Floats | Ints) -> Floats:
    """Return each bin's exposure in seconds: its good time less the dead time of its counts.

    GBM's dead time is fixed for each count (Meegan et al. 2009, ApJ 702, 791), so::

        exposure = max(0, seconds - 2.6 µs * (counts - overflows) - 10 µs * overflows)

    Args:
        counts: in all channels, the ``overflows`` included.
    """
    live = seconds - _DEAD_TIME * (counts - overflows) - _OVERFLOW_DEAD_TIME * overflows
    return np.asarray(np.maximum(live, 0.0))


def joined(good_times: Iterable[Segments]) -> Segments:
    """Return the union of some good times, with every seam closed."""
    good = Segments.union(good_times)
    if len(good) < 2:
        return good
    breaks = np.column_stack([good.end[:-1], good.start[1:]])
    return good | Segments.of(breaks[breaks[:, 1] - breaks[:, 0] < SEAM])


@dataclass(frozen=True, eq=False)
class Events:
    """The photons of one file that lie in ``good``, in order of time.

    Attributes:
        slots: each photon's `Channels.slots`.
        repeated: the times of the photons that were left out as copies of others.
    """

    channels: Channels
    times: Floats
    slots: Ints
    good: Segments
    repeated: Floats

    def tally(self, edges: Floats) -> Ints:
        """Return the number of photons by bin and slot. One on an edge is in the later bin.

        This is a two-dimensional histogram. There are far fewer edges than photons, so it looks up
        the edges among the photons, and not the other way round.
        """
        size = (len(edges) - 1) * SLOTS
        photons_before = np.searchsorted(self.times, edges)
        # Each photon's index in the flattened tally: that of its bin's first slot, plus its slot.
        index = np.repeat(np.arange(0, size, SLOTS), np.diff(photons_before))
        index += self.slots[photons_before[0] : photons_before[-1]]
        return np.bincount(index, minlength=size).reshape(-1, SLOTS)


@dataclass(frozen=True, eq=False)
class Photons:
    """`Events` that are kept to be binned many times: the sorted float32 times in each slot."""

    channels: Channels
    times: tuple[Floats, ...]
    good: Segments

    @classmethod
    def of(cls, events: Events) -> "Photons":
        times = events.times.astype(np.float32)
        by_slot = tuple(times[events.slots == slot] for slot in range(SLOTS))
        return cls(events.channels, by_slot, events.good)

    @property
    def boundaries(self) -> Floats:
        """Photons can be cut anywhere, so there are no bin boundaries to respect."""
        return np.empty(0)

    def in_bins(self, edges: Floats) -> tuple[Floats, Floats]:
        """Return the counts, (bins, CHANNELS), and the exposures in seconds, between ``edges``."""
        cuts = edges.astype(np.float32)
        before = np.column_stack([np.searchsorted(times, cuts) for times in self.times])
        counts = np.diff(before, axis=0).astype(float)
        good_seconds = np.diff(self.good.time_before(edges))
        exposure = live_time(good_seconds, counts.sum(axis=1), counts[:, OVERFLOW_SLOT])
        return counts[:, :CHANNELS], exposure


@dataclass(frozen=True, eq=False)
class Bins:
    """Sorted bins that do not overlap. Times and exposures are in seconds.

    ``counts`` has the shape (bins, CHANNELS + 1), with the top channel last. ``repeated`` has the
    start of each bin that was left out as a copy of another.
    """

    channels: Channels
    start: Floats
    end: Floats
    counts: Floats
    exposure: Floats
    repeated: Floats = field(default_factory=lambda: np.empty(0))

    @cached_property
    def good(self) -> Segments:
        """The time that the bins cover."""
        if not len(self.start):
            return Segments.of()
        breaks = np.flatnonzero(self.start[1:] - self.end[:-1] >= TIME_TOLERANCE)
        first = np.append(0, breaks + 1)
        last = np.append(breaks, -1)
        return Segments.of(np.column_stack([self.start[first], self.end[last]]))

    @property
    def boundaries(self) -> Floats:
        """The times at which the counts can be cut without splitting a bin."""
        return np.union1d(self.start, self.good.end)

    @cached_property
    def _totals_before(self) -> Floats:
        """The counts by channel and then the exposure, summed up to each bin and to the end."""
        values = np.column_stack([self.counts[:, :CHANNELS], self.exposure])
        return np.vstack([np.zeros(CHANNELS + 1), np.cumsum(values, axis=0)])

    def within(self, wanted: Segments) -> "Bins":
        """The bins that lie wholly in ``wanted``."""
        inside = wanted.time_before(self.end) - wanted.time_before(self.start)
        keep = np.flatnonzero(inside > self.end - self.start - TIME_TOLERANCE)
        return replace(
            self,
            start=self.start[keep],
            end=self.end[keep],
            counts=self.counts.take(keep, axis=0),
            exposure=self.exposure[keep],
            repeated=self.repeated[wanted.contains(self.repeated)],
        )

    def in_bins(self, edges: Floats) -> tuple[Floats, Floats]:
        """Return the counts, (bins, CHANNELS), and the exposures in seconds, between ``edges``.

        They are differences of the running totals, interpolated linearly at each edge. A bin that
        an edge splits is thus shared out in proportion to time.
        """
        if not len(self.start):
            return np.zeros((len(edges) - 1, CHANNELS)), np.zeros(len(edges) - 1)
        row = np.maximum(np.searchsorted(self.start, edges, side="right") - 1, 0)
        share = np.clip((edges - self.start[row]) / (self.end - self.start)[row], 0.0, 1.0)
        at_start = self._totals_before[row]
        before = at_start + share[:, None] * (self._totals_before[row + 1] - at_start)
        binned = np.maximum(np.diff(before, axis=0), 0.0)
        return binned[:, :CHANNELS], binned[:, CHANNELS]


Stretch = Photons | Bins
