"""What the files of ``search.data`` cover, and the tasks that search some minutes of them."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.parallel import chunks
from gwgbm_gui.readers.gbm.data.channels import BGO, NAI
from gwgbm_gui.readers.gbm.data.files import ORBIT_TYPES, describe_gbm_file
from gwgbm_gui.readers.time_index import Span, TimeIndex
from gwgbm_gui.search.minute import Setup
from gwgbm_gui.search.runs.tasks import REACH, Covering, Purpose, Task, Wanted
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import gps_to_utc
from gwgbm_gui.triggers import SEARCH_SECONDS
from gwgbm_gui.units import duration_text

_SAMPLE_BYTES = 1 << 14
_MINUTES_A_TASK = 130
_SECONDS_A_TASK = 4000.0
# Time that any detector in use lacks is lost, and BGO adds too little to be worth much of it.
_LEAST_SHARE = dict.fromkeys(NAI, 0.25) | dict.fromkeys(BGO, 0.9)


def content_mark(path: Path) -> int:
    """40 bits of a hash of a file's size, its ends and its middle."""
    try:
        size = path.stat().st_size
        state = hashlib.sha256(str(size).encode())
        with path.open("rb") as file:
            for start in (0, size // 2, max(size - _SAMPLE_BYTES, 0)):
                file.seek(start)
                state.update(file.read(_SAMPLE_BYTES))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    return int.from_bytes(state.digest()[:5])


def spans_of(path: Path) -> list[Span]:
    """What a file of photons or of the orbit covers."""
    found = describe_gbm_file(path)
    if found is None or found.data_type not in ("TTE", *ORBIT_TYPES):
        return []
    detector = found.detectors[0] if found.data_type == "TTE" else ""
    return [Span(found.start, found.end, found.data_type, detector, content_mark(path))]


def _covered(files: Sequence[tuple[Path, Span]]) -> Segments:
    return Segments.of([(span.start, span.end) for _, span in files])


class Data:
    """``covered`` is when the headers promise all of ``detectors`` and the attitude.

    ``gone`` are files that were searched and then deleted, whose stored results still count.
    """

    def __init__(
        self, paths: Sequence[Path], nai_only: bool = False, gone: Sequence[tuple[Path, Span]] = ()
    ) -> None:
        index = TimeIndex(paths, spans_of, "search's data")
        files = sorted([*index.entries(), *gone], key=lambda file: file[1].start)
        self.notices = [text for text in index.notices if "of another kind" not in text]
        self.deleted = Segments.of([(span.start - REACH, span.end + REACH) for _, span in gone])
        names = NAI if nai_only else NAI + BGO
        photons = {name: _covered([f for f in files if f[1].detector == name]) for name in names}
        most = max(photons[name].duration for name in NAI)
        if not most:
            cause = index.unreadable[0] if index.unreadable else "The search needs their photons."
            raise InputError(f"search.data holds no TTE file of an NaI detector. {cause}")
        self.detectors = tuple(n for n in names if photons[n].duration >= _LEAST_SHARE[n] * most)
        self._files = [file for file in files if file[1].detector in ("", *self.detectors)]
        self._times = np.array([(span.start, span.end) for _, span in self._files])
        lit = Segments.of([-np.inf, np.inf])
        for name in self.detectors:
            lit &= photons[name]
        self.covered = lit & _covered([file for file in files if not file[1].detector])
        if len(lit) and not len(self.covered):
            day = gps_to_utc(lit.start[0])[:10]
            raise InputError(
                f"search.data has photons of {', '.join(self.detectors)} from {day}, but not the "
                "spacecraft's attitude then, without which they cannot be searched. Add the "
                f"position history (glg_poshist_all_{day[2:].replace('-', '')}_v*.fit) or the "
                "trigger's trigdat." + "".join(f" {text}" for text in index.unreadable[:1])
            )
        if absent := [name for name in names if name not in self.detectors]:
            self.notices.append(
                f"The search lacks {', '.join(absent)}, which have too little TTE or none, so its "
                "LLRs compare only with others from the same detectors."
            )
        any_lit = Segments.union(photons[name] for name in self.detectors)
        for lost, why in ((any_lit - lit, "some detector's TTE"), (lit - self.covered, "attitude")):
            if lost.duration > SEARCH_SECONDS:
                self.notices.append(
                    f"{duration_text(lost.duration)} of photons lack {why}, and are not searched."
                )

    def consecutive(self, segments: Segments | None) -> Floats:
        """The middles of the whole minutes of some segments, or of the clock's, that have data."""
        centres = [np.empty(0)]
        for start, end in [(0.0, np.inf)] if segments is None else segments.pairs.tolist():
            for first, last in (self.covered & Segments.of([start, end])).pairs - start:
                steps = np.arange(first // SEARCH_SECONDS, np.ceil(last / SEARCH_SECONDS))
                whole = (steps + 1) * SEARCH_SECONDS <= end - start + 1e-3
                centres.append(start + (steps[whole] + 0.5) * SEARCH_SECONDS)
        return np.unique(np.concatenate(centres))

    def wanted(self, purpose: Purpose, times: Floats) -> list[Wanted]:
        """The minutes around those of some times that have data, each marked by its files."""
        ends = [self.covered.time_before(times + side * SEARCH_SECONDS / 2) for side in (-1, 1)]
        times, marks = times[ends[1] > ends[0]], np.array([span.mark for _, span in self._files])

        def total(column: int, until: Floats) -> Floats:
            order = np.argsort(self._times[:, column])
            return np.asarray(
                np.r_[0, marks[order].cumsum()][np.searchsorted(self._times[order, column], until)]
            )

        sums = total(0, times + REACH) - total(1, times - REACH)
        return [Wanted(purpose, *each) for each in zip(times.tolist(), sums.tolist(), strict=True)]

    def tasks(self, setup: Setup, minutes: Sequence[Wanted]) -> Iterator[Task]:
        """Tasks that begin where files do, since a gzipped file can only be read from its start."""
        starts = [span.start for _, span in self._files if span.detector == setup.detectors[0]]

        def beginning(wanted: Wanted) -> float:
            start = starts[max(int(np.searchsorted(starts, wanted.t0 - REACH - 1)) - 1, 0)]
            return start + _SECONDS_A_TASK * max((wanted.t0 - start) // _SECONDS_A_TASK, 0)

        for start, group in groupby(sorted(minutes, key=lambda each: each.t0), beginning):
            own = list(group)
            for part in chunks(len(own), _MINUTES_A_TASK):
                yield self._task(setup, own[part], start)

    def _task(self, setup: Setup, minutes: Sequence[Wanted], beginning: float) -> Task:
        near = (self._times[:, 0] < minutes[-1].t0 + REACH) & (
            self._times[:, 1] > minutes[0].t0 - REACH
        )
        files = sorted(
            (self._files[row] for row in np.flatnonzero(near)),
            key=lambda f: f[0].name,
            reverse=True,
        )
        newest = {_without_version(path): path for path, _ in reversed(files)}
        files.sort(
            key=lambda f: (newest[_without_version(f[0])] != f[0], abs(f[1].start - beginning))
        )

        def covering(path: Path, span: Span) -> Covering:
            return path, span.start, span.end

        photons = {n: [covering(*f) for f in files if f[1].detector == n] for n in setup.detectors}
        orbits = [(covering(*f), kind) for kind in ORBIT_TYPES for f in files if f[1].kind == kind]
        return Task(setup, minutes, photons, orbits)


def _without_version(path: Path) -> str:
    return re.sub(r"_v\d\d\..*", "", path.name)
