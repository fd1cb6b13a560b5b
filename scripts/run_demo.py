"""Open the demo in the window or, where no window can open, print its top candidates."""

import sys

from gwgbm_gui.cli import main
from gwgbm_gui.gui.desktop.display import display_problem

if __name__ == "__main__":
    if (problem := display_problem()) is None:
        sys.exit(main(["open", "--demo"]))
    status = main(["rank", "--demo"])
    print(f"\n{problem}\nWith a display, `make run` opens these candidates in the window.")
    sys.exit(status)
