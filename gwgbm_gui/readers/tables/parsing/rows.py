"""A table from rows of text cells, as an untidy text file or a sheet gives them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.tables.numerals import is_number
from gwgbm_gui.readers.tables.parsing.layout import (
    WHITESPACE,
    Layout,
    Row,
    header_names,
    is_comment,
    is_filler,
    is_footer,
    trimmed,
)
from gwgbm_gui.readers.tables.table import Table, unique_names
from gwgbm_gui.units import counted

_UNITS = frozenset(("", "-", "s", "sec", "seconds", "ms", "deg", "degrees", "rad", "gps", "msun"))
_CHARACTERS_SHOWN = 40


def table_from_rows(
    path: Path,
    names: Sequence[str],
    rows: Iterable[tuple[int, Row]],
    *,
    row_word: str,
    open_ended: bool = False,
    layout: Layout | None = None,
) -> Table:
    """A table from numbered rows of text, less its comments, blank rows and repeated headers.

    Args:
        names: The header, or nothing if there is none.
        row_word: What messages call a row, such as "line".
        open_ended: Whether the file ends without a line end, so that its last row may be cut off.
        layout: That of a text file.
    """
    header = list(names)
    kept = {
        number: row
        for number, row in rows
        if not (is_filler(row) or is_comment(row) or (header and header_names(row) == header))
    }
    units = _take_units(kept, header)
    first_row = next(iter(kept.values()), ())
    width = len(header) or len(trimmed(first_row))
    notices = _take_footer(path, kept, width, row_word)
    notices += _check_widths(path, kept, width, row_word, open_ended, layout)
    columns = unique_names(header or [""] * width)
    cells = [_padded(row, width) for row in kept.values()]
    frame = pd.DataFrame(cells, index=list(kept), columns=columns, dtype=object)
    table = Table(
        path,
        frame,
        notices=notices,
        row_word=row_word,
        has_header=bool(header),
        units=dict(zip(columns, units, strict=False)),
    )
    return table.type_columns()


def _padded(row: Row, width: int) -> list[str]:
    return list(row[:width]) + [""] * (width - len(row))


def _take_units(rows: dict[int, Row], header: Row) -> list[str]:
    """Take a row of units from under the header, if there is one."""
    number = next(iter(rows), 0)
    units = [cell.strip("()[]") for cell in rows.get(number, ())]
    if header and units and all(unit.lower() in _UNITS for unit in units):
        del rows[number]
        return units
    return []


def _take_footer(path: Path, rows: dict[int, Row], width: int, row_word: str) -> tuple[str, ...]:
    """Take totals and remarks from the end of a table of several columns. Returns a notice."""
    notices: tuple[str, ...] = ()
    while width > 1 and len(rows) > 1:
        last = next(reversed(rows))
        if not is_footer(rows[last], width):
            break
        text = " ".join(filter(None, rows.pop(last)))[:_CHARACTERS_SHOWN]
        notices = (f"{path.name}: the table ends before {row_word} {last} ('{text}').",)
    return notices


def _check_widths(
    path: Path,
    rows: dict[int, Row],
    width: int,
    row_word: str,
    open_ended: bool,
    layout: Layout | None,
) -> tuple[str, ...]:
    """Refuse rows whose cells may sit in the wrong columns. Returns notices."""
    spaced = layout is not None and layout.delimiter == WHITESPACE
    # Between spaces an empty cell leaves no trace, so a row that lacks a number may have shifted.
    last_numeric = _last_numeric_column(rows.values()) if spaced else 0
    short = [number for number, row in rows.items() if len(row) < width]
    for number, row in rows.items():
        if len(row) == width or (len(row) > width and len(trimmed(row)) <= width):
            continue
        if len(row) > width:
            remedy = "Look for a decimal comma, a thousands separator or text that needs quotes."
        elif open_ended and short == [number] == [max(rows)]:
            remedy = "The file seems to be cut off: copy it again, or complete that line."
        elif spaced and last_numeric >= len(row):
            remedy = "Write nan where a value is missing."
        else:
            continue
        raise InputError(
            f"{path}, {row_word} {number}: has {counted(len(trimmed(row)), 'cell')} where the "
            f"table has {counted(width, 'column')}. {remedy}"
        )
    if not short or layout is None:
        return ()
    return (
        f"{path.name}: the missing last cells of {counted(len(short), 'short row')} "
        f"(the first on line {short[0]}) were taken as empty.",
    )


def _last_numeric_column(rows: Iterable[Row]) -> int:
    places = (place for row in rows for place, cell in enumerate(row) if is_number(cell))
    return max(places, default=0)
