"""A detector's TTE or CTIME on the search's grids of time, for many minutes in one pass.

Each file is read once, and only the counts are kept. tests/search/test_binning.py compares them
with a plain histogram.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.readers.gbm.data import stretch
from gwgbm_gui.readers.gbm.data.channels import OVERFLOW_SLOT, SLOTS
from gwgbm_gui.search.statistic.measurements import CHANNELS
from gwgbm_gui.search.statistic.windows import BIN, REACH_BINS
from gwgbm_gui.segments import Segments

# Allowances for rounding, in seconds. A GPS time in float64 is good to about 2e-7 s.
_SAME_EDGE = 1e-8  # Two minutes whose bin edges agree this well share a grid.
_EDGE_SHIFT = 1e-9  # A photon on an edge goes to the later bin, whatever the grid's origin.
_WHOLE_BIN = 1e-5  # A bin that lacks less than this is whole.

_CTIME_JITTER = 0.01
"""The mission's bins differ from their nominal length by up to a few thousandths of it."""


@dataclass(frozen=True)
class TimeGrid:
    """``size`` rows of ``step`` bins. The first starts ``first`` rows after the GPS ``origin``."""

    origin: float
    first: int
    size: int
    step: int = 1

    @classmethod
    def around(cls, centre: float, step: int) -> "TimeGrid":
        """Return the whole rows within `REACH_BINS` of a GPS time."""
        reach = REACH_BINS // step
        return cls(centre, -reach, 2 * reach, step)

    @property
    def width(self) -> float:
        """That of a row, in seconds."""
        return self.step * BIN

    def edges(self, since: float) -> Floats:
        """Return the ``size + 1`` edges of the rows, in seconds from the GPS time ``since``."""
        return (self.origin - since) + self.width * np.arange(
            self.first, self.first + self.size + 1
        )

    def coverage(self, segments: Segments, since: float) -> Floats:
        """Return the share of each row that lies in some segments, in seconds from ``since``."""
        covered = np.diff(segments.time_before(self.edges(since)))
        return np.where(covered > self.width - _WHOLE_BIN, 1.0, covered / self.width)

    def inside(self, segments: Segments) -> Bools:
        """Return which rows lie wholly in some GPS segments."""
        return np.asarray(
            self.coverage(Segments.of(segments.pairs - self.origin), self.origin) == 1
        )


@dataclass(frozen=True)
class Place:
    """Where a minute's rows are: the number of its grid, and the rows of that grid."""

    grid: int
    rows: slice


def grids_for(centres: Sequence[float], step: int = 1) -> tuple[list[TimeGrid], list[Place]]:
    """Return grids that reach `REACH_BINS` either side of each GPS time, and each time's place.

    Minutes share a grid if they overlap and lie whole rows apart, which saves binning the same
    photons again. A minute is 937.5 bins, so consecutive ones alternate between two grids.

    Args:
        centres: each minute's middle, in rising order.
    """
    grids: list[TimeGrid] = []
    places = []
    for centre in centres:
        own = TimeGrid.around(centre, step)
        for number in range(len(grids))[-2:]:
            grid = grids[number]
            offset = round((centre - grid.origin) / grid.width)
            aligned = abs(centre - grid.origin - offset * grid.width) < _SAME_EDGE
            if aligned and 0 <= offset < grid.size:
                grids[number] = replace(grid, size=max(offset + own.size, grid.size))
                break
        else:
            number = len(grids)
            offset = 0
            grids.append(own)
        places.append(Place(number, slice(offset, offset + own.size)))
    return grids, places


@dataclass(frozen=True, eq=False)
class Binned:
    """One detector on one grid.

    Attributes:
        counts: by row and channel.
        live: the live time of each row, in seconds.
        coverage: the share of each row that is good time.
    """

    counts: Ints
    live: Floats
    coverage: Floats

    def __getitem__(self, rows: slice) -> "Binned":
        return Binned(self.counts[rows], self.live[rows], self.coverage[rows])


def bin_tte(
    stretches: Iterable[stretch.Events], origin: float, grids: Sequence[TimeGrid]
) -> list[Binned]:
    """Return a detector's photons on each grid. Their times count from the GPS time ``origin``."""
    tallies = [np.zeros((grid.size, SLOTS), np.int32) for grid in grids]
    good_times = []
    for events in stretches:
        good_times.append(events.good)
        for tally, grid in zip(tallies, grids, strict=True):
            tally += events.tally(grid.edges(origin) - _EDGE_SHIFT)
    good = stretch.joined(good_times)

    binned = []
    for tally, grid in zip(tallies, grids, strict=True):
        coverage = grid.coverage(good, origin)
        overflows = tally[:, OVERFLOW_SLOT]
        live = stretch.live_time(grid.width * coverage, tally.sum(axis=1), overflows)
        counts = tally[:, :CHANNELS].copy()
        counts[:, -1] += overflows
        binned.append(Binned(counts, live, coverage))
    return binned


class Ctime:
    """A detector's CTIME bins, from one or more files. Times count from the GPS time ``origin``."""

    def __init__(self, stretches: Iterable[stretch.Bins], origin: float) -> None:
        read = list(stretches)
        start = np.concatenate([np.empty(0), *(each.start for each in read)])
        end = np.concatenate([np.empty(0), *(each.end for each in read)])
        tables = [np.column_stack([b.end - b.start, b.exposure, b.counts]) for b in read]
        table = np.concatenate([np.zeros((1, 2 + CHANNELS)), *tables])  # It begins with 0 totals.
        order = np.argsort(start, kind="stable")
        self._origin = origin
        self._start = start[order]
        self._width = (end - start)[order]
        self._middle = ((start + end) / 2)[order]
        self._total_before = table.take(np.append(0, order + 1), axis=0).cumsum(axis=0)

    def offset(self, grid: TimeGrid) -> float | None:
        """Return the least shift in seconds that puts a grid's rows on the bins, or None if no bin.

        It goes by the nearest bin that is as long as a row, or failing that the nearest of any.
        """
        centre = grid.origin - self._origin
        first, end = np.searchsorted(self._middle, grid.edges(self._origin)[[0, -1]])
        if first == end:
            return None
        starts = self._start[first:end]
        is_usual = np.abs(self._width[first:end] / grid.width - 1) < _CTIME_JITTER
        if is_usual.any():
            starts = starts[is_usual]
        from_centre = starts[np.argmin(np.abs(starts - centre))] - centre
        return float(from_centre - grid.width * round(from_centre / grid.width))

    def on(self, grid: TimeGrid) -> Binned:
        """Return the bins on a grid. Each goes whole, with its exposure, to the row of its middle.

        So the finer bins that follow an on-board trigger are added up. Sharing a bin between two
        rows would smooth the counts, and make the background look quieter than it is.
        """
        bins_before = np.searchsorted(self._middle, grid.edges(self._origin))
        sums = np.diff(self._total_before.take(bins_before, axis=0), axis=0)
        coverage = sums[:, 0] / grid.width
        coverage[np.abs(coverage - 1) < _CTIME_JITTER] = 1
        return Binned(np.rint(sums[:, 2:]).astype(np.int32), sums[:, 1], coverage)
