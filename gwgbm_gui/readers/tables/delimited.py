"""CSV, TSV and whitespace tables. Tidy ones go to pandas' C parser, the rest line by line."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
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
from gwgbm_gui.readers.containers.text import LEGACY, decode
from gwgbm_gui.readers.tables.layout import (
    COMMENT_MARKS,
    WHITESPACE,
    Layout,
    Row,
    find_layout,
    header_names,
    is_comment,
    is_filler,
    is_footer,
    split_line,
    trimmed,
)
from gwgbm_gui.readers.tables.numerals import is_number
from gwgbm_gui.readers.tables.table import Table, unique_names
from gwgbm_gui.units import counted

_SAMPLE_LINES = 40
_MAX_TITLE_LINES = 300
_UNITS = frozenset(("", "-", "s", "sec", "seconds", "ms", "deg", "degrees", "rad", "gps", "msun"))
_SPLIT_MOMENT = re.compile(r"(?<=\d{4}-\d\d-\d\d) (?=\d\d:\d\d)")
# From pandas 3.1 the default converter is exact, and this option is deprecated.
_OLD_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
_EXACT = {"float_precision": "round_trip"} if _OLD_PANDAS else {}


def check_lines(path: Path) -> None:
    """Refuse a text table of too many rows before it is held in memory."""
    check_size(path)
    size = expanded_size(path)
    if size < 2 * MAX_ROWS:
        return
    lines = seen = 0
    for block in read_blocks(path):
        lines += block.count(b"\n") or block.count(b"\r")
        seen += len(block)
        estimate = lines * size / seen
        # Only a near thing is counted to the end.
        certain = estimate > (1.01 if seen > size / 10 else 1.1) * MAX_ROWS
        check_rows(path, round(estimate, -5) if certain else lines - 1)
        if estimate < 0.5 * MAX_ROWS:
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
    text = decode(read_bytes(path), path)[0]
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
    return replace(table_from_rows(path, layout[0], rows, "line"), units=units)


def _first_lines(text: str) -> list[re.Match[str]]:
    """Enough lines to hold any title, the header and some data."""
    lines, numeric = [], 0
    for line in re.finditer(r"(?m)^.*\S.*$", text):
        lines.append(line)
        if line[0].lstrip().startswith(COMMENT_MARKS):
            del lines[:-_MAX_TITLE_LINES]
        else:
            numeric += bool(re.search(r"\d", line[0][:1000]))
        if numeric >= _SAMPLE_LINES or len(lines) > 2 * _MAX_TITLE_LINES:
            break
    return lines


def _parse(path: Path, text: str, expected: Sequence[str]) -> Table:
    lines = _first_lines(text)
    if not lines:
        raise InputError(f"{path}: the file is empty. Copy it again, or leave it out.")
    layout = find_layout([line[0][:100_000] for line in lines], expected)
    start = lines[layout.first].start() if layout.first < len(lines) else len(text)
    body, first_line = text[start:], text.count("\n", 0, start) + 1
    if layout.delimiter == WHITESPACE and ":" in body:
        joined = _SPLIT_MOMENT.sub("T", body)
        if len(split_line(body.partition("\n")[0], WHITESPACE)) != len(layout.names):
            body = joined
    frame = _read_tidy(body, layout)
    if frame is None:
        rows = _numbered_rows(body, layout.delimiter, first_line, path)
        return table_from_rows(path, layout.names, rows, "line", _is_open_ended(text), layout)
    frame.index += first_line
    frame.columns = unique_names(layout.names or [""] * frame.shape[1])
    table = Table(path, frame.dropna(how="all"), has_header=bool(layout.names))
    return table.type_columns()


def _is_open_ended(text: str) -> bool:
    return bool(text[text.rfind("\n") + 1 :].strip())


def _read_tidy(body: str, layout: Layout) -> pd.DataFrame | None:
    """The body as a frame, or None unless every line is a plain row of the header's width."""
    body, delimiter = body.rstrip("\n"), layout.delimiter
    first = split_line(body.partition("\n")[0], delimiter)
    width, lines = len(layout.names) or len(first), body.count("\n") + 1
    # Commas inside cells are surely decimal only after four digits, and with no points about.
    commas = delimiter != "," and "," in body
    proven = any(re.fullmatch(r"\d{4,},\d+", cell) for cell in first)
    untidy = (
        not any(map(is_number, first))
        or is_footer(split_line(body.rpartition("\n")[2], delimiter), width)
        or any(
            mark[-1] in body and mark in body for mark in ("#", "\n%", "\n//", "---", "===", "```")
        )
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
    short = delimiter == WHITESPACE and frame.iloc[:, -1].isna().any()
    repeats_header = bool(layout.names) and (frame.iloc[:, -1] == layout.names[-1]).any()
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
            # Two stray quotes would otherwise swallow the rows between them.
            if more is None or re.search(r"\d{9}", more.partition('"')[0]):
                raise InputError(f"{path}, line {number}: a quote is never closed. Correct it.")
            line += " " + more
        yield number, split_line(_without_remark(line), delimiter)


def _without_remark(line: str) -> str:
    """The line without a comment at its end."""
    if "#" not in line or '"' in line:
        return line
    return re.sub(r"(?<=[\d,;])[ \t]+#(?: .*|[^,;\t|]*)$", "", line)


def table_from_rows(
    path: Path,
    names: Sequence[str],
    rows: Iterable[tuple[int, Row]],
    row_word: str,
    open_ended: bool = False,
    layout: Layout | None = None,
) -> Table:
    """A table from numbered rows of text, less its comments, blank rows and repeated headers."""
    header = list(names)
    kept = {
        number: row
        for number, row in rows
        if not (is_filler(row) or is_comment(row) or (header and header_names(row) == header))
    }
    units = _take_units(kept, header)
    width = len(header) or len(trimmed(next(iter(kept.values()), ())))
    notices = _take_footer(path, kept, width, row_word)
    notices += _check_widths(path, kept, width, row_word, open_ended, layout)
    columns = unique_names(header or [""] * width)
    cells = [[*row[:width], *[""] * (width - len(row))] for row in kept.values()]
    frame = pd.DataFrame(cells, index=list(kept), columns=columns, dtype=object)
    stated = dict(zip(columns, units, strict=False))
    return Table(path, frame, notices, row_word, bool(header), stated).type_columns()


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
    taken = []
    while width > 1 and len(rows) > 1 and is_footer(rows[last := next(reversed(rows))], width):
        taken.append((last, " ".join(filter(None, rows.pop(last)))[:40]))
    return tuple(
        f"{path.name}: the table ends before {row_word} {number} ('{text}')."
        for number, text in taken[-1:]
    )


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
    numeric = {n for row in rows.values() if spaced for n, c in enumerate(row) if is_number(c)}
    short = [number for number, row in rows.items() if len(row) < width]
    for number, row in rows.items():
        if len(row) == width or (len(row) > width and len(trimmed(row)) <= width):
            continue
        if len(row) > width:
            remedy = "Look for a decimal comma, a thousands separator or text that needs quotes."
        elif open_ended and short == [number] == [max(rows)]:
            remedy = "The file seems to be cut off: copy it again, or complete that line."
        elif spaced and max(numeric, default=0) >= len(row):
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


def _cut_off_notice(path: Path, text: str) -> list[str]:
    """A file cut inside its last number still parses, but that number has lost digits."""
    endings = [re.search(r"\d(?:[.](\d*))?$", line) for line in text[-4000:].split("\n")[1:]]
    decimals = [len(ending[1] or "") for ending in endings[-20:] if ending]
    if len(decimals) < 4 or not endings[-1] or decimals[-1] >= min(decimals[:-1]):
        return []
    return [
        f"{path.name} ends in a number with fewer digits than those above it. "
        "Check that the file is not cut off."
    ]
