"""One task: the minutes of about an hour, from the files to the results. It needs no other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from gwgbm_gui.errors import GwgbmError, InputError
from gwgbm_gui.parallel import in_threads
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.readers.gbm.data.files import read_orbit
from gwgbm_gui.readers.gbm.data.position_history import Orbit
from gwgbm_gui.search.attitude import Attitude
from gwgbm_gui.search.binning import bin_detector, grids_for
from gwgbm_gui.search.injections import signal_sample
from gwgbm_gui.search.minute import Found, Minute, Setup, search_minute
from gwgbm_gui.search.statistic.windows import BIN, REACH_BINS, Bins
from gwgbm_gui.version import __version__

Purpose = Literal["foreground", "background", "injections"]
Covering = tuple[Path, float, float]
"""A file, and its first and last GPS time."""

REACH = REACH_BINS * BIN
BURSTS_A_MINUTE = 50


@dataclass(frozen=True)
class Wanted:
    """A minute to search. ``mark`` stands for the content of the files that bear on it."""

    purpose: Purpose
    t0: float
    mark: int = 0


@dataclass(frozen=True, eq=False)
class Task:
    """Minutes in rising order, with each detector's files and those of the orbit, best first."""

    setup: Setup
    minutes: Sequence[Wanted]
    photons: Mapping[str, Sequence[Covering]]
    orbits: Sequence[tuple[Covering, str]]
    version: str = __version__


@dataclass(frozen=True, eq=False)
class Record:
    """A minute's result. ``problem`` names a damaged file that it would have drawn on."""

    wanted: Wanted
    found: Found
    problem: str = ""


class Stretch:
    """A task's data in memory. ``problems`` has the span and the message of each damaged file."""

    def __init__(self, task: Task, threads: int, progress: Progress) -> None:
        # Freeing one large block makes glibc keep smaller ones, which spares a fifth of the time.
        np.empty(30 << 20, np.uint8)
        times = [wanted.t0 for wanted in task.minutes]
        self.problems: list[tuple[float, float, str]] = []
        parts = []
        for (path, start, end), data_type in task.orbits:
            try:
                parts.append(read_orbit(path, data_type, times[0] - REACH, times[-1] + REACH))
            except InputError as error:
                self.problems.append((start, end, str(error)))
        self.attitude = Attitude(Orbit.joined(parts))
        grids, self._places = grids_for(times)
        names = task.setup.detectors
        self._binned = []
        for name, (binned, problems) in zip(
            names,
            in_threads(
                lambda name: bin_detector(name, task.photons[name], grids, progress),
                names,
                progress,
                "Reading photons",
                threads,
            ),
            strict=True,
        ):
            self._binned.append(binned)
            self.problems += [
                (a, b, problems[p]) for p, a, b in task.photons[name] if p in problems
            ]
        self._known = [grid.inside(self.attitude.usable) for grid in grids]

    def bins(self, number: int) -> Bins:
        """The bins around one of the task's minutes."""
        grid, middle = self._places[number]
        rows, parts = (
            slice(middle - REACH_BINS, middle + REACH_BINS),
            [b[grid] for b in self._binned],
        )
        counts, live, good = (
            np.stack([getattr(part, name)[rows] for part in parts], axis=1)
            for name in ("counts", "live", "good")
        )
        return Bins(-REACH_BINS, counts, live, good.all(axis=1) & self._known[grid][rows])


def run_task(task: Task, threads: int = 1, progress: Progress = SILENT) -> list[Record]:
    """Search a task's minutes."""
    if task.version != __version__:
        raise GwgbmError(f"A worker has gwgbm-gui {__version__}. Install {task.version} there too.")
    stretch = Stretch(task, threads, progress.part(0.0, 0.5))

    def search(number: int) -> Record:
        wanted, bins = task.minutes[number], stretch.bins(number)
        if wanted.purpose != "injections":
            in_front = wanted.purpose == "foreground"
            found = search_minute(
                task.setup, bins, stretch.attitude, wanted.t0, foreground=in_front
            )
        elif bins.good.any():
            minute = Minute(task.setup, stretch.attitude, wanted.t0)
            found = Found(arrays={"llr": signal_sample(minute, bins, BURSTS_A_MINUTE)})
        else:
            found = Found()
        near = (text for a, b, text in stretch.problems if a - REACH < wanted.t0 < b + REACH)
        return Record(wanted, found, "\n".join(near))

    numbers = range(len(task.minutes))
    return list(in_threads(search, numbers, progress.part(0.5, 1.0), "Searching", threads))
