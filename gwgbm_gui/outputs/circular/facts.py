"""Gathering all that a draft says of one event."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gwgbm_gui.analysis.answers.answer import OPEN_CANDIDATES, Answer, Finding
from gwgbm_gui.analysis.answers.events import (
    answer_for,
    event_title,
    find_event,
)
from gwgbm_gui.analysis.answers.limits import has_transient
from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.limits.events import event_summary
from gwgbm_gui.analysis.limits.summary import EventSummary
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.search_result import SearchResult
from gwgbm_gui.analysis.verdicts import open_log
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.triggers import Candidate, filled_cells
from gwgbm_gui.vetting.verdicts import UNVETTED, Decision


@dataclass(frozen=True, eq=False)
class EventFacts:
    """One GW event of a result.

    Attributes:
        title: its name, or else its id.
        gw: its row's cells.
        summary: its limits and its counterpart's flux, or None if no photons were searched here.
        candidate: its pair, which may well be noise, or None. ``outcomes`` are that pair's checks.
        in_saa: whether there are no data because Fermi was in the South Atlantic Anomaly.
    """

    result: Result | SearchResult
    id: str
    title: str
    gw: Mapping[str, Any]
    summary: EventSummary | None
    candidate: Candidate | None
    outcomes: Mapping[str, Outcome]
    decision: Decision = UNVETTED
    in_saa: bool = False

    @property
    def answer(self) -> Answer:
        return answer_for(self.result, self.id, self.outcomes, self.decision)

    @property
    def ranking(self) -> Result | None:
        """The result, if it is a ranking."""
        return self.result if isinstance(self.result, Result) else None

    @property
    def is_candidate(self) -> bool:
        """Whether the pair may be real, by its significance and its verdict.

        With no background there is no significance. Then it must stand out from the minute's noise.
        """
        finding = self.answer.finding
        if finding == Finding.NO_P_VALUE and self.summary:
            return self.candidate is not None and has_transient(self.summary)
        return self.candidate is not None and finding in OPEN_CANDIDATES

    @property
    def instrument(self) -> str:
        """The name of what the counterparts come from."""
        label = self.result.settings.gbm.label
        return "Fermi-GBM" if label == "GBM" else label


def event_facts(
    analysis: Analysis,
    result: Result | SearchResult,
    event: str | None,
    decisions: Mapping[str, Decision] | None = None,
    progress: Progress = SILENT,
) -> EventFacts:
    """Return an event's facts, which reads its photons. ``decisions`` are by default the log's."""
    event_id = find_event(result, event)
    summary = None
    if isinstance(result, SearchResult) or result.search:
        summary = event_summary(result, event_id, progress.part(0.0, 0.8))
    candidate = summary.counterpart.candidate if summary and summary.counterpart else None
    outcomes = {}
    decision = UNVETTED
    if isinstance(result, Result) and event_id in result:
        candidate = result.candidate(event_id)
        progress.update(0.8, "Running the checks")
        outcomes = analysis.checks(candidate)
        if decisions is None:
            decisions = open_log(analysis, result).decisions()
        decision = decisions.get(event_id, UNVETTED)
    return EventFacts(
        result=result,
        id=event_id,
        title=event_title(result, event_id),
        gw=_gw_cells(result, event_id),
        summary=summary,
        candidate=candidate,
        outcomes=outcomes,
        decision=decision,
        in_saa=_lost_to_saa(analysis, result, event_id),
    )


def _gw_cells(result: Result | SearchResult, event_id: str) -> Mapping[str, Any]:
    if isinstance(result, SearchResult):
        return filled_cells(result.gw, result.row_of(event_id))
    return result.any_candidate(event_id).gw


def _lost_to_saa(analysis: Analysis, result: Result | SearchResult, event_id: str) -> bool:
    """Return whether an event has no data, and the position history flags most of its minute."""
    search = result if isinstance(result, SearchResult) else result.search
    if search is None or len(search.coverage(search.row_of(event_id)).live):
        return False
    return analysis.evidence().gbm.was_in_saa(search.candidate(search.row_of(event_id)))
