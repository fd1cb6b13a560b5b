"""All that GBM's files say about a candidate. Nothing is read until it is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import NoReturn

import numpy as np

from gwgbm_gui.caching import Memo
from gwgbm_gui.errors import GwgbmError, InputError
from gwgbm_gui.evidence.gbm.background import FACING, Background, fit_background
from gwgbm_gui.evidence.gbm.binning import Annotations, Binning, default_half_span, default_width
from gwgbm_gui.evidence.gbm.counts import REACH, DetectorCounts, read_detectors, well_covered
from gwgbm_gui.evidence.gbm.emission import SIDE_SECONDS
from gwgbm_gui.evidence.gbm.light_curve import (
    BURST_BAND,
    CHANNEL_BANDS,
    SOFT_BAND,
    Band,
    CurveOptions,
    LightCurve,
)
from gwgbm_gui.evidence.gbm.steps import Step, find_steps
from gwgbm_gui.evidence.missing import MissingEvidence, MissingInput, NeverRecorded
from gwgbm_gui.readers.gbm.data.channels import BGO, NAI
from gwgbm_gui.readers.gbm.data.files import ORBIT_TYPES, describe_gbm_file, read_orbit
from gwgbm_gui.readers.gbm.data.position_history import Orbit
from gwgbm_gui.readers.maps.bright_sources import read_sources
from gwgbm_gui.readers.time_index import Span, TimeIndex
from gwgbm_gui.sky.bodies import Source
from gwgbm_gui.triggers import SEARCH_SECONDS, Candidate
from gwgbm_gui.units import counted

DEFAULT_DURATION = 1.024
"""The window, in seconds, of a trigger whose table gives none."""

IN_SAA = "Fermi was in the South Atlantic Anomaly, where GBM is switched off."

_DEFAULT_OPTIONS = CurveOptions()
_GROUPS = {"NaI": NAI, "BGO": BGO}

_TRIGGERS_KEPT = 6
"""How many triggers' counts are remembered. Twelve detectors' photons take about 20 MB for each."""

# The small panels by detector and by channel have room for few bins.
_DETECTOR_BINS_EACH_SIDE = 16
_CHANNEL_BINS_EACH_SIDE = 25


@dataclass(frozen=True)
class _Counts:
    """What was read around one trigger."""

    detectors: list[DetectorCounts]
    too_sparse: list[DetectorCounts]
    """The detectors that were left out for having too little data."""
    errors: list[str]
    """Why each unreadable file could not be read."""


class GbmEvidence:
    """Counts and positions from the files in or below ``paths``. Safe to share between threads.

    The methods raise `MissingEvidence` if no file covers the candidate, and `InputError` if
    those that might are unreadable.
    """

    def __init__(self, paths: Sequence[Path], source_lists: Sequence[Path] = ()) -> None:
        self._index = TimeIndex(paths, _spans, "GBM data")
        self._source_lists = tuple(source_lists)
        self._sources_memo = Memo()
        self._memos_by_trigger = Memo(_TRIGGERS_KEPT)
        self._lock = Lock()
        self._notices: dict[str, None] = {}  # An ordered set.

    @property
    def notices(self) -> tuple[str, ...]:
        """The files that have been left out so far. Asking reads nothing."""
        with self._lock:
            return (*self._index.notices, *self._notices)

    @property
    def sources(self) -> tuple[Source, ...]:
        """The bright sources; only the built-in ones if an added list is unreadable."""
        sources, _ = self._sources_memo.get("sources", self._read_sources)
        return sources

    @property
    def source_error(self) -> str:
        """Why the added source lists could not be read, or "" if they could."""
        _, error = self._sources_memo.get("sources", self._read_sources)
        return error

    def has_photons_and_orbit(self, time: float) -> bool:
        """Return whether the files' headers promise TTE and positions at a GPS time."""
        kinds = {span.kind for _, span in self._index.overlapping(time, time)}
        return "TTE" in kinds and not kinds.isdisjoint(ORBIT_TYPES)

    def has_counts(self, time: float) -> bool:
        """Return whether the files' headers promise some detector's counts near a GPS time."""
        return any(span.detector for _, span in self._index.overlapping(time, time))

    def light_curve(
        self, candidate: Candidate, options: CurveOptions = _DEFAULT_OPTIONS
    ) -> LightCurve:
        """Return the counts summed over detectors and a band."""
        annotations = self._annotations(candidate)
        fit = self.background(candidate, options.detectors)
        width = options.bin_seconds or default_width(fit)
        half_span = options.half_span or default_half_span(annotations, fit, width)
        binning = Binning(annotations, fit, width, half_span)
        return binning.curve(_band(candidate, options), facing=options.detectors == FACING)

    def by_detector(
        self, candidate: Candidate, options: CurveOptions = _DEFAULT_OPTIONS
    ) -> tuple[LightCurve, ...]:
        """Return one curve for each detector, BGO included."""
        names = {detector.name for detector in self._required_counts(candidate).detectors}
        groups = [group for group, members in _GROUPS.items() if names & set(members)]
        annotations = self._annotations(candidate)
        fits = [self.background(candidate, group) for group in groups]
        width = options.bin_seconds or default_width(fits[0])
        half_span = options.half_span or min(_DETECTOR_BINS_EACH_SIDE * width, SIDE_SECONDS)
        band = _band(candidate, options)
        curves = []
        for fit in fits:
            binning = Binning(annotations, fit, width, half_span)
            curves += [binning.curve(band, slice(i, i + 1)) for i in range(len(fit.detectors))]
        return tuple(curves)

    def by_channel(
        self, candidate: Candidate, options: CurveOptions = _DEFAULT_OPTIONS
    ) -> tuple[LightCurve, ...]:
        """Return one curve for each band of NaI, by default over all the time that was fitted."""
        fit = self.background(candidate, options.detectors or "NaI")
        furthest_fitted = float(abs(fit.fitted.pairs).max(initial=SIDE_SECONDS))
        half_span = options.half_span or furthest_fitted
        width = options.bin_seconds or max(default_width(fit), half_span / _CHANNEL_BINS_EACH_SIDE)
        binning = Binning(self._annotations(candidate), fit, width, half_span)
        facing = options.detectors == FACING
        return tuple(binning.curve(band, facing=facing) for band in CHANNEL_BANDS)

    def detectors(self, candidate: Candidate) -> list[DetectorCounts]:
        """Return every detector's counts, also of those with too little data to be drawn."""
        counts = self._required_counts(candidate)
        return [*counts.detectors, *counts.too_sparse]

    def background(self, candidate: Candidate, detectors: str | None = None) -> Background:
        """Return the fit for ``"NaI"``, ``"BGO"`` or one detector; by default NaI, if there is any.

        Every fit leaves out the same burst: the one that the NaI detectors find together.
        """
        counts = self._required_counts(candidate)
        has_nai = any(detector.name in NAI for detector in counts.detectors)
        choice = detectors or ("NaI" if has_nai else "BGO")
        if choice == FACING:
            choice = "NaI"  # The same fit, summed with other weights.
        names = _GROUPS.get(choice, (choice,))
        chosen = [detector for detector in counts.detectors if detector.name in names]
        if not chosen:
            remedy = "its TTE, CTIME or CSPEC files"
            self._raise_missing(f"GBM counts of {choice}", remedy, counts.errors)
        duration = _duration(candidate)
        burst = self.background(candidate, "NaI").burst if has_nai and choice != "NaI" else None
        return self._memo(candidate).get(
            (choice, duration), lambda: fit_background(chosen, duration, burst)
        )

    def orbit(self, candidate: Candidate, reach: float = REACH) -> Orbit:
        """Return the spacecraft's positions for at least ``reach`` s each way, where known."""
        reach = max(reach, REACH)
        start = candidate.gbm_time - reach
        end = candidate.gbm_time + reach
        orbit, errors = self._memo(candidate).get(
            ("orbit", reach), lambda: self._read_orbit(start, end)
        )
        if not len(orbit.covered):
            self._raise_missing("spacecraft positions", "a position history or trigdat", errors)
        return orbit

    def was_in_saa(self, candidate: Candidate) -> bool:
        """Return whether the position history flags most of the minute around the GW time."""
        try:
            orbit = self.orbit(candidate)
        except GwgbmError:
            return False
        flags = orbit.in_saa[np.abs(orbit.time - candidate.gw_time) <= SEARCH_SECONDS / 2]
        return bool(2 * np.sum(flags == 1) > len(flags))

    def steps(self, candidate: Candidate, reach: float = REACH) -> tuple[Step, ...]:
        """Return the rises and sets of the bright sources and the Sun along that orbit."""
        orbit = self.orbit(candidate, reach)
        return self._memo(candidate).get(
            orbit, lambda: find_steps(orbit, self.sources, candidate.gbm_time)
        )

    def _memo(self, candidate: Candidate) -> Memo:
        return self._memos_by_trigger.get(candidate.gbm_time, Memo)

    def _add_notices(self, errors: Sequence[str]) -> None:
        with self._lock:
            self._notices |= {f"Left out of the GBM data: {text}": None for text in errors}

    def _raise_missing(self, what: str, remedy: str, errors: Sequence[str]) -> NoReturn:
        """Blame an unreadable file if it covers the trigger, or if no file could be read."""
        unreadable = self._index.unreadable
        if errors:
            raise InputError(errors[0])
        if unreadable and not self._index.entries():
            raise InputError(unreadable[0])
        aside = f" ({counted(len(unreadable), 'file')} could not be read)" if unreadable else ""
        raise MissingInput(
            f"No {what} cover this trigger{aside}: add {remedy} to evidence.gbm_data.",
            "evidence.gbm_data",
        )

    def _read_sources(self) -> tuple[tuple[Source, ...], str]:
        try:
            return read_sources(self._source_lists), ""
        except InputError as error:
            self._add_notices([str(error)])
            return read_sources(), str(error)

    def _read_orbit(self, start: float, end: float) -> tuple[Orbit, list[str]]:
        """Return the orbit, in which the earlier of `ORBIT_TYPES` prevails, and any errors."""
        kinds = {path: span.kind for path, span in self._index.overlapping(start, end)}
        parts = []
        errors = []
        for data_type in ORBIT_TYPES:
            for path in (path for path, kind in kinds.items() if kind == data_type):
                try:
                    parts.append(read_orbit(path, data_type, start, end))
                except InputError as error:
                    errors.append(str(error))
        self._add_notices(errors)
        return Orbit.joined(parts), errors

    def _read_counts(self, time: float) -> _Counts:
        found, errors = read_detectors(self._index.overlapping(time - REACH, time + REACH), time)
        self._add_notices(errors)
        kept = []
        for names in _GROUPS.values():
            kept += well_covered([detector for detector in found if detector.name in names])
        too_sparse = [detector for detector in found if detector not in kept]
        return _Counts(kept, too_sparse, errors)

    def _counts(self, candidate: Candidate) -> _Counts:
        return self._memo(candidate).get("counts", lambda: self._read_counts(candidate.gbm_time))

    def _required_counts(self, candidate: Candidate) -> _Counts:
        counts = self._counts(candidate)
        if not counts.detectors:
            if self.was_in_saa(candidate):
                raise NeverRecorded(IN_SAA)
            self._raise_missing("GBM counts", "TTE, CTIME, CSPEC or trigdat files", counts.errors)
        return counts

    def _annotations(self, candidate: Candidate) -> Annotations:
        counts = self._counts(candidate)
        notes = []
        if counts.errors:
            notes.append(f"{counted(len(counts.errors), 'file')} could not be read.")
        if any(detector.had_repeats for detector in counts.detectors):
            notes.append("Counts that the files repeat exactly are shown once.")
        if counts.too_sparse:
            names = ", ".join(detector.name for detector in counts.too_sparse)
            notes.append(f"Too little data in {names}.")
        has_trigger = not candidate.gbm.get("absent")
        if not has_trigger:
            notes.append("It is paired with no GBM trigger.")
        elif _duration(candidate) != candidate.duration:
            notes.append(f"No duration is given, so {DEFAULT_DURATION} s is used.")
        try:
            steps = self.steps(candidate)
        except (MissingEvidence, InputError):
            # The occultation check says what is lacking.
            steps = ()
        return Annotations(
            duration=_duration(candidate),
            gw_time=candidate.gw_time - candidate.gbm_time,
            steps=steps,
            notes=tuple(notes),
            has_trigger=has_trigger,
        )


def best_template(candidate: Candidate) -> str:
    """Return the search's best spectral template in lower case, such as "soft"; "" if unknown."""
    return str(candidate.gbm.get("template", "")).strip().lower()


def _spans(path: Path) -> list[Span]:
    found = describe_gbm_file(path)
    if found is None:
        return []
    return [Span(found.start, found.end, found.data_type, name) for name in found.detectors or [""]]


def _duration(candidate: Candidate) -> float:
    given = candidate.duration
    return given if given is not None and given > 0 else DEFAULT_DURATION


def _band(candidate: Candidate, options: CurveOptions) -> Band:
    return options.band_kev or (SOFT_BAND if best_template(candidate) == "soft" else BURST_BAND)
