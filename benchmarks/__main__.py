"""Print each figure beside its target: ``make bench``, or ``make bench ONLY="ranking maps"``."""

import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from benchmarks.harness import compile_package, hardware

GROUPS = (
    "ranking",
    "maps",
    "many_files",
    "search",
    "ctime",
    "limits",
    "follow",
    "public_search",
    "window",
    "report",
    "calibration",
    "catalogues",
    "likelihood",
    "estimates",
    "shape",
    "shape_ranking",
)


def main(groups: list[str]) -> None:
    if unknown := set(groups) - set(GROUPS):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(GROUPS)}.")
    compile_package()
    print(hardware())
    for group in groups:
        print(f"\n{group}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            os.environ["GWGBM_CACHE_DIR"] = f"{folder}/cache"
            for figure in import_module(f"benchmarks.{group}").measure(Path(folder)):
                print(f"  {figure}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or list(GROUPS))
