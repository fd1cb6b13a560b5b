"""One process beside ours, for a call that may crash, hang or hold the GIL."""

import atexit
import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from subprocess import DEVNULL, PIPE, Popen
from threading import Lock, Timer
from typing import Any, TypeVar

from gwgbm_gui.parallel.processes import ONE_BLAS_THREAD, collect_seldom

Value = TypeVar("Value")

_GRACE_SECONDS = 5
"""So long after a call's time is up the process ends itself, in case we were killed meanwhile."""

_LOWEST_PRIORITY = 19


class NoAnswer(Exception):
    """The call failed or ran out of time, or its process died."""


class SideProcess:
    """Calls functions one at a time in a process that starts when needed, and imports ``module``.

    The functions, their arguments and their results must be such as `pickle` can carry. After
    ``idle_seconds`` with no call the process is stopped, which frees its memory. One that is
    ``in_background`` gets the cores only when they are free.
    """

    def __init__(
        self, module: str, idle_seconds: float | None = None, *, in_background: bool = False
    ) -> None:
        self._module = module
        self._in_background = in_background
        self._idle_seconds = idle_seconds
        self._idle: Timer | None = None
        self._forget()
        atexit.register(self._stop)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget)

    def start(self) -> None:
        """Have the process get ready, if it is not running."""
        with self._lock:
            self._start()

    def call(
        self, function: Callable[..., Value], *arguments: Any, timeout: float | None = None
    ) -> Value:
        """Return ``function(*arguments)`` as the process computes it, or raise `NoAnswer`."""
        request = pickle.dumps((function, arguments, timeout))
        with self._lock:
            if self._idle is not None:
                self._idle.cancel()
            try:
                value: Value = self._exchange(request, timeout)
            except (OSError, EOFError, pickle.UnpicklingError) as error:
                self._stop()
                raise NoAnswer from error
            except BaseException:
                # As after Ctrl-C. The next call would otherwise get this one's answer.
                self._stop()
                raise
            if self._idle_seconds is not None:
                self._idle = _after(self._idle_seconds, self._stop_when_free)
            return value

    def _exchange(self, request: bytes, timeout: float | None) -> Any:
        self._start()
        process = self._process
        watchdog = None if timeout is None else _after(timeout, process.kill)
        try:
            process.stdin.write(request)
            process.stdin.flush()
            return pickle.load(process.stdout)
        finally:
            if watchdog is not None:
                watchdog.cancel()

    def _forget(self) -> None:
        self._lock = Lock()
        self._process: Any = None
        self._idle = None

    def _start(self) -> None:
        if self._process is not None and self._process.poll() is None:
            return
        self._stop()
        program = f"from {__name__} import serve; serve({self._module!r}, {self._in_background})"
        search_path = os.pathsep.join(filter(None, sys.path))
        self._process = Popen(
            [sys.executable, "-P", "-c", program],
            stdin=PIPE,
            stdout=PIPE,
            stderr=DEVNULL,
            env={**os.environ, **ONE_BLAS_THREAD, "PYTHONPATH": search_path},
        )

    def _stop_when_free(self) -> None:
        with self._lock:
            self._stop()

    def _stop(self) -> None:
        process = self._process
        self._process = None
        if process is not None:
            with suppress(OSError), process:
                process.kill()


def _after(seconds: float, action: Callable[[], None]) -> Timer:
    timer = Timer(seconds, action)
    timer.daemon = True
    timer.start()
    return timer


def serve(module: str, in_background: bool) -> None:
    """Answer calls in the side process. Any fault ends it, and so does the end of its input."""
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # What a library prints must not get among the answers.
        if in_background:
            _yield_the_cores()
        collect_seldom()
        import_module(module)
        while True:
            function, arguments, timeout = pickle.load(sys.stdin.buffer)
            _end_after(0 if timeout is None else int(timeout) + _GRACE_SECONDS)
            value = function(*arguments)
            _end_after(0)
            pickle.dump(value, answers)
            answers.flush()


def _yield_the_cores() -> None:
    """Linux takes a core for free if it has only idle work, but not if that is merely nice."""
    with suppress(AttributeError, OSError):  # Windows has neither, and macOS only the first.
        os.nice(_LOWEST_PRIORITY)
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))


def _end_after(seconds: int) -> None:
    """Have the system end this process after so long, or with 0 never. Windows cannot."""
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)
