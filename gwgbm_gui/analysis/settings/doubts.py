"""Check the roles in a draft against their result, since most were guessed from names."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from gwgbm_gui.analysis.settings.entries import Entry, Reading
from gwgbm_gui.readers.segments.files import NoSegmentsOfDetector, join_segments
from gwgbm_gui.segments import Segments

Rows = Sequence[tuple[Entry, Reading]]


def doubts(rows: Rows) -> Iterator[str]:
    """Sentences on the roles whose result is too odd to go unquestioned."""
    triggers = [reading for entry, reading in rows if entry.role == "gw.triggers" and reading.times]
    for ifo in sorted({ifo for reading in triggers for ifo in reading.detectors}):
        span = _span([reading for reading in triggers if ifo in reading.detectors])
        live = _segments(rows, "gw.segments", ifo)
        if live is not None and not len(live & span):
            yield f"The {ifo} live time holds none of the triggers' span. Check its role and times."
        live = span if live is None else live
        vetoes = _segments(rows, "gw.vetoes", ifo)
        if vetoes is not None and (taken := (live & vetoes).duration) > live.duration / 2:
            yield (
                f"The vetoes take {taken / live.duration:.1%} of the {ifo} live time. If they list "
                "the time that is good, make them GW live time."
            )


def _span(readings: Sequence[Reading]) -> Segments:
    return Segments.of([(each.times[0] - 1, each.times[1] + 1) for each in readings if each.times])


def _segments(rows: Rows, role: str, ifo: str) -> Segments | None:
    own = [reading for entry, reading in rows if entry.role == role and entry.detector in (ifo, "")]
    if parts := [part for reading in own for part in reading.segments]:
        with suppress(NoSegmentsOfDetector):
            return join_segments(parts, ifo, shared=True, flags_pass=role == "gw.segments")[0]
    return None
