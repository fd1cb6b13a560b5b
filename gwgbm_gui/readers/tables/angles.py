"""Angles in hours or degrees, minutes and seconds."""

import re
import unicodedata

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.readers.tables.numerals import BLANKS
from gwgbm_gui.readers.tables.table import Table

_PART = r"(\d\d?(?:[.,]\d*)?)"
_ANGLE = re.compile(rf"([-+]?) ?(\d{{1,3}})([hd°: ]) ?{_PART}(?:[m'′: ] ?{_PART})?[ms'′\"]*")


def _match(cell: str) -> re.Match[str] | None:
    text = unicodedata.normalize("NFKC", cell).lower().replace("−", "-").replace("–", "-")
    return _ANGLE.fullmatch(" ".join(text.split()))


def is_sexagesimal(table: Table, column: str) -> bool:
    """Whether a column is written as ``13 09 48.0``, ``13:09:48`` or ``-23d22m53s``."""
    return not table.is_numeric(column) and any(map(_match, table.strings(column)[:100]))


def sexagesimal_degrees(table: Table, column: str, *, hours: bool) -> Floats:
    """Such a column in degrees, with NaN for empty cells. ``hours`` is what no mark overrides."""
    cells = table.strings(column)
    hours = hours and not table.unit(column).lower().startswith("d")
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if cell.lower() in BLANKS:
            continue
        if not (match := _match(cell)):
            raise table.error(row, column, "is not sexagesimal, as other rows are. Correct it.")
        sign, whole, mark, *parts = match.groups("0")
        minutes, seconds = (float(part.replace(",", ".")) for part in parts)
        in_hours = mark == "h" or (hours and mark not in "d°")
        if minutes >= 60 or seconds > 60 or (in_hours and int(whole) > 23):
            problem = "is out of range. If it is in degrees, write it as 197d27m00s."
            raise table.error(row, column, problem)
        size = (int(whole) + minutes / 60 + seconds / 3600) * (15 if in_hours else 1)
        values[row] = -size if sign == "-" else size
    return values
