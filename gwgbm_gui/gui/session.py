"""The open analysis, its verdicts and the selection: the state that every pane shows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from PySide6.QtCore import QObject, Signal

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.settings.roles import ROLES
from gwgbm_gui.analysis.verdicts import follow, open_log
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.evidence.checks.registry import flags_in_order, suggested_reason
from gwgbm_gui.evidence.store import Evidence
from gwgbm_gui.gui.common.wording import in_window_words
from gwgbm_gui.gui.rows import Rows
from gwgbm_gui.notices import Severity, about
from gwgbm_gui.progress import Progress
from gwgbm_gui.vetting.funnel import Funnel, funnel
from gwgbm_gui.vetting.history import History
from gwgbm_gui.vetting.log import VettingLog
from gwgbm_gui.vetting.stale import stale_verdicts, verdict_warnings
from gwgbm_gui.vetting.verdicts import UNVETTED, Decision

_CANDIDATES_KEPT = 32  # Enough for the selected one and all that the views load ahead.


@dataclass(frozen=True, eq=False)
class Ranked:
    """Everything that a worker prepares before the window changes."""

    analysis: Analysis
    result: Result
    rows: Rows
    log: VettingLog
    evidence: Evidence


def rank(analysis: Analysis, progress: Progress) -> Ranked:
    """Rank an analysis and read its verdicts."""
    result = analysis.rank(progress)
    log = open_log(analysis, result)
    return Ranked(analysis, result, Rows(result), log, analysis.evidence())


class Session(QObject):
    """The panes read this and listen to its signals.

    Attributes:
        current: The id of the candidate that is shown, or "".
        chosen: The ids of all selected rows.
        ahead: The ids of those that are likely to be shown next.
        outcomes: By id and then by check, the outcomes of the candidates checked so far.
        settings_unsaved: Whether the ranking shown is not the one that the analysis file gives.
        decisions: By id, the verdicts and notes as the log has them.
        stale: By id, the verdicts whose candidate has gone or has another counterpart.
        disagreements: By id, the verdicts that a merged log disputes.
    """

    ranked = Signal()
    """There is a new ranking, of this analysis or another."""
    selected = Signal()
    marked = Signal()
    """Verdicts or notes have changed."""
    checked = Signal(str)
    """A candidate's checks have come in."""
    evidence_arrived = Signal()
    """There is more evidence than before."""
    selection_requested = Signal(str)
    """The table is to select the candidate with this id."""
    status_message = Signal(str)
    """A sentence for the status bar."""

    def __init__(self, ranked: Ranked, parent: QObject) -> None:
        super().__init__(parent)
        self.history = History(ranked.log)
        self.settings_unsaved = False
        self._take(ranked)

    def adopt(self, ranked: Ranked) -> None:
        """Go on with a new ranking. The undo history lasts as long as the log is the same."""
        if ranked.log.home != self.log.home:
            self.history = History(ranked.log, self.history.analyst)
        else:
            follow(self.log, ranked.result)
        self._take(ranked)
        self.ranked.emit()

    def _take(self, ranked: Ranked) -> None:
        self.analysis = ranked.analysis
        self.result = ranked.result
        self.rows = ranked.rows
        self.settings = ranked.result.settings
        self.evidence = ranked.evidence
        self.candidate = lru_cache(maxsize=_CANDIDATES_KEPT)(ranked.result.any_candidate)
        self.outcomes: dict[str, dict[str, Outcome]] = {}
        self._flags: dict[str, tuple[dict[str, Outcome], dict[str, Outcome]]] = {}
        self.current = ""
        self.chosen: Sequence[str] = ()
        self.ahead: Sequence[str] = ()
        self._read_log()

    @property
    def log(self) -> VettingLog:
        """The verdicts."""
        return self.history.log

    @property
    def is_one_event(self) -> bool:
        """Whether there is a single GW row, and so nothing to filter or to work through."""
        return self.rows.count == 1

    def select(self, current: str, chosen: Sequence[str], ahead: Sequence[str]) -> None:
        """Set the candidate shown ("" for none), those a verdict applies to, and the next ones."""
        self.current = current
        self.chosen = chosen
        self.ahead = ahead
        self.selected.emit()

    def chosen_candidates(self) -> list[str]:
        """The selected rows that have a counterpart, and so can take a verdict."""
        return list(filter(self.rows.is_ranked, self.chosen))

    def decision(self, id_: str) -> Decision:
        """A row's verdict and note, as last read.

        For an id that is no candidate, the log itself would first sort every id to find a near one.
        """
        return self.decisions.get(id_, UNVETTED)

    def awaits_checks(self, id_: str) -> bool:
        """Whether a row has yet to be checked. One with no counterpart never is."""
        return id_ not in self.outcomes and self.rows.is_ranked(id_)

    def look_for_evidence(self) -> None:
        """Take in whatever has been fetched. Checks that lacked data are run again."""
        evidence = self.analysis.evidence()
        if evidence is self.evidence:
            return
        self.evidence = evidence
        incomplete = [
            id_
            for id_, outcomes in self.outcomes.items()
            if any(outcome.status == "unknown" for outcome in outcomes.values())
        ]
        self.look_again(incomplete)

    def look_again(self, ids: Iterable[str]) -> None:
        """Some candidates have more evidence, and are to be checked again."""
        for id_ in ids:
            self.outcomes.pop(id_, None)
        self.evidence_arrived.emit()

    def log_changed(self) -> None:
        """Tell the panes that the log has new entries."""
        self._read_log()
        self.marked.emit()

    def _read_log(self) -> None:
        self.decisions = self.log.decisions()
        rows = [self.rows.row_of(id_) for id_ in self.decisions if self.rows.is_ranked(id_)]
        self.stale = stale_verdicts(self.decisions, self.result.table.iloc[rows])
        self.disagreements = self.log.disagreements()

    def notices(self) -> list[str]:
        """Everything that the analyst should know of the inputs and the log, the gravest first."""
        return list(self.severities())

    def severities(self) -> dict[str, Severity]:
        """The same notices in the same order, each with its severity."""
        gravest = [
            *self.log.notices,
            *verdict_warnings(self.stale, self.disagreements),
            *self.evidence.unmatched,
        ]
        found = dict.fromkeys(gravest, Severity.FAR)
        of_evidence = about("evidence", self.evidence.notices, Severity.WARNING)
        for notice in (*self.result.remarks, *of_evidence):
            found.setdefault(notice.text, notice.severity)
        in_order = sorted(found, key=lambda text: -found[text])
        return {in_window_words(text): found[text] for text in in_order}

    def warnings(self, id_: str) -> list[str]:
        """Why a candidate's verdict needs another look: it is stale, or disputed."""
        return [each[id_].describe() for each in (self.stale, self.disagreements) if id_ in each]

    def flags(self, id_: str) -> dict[str, Outcome]:
        """The checks that have flagged a candidate, those that give the suggested reason first."""
        outcomes = self.outcomes.get(id_)
        if outcomes is None:
            return {}
        # Painting the table and searching it ask again and again.
        known = self._flags.get(id_)
        if known is None or known[0] is not outcomes:
            known = self._flags[id_] = outcomes, _flags_of(outcomes)
        return dict(known[1])

    def suggestion(self, id_: str) -> str:
        """The reason for rejection that the checks suggest, if they do."""
        return suggested_reason(self.outcomes[id_]) if id_ in self.outcomes else ""

    def lacking(self) -> str:
        """A sentence on the inputs that would let more checks run on the top candidates."""
        checked = [self.outcomes[id_] for id_ in self.top_ids() if id_ in self.outcomes]
        counts = Counter(key for outcomes in checked for key in _missing_inputs(outcomes))
        listed = [f"{role.label} ({counts[key]})" for key, role in ROLES.items() if counts[key]]
        return f"The top {len(checked)} still lack: {', '.join(listed)}." if listed else ""

    def top_ids(self) -> list[str]:
        """The candidates that are to be vetted."""
        count = min(self.settings.vetting.top, self.rows.ranked)
        return list(self.rows.columns["id"][:count].tolist())

    def funnel(self) -> Funnel:
        """The funnel of the top candidates."""
        return funnel(self.top_ids(), self.decisions)


def _flags_of(outcomes: Mapping[str, Outcome]) -> dict[str, Outcome]:
    flags = flags_in_order(outcomes)
    suggestion = suggested_reason(outcomes)
    checks = sorted(flags, key=lambda check: flags[check].reason != suggestion)
    return {check: flags[check] for check in checks}


def _missing_inputs(outcomes: Mapping[str, Outcome]) -> set[str]:
    """The keys of the analysis file whose inputs one candidate's checks lack."""
    return {key for outcome in outcomes.values() for key in outcome.lacking}
