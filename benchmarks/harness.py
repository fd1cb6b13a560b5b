"""Measuring, and printing a figure beside its target."""

import compileall
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy import stats

import gwgbm_gui
from gwgbm_gui.parallel import thread_count

# A child's peak memory starts from its parent's, so a small process stands in between.
_LAUNCHER = """\
import contextlib, resource, subprocess, sys, time
import psutil
start, together = time.perf_counter(), 0
child = psutil.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
while True:
    try:
        if child.wait(0.05):
            sys.exit(1)
        break
    except psutil.TimeoutExpired:
        with contextlib.suppress(psutil.Error):
            together = max(together, sum(p.memory_info().rss for p in [child, *child.children()]))
own = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - start, max(together, own * (1 if sys.platform == "darwin" else 1024)))
"""


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    at_most: float | None = None
    note: str = ""

    def __str__(self) -> str:
        target = ""
        if self.at_most is not None:
            verdict = "met" if self.value <= self.at_most else "MISSED"
            target = f"<= {self.at_most:g} {self.unit} {verdict}"
        number = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        return f"{self.name:<58}{number:>9} {self.unit:<6}{target:<20}{self.note}".rstrip()


def most_allowed(searches: int, level: float = 0.05) -> float:
    """The share of searches with p below ``level`` that chance exceeds once in a thousand."""
    return float(stats.binom.ppf(0.999, searches, level)) / searches


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median wall time of some calls."""
    taken = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        taken.append(time.perf_counter() - start)
    return float(np.median(taken))


def command(*arguments: object, repeats: int = 1) -> tuple[float, float]:
    """The median wall time and the peak memory in MB of a ``gwgbm`` process and its workers."""
    line = [
        sys.executable,
        "-c",
        _LAUNCHER,
        sys.executable,
        "-m",
        "gwgbm_gui",
        *map(str, arguments),
    ]
    runs = []
    for _ in range(repeats):
        done = subprocess.run(line, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(done.stderr)
        runs.append([float(word) for word in done.stdout.split()])
    wall, peak = np.transpose(runs)
    return float(np.median(wall)), peak.max() / 1e6


@cache
def yardstick() -> float:
    """Y: the overlap matrix of the paper's search as one plain product at nside 32."""
    gw = np.full((1621, 12288), 0.5, np.float32)
    gbm = np.full((12288, 33120), 0.5, np.float32)
    return min(seconds(lambda: gw @ gbm) for _ in range(2))


def shared_folder() -> Path:
    """Where the real samples and the cases are."""
    return Path(os.environ.get("GWGBM_SHARED") or Path(__file__).parents[2] / "shared")


def compile_package() -> None:
    """Write the bytecode that installing would, even if PYTHONDONTWRITEBYTECODE is set."""
    compileall.compile_dir(Path(gwgbm_gui.__file__).parent, quiet=1)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.machine()}, {thread_count()} of {os.cpu_count()} cores, "
        f"Python {platform.python_version()}, NumPy {np.__version__}"
    )
