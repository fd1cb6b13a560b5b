"""CSV, TSV and whitespace tables. Tidy ones go to pandas' C parser, the rest line by line."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import (
    check_size,
    expanded_size,
    read_blocks,
    read_bytes,
)
from gwgbm_gui.readers.containers.limits import MAX_ROWS, check_rows
from gwgbm_gui.readers.containers.text import LEGACY, decode, read_text
from gwgbm_gui.readers.tables.numerals import is_number
from gwgbm_gui.readers.tables.parsing.layout import (
    COMMENT_MARKS,
    WHITESPACE,
    Layout,
    Row,
    find_layout,
    is_comment,
    is_footer,
    split_line,
)
from gwgbm_gui.readers.tables.parsing.rows import table_from_rows
from gwgbm_gui.readers.tables.table import Table, unique_names

# The layout is judged from so many lines with digits, the title above them, and their starts.
_SAMPLE_LINES = 40
_MAX_TITLE_LINES = 300
_LONGEST_SAMPLE_LINE = 100_000
_DIGIT_WITHIN = 1000
_UNTIDY_MARKS = ("#", "\n%", "\n//", "---", "===", "```")  # Comments, ruled lines and fences.
# The number of lines is estimated as a file is read. It is believed if it is this many times the
# limit, at first and after a tenth of the file, or if it is under this share of the limit.
_EARLY_MARGIN = 1.1
_LATER_MARGIN = 1.01
_SAFE_SHARE = 0.5
# The last number is compared with those that end the lines in so much of the end of a file.
_TAIL_CHARACTERS = 4000
_TAIL_LINES = 20
_FEWEST_TAIL_NUMBERS = 4
# The space in "2017-08-17 12:41:04", which must not split a cell.
_SPLIT_MOMENT = re.compile(r"(?<=\d{4}-\d\d-\d\d) (?=\d\d:\d\d)")
# From pandas 3.1 the default converter is exact, and this option is deprecated.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _OLD_PANDAS else {}


def check_lines(path: Path) -> None:
    """Refuse a text table of too many rows before it is held in memory."""
    check_size(path)
    size = expanded_size(path)
    if size < 2 * MAX_ROWS:  # A row takes at least two bytes.
        return
    lines = seen = 0
    for block in read_blocks(path):
        lines += block.count(b"\n") or block.count(b"\r")
        seen += len(block)
        estimate = lines * size / seen
        margin = _LATER_MARGIN if seen > size / 10 else _EARLY_MARGIN
        rows_so_far = lines - 1
        check_rows(path, round(estimate, -5) if estimate > margin * MAX_ROWS else rows_so_far)
        if estimate < _SAFE_SHARE * MAX_ROWS:
            return


def read_text_table(path: Path, expected: Sequence[str] = ()) -> Table:
    """Read a text table. ``expected`` names help to find its header."""
    check_lines(path)
    text, encoding = decode(read_bytes(path), path)
    try:
        table = _parse(path, text, expected)
    except csv.Error as error:
        raise InputError(f"{path}: is not a table ({error}). Check the file.") from error
    notices = [*table.notices, *_cut_off_notice(path, text)]
    if encoding == LEGACY:
        notices.append(
            f"{path.name} is not UTF-8 and was read as Windows-1252. "
            "If its text looks wrong, save it as UTF-8."
        )
    return replace(table, notices=tuple(notices), row_word="line", text=text)


def read_tdat(path: Path) -> Table:
    """A HEASARC table. Its header gives each field's unit and line, and bars end its cells."""
    check_lines(path)
    text = read_text(path)
    head, _, rest = text.partition("<DATA>")
    body, end, _ = rest.partition("<END>")
    layout = [line.split() for line in re.findall(r"(?im)^\s*line\[\d+\]\s*=(.*)", head)]
    if not end or len(layout) != 1:
        raise InputError(
            f"{path}: is cut short, or has records of several lines. Export it from HEASARC again."
        )
    lines = enumerate(body.split("\n"), head.count("\n") + 1)
    rows = ((number, [cell.strip() for cell in line.split("|")]) for number, line in lines)
    units = dict(re.findall(r"(?im)^\s*field\[(\w+)\]\s*=\s*[^\s_]+_(\S+)", head))
    return replace(table_from_rows(path, layout[0], rows, row_word="line"), units=units)


def _first_lines(text: str) -> list[re.Match[str]]:
    """Enough lines to hold any title, the header and some data."""
    lines = []
    with_digits = 0
    for line in re.finditer(r"(?m)^.*\S.*$", text):
        lines.append(line)
        if line[0].lstrip().startswith(COMMENT_MARKS):
            del lines[:-_MAX_TITLE_LINES]
        elif re.search(r"\d", line[0][:_DIGIT_WITHIN]):
            with_digits += 1
        if with_digits >= _SAMPLE_LINES or len(lines) > 2 * _MAX_TITLE_LINES:
            break
    return lines


