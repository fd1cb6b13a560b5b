"""Each detector's counts around one trigger, gathered from whichever files cover it.

Times are seconds from the trigger.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.gbm.data.channels import DETECTORS
from gwgbm_gui.readers.gbm.data.files import COUNT_TYPES, read_counts
from gwgbm_gui.readers.gbm.data.fits import Request
from gwgbm_gui.readers.gbm.data.stretch import TIME_TOLERANCE, Stretch
from gwgbm_gui.readers.time_index import Span
from gwgbm_gui.segments import Segments

REACH = 150.0
"""How many seconds are read on each side of a trigger."""

_CORE = 40.0
_ENOUGH = 0.75


@dataclass(frozen=True, eq=False)
class Detector:
    """One detector's counts of one data type, from stretches that do not overlap."""

    name: str
    data_type: str
    parts: tuple[Stretch, ...]

    @cached_property
    def good(self) -> Segments:
        """The time that has data."""
        pairs = Segments.union(part.good for part in self.parts).pairs
        return Segments.of(pairs + np.array([0.0, TIME_TOLERANCE]))

    @cached_property
    def boundaries(self) -> Floats:
        """The edges of the data's own bins, or none for photons."""
        edges = np.unique(np.concatenate([part.boundaries for part in self.parts]))
        return edges[np.diff(edges, prepend=-np.inf) > TIME_TOLERANCE]

    @property
    def edges_kev(self) -> Floats:
        """The edges of the seven channels."""
        return self.parts[0].channels.edges_kev

    @cached_property
    def merit(self) -> float:
        """How much of the time near the trigger has data. The trigger itself counts most."""
        before, after = self.good.time_before([-_CORE, _CORE])
        return float(after - before) * (1.0 if self.good.contains(0.0) else 0.5)

    def in_bins(self, edges: Floats) -> tuple[Floats, Floats]:
        """Counts by bin and channel, and each bin's exposure."""
        counts, exposure = zip(*(part.in_bins(edges) for part in self.parts), strict=True)
        return np.sum(counts, axis=0), np.sum(exposure, axis=0)


def gather(files: Sequence[tuple[Path, Span]], origin: float) -> tuple[list[Detector], list[str]]:
    """Every detector once, in the best data type that covers the trigger, and what was broken."""
    by_detector: dict[str, dict[str, list[tuple[Path, Span]]]] = defaultdict(dict)
    for path, span in files:
        by_detector[span.detector].setdefault(span.kind, []).append((path, span))
    detectors: list[Detector] = []
    problems: dict[Path, str] = {}
    for name in DETECTORS:
        options = []
        for data_type in sorted(by_detector[name].keys() & COUNT_TYPES, key=COUNT_TYPES.index):
            options.append(_join(name, data_type, by_detector[name][data_type], origin, problems))
            if options[-1].merit >= _ENOUGH * 2 * _CORE:
                break
        if usable := well_covered(options):
            detectors.append(usable[0])
    return detectors, list(problems.values())


def well_covered(detectors: Sequence[Detector]) -> list[Detector]:
    """Those that have data near the trigger, and nearly as much as the best of them."""
    best = max((detector.merit for detector in detectors), default=0.0)
    return [detector for detector in detectors if best > 0 and detector.merit >= _ENOUGH * best]


def _join(
    name: str,
    data_type: str,
    files: Sequence[tuple[Path, Span]],
    origin: float,
    problems: dict[Path, str],
) -> Detector:
    """Take from each file only the times that the files before it lacked."""
    parts: list[Stretch] = []
    wanted = Segments.of([(-REACH, REACH)])
    # Of two versions of one file, the later name is the newer.
    newest = sorted(files, key=lambda file: file[0].name, reverse=True)
    for path, span in sorted(newest, key=lambda file: not file[1].start <= origin <= file[1].end):
        if np.ptp(wanted.time_before([span.start - origin, span.end - origin])) < TIME_TOLERANCE:
            continue
        request = Request(name, origin, wanted, parts[0].channels if parts else None)
        try:
            part = read_counts(path, data_type, request)
        except InputError as error:
            problems[path] = str(error)
            continue
        if len(part.good):
            parts.append(part)
            wanted -= part.good
    return Detector(name, data_type, tuple(parts))


def bin_edges(
    detectors: Sequence[Detector], width: float, start: float, end: float, anchor: float = 0.0
) -> Floats:
    """Bins of about ``width`` that cover a span, with an edge at or near ``anchor``.

    They split none of the bins of the detector with the coarsest data, so they may be wider.
    """
    native = _coarsest(detectors)
    anchor = float(_snap(np.array([anchor]), native)[0])
    steps = np.arange(np.floor((start - anchor) / width), np.ceil((end - anchor) / width) + 1)
    return np.unique(_snap(anchor + width * steps, native))


def measurable(detectors: Sequence[Detector], start: float, end: float) -> tuple[float, float]:
    """The nearest thing to a window that splits no bin of the coarsest data."""
    native = _coarsest(detectors)
    first, last = _snap(np.array([start, end]), native)
    if first == last:
        after = np.searchsorted(native, (start + end) / 2).clip(1, len(native) - 1)
        first, last = native[after - 1], native[after]
    return float(first), float(last)


def _coarsest(detectors: Sequence[Detector]) -> Floats:
    binned = [detector for detector in detectors if len(detector.boundaries)]
    if not binned:
        return np.empty(0)
    return max(binned, key=lambda each: each.good.duration / len(each.boundaries)).boundaries


def _snap(times: Floats, native: Floats) -> Floats:
    """The nearest native boundaries. Times beyond the first and last stay as they are."""
    if not len(native):
        return times
    # The tolerance sends every tie the same way, which keeps the bins even.
    nearest = native[np.searchsorted((native[1:] + native[:-1]) / 2 + TIME_TOLERANCE, times)]
    beyond = (times < native[0] - TIME_TOLERANCE) | (times > native[-1] + TIME_TOLERANCE)
    return np.where(beyond, times, nearest)


def stack(detectors: Sequence[Detector], edges: Floats) -> tuple[Floats, Floats]:
    """Counts by detector, bin and channel, and exposure by detector and bin."""
    counts, exposure = zip(*(detector.in_bins(edges) for detector in detectors), strict=True)
    return np.array(counts), np.array(exposure)
