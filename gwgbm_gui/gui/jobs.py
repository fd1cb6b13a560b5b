"""Work off the GUI thread. Every thread of the window starts here.

Qt objects must be touched, and destroyed, only on the GUI thread. So a worker never calls back
itself but posts to the event loop, it never holds the last reference to anything, and the cyclic
garbage collector runs from a timer instead of in whichever thread happens to allocate.
"""

from __future__ import annotations

import functools
import gc
import itertools
import threading
import time
import traceback
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QCoreApplication, QObject, Qt, QTimer, Signal

from gwgbm_gui.errors import Cancelled, GwgbmError
from gwgbm_gui.progress import Progress

Value = TypeVar("Value")

AWAITED = -1
"""The priority of a job that the analyst is waiting for. Until it ends, only such jobs start."""

TURN_MS = 5
"""The pause between two long pieces of work on the GUI thread, in which keys are answered."""

_LONG_CALL_S = 0.015
_REPORT_INTERVAL_S = 0.05  # More frequent progress would only crowd the event loop.
_PAINT_MS = 100  # The time left to the GUI thread by `Jobs.give_way`.

_COLLECT_INTERVAL_MS = 200
# The young generations are collected after so many allocations, which is Python 3.11's own rule.
_YOUNG_ALLOCATIONS = 700
# A full pass takes a tenth of a second once astropy is loaded. It comes after so many passes over
# the young generations, and is put off while workers run.
_PASSES_WHEN_IDLE = 150
_PASSES_WHEN_BUSY = 300


