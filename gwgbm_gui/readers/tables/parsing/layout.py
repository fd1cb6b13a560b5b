"""Find the delimiter and the header of a table that was typed or saved by anyone.

Each delimiter is tried on the first lines. For each, `find_header` picks the likeliest header, and
`find_layout` keeps the delimiter under which the lines look most like a table.
"""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import mode

from gwgbm_gui.readers.tables.column_names import count_known
from gwgbm_gui.readers.tables.dates import is_moment
from gwgbm_gui.readers.tables.numerals import BLANKS, is_number

WHITESPACE = ""
COMMENT_MARKS = ("#", "%", "//")

# The earlier one wins a tie. A single space differs from whitespace in allowing empty cells.
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE, " ")
_RULINGS = ("\t", "|")
# A cell between spaces: quoted text, or a word with perhaps a unit in brackets after it.
_WORD = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|([^ \t]+(?: [(\[][^ \t]*[)\]](?=\s|$))?)')
# A date, a time of day or both.
_MOMENT = re.compile(
    r"(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4})?[ T]?(?:\d\d?:\d\d[\d:.,]*)? ?(?:Z|UTC)?"
)
_TIME_LIKE = re.compile(r"\d{8}")  # The start of a GPS time or a MET.
# A ruled line, or the fence around a block of Markdown.
_RULE = re.compile(r"[-=+|:\s]*(?:---|===)[-=+|:\s]*|```\w*")
_FOOTER = re.compile(
    r"(?i)(?:(?:grand )?totals?|sum|mean|average|median|count|batchend)\b\D*"
    r"|(?:notes?|sources?|references?)\b.*|\(?\d+ (?:rows?|records?|events?|entries)\b.*"
)

Row = Sequence[str]


def split_line(line: str, delimiter: str) -> list[str]:
    """One line's cells, trimmed."""
    if delimiter == WHITESPACE:
        return [quoted.replace('""', '"') or word for quoted, word in _WORD.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=delimiter != " ")
    return [cell.strip() for cell in next(reader)]


def is_comment(row: Row) -> bool:
    """Whether the row is a comment. A spreadsheet's ``#N/A`` or ``#REF!`` is a cell instead."""
    first = row[0] if row else ""
    return first.startswith(COMMENT_MARKS) and not re.fullmatch(r"#(N/A|[A-Z/0]+[!?])", first)


def is_filler(row: Row) -> bool:
    """Whether the row is blank or a ruled line."""
    joined = "".join(row)
    return not joined or bool(_RULE.fullmatch(joined))


def is_footer(row: Row, width: int) -> bool:
    """Whether a row at a table's end is a total or a remark, and could be no event."""
    cells = [cell for cell in row if cell]
    if not cells or _is_value(cells[0]):
        return False
    if _FOOTER.fullmatch(cells[0]):
        return True
    has_time = any(re.search(r"\d{5}|\d:\d\d", cell) for cell in cells)
    second_is_value = len(cells) > 1 and _is_value(cells[1])
    if has_time or second_is_value or len(cells) == width:
        return False
    return len(cells) == 1 or len(row) != width


def trimmed(row: Row) -> Row:
    """The row without the empty cells at its end."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]


def header_names(row: Row) -> list[str]:
    """A header row's names, without the comment mark that may lead it."""
    names = list(trimmed(row))
    if is_comment(names) and names[0] != "#":
        names[0] = names[0].lstrip("#%/ ")
    return names


@lru_cache(maxsize=4096)
def _is_value(cell: str) -> bool:
    if is_number(cell) or (cell[:1].isdigit() and _MOMENT.fullmatch(cell)):
        return True
    return ":" in cell and is_moment(cell)


def _is_data(row: Row) -> bool:
    return not is_comment(row) and any(map(_is_value, row))


def _is_timed(row: Row) -> bool:
    return not is_comment(row) and any(_TIME_LIKE.match(cell) for cell in row)


@dataclass(frozen=True, order=True)
class _HeaderMerit:
    """How well a row would serve as the header. The greatest wins, by these fields in turn."""

    certain_and_no_comment: bool
    usual_names: int
    fits_the_data: bool
    index: int


