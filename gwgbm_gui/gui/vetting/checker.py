"""Runs the checks ahead of the analyst, one candidate at a time."""

import itertools
from collections.abc import Callable, Iterable

from PySide6.QtCore import QObject

from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.evidence.checks.registry import CHECK_NAMES
from gwgbm_gui.gui.jobs import Jobs, error_text
from gwgbm_gui.gui.session import Session

_MOST_CHOSEN = 200


class Checker(QObject):
    """Checks the selection, the next candidates, the rows in sight, and then the top ones.

    ``wanted`` says how many from the top the filters need checked.
    """

    def __init__(
        self, session: Session, in_sight: Callable[[], Iterable[str]], wanted: Callable[[], int]
    ) -> None:
        super().__init__(session)
        self._session = session
        self._in_sight, self._wanted = in_sight, wanted
        self._jobs = Jobs(self)
        self._stopped = False
        session.ranked.connect(self._restart)
        session.arrived.connect(self._restart)
        session.selected.connect(self._give_way)

    @property
    def idle(self) -> bool:
        """Whether everything worth checking has been."""
        return not self._next()

    def wake(self) -> None:
        """Start on the most urgent candidate, unless one is under way."""
        session = self._session
        if self._stopped or self._jobs.busy or not (id_ := self._next()):
            return
        analysis, result = session.analysis, session.result
        self._jobs.start(
            lambda _: analysis.checks(result.candidate(id_)),
            lambda outcomes: self._store(id_, outcomes),
            lambda error: self._store(
                id_, dict.fromkeys(CHECK_NAMES, Outcome("error", error_text(error)))
            ),
        )

    def set_stopped(self, stopped: bool) -> None:
        """Leave the cores to a ranking, or go on."""
        self._stopped = stopped
        self.wake()

    def _next(self) -> str:
        session = self._session
        queue = itertools.chain(
            [session.current],
            session.ahead,
            session.chosen[:_MOST_CHOSEN],
            self._in_sight(),
            session.top_ids(),
            map(session.rows.id_at, range(self._wanted())),
        )
        return next((id_ for id_ in queue if id_ and id_ not in session.outcomes), "")

    def _store(self, id_: str, outcomes: dict[str, Outcome]) -> None:
        self._session.outcomes[id_] = outcomes
        self._session.checked.emit(id_)
        self.wake()

    def _restart(self) -> None:
        self._jobs.cancel_all()
        self.wake()

    def _give_way(self) -> None:
        self._jobs.give_way()
        self.wake()