def error_text(error: Exception) -> str:
    """The message to show for a failure. An unforeseen one also leaves its traceback."""
    if isinstance(error, GwgbmError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Raise the thresholds or close other programs."
    traceback.print_exception(error)
    return f"Unexpected {type(error).__name__}: {error}. The terminal has the details."


@dataclass(frozen=True)
class _Calls:
    work: Callable[[Progress], Any]
    done: Callable[[Any], object]
    failed: Callable[[Exception], object]
    report: Callable[[float, str], object] | None


class Job:
    """A piece of work, waiting or running. The lowest ``priority`` starts first."""

    def __init__(self, calls: _Calls, priority: int) -> None:
        self.priority = priority
        self._calls: _Calls | None = calls
        self._cancel = threading.Event()
        self._value: Any = None
        self._error: Exception | None = None
        self._reported_at = 0.0

    @property
    def awaited(self) -> bool:
        """Whether the analyst is waiting for it."""
        return self.priority <= AWAITED and self.active

    def cancel(self) -> None:
        """Ask the work to stop. None of its callbacks is called after this."""
        self._cancel.set()

    @property
    def active(self) -> bool:
        """Whether a result or a failure is still to come."""
        return self._calls is not None and not self._cancel.is_set()

    def _run(self, post: Callable[[Callable[[], None]], None]) -> None:
        """Do the work, on a worker. ``post`` has a function called on the GUI thread."""

        def report(fraction: float, label: str) -> None:
            if time.monotonic() - self._reported_at >= _REPORT_INTERVAL_S:
                self._reported_at = time.monotonic()
                post(lambda: self._report(fraction, label))

        try:
            if self._calls is not None and self.active:
                self._value = self._calls.work(Progress(report, self._cancel))
        except Exception as error:
            self._error = error

    def _report(self, fraction: float, label: str) -> None:
        if self._calls is not None and self._calls.report is not None and self.active:
            self._calls.report(fraction, label)

    def _finish(self) -> None:
        """Deliver the outcome, on the GUI thread. The job's references are dropped there too."""
        calls = self._calls
        value = self._value
        error = self._error
        wanted = self.active
        self._calls = self._value = self._error = None
        if calls is None or not wanted or isinstance(error, Cancelled):
            return
        if error is None:
            calls.done(value)
        else:
            calls.failed(error)


class _GuiThread(QObject):
    """Runs what workers post, and collects garbage. It lives as long as the application."""

    posted = Signal(object)

    def __init__(self) -> None:
        super().__init__(QCoreApplication.instance())
        self.threads: dict[Job, threading.Thread] = {}
        self._due: deque[Callable[[], None]] = deque()
        self._pause = QTimer(self, singleShot=True, interval=TURN_MS)
        self._pause.timeout.connect(self._call_due)
        self.posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        gc.disable()
        timer = QTimer(self)
        timer.timeout.connect(self._collect)
        timer.start(_COLLECT_INTERVAL_MS)

    def _call(self, function: Callable[[], None]) -> None:
        self._due.append(function)
        self._call_due()

    def _call_due(self) -> None:
        """After a long call, such as drawing a plot, keys and painting come before the next."""
        while self._due and not self._pause.isActive():
            began = time.monotonic()
            try:
                self._due.popleft()()
            finally:
                if time.monotonic() - began > _LONG_CALL_S:
                    self._pause.start()

    def _collect(self) -> None:
        allocations, _, young_passes = gc.get_count()
        if young_passes >= (_PASSES_WHEN_BUSY if self.threads else _PASSES_WHEN_IDLE):
            gc.collect()
        elif allocations >= _YOUNG_ALLOCATIONS:
            gc.collect(generation=1)


@functools.cache
def _gui_thread() -> _GuiThread:
    return _GuiThread()


def join_workers(timeout: float | None = None) -> bool:
    """Cancel all running work and wait for it. Says whether every thread ended in time."""
    threads = dict(_gui_thread().threads)
    for job in threads:
        job.cancel()
    for thread in threads.values():
        thread.join(timeout)
    return not any(thread.is_alive() for thread in threads.values())


class Jobs:
    """A queue of jobs, which is cancelled when ``owner`` goes.

    They run on ``threads`` threads. There are ``spare`` more that only `AWAITED` jobs may have.
    """

    def __init__(self, owner: QObject, threads: int = 1, spare: int = 0) -> None:
        self._threads = threads
        self._spare = spare
        self._waiting: list[Job] = []
        self._running: list[Job] = []
        self._gui = _gui_thread()
        self._hold = QTimer(owner, singleShot=True)
        self._hold.timeout.connect(lambda: self._start_waiting())
        owner.destroyed.connect(lambda: self.cancel_all())

    def start(
        self,
        work: Callable[[Progress], Value],
        done: Callable[[Value], object],
        failed: Callable[[Exception], object],
        report: Callable[[float, str], object] | None = None,
        *,
        priority: int = 0,
    ) -> Job:
        """Run ``work`` on a worker. The other three are called on the GUI thread."""
        job = Job(_Calls(work, done, failed, report), priority)
        self._waiting.append(job)
        if job.awaited:
            self._start_waiting()
        else:  # Starting from the event loop lets a burst of requests be ordered by priority first.
            self._gui.posted.emit(self._start_waiting)
        return job

    @property
    def busy(self) -> bool:
        """Whether any job has yet to report back."""
        return any(job.active for job in itertools.chain(self._running, self._waiting))

    def give_way(self) -> None:
        """Start nothing for a moment, so that the GUI thread has the GIL while it paints.

        An `AWAITED` job starts all the same.
        """
        self._hold.start(_PAINT_MS)

    def cancel_all(self) -> None:
        """Cancel every job, without waiting for the running ones."""
        for job in itertools.chain(self._running, self._waiting):
            job.cancel()
        self._waiting.clear()

    def _start_waiting(self) -> None:
        self._waiting = sorted((j for j in self._waiting if j.active), key=lambda j: j.priority)
        while self._waiting and len(self._running) < self._threads + self._spare:
            held = self._hold.isActive() or any(job.awaited for job in self._running)
            held = held or len(self._running) >= self._threads
            if held and not self._waiting[0].awaited:
                break
            job = self._waiting.pop(0)
            self._running.append(job)
            thread = threading.Thread(target=self._work, args=(job,), name="gwgbm-job")
            self._gui.threads[job] = thread
            thread.start()

    def _work(self, job: Job) -> None:
        job._run(self._gui.posted.emit)
        self._gui.posted.emit(lambda: self._finish(job))

    def _finish(self, job: Job) -> None:
        self._running.remove(job)
        self._gui.threads.pop(job).join()
        if job.awaited:
            self.give_way()  # Its result is about to be painted.
        try:
            job._finish()
        finally:
            self._start_waiting()
