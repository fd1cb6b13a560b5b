"""The open analysis, its verdicts and the selection: the state that every pane shows."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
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
from gwgbm_gui.vetting.stale import doubt_notices, stale_verdicts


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
    """Panes read this and listen to it. They never talk to each other."""

    ranked = Signal()
    """There is a new ranking, of this analysis or another."""
    selected = Signal()
    marked = Signal()
    """Verdicts or notes have changed."""
    checked = Signal(str)
    """A candidate's checks have come in."""
    arrived = Signal()
    """There is more evidence than before."""
    wanted = Signal(str)
    """Somebody asks the table to select a candidate."""
    said = Signal(str)
    """A sentence for the status bar."""

    def __init__(self, ranked: Ranked, parent: QObject) -> None:
        super().__init__(parent)
        self.history = History(ranked.log)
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
        self.analysis, self.result, self.rows = ranked.analysis, ranked.result, ranked.rows
        self.settings, self.evidence = ranked.result.settings, ranked.evidence
        self.candidate = lru_cache(maxsize=32)(ranked.result.candidate)
        self.outcomes: dict[str, dict[str, Outcome]] = {}
        self.current = ""
        self.chosen: Sequence[str] = ()
        self.ahead: Sequence[str] = ()
        self._read_log()

    @property
    def log(self) -> VettingLog:
        """The verdicts."""
        return self.history.log

    def select(self, current: str, chosen: Sequence[str], ahead: Sequence[str]) -> None:
        """Set the candidate shown ("" for none), those a verdict applies to, and the next ones."""
        self.current, self.chosen, self.ahead = current, chosen, ahead
        self.selected.emit()

    def look_for_evidence(self) -> None:
        """Take in whatever has been fetched. Checks that lacked data are run again."""
        if (evidence := self.analysis.evidence()) is not self.evidence:
            self.evidence = evidence
            statuses = {i: {o.status for o in each.values()} for i, each in self.outcomes.items()}
            self.look_again([id_ for id_, each in statuses.items() if "unknown" in each])

    def look_again(self, ids: Iterable[str]) -> None:
        """Some candidates have more evidence, and are to be checked again."""
        for id_ in ids:
            self.outcomes.pop(id_, None)
        self.arrived.emit()

    def log_changed(self) -> None:
        """Tell the panes that the log has new entries."""
        self._read_log()
        self.marked.emit()

    def _read_log(self) -> None:
        self.decisions = self.log.decisions()
        rows = [row for id_ in self.decisions if (row := self.rows.row_of(id_)) is not None]
        self.stale = stale_verdicts(self.decisions, self.result.table.iloc[rows])
        self.disagreements = self.log.disagreements()

    def notices(self) -> list[str]:
        """Everything that the analyst should know of the inputs and the log, the gravest first."""
        return list(self.severities())

    def severities(self) -> dict[str, Severity]:
        """The same, with how much each matters."""
        doubtful, evidence = doubt_notices(self.stale, self.disagreements), self.evidence
        found = dict.fromkeys([*self.log.notices, *doubtful, *evidence.unmatched], Severity.FAR)
        for remark in (
            *self.result.remarks,
            *about("evidence", evidence.notices, Severity.WARNING),
        ):
            found.setdefault(remark.text, remark.severity)
        gravest = sorted(found, key=lambda text: -found[text])
        return {in_window_words(text): found[text] for text in gravest}

    def doubts(self, id_: str) -> list[str]:
        """Why a candidate's verdict needs another look."""
        return [each[id_].describe() for each in (self.stale, self.disagreements) if id_ in each]

    def flags(self, id_: str) -> dict[str, Outcome]:
        """The checks that have flagged a candidate, those behind the suggested reason first."""
        flags = flags_in_order(self.outcomes.get(id_, {})).items()
        suggestion = self.suggestion(id_) if flags else ""
        return dict(sorted(flags, key=lambda item: item[1].reason != suggestion))

    def suggestion(self, id_: str) -> str:
        """The reason for rejection that the checks suggest, if they do."""
        return suggested_reason(self.outcomes[id_]) if id_ in self.outcomes else ""

    def lacking(self) -> str:
        """Which inputs would let the checks say more of the top candidates."""
        top = [self.outcomes[id_] for id_ in self.top_ids() if id_ in self.outcomes]
        wants = [" ".join(o.detail for o in each.values() if o.status == "unknown") for each in top]
        counts = {role.label: sum(key in text for text in wants) for key, role in ROLES.items()}
        listed = ", ".join(f"{label} ({count})" for label, count in counts.items() if count)
        return f"The top {len(top)} still lack: {listed}." if listed else ""

    def top_ids(self) -> list[str]:
        """The candidates that are to be vetted."""
        return list(self.rows.columns["id"][: self.settings.vetting.top or None].tolist())

    def funnel(self) -> Funnel:
        """What has become of them."""
        return funnel(self.top_ids(), self.decisions)
