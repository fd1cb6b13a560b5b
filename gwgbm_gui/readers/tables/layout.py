"""Find the delimiter and the header of a table that was typed or saved by anyone."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from gwgbm_gui.readers.tables.column_names import count_known
from gwgbm_gui.readers.tables.numerals import BLANKS, is_number

WHITESPACE = ""
COMMENT_MARKS = ("#", "%", "//")

# The earlier one wins a tie. A single space differs from whitespace in allowing empty cells.
_DELIMITERS = ("\t", ";", ",", "|", WHITESPACE, " ")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?=\s|$)|([^ \t]+(?: [(\[][^ \t]*[)\]](?=\s|$))?)')
_MOMENT = re.compile(
    r"(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4})?[ T]?(?:\d\d?:\d\d[\d:.,]*)? ?(?:Z|UTC)?"
)
_TIME_LIKE = re.compile(r"\d{8}")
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
    timeless = not any(re.search(r"\d{5}|\d:\d\d", cell) for cell in cells)
    remark = timeless and not any(map(_is_value, cells[1:2])) and len(cells) != width
    return bool(_FOOTER.fullmatch(cells[0])) or (remark and (len(cells) == 1 or len(row) != width))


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
    return is_number(cell) or (cell[:1].isdigit() and bool(_MOMENT.fullmatch(cell)))


def _is_data(row: Row) -> bool:
    return not is_comment(row) and any(map(_is_value, row))


def _is_timed(row: Row) -> bool:
    return not is_comment(row) and any(_TIME_LIKE.match(cell) for cell in row)


def find_header(rows: Sequence[Row], expected: Sequence[str] = ()) -> tuple[int | None, int]:
    """The index of the header, if there is one, and of the first row that may be data."""
    timed = [index for index, row in enumerate(rows) if _is_timed(row)]
    data = timed or [index for index, row in enumerate(rows) if _is_data(row)]
    # A title can hold numbers too, so the lower rows say best what data look like.
    widths = Counter(len(trimmed(rows[index])) for index in reversed(data))
    width = widths.most_common(1)[0][0] if widths else 0
    typical = next((index for index in data if len(trimmed(rows[index])) == width), len(rows))
    # No row with a time is ever taken for a title, unless usual names follow it.
    first = min([*timed[:1], typical])
    merits: dict[tuple[str, ...], tuple[bool, int, bool, int]] = {}
    for index, row in enumerate(rows[: typical if timed or not data else data[-1]]):
        if is_filler(row) or any(map(_is_value, row)):
            continue
        names, plain = header_names(row), not is_comment(row)
        known, fits = count_known(names, expected), len(names) == width
        certain = known >= 2 and (plain or fits or 2 * known >= len(names))
        if certain or (index < first and (fits or (known and plain))):
            merits.setdefault(tuple(names), (plain and certain, known, fits, index))
    if not merits:
        return None, first if data else 0
    header = max(merits.values())[-1]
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


def _merit(lines: Sequence[str], layout: Layout, expected: Sequence[str]) -> tuple[float, ...]:
    """Usual names in a header that every row fits count most, then values and even rows."""
    rows = [split_line(line, layout.delimiter) for line in lines[layout.first :]]
    rows = [row for row in rows if not is_comment(row) and not is_filler(row)]
    cells = [cell for row in rows for cell in row if cell.lower() not in BLANKS]
    values = sum(len(cell) for cell in cells if _is_value(cell)) / (sum(map(len, cells)) or 1)
    width = len(layout.names) or (len(rows[0]) if rows else 0)
    within = sum(len(trimmed(row)) <= width for row in rows) / (len(rows) or 1)
    even = sum(len(row) == width for row in rows) / (len(rows) or 1)
    known = count_known(layout.names, expected)
    fits = not rows or (within > 0.5 and values > 0)
    # Names of several words, split at their spaces, can seem more usual than they are whole.
    certain = known > 1 and even == 1 and width > 2
    return certain, known * (fits or known > 1), fits, values, even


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
