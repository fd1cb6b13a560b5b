"""The report on the demo's top 80."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, command
from gwgbm_gui import write_demo


def measure(folder: Path) -> Iterator[Figure]:
    demo = write_demo(folder / "demo")
    for suffix in ("pdf", "html"):
        wall, peak = command("report", demo, "-o", folder / f"report.{suffix}")
        yield Figure(f"{suffix.upper()} report of 80 candidates", wall, "s", 120, f"{peak:.0f} MB")
