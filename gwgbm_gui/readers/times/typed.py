"""Times that were typed or pasted with no regard for columns.

They may be all on one line, in a list of Python, or each with a name and some remarks.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import expanded_size
from gwgbm_gui.readers.containers.text import read_text
from gwgbm_gui.readers.names import BURST_NAME, GW_NAME, has_document_name, network_named
from gwgbm_gui.readers.tables.column_names import (
    USUAL_NAMES,
    count_known,
    is_event_time,
    is_known,
    name_key,
)
from gwgbm_gui.readers.tables.dates import EXAMPLE, MONTHS, stated_order
from gwgbm_gui.readers.tables.forms import TIME_FORMS, Form, form_of_cell
from gwgbm_gui.readers.tables.parsing.delimited import read_text_table
from gwgbm_gui.readers.tables.parsing.layout import COMMENT_MARKS
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.readers.times.candidates import time_columns, zone_after
from gwgbm_gui.units import counted

_MOST_BYTES = 200_000  # Nobody types more.
_CHARACTERS_SHOWN = 40
_FEWEST_TITLE_WORDS = 3

_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_DATE = (
    rf"\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|\d{{8}}(?=T)|{_MONTH} {_DAY},? \d{{4}}"
    rf"|{_DAY}[ -]{_MONTH},?[ -]\d{{2,4}}|\d{{4}}[ -]{_MONTH}[ -]{_DAY}"
)
# A comma is a decimal mark only if what follows it cannot be the next time, or another number.
_DECIMALS = r"(?:\.\d*|,\d{1,7}(?![\d./-]|,\d| [a-z]{3}))"
_MOMENT = (
    rf"(?:{_DATE})(?:[ \t,;_]+|T)(?:at )?\d\d?:\d\d(?::\d\d{_DECIMALS}?)?"
    r"(?: ?[AP]M\b)?(?: ?(?:Z|UTC?|GMT)\b)?(?:[-+]\d\d?(?::?\d\d)?| [-+]\d\d:?\d\d)?(?![\d:]|\.\d)"
)
_NUMBER = (
    rf"\d[.,]\d+e\+?0?[89]|\d{{9,10}}{_DECIMALS}?|\d{{5,7}}[.,]\d{{3,}}(?![\d.:/-])"
    rf"|\d{{1,3}}(?P<group>[,.' ])\d{{3}}(?P=group)\d{{3}}(?:(?P=group)\d{{3}})?{_DECIMALS}?"
)
_TIME = re.compile(rf"(?<![\w.])(?:{_MOMENT}|(?:{_NUMBER})(?=s?(?!\w)))", re.IGNORECASE)
_NAME = re.compile(rf"(?<!\w)(?:{GW_NAME}|{BURST_NAME})\w*")
_WORD = re.compile(r"[^\W\d]{3,}")
_PART_OF_A_TIME = re.compile(r"\d{5}|\d:\d\d|\d[-/]\d\d?[-/]\d")
_ABOUT_THE_FILE = re.compile(r"(?i)\b(?:generated|created|exported|updated|downloaded|as of)\b")
# The dates in JSON that could not be read are a record's fields, and no list of events.
_JSON_FIELD = re.compile(r'"[a-z_]*(?:time|date|created)[a-z_]*"\s*:')
_BULLET = re.compile(r"^\s*(?:[-*•]|\d{1,4}[.)]?(?![\d/-]))\s+")
_PUNCTUATION = " \t,;:=|[]()'\""
_LIST_NAMES = {name_key(name) for ours in ("name", "ifo", "network") for name in USUAL_NAMES[ours]}


@dataclass(frozen=True)
class _Line:
    """A line of the file, less any remark after ``#``, and the times in it."""

    number: int
    text: str
    remark: str
    times: list[re.Match[str]]
    is_dated_title: bool = False


def read_text_list(path: Path, expected: Sequence[str], mapped: Sequence[str]) -> Table:
    """Read a text file as a table or, where that would lose a time, as a list of times.

    Args:
        expected: Column names that help to find a table's header.
        mapped: The columns that the user has named, which make it a table if it has them.
    """
    if has_document_name(path) or expanded_size(path) > _MOST_BYTES:
        return read_text_table(path, expected)
    try:
        table = read_text_table(path, expected)
    except InputError:
        text = read_text(path)
        lines = _lines(text)
        if not _is_list(lines, text):
            _refuse_time_in_remark(path, lines)
            raise
        return _as_table(path, lines, text)
    if table.has(*mapped) or _has_more_than_a_list(table.columns):
        return table
    lines = _lines(table.text)
    if _holds_all(table, lines) or not _is_list(lines, table.text):
        return table
    return _as_table(path, lines, table.text)