def find_header(rows: Sequence[Row], expected: Sequence[str] = ()) -> tuple[int | None, int]:
    """The index of the header, if there is one, and of the first row that may be data."""
    timed = [index for index, row in enumerate(rows) if _is_timed(row)]
    data = timed or [index for index, row in enumerate(rows) if _is_data(row)]
    if data:
        # A title can hold numbers too, so of widths that tie, that of the lowest row wins.
        width = mode(len(trimmed(rows[index])) for index in reversed(data))
        full_width = mode(len(rows[index]) for index in data)
        first_typical = next(index for index in data if len(trimmed(rows[index])) == width)
        # No row with a time is ever taken for a title, unless usual names follow it.
        first_data = timed[0] if timed else first_typical
        end_of_search = first_typical if timed else data[-1]
    else:
        width = full_width = 0
        first_data = end_of_search = len(rows)

    merits: dict[tuple[str, ...], _HeaderMerit] = {}  # A repeated header counts where it is first.
    for index, row in enumerate(rows[:end_of_search]):
        if is_filler(row) or any(map(_is_value, row)):
            continue
        names = header_names(row)
        no_comment = not is_comment(row)
        usual = count_known(names, expected)
        # Its last columns may be empty in most rows.
        fits = len(names) == width or (len(names) > width > 0 and len(names) == full_width)
        certain = usual >= 2 and (no_comment or fits or 2 * usual >= len(names))
        possible = index < first_data and (fits or (usual > 0 and no_comment))
        if certain or possible:
            merit = _HeaderMerit(certain and no_comment, usual, fits, index)
            merits.setdefault(tuple(names), merit)
    if not merits:
        return None, first_data if data else 0
    header = max(merits.values()).index
    return header, header + 1


@dataclass(frozen=True)
class Layout:
    """How lines split. ``header`` and ``first`` index the lines that were examined."""

    delimiter: str
    names: list[str]
    header: int | None
    first: int


def _rows(lines: Sequence[str], delimiter: str) -> list[list[str]]:
    rows = [split_line(line, delimiter) for line in lines]
    if delimiter in (WHITESPACE, " "):
        # "# a, b, c" often heads columns that are themselves separated by spaces.
        for index, line in enumerate(lines):
            if is_comment(rows[index]):
                names = line.lstrip("#%/ \t")
                rows[index] = split_line("#" + names.replace(",", " "), WHITESPACE)
    return rows


@dataclass(frozen=True, order=True)
class _LayoutMerit:
    """How much sense a layout makes of some lines. The greatest wins, by these fields in turn.

    Attributes:
        certain: The header has several usual names, and every row is as wide as it.
        ruled: Tabs or bars, which no cell holds by chance, give most rows about the header's width.
        usual_names: How many the header has. A single one counts only if the rows fit.
        rows_fit: Most rows are no wider than the header, and some cells are values.
        value_share: The share of the cells' characters that is in numbers and dates.
        even_share: The share of the rows that are exactly as wide as the header.
    """

    certain: bool
    ruled: bool
    usual_names: int
    rows_fit: bool
    value_share: float
    even_share: float


def _merit(lines: Sequence[str], layout: Layout, expected: Sequence[str]) -> _LayoutMerit:
    rows = [split_line(line, layout.delimiter) for line in lines[layout.first :]]
    rows = [row for row in rows if not is_comment(row) and not is_filler(row)]
    cells = [cell for row in rows for cell in row if cell.lower() not in BLANKS]
    value_share = sum(len(cell) for cell in cells if _is_value(cell)) / (sum(map(len, cells)) or 1)
    width = len(layout.names) or (len(rows[0]) if rows else 0)
    narrow_share = sum(len(trimmed(row)) <= width for row in rows) / (len(rows) or 1)
    even_share = sum(len(row) == width for row in rows) / (len(rows) or 1)
    nearly_even = [width / 2 < len(row) and len(trimmed(row)) <= width > 1 for row in rows]
    nearly_even_share = sum(nearly_even) / (len(rows) or 1)
    usual = count_known(layout.names, expected)
    rows_fit = not rows or (narrow_share > 0.5 and value_share > 0)
    return _LayoutMerit(
        # Names of several words, split at their spaces, can seem more usual than they are whole.
        certain=usual > 1 and even_share == 1 and width > 2,
        ruled=layout.delimiter in _RULINGS and usual > 0 and nearly_even_share > 0.5,
        usual_names=usual if rows_fit or usual > 1 else 0,
        rows_fit=rows_fit,
        value_share=value_share,
        even_share=even_share,
    )


def find_layout(lines: Sequence[str], expected: Sequence[str] = ()) -> Layout:
    """The layout that makes most sense of a table's first lines."""
    layouts = []
    for delimiter in _DELIMITERS:
        if any(delimiter in line for line in lines):
            rows = _rows(lines, delimiter)
            header, first = find_header(rows, expected)
            names = [] if header is None else header_names(rows[header])
            layouts.append(Layout(delimiter, names, header, first))
    return max(layouts, key=lambda layout: _merit(lines, layout, expected))
