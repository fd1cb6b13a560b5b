"""How responsive the window is, on the demo.

It uses the display if there is one, and otherwise draws off screen. The whole takes
minutes, so some of `PARTS` can be named: ``python -m benchmarks.window first_steps jumps``.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Figure, compile_package

SIZE = (1920, 1080)
MANY_ROWS = 162_100
GLANCE_S = 0.4
"""How long the analyst looks at a candidate, which is the time there is to load ahead."""
PARTS = ("command", "first_steps", "jumps", "stepping", "memory", "long_ranking", "large_table")
"""The first opening is always measured, since every part needs it."""

_IN_WINDOW = "import sys; from benchmarks.window import in_window; in_window(sys.argv[1:])"
_UNTIL_FIRST_PAINT = """
import os, sys
from gwgbm_gui.cli import main
from gwgbm_gui.gui.window import MainWindow
MainWindow.paintEvent = lambda *_: os._exit(0)
main(["open", sys.argv[1]])
"""


def measure(folder: Path, parts: Sequence[str] = PARTS) -> list[Figure]:
    """The figures. The window runs in a process of its own, with empty caches and preferences."""
    names = ("GWGBM_CACHE_DIR", "GWGBM_DATA_DIR", "XDG_CONFIG_HOME")
    environment = os.environ | {name: f"{folder}/{name}" for name in names}
    for name in names:
        Path(environment[name]).mkdir()
    if not {"DISPLAY", "WAYLAND_DISPLAY"} & set(environment):
        environment.setdefault("QT_QPA_PLATFORM", "offscreen")

    def python(*arguments: str) -> tuple[float, str]:
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, *arguments], env=environment, capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(done.stderr)
        return time.perf_counter() - start, done.stdout

    _, printed = python("-c", _IN_WINDOW, *(part for part in parts if part != "command"))
    rows = [line.split("\t") for line in printed.splitlines()]
    figures = [Figure(name, float(value), unit, float(most)) for name, value, most, unit in rows]
    if "command" in parts:
        demo = f"{folder}/GWGBM_DATA_DIR/demo/analysis.toml"
        up = np.median([python("-c", _UNTIL_FIRST_PAINT, demo)[0] for _ in range(3)])
        figures.insert(0, Figure("Command to window", up, "s", 2))
    return figures


class Bench:
    """The real window, driven through its own commands."""

    def __init__(self) -> None:
        from gwgbm_gui.gui import app

        self.app = app.application()
        self.window = app.MainWindow()
        self.window.failed.connect(lambda text: os._exit(print(text, file=sys.stderr) or 1))
        self.window.resize(*SIZE)
        self.window.show()
        self.drawn = lambda: app.is_drawn(self.window)
        self.rest(0.2)

    def wait(self, done: Callable[[], bool]) -> float:
        """Run the event loop until ``done``, and give its longest stall in seconds."""
        from PySide6.QtCore import QEventLoop, QTimer

        ticks = [time.perf_counter()]
        loop = QEventLoop()
        timer = QTimer(interval=2)

        def tick() -> None:
            ticks.append(time.perf_counter())
            if done():
                loop.quit()

        timer.timeout.connect(tick)
        timer.start()
        loop.exec()
        timer.stop()
        return float(np.diff(ticks).max())

    def rest(self, seconds: float) -> None:
        end = time.perf_counter() + seconds
        self.wait(lambda: time.perf_counter() > end)

    def timed(self, act: Callable[[], object], done: Callable[[], bool]) -> float:
        """The milliseconds from ``act`` until ``done`` holds and the window is painted."""
        start = time.perf_counter()
        act()
        self.wait(done)
        self.app.processEvents()
        return 1000 * (time.perf_counter() - start)

    def stall_while_ranking(self) -> float:
        """The longest stall in milliseconds, putting the result on the screen included."""
        return 1000 * self.wait(lambda: not self.window.ranking.busy)

    def first_opening(self) -> list[Figure]:
        start = time.perf_counter()
        self.window.commands["demo"].trigger()
        stall = self.stall_while_ranking()
        self.opened_at = time.perf_counter()
        stall = max(stall, 1000 * self.wait(self._selection_drawn))
        plots = [dock.view for dock in self.window.work.docks.layout.on_screen()]
        assert len(plots) == 5 and all(view.data is not None for view in plots)
        return [
            Figure("Writing and ranking the demo, to the table", self.opened_at - start, "s", 20),
            Figure("Longest stall, until five plots are drawn", stall, "ms", 100),
        ]

    def _steps(self, command: str, count: int) -> list[float]:
        times = []
        for _ in range(count):
            self.rest(GLANCE_S)
            times.append(self.timed(self.window.commands[command].trigger, self._selection_drawn))
        return times

    def first_steps(self) -> list[Figure]:
        """While the checks are still running."""
        self.rest(self.opened_at + 1 - GLANCE_S - time.perf_counter())
        times = self._steps("next", 20)
        return [
            Figure(
                "Next candidate from the first second, 95th percentile",
                np.percentile(times, 95),
                "ms",
                100,
            )
        ]

    def _jumps(self, rows: Sequence[int]) -> tuple[list[float], list[float]]:
        """The times of jumps to some rows, and of the step after each."""
        work = self.window.work
        jumps = []
        steps = []
        for row in rows:
            self.rest(GLANCE_S)
            go = partial(work.table.go_to, work.session.rows.id_at(row))
            jumps.append(self.timed(go, self._selection_drawn))
            steps += self._steps("next", 1)
        return jumps, steps

    def jumps(self) -> list[Figure]:
        """To rows out of sight: first with nothing loaded, and then once the window has rested."""
        work = self.window.work
        unprepared, _ = self._jumps((73, 33, 58, 44, 66))
        self.wait(lambda: work.checker.idle and work.docks.resting)
        jumps, steps = self._jumps((70, 30, 55, 22, 76, 41, 62, 27, 48, 35))
        beyond, _ = self._jumps((400, 150, 900, 250, 600))
        return [
            Figure("A jump while the checks run, median", np.median(unprepared), "ms", 150),
            Figure("A jump to a top row, slowest of ten", max(jumps), "ms", 150),
            Figure("A jump beyond the top, slowest of five", max(beyond), "ms", 150),
            Figure("The step after a jump, slowest of ten", max(steps), "ms", 150),
        ]

    def stepping(self) -> list[Figure]:
        work = self.window.work
        self.wait(lambda: self.drawn() and work.checker.idle)
        figures = []
        for command, name in (("next", "Next candidate"), ("accept", "Verdict, save and next")):
            work.table.go_to(work.session.rows.id_at(0))
            self.wait(lambda: not work.docks.loading)  # Nothing is loaded ahead of a jump.
            times = self._steps(command, 40)
            figures.append(Figure(f"{name}, 95th percentile", np.percentile(times, 95), "ms", 100))
        return figures

    def _selection_drawn(self) -> bool:
        return self.window.work.docks.settled and self.window.work.details.settled

    def memory(self) -> list[Figure]:
        work = self.window.work
        ids = work.session.top_ids()
        sizes = []
        for count in (200, 1000):
            for step in range(count):
                # To and fro, as analysts go, through the whole list three times.
                work.table.go_to(ids[(step // 4 + step % 2) % len(ids)])
                self.wait(self._selection_drawn)
            self.rest(1)
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            sizes.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)
        return [Figure("Memory gained over 1,000 selections", sizes[1] - sizes[0], "MB", 25)]

    def long_ranking(self) -> list[Figure]:
        from gwgbm_gui.gui.jobs import join_workers

        window = self.window
        session = self.window.work.session
        original = session.analysis.path.parent / session.settings.gw.triggers[0]
        table, file = pd.read_csv(original, comment="#"), original.with_name("ten_times.csv")
        shifted = (table.assign(gps_time=table["gps_time"] + 1.5 * n) for n in range(-5, 5))
        pd.concat(shifted).to_csv(file, index=False)
        gw = replace(session.settings.gw, triggers=(str(file),))
        settings = replace(session.settings, gw=gw)
        waits = []
        for delay in (0.05, 0.15, 0.3, 0.5, 0.8):
            window.opener.rerank(settings)
            self.rest(delay)
            start = time.perf_counter()
            window.commands["cancel"].trigger()
            join_workers()
            waits.append(time.perf_counter() - start)
            self.rest(0.3)
        window.opener.rerank(settings)
        return [
            Figure(
                "Longest stall, ranking ten times the triggers",
                self.stall_while_ranking(),
                "ms",
                100,
            ),
            Figure("Cancel, until the workers have stopped", max(waits), "s", 0.5),
        ]

    def large_table(self) -> list[Figure]:
        from gwgbm_gui.gui.rows import Rows
        from gwgbm_gui.gui.session import Ranked
        from gwgbm_gui.gui.table.columns import COLUMNS
        from gwgbm_gui.gui.table.filters import STATES, Filters

        work = self.window.work
        session = self.window.work.session
        result = _with_rows(session.result, MANY_ROWS)
        evidence = session.analysis.evidence()
        self.window.show_ranking(
            Ranked(session.analysis, result, Rows(result), session.log, evidence)
        )
        self.wait(self.drawn)
        every = Filters(top=0)
        sorts = [replace(every, sort=c.key, descending=d) for c in COLUMNS for d in (True, False)]
        narrowed = [replace(every, state=state) for state in STATES]
        narrowed += [replace(every, ifo="H1"), replace(every, search="2017-06 l1"), every]

        def slowest(choices: list[Filters]) -> float:
            times = []
            for filters in choices:
                self.rest(0.2)
                times.append(self.timed(lambda f=filters: work.table.set_filters(f), lambda: True))
            return max(times)

        return [
            Figure(f"Slowest sort of {MANY_ROWS:,} rows", slowest(sorts), "ms", 200),
            Figure(f"Slowest filter of {MANY_ROWS:,} rows", slowest(narrowed), "ms", 200),
        ]


def _with_rows(result, count: int):
    """The result, with its candidates repeated under new ids until there are ``count``."""
    rows = np.arange(count) % len(result.table)
    table, gw, gbm, counts = (
        each.iloc[rows].reset_index(drop=True)
        for each in (result.table, result.gw_rows, result.gbm_rows, result.counts)
    )
    table["gw_time"] += 0.01 * (np.arange(count) // len(result.table))
    table["id"] = table["ifo"] + table["gw_time"].map("-{:.3f}".format)
    table["rank"] = np.arange(1, count + 1)
    return replace(
        result, table=table, gw_rows=gw, gbm_rows=gbm, counts=counts, traits=result.traits[rows]
    )


def in_window(parts: Sequence[str]) -> None:
    """Print the figures of some parts, from a window in this process."""
    from gwgbm_gui.gui.jobs import join_workers

    bench = Bench()
    for part in ("first_opening", *parts):
        for figure in getattr(bench, part)():
            print(figure.name, figure.value, figure.at_most, figure.unit, sep="\t", flush=True)
    bench.window.close()
    join_workers()


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        sys.exit(f"No part {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    compile_package()
    with tempfile.TemporaryDirectory() as folder:
        for figure in measure(Path(folder), [part for part in PARTS if part in (names or PARTS)]):
            print(figure)


if __name__ == "__main__":
    main(sys.argv[1:])