def _parse(path: Path, text: str, expected: Sequence[str]) -> Table:
    lines = _first_lines(text)
    if not lines:
        raise InputError(f"{path}: the file is empty. Copy it again, or leave it out.")
    layout = find_layout([line[0][:_LONGEST_SAMPLE_LINE] for line in lines], expected)
    start = lines[layout.first].start() if layout.first < len(lines) else len(text)
    body = text[start:]
    first_line = text.count("\n", 0, start) + 1
    if layout.delimiter == WHITESPACE and ":" in body:
        # Unless the header gives the date and the time a column each, they are one cell.
        first_row = split_line(body.partition("\n")[0], WHITESPACE)
        if len(first_row) != len(layout.names):
            body = _SPLIT_MOMENT.sub("T", body)
    frame = _read_tidy(body, layout)
    if frame is None:
        rows = _numbered_rows(body, layout.delimiter, first_line, path)
        return table_from_rows(
            path,
            layout.names,
            rows,
            row_word="line",
            open_ended=_is_open_ended(text),
            layout=layout,
        )
    frame.index += first_line
    frame.columns = unique_names(layout.names or [""] * frame.shape[1])
    table = Table(path, frame.dropna(how="all"), has_header=bool(layout.names))
    return table.type_columns()


def _is_open_ended(text: str) -> bool:
    """Whether the last line has no line end."""
    return bool(text[text.rfind("\n") + 1 :].strip())


def _read_tidy(body: str, layout: Layout) -> pd.DataFrame | None:
    """The body as a frame, or None unless every line is a plain row of the header's width."""
    body = body.rstrip("\n")
    delimiter = layout.delimiter
    first = split_line(body.partition("\n")[0], delimiter)
    last = split_line(body.rpartition("\n")[2], delimiter)
    width = len(layout.names) or len(first)
    lines = body.count("\n") + 1
    # Commas inside cells are surely decimal only after four digits, and with no points about.
    commas = delimiter != "," and "," in body
    proven = any(re.fullmatch(r"\d{4,},\d+", cell) for cell in first)
    untidy = (
        not any(map(is_number, first))
        or is_footer(last, width)
        # Looking for one character is far faster than for several, and mostly settles it.
        or any(mark[-1] in body and mark in body for mark in _UNTIDY_MARKS)
        or (commas and (not proven or re.search(r"\.\d", body)))
        or (delimiter != WHITESPACE and body.count(delimiter) != (width - 1) * lines)
    )
    if untidy:
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=delimiter or r"\s+",
            header=None,
            decimal="," if commas else ".",
            skipinitialspace=delimiter != " ",
            keep_default_na=False,
            na_values=["", "nan", "NaN"],
            low_memory=False,
            **_EXACT,
        )
    except (ValueError, OverflowError):
        return None
    last_column = frame.iloc[:, -1]
    short = delimiter == WHITESPACE and last_column.isna().any()
    repeats_header = bool(layout.names) and (last_column == layout.names[-1]).any()
    return frame if frame.shape == (lines, width) and not (short or repeats_header) else None


def _numbered_rows(body: str, delimiter: str, first: int, path: Path) -> Iterator[tuple[int, Row]]:
    """Each row with its line number. A quoted cell may run over several lines."""
    lines = enumerate(body.split("\n"), first)
    edge = re.escape(delimiter) or r"\s"
    closed = re.compile(r'"(?:[^"]|"")*+"')
    opening = re.compile(rf'(?:^|{edge}) *"')
    for number, line in lines:
        if line.lstrip().startswith(COMMENT_MARKS) and is_comment(split_line(line, delimiter)):
            continue
        while line.count('"') % 2 and opening.search(closed.sub("x", line)):
            _, more = next(lines, (0, None))
            # A line with a time is a row. Two stray quotes must not swallow those between them.
            if more is None or re.search(r"\d{9}", more.partition('"')[0]):
                raise InputError(f"{path}, line {number}: a quote is never closed. Correct it.")
            line += " " + more
        yield number, split_line(_without_remark(line), delimiter)


def _without_remark(line: str) -> str:
    """The line without a comment at its end."""
    if "#" not in line or '"' in line:
        return line
    return re.sub(r"(?<=[\d,;])[ \t]+#(?: .*|[^,;\t|]*)$", "", line)


def _cut_off_notice(path: Path, text: str) -> list[str]:
    """A file cut inside its last number still parses, but that number has lost digits."""
    _, *lines = text[-_TAIL_CHARACTERS:].split("\n")  # The first may be only part of a line.
    endings = [re.search(r"\d(?:[.](?P<decimals>\d*))?$", line) for line in lines[-_TAIL_LINES:]]
    decimals = [len(ending["decimals"] or "") for ending in endings if ending]
    if len(decimals) < _FEWEST_TAIL_NUMBERS or not endings[-1]:
        return []
    *above, last = decimals
    if last >= min(above):
        return []
    return [
        f"{path.name} ends in a number with fewer digits than those above it. "
        "Check that the file is not cut off."
    ]
