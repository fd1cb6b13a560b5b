"""Runs the checks in the background, starting with the candidates that will be shown soonest."""

import itertools
from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject

from gwgbm_gui.analysis import aside
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.evidence.checks.registry import CHECK_NAMES
from gwgbm_gui.gui.jobs import Jobs, error_text
from gwgbm_gui.gui.session import Session

_MOST_CHOSEN = 200  # Of a large selection, only so many are checked for being selected.


class Checker(QObject):
    """Checks the selection, the next candidates, the rows in sight, and then the top ones.

    ``wanted`` says how many from the top the filters need checked.
    """

    def __init__(
        self, session: Session, in_sight: Callable[[], Iterable[str]], wanted: Callable[[], int]
    ) -> None:
        super().__init__(session)
        self._session = session
        self._in_sight = in_sight
        self._wanted = wanted
        self._jobs = Jobs(self)
        self._stopped = False
        session.ranked.connect(self._restart)
        session.evidence_arrived.connect(self._restart)
        session.selected.connect(self.wake)

    @property
    def idle(self) -> bool:
        """Whether everything worth checking has been."""
        return not self._next()

    def wake(self) -> None:
        """Start on the most urgent candidate, unless one is under way."""
        if not self._stopped and not self._jobs.busy and (id_ := self._next()):
            self._start(id_)

    def _start(self, id_: str) -> None:
        analysis = self._session.analysis
        result = self._session.result

        def done(outcomes: dict[str, Outcome]) -> None:
            self._store(id_, outcomes)

        def failed(error: Exception) -> None:
            self._store(id_, dict.fromkeys(CHECK_NAMES, Outcome("error", error_text(error))))

        self._jobs.start(lambda _: aside.checks(analysis, result.candidate(id_)), done, failed)

    def set_stopped(self, stopped: bool) -> None:
        """Leave the cores to a ranking, or go on."""
        self._stopped = stopped
        self.wake()

    def _next(self) -> str:
        """The id of the candidate to check next, or ""."""
        session = self._session
        queue = itertools.chain(
            [session.current, *session.ahead],
            session.chosen[:_MOST_CHOSEN],
            self._in_sight(),
            session.top_ids(),
            map(session.rows.id_at, range(self._wanted())),
        )
        return next(filter(session.awaits_checks, queue), "")

    def _store(self, id_: str, outcomes: dict[str, Outcome]) -> None:
        self._session.outcomes[id_] = outcomes
        self._session.checked.emit(id_)
        self.wake()

    def _restart(self) -> None:
        self._jobs.cancel_all()
        self.wake()