def _lines(text: str) -> list[_Line]:
    lines: list[_Line] = []
    for number, whole in enumerate(text.split("\n"), 1):
        line, _, remark = whole.partition("#")
        if line.strip(_PUNCTUATION + "-`") and not line.lstrip().startswith(COMMENT_MARKS):
            times = [match for match in _TIME.finditer(line) if _is_time(match[0])]
            lines.append(_Line(number, line, remark, times))
    timed = [line for line in lines if line.times]
    if len(timed) > 1 and _is_title(timed[0], timed[1:]):
        lines[lines.index(timed[0])] = replace(timed[0], times=[], is_dated_title=True)
    return lines


def _is_title(first: _Line, others: Sequence[_Line]) -> bool:
    """Whether the first line with a time is about the file, or is a sentence above bare times."""
    if _ABOUT_THE_FILE.search(first.text):
        return True
    is_sentence = len(_WORD.findall(_TIME.sub("", first.text))) >= _FEWEST_TITLE_WORDS
    is_dated = form_of_cell(first.times[0][0]) is Form.UTC
    are_numbers = all(form_of_cell(line.times[0][0]) is not Form.UTC for line in others)
    return is_sentence and is_dated and are_numbers and not _NAME.search(first.text)


def _is_time(text: str) -> bool:
    return form_of_cell(text) in TIME_FORMS


def _has_more_than_a_list(names: Sequence[str]) -> bool:
    """Whether a header has a usual name other than those of a time, a name and a detector."""
    return any(
        is_known(name) and name_key(name) not in _LIST_NAMES and not is_event_time(name)
        for name in names
    )


def _holds_all(table: Table, lines: Sequence[_Line]) -> bool:
    """Whether a table has each of the lines' times whole, in a column of times."""
    columns = time_columns(table)
    timed = [line for line in lines if line.times]
    if not columns or not len(table):
        return False
    if any(line.text.count('"') % 2 for line in timed) and table.has_header:
        return True  # A quoted cell runs over several lines.
    if table.has_header and count_known(table.columns):  # What is above it is a title.
        timed = [line for line in timed if line.number >= table.frame.index[0]]
    elif len(table.columns) == 1 and any(line.is_dated_title for line in lines):
        return False  # As a list, it gets a notice of that line.
    if not {line.number for line in timed} <= set(table.frame.index):
        return False
    if len(table.columns) == 1:
        cells = table.strings(table.columns[0])
        return len(timed) == len(table) and all(map(_is_time, cells))
    most = max((len(line.times) for line in timed), default=0)
    if most > len(columns) or any(zone_after(table, each.name) for each in columns):
        return False
    if table.has_header or not timed:
        # The last column of "GPS times" is empty, as those two words are one name.
        return any(table.strings(table.columns[-1])) or bool(re.search(r"[,;|\t]", table.text))
    # In a lone segment of many years, the duration can pass for a MET.
    forms = {each.form for each in columns}
    on_one_line = len(timed) == 1 and most > 2 and forms != {Form.GPS, Form.MET}
    split_at_decimal_comma = all(line.text.strip() == line.times[0][0] for line in timed) and any(
        re.search(r"\d,\d+$", line.times[0][0]) for line in timed
    )
    return not (on_one_line or split_at_decimal_comma)


def _is_list(lines: Sequence[_Line], text: str) -> bool:
    """Whether some lines are a list of times, and not a table or segments with a fault."""
    timed = [line for line in lines if line.times]
    if not timed or any(_JSON_FIELD.search(line.text) for line in timed):
        return False
    above = text.split("\n")[: timed[0].number - 1]
    for names in (re.findall(r"\w+", line) for line in above):
        if count_known(names) > 1 and _has_more_than_a_list(names):
            return False
    counts = [len(_distinct_times(line, len(timed))) for line in timed]
    if max(counts) == 1 or len(timed) == 1 or text.count("[") == 1:
        return True
    # A long line that was wrapped. Two to a line are segments.
    only_times = not any(_TIME.sub("", line.text).strip(_PUNCTUATION) for line in timed)
    return only_times and counts[0] > 2


