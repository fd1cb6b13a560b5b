"""What the commands show in a terminal."""

from __future__ import annotations

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from gwgbm_gui.progress import Progress
from gwgbm_gui.units import far_text, fixed

if TYPE_CHECKING:
    import pandas as pd


def inert(text: str) -> str:
    """Text without the control characters by which a name or a note could command a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\ufffd", text)


def tell(*lines: str) -> None:
    """Write to standard error, which leaves standard output to results."""
    for line in lines:
        print(inert(line), file=sys.stderr)


@contextmanager
def progress_line() -> Iterator[Progress]:
    """Progress on standard error: one line redrawn on a terminal, a line every 5 s in a log."""
    live = sys.stderr.isatty()
    shown = time.monotonic()

    def report(fraction: float, label: str) -> None:
        nonlocal shown
        if time.monotonic() - shown > (0.1 if live else 5.0):
            shown = time.monotonic()
            line = f"{fraction:4.0%} {label}"
            print(f"\r\033[K{line}" if live else f"{line}\n", end="", file=sys.stderr, flush=True)

    try:
        yield Progress(report)
    finally:
        if live:
            print("\r\033[K", end="", file=sys.stderr, flush=True)


def ranked_table(table: pd.DataFrame) -> str:
    """The main columns of some candidates, aligned."""
    from gwgbm_gui.triggers import names_text

    width = max([18, *map(len, table["id"])])
    lines = [
        f"rank  {'id':<{width}}{'rho':>7}{'llr':>9}{'dt (s)':>8}{'lambda':>9}  {'FAR (Hz)':>9}"
    ]
    for row in table.to_dict("records"):
        words, names = far_text(row["far"], upper_limit=row["upper_limit"]), names_text(row)
        lines.append(
            f"{row['rank']:>4}  {row['id']:<{width}}{fixed(row['rho']):>7}{fixed(row['llr']):>9}"
            f"{row['dt']:+8.2f}{row['lambda']:9.3g}  {'<' if row['upper_limit'] else ' '}"
            f"{row['far']:.2e}  {words}"
            + (" (live time estimated)" if row["live_time_estimated"] else "")
            + f"  {names}" * bool(names)
        )
    return "\n".join(lines)
