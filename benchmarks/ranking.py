"""The time-slide background at the paper's size and at 100 times it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.harness import Figure, command, seconds, yardstick
from benchmarks.noise import write_noise
from gwgbm_gui import Analysis

# GW triggers, background triggers, and the targets in Y and in MB.
CASES = [
    (1_621, 33_120, 0.5, 600),
    (16_210, 33_120, 1.5, 1000),
    (162_100, 33_120, 12, 2000),
    (1_621, 331_200, 4, 1000),
]


def measure(folder: Path) -> Iterator[Figure]:
    y = yardstick()
    yield Figure("Yardstick Y", y, "s")
    for gw, background, time_target, memory_target in CASES:
        file = write_noise(folder / f"{gw}x{background}", gw, background)
        repeats = 3 if gw * background < 1e8 else 1
        wall, peak = command("rank", file, "-o", folder / "out.csv", "--no-cache", repeats=repeats)
        name = f"rank, {gw:,} GW x {background:,} GBM"
        yield Figure(name, wall / y, "Y", time_target, f"{wall:.1f} s")
        yield Figure("    peak memory", peak, "MB", memory_target)

    analysis = Analysis.open(folder / "1621x33120")
    analysis.rank()
    base = analysis.settings
    for name, settings in {
        "the rho threshold": replace(base, gw=replace(base.gw, min_rho=7.5)),
        "the LLR threshold": replace(base, gbm=replace(base.gbm, min_llr=5.5)),
        "the density": replace(base, ranking=replace(base.ranking, density="adaptive")),
    }.items():
        wall = seconds(analysis.with_settings(settings).rank)
        yield Figure(f"re-rank after changing {name}", wall / y, "Y", 0.1, f"{wall:.2f} s")
    yield Figure("gwgbm --help", command("--help", repeats=5)[0], "s", 0.3)
