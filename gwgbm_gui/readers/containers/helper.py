"""A process of its own for a library that can crash or hang on a damaged file."""

import atexit
import json
import os
import sys
from contextlib import suppress
from subprocess import DEVNULL, PIPE, Popen
from threading import Lock, Timer
from typing import Any


class Helper:
    """Runs ``module``, which answers each JSON line with another. It starts when first needed."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._forget()
        atexit.register(self._stop)
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget)

    def start(self) -> None:
        """Have it get ready, if it is not running."""
        with self._lock:
            self._start()

    def ask(self, question: list[Any], patience: float) -> str:
        """The line of the answer, or ``""`` if the process died or took too long."""
        with self._lock:
            self._start()
            process, answer = self._process, ""
            watchdog = Timer(patience, process.kill)
            watchdog.daemon = True
            watchdog.start()
            try:
                with suppress(OSError):
                    print(json.dumps(question), file=process.stdin, flush=True)
                    answer = process.stdout.readline()
            finally:
                watchdog.cancel()
                # Also after Ctrl-C, or the next question would get this one's answer.
                if not answer.endswith("\n"):
                    answer = ""
                    self._stop()
            return answer

    def _forget(self) -> None:
        self._lock = Lock()
        self._process: Any = None

    def _start(self) -> None:
        if self._process is not None and self._process.poll() is None:
            return
        self._stop()
        command = [sys.executable, "-P", "-m", self._module]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        self._process = Popen(
            command, stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=environment, text=True
        )

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()