def _refuse_time_in_remark(path: Path, lines: Sequence[_Line]) -> None:
    """Where most lines have one time, name a line with words between two."""
    timed = [line for line in lines if line.times]
    several = [line for line in timed if len(line.times) > 1]
    if several and 2 * len(several) <= len(timed):
        first, second, *_ = several[0].times
        if _WORD.search(several[0].text[first.end() : second.start()]):
            raise InputError(
                f"{path}, line {several[0].number}: has two times. Give each event a line, and "
                "begin a remark with #."
            )


def _distinct_times(line: _Line, lines: int) -> list[re.Match[str]]:
    """A line's times. In a list of several lines, a number beside a date is the same time."""
    numbers = [time for time in line.times if form_of_cell(time[0]) is not Form.UTC]
    return numbers if lines > 1 and len(line.times) == 2 and len(numbers) == 1 else line.times


def _as_table(path: Path, lines: Sequence[_Line], text: str) -> Table:
    timed = [line for line in lines if line.times]
    rows = []
    numbers = []
    for line in timed:
        own = _rows(line, _distinct_times(line, len(timed)))
        rows += own
        numbers += [line.number] * len(own)
    notices = [f"{path.name}: is no regular table, and was read as {counted(len(rows), 'time')}."]
    for line in lines:
        _refuse_botched_time(path, line, is_title=line.number < timed[0].number)
    start = timed[0].number
    without = [line for line in lines if not line.times]
    if among := [line for line in without if line.number > start or line.is_dated_title]:
        notices.append(
            f"{path.name}: passed over {counted(len(among), 'line')} with no event, first "
            f"line {among[0].number} ('{among[0].text.strip()[:_CHARACTERS_SHOWN]}')."
        )
    frame = pd.DataFrame(rows, index=numbers, dtype=object).fillna("")
    frame = frame[[name for name in ("time", "note", "name", "ifo") if any(frame.get(name, ()))]]
    titles = " ".join(text.split("\n")[: timed[0].number - 1])
    for order in stated_order(titles):
        frame = frame.rename(columns={"time": f"time ({order})"})
    return Table(path, frame, tuple(notices), row_word="line", text=text).type_columns()


def _refuse_botched_time(path: Path, line: _Line, *, is_title: bool) -> None:
    """Refuse a line, or an entry among several on a line, that was meant as a time but is none."""
    if len(line.times) == 1:
        return
    rest = _NAME.sub("", _TIME.sub(lambda m: "" if _is_time(m[0]) else m[0], line.text))
    if is_title and _WORD.search(rest):
        return
    if _PART_OF_A_TIME.search(rest) or (not line.times and _NAME.fullmatch(line.text.strip())):
        shown = (rest if line.times else line.text).strip(_PUNCTUATION)[:_CHARACTERS_SHOWN]
        raise InputError(
            f"{path}, line {line.number}: '{shown}' is neither a GPS time nor a UTC date and "
            f"time. {EXAMPLE} To leave the line out, begin it with #."
        )


def _rows(line: _Line, times: Sequence[re.Match[str]]) -> list[dict[str, str]]:
    """The cells of each time on a line."""
    if len(times) == 1:
        return [_row(line, times[0])]
    names = _NAME.findall(line.text)
    if len(names) != len(times):
        names = [""] * len(times)
    rows = [{"time": time[0], "name": name} for time, name in zip(times, names, strict=True)]
    for row, time in zip(rows, times, strict=True):
        if zone := re.match(r" ([A-Z]{2,4})\b", line.text[time.end() :]):
            row["note"] = zone[1]
    return rows


def _row(line: _Line, time: re.Match[str]) -> dict[str, str]:
    """Words before a time are its name, unless an event is named. Those after it are a note."""
    before = _BULLET.sub("", line.text[: time.start()]).strip(_PUNCTUATION)
    after = line.text[time.end() :].strip(_PUNCTUATION)
    words = re.split(r"[\s,;|()]+", f"{before} {after}")
    detectors = [word for word in words if re.fullmatch(r"(?:[HLVK]1)+", word)]
    event = _NAME.search(f"{before} {after} {line.remark}")
    for taken in (*detectors, *([event[0]] if event else [])):
        before = before.replace(taken, "", 1).strip(_PUNCTUATION)
        after = after.replace(taken, "", 1).strip(_PUNCTUATION)
    is_name = not event and re.search(r"[^\W\d]", before)
    return {
        "time": time[0],
        "note": after if is_name else f"{after} {before}".strip(),
        "name": event[0] if event else before if is_name else "",
        "ifo": network_named(" ".join(detectors)),
    }
