"""Photons into bins, for many spans in one pass over each file. Only the bins are kept."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.errors import InputError
from gwgbm_gui.progress import Progress
from gwgbm_gui.readers.gbm.data.fits import FitsTable, read_tables
from gwgbm_gui.search.statistic.measurements import CHANNELS, PHA_CHANNELS, channel_of_pha
from gwgbm_gui.search.statistic.windows import BIN, REACH_BINS
from gwgbm_gui.segments import Segments

_DEAD_TIME, _OVERFLOW_DEAD_TIME = 2.6e-6, 1.0e-5
_SLOTS = CHANNELS + 1  # The last counts PHA 127 alone, whose dead time is longer.
_SILENT_BINS = 15  # The whole bins in a silence of a second.


@dataclass(frozen=True)
class Grid:
    """``size`` bins from ``first`` bins after the GPS time ``origin``."""

    origin: float
    first: int
    size: int

    def edges(self, since: float) -> Floats:
        """The bins' edges in seconds from a GPS time."""
        return (self.origin - since) + BIN * np.arange(self.first, self.first + self.size + 1)

    def inside(self, segments: Segments) -> Bools:
        """The bins that lie wholly in some GPS segments."""
        near = Segments.of(segments.pairs - self.origin)
        return np.asarray(np.diff(near.time_before(self.edges(self.origin))) > BIN - 1e-5)


def grids_for(centres: Sequence[float]) -> tuple[list[Grid], list[tuple[int, int]]]:
    """Grids that cover spans in rising order, and each span's grid and the bin at its t0.

    Spans that overlap and lie whole bins apart, as every other minute does, share a grid.
    """
    grids: list[Grid] = []
    places = []
    for centre in centres:
        for number in range(max(len(grids) - 2, 0), len(grids)):
            grid = grids[number]
            steps = round((centre - grid.origin) / BIN)
            if abs(centre - grid.origin - steps * BIN) < 1e-8 and steps < grid.size:
                grids[number] = Grid(grid.origin, grid.first, steps + 2 * REACH_BINS)
                break
        else:
            number, steps = len(grids), 0
            grids.append(Grid(centre, -REACH_BINS, 2 * REACH_BINS))
        places.append((number, steps + REACH_BINS))
    return grids, places


@dataclass(frozen=True, eq=False)
class Binned:
    """One detector on one grid: counts by bin and channel, live time, and which bins have data."""

    counts: Ints
    live: Floats
    good: Bools


def bin_detector(
    detector: str,
    files: Sequence[tuple[Path, float, float]],
    grids: Sequence[Grid],
    progress: Progress,
) -> tuple[list[Binned], dict[Path, str]]:
    """A detector's bins on each grid, and why any of its files could not be read.

    ``files`` are paths with their GPS spans, best first. They overlap, so each moment is taken
    from the first that has it. A file that is damaged anywhere gives nothing.
    """
    tallies = [np.zeros((grid.size, _SLOTS), np.int32) for grid in grids]
    wanted = Segments.of([grid.edges(0.0)[[0, -1]] for grid in grids])
    taken, problems = Segments.of(), {}
    for path, start, end in files:
        if not len(own := (wanted & Segments.of([(start, end)])) - taken):
            continue
        try:
            counts, good, reached = _bin_file(path, detector, own, grids, progress)
            # The table of good time comes after the photons, which seldom lie outside it.
            if len(good) and len(files) > 1 and ((own - good) & reached).duration > 1e-4:
                counts = _bin_file(path, detector, good, grids, progress)[0]
        except InputError as error:
            problems[path] = str(error)
            continue
        if len(good):
            taken |= good
            for tally, more in zip(tallies, counts, strict=True):
                tally += more
    return [
        _finished(t, grid.inside(taken)) for t, grid in zip(tallies, grids, strict=True)
    ], problems


def _bin_file(
    path: Path, detector: str, own: Segments, grids: Sequence[Grid], progress: Progress
) -> tuple[list[Ints], Segments, Segments]:
    """The counts of the times ``own``, the part that the file calls good, and its photons' span."""
    origin, reached = float(np.floor(grids[0].origin)), []
    wanted, slot_of = Segments.of(own.pairs - origin), channel_of_pha(detector)
    slot_of[-1] = CHANNELS
    counts: list[Ints] = [np.zeros((grid.size, _SLOTS), np.int32) for grid in grids]
    # A photon on an edge must fall the same way, whatever the rounding of another origin.
    edges = [grid.edges(origin) - 1e-9 for grid in grids]
    starts, ends = np.transpose([each[[0, -1]] for each in edges])

    def take(block: FitsTable) -> None:
        progress.check()
        times = block.seconds_after(origin)
        low, high = times.min(), times.max()
        covered = float(np.ptp(wanted.time_before([low - 1e-3, high + 1e-3])))
        if covered <= 0:
            return
        reached.append((origin + low, origin + high))
        pha = block.rows["PHA"].astype(np.intp)
        if not np.isfinite(high - low) or pha.min() < 0 or pha.max() >= PHA_CHANNELS:
            raise InputError(
                f"{path}: some of its photons have no valid time or PHA. Copy it again."
            )
        slots = slot_of.take(pha)
        if covered < high - low + 1.9e-3:
            inside = wanted.contains(times)
            times, slots = times[inside], slots[inside]
        if np.any(times[1:] < times[:-1]):
            order = np.argsort(times, kind="stable")
            times, slots = times[order], slots[order]
        for number in np.flatnonzero((starts <= high) & (ends > low)).tolist():
            cuts = np.searchsorted(times, edges[number])
            cell = np.repeat(np.arange(0, counts[number].size, _SLOTS), np.diff(cuts))
            cell += slots[cuts[0] : cuts[-1]]
            tally = np.bincount(cell)
            counts[number].ravel()[: len(tally)] += tally.astype(np.int32)

    near = {"EVENTS": ("TIME", float(own.start[0]), float(own.end[-1]))}
    tables = read_tables(path, ("EBOUNDS", "EVENTS"), ("GTI",), near, {"EVENTS": take})
    if len(tables["EBOUNDS"].rows) != PHA_CHANNELS:
        raise InputError(
            f"{path}: has {len(tables['EBOUNDS'].rows)} channels, and the search needs all "
            f"{PHA_CHANNELS}. Give the TTE file as the GBM archive has it."
        )
    if "GTI" in tables and len(tables["GTI"].rows):
        own &= Segments.of(np.column_stack([tables["GTI"].column(n) for n in ("START", "STOP")]))
    return counts, own, Segments.of(reached)


def _finished(tally: Ints, good: Bools) -> Binned:
    events, overflows = tally.sum(axis=1), tally[:, -1]
    live = BIN - _DEAD_TIME * (events - overflows) - _OVERFLOW_DEAD_TIME * overflows
    # Lost telemetry leaves a silence, whatever the table of good time says.
    changes = np.flatnonzero(np.diff(events == 0, prepend=False, append=False)).reshape(-1, 2)
    for first, last in changes[np.diff(changes)[:, 0] >= _SILENT_BINS]:
        good[max(first - 1, 0) : last + 1] = False
    counts = tally[:, :CHANNELS].copy()
    counts[:, -1] += overflows
    return Binned(counts, np.maximum(live, 0.0), good)
