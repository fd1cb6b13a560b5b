"""A view's data: the wanted item first, the next ones ahead of time, a few old ones kept."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, NamedTuple

from gwgbm_gui.gui.jobs import AWAITED, Job, Jobs
from gwgbm_gui.progress import Progress

FEW_KEPT = 28
"""Results of one view: enough for the rows in sight and the next few candidates."""
MANY_KEPT = 128
"""Enough for a whole list that is to be vetted, for a view whose results are under a megabyte."""


class Request(NamedTuple):
    """Work to run on a worker, and the key under which its result is kept."""

    key: Hashable
    work: Callable[[Progress], Any]


class Loader:
    """Hands ``deliver`` the value or the error of the latest request, and never an earlier one.

    ``preview`` gets those that were only loaded ahead.
    """

    def __init__(
        self,
        jobs: Jobs,
        deliver: Callable[[Any], None],
        report: Callable[[float], None],
        most_kept: int = FEW_KEPT,
        preview: Callable[[Any], None] = lambda _: None,
    ) -> None:
        self._preview = preview
        self._most_kept = most_kept
        self._report = report
        self._jobs = jobs
        self._deliver = deliver
        self._wanted: Hashable = None
        self._pending: dict[Hashable, Job] = {}
        self._kept: OrderedDict[Hashable, Any] = OrderedDict()

    def request(self, requests: Sequence[Request], deliver: bool = True) -> None:
        """Load these in order, and abandon all others. If ``deliver``, the first is delivered."""
        works: dict[Hashable, Callable[[Progress], Any]] = {}
        for key, work in requests:
            works.setdefault(key, work)
        self._wanted = next(iter(works), None) if deliver else None
        for key in self._pending.keys() - works.keys():
            self._pending.pop(key).cancel()
        for priority, key in enumerate(works, start=AWAITED if deliver else 0):
            if key in self._kept:
                self._kept.move_to_end(key)
            elif key in self._pending:
                self._pending[key].priority = priority
            else:
                store = partial(self._store, key)
                report = partial(self._progress, key)
                self._pending[key] = self._jobs.start(
                    works[key], done=store, failed=store, report=report, priority=priority
                )
        if self._wanted in self._kept:
            self._deliver(self._kept[self._wanted])

    def clear(self) -> None:
        """Forget everything, as when the ranking has changed."""
        self.request([])
        self._kept.clear()

    def _progress(self, key: Hashable, fraction: float, label: str) -> None:
        if key == self._wanted:
            self._report(fraction)

    def _store(self, key: Hashable, outcome: Any) -> None:
        del self._pending[key]
        self._kept[key] = outcome
        while len(self._kept) > self._most_kept:
            self._kept.popitem(last=False)
        if key == self._wanted:
            self._deliver(outcome)
        else:
            self._preview(outcome)
