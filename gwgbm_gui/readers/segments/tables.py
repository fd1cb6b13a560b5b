"""Segments in a table: start and end, perhaps with an index, a duration and a detector."""

from dataclasses import replace

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.names import detector_named
from gwgbm_gui.readers.tables.column_names import EDGE_NAMES, USUAL_NAMES, count_known
from gwgbm_gui.readers.tables.columns import Columns
from gwgbm_gui.readers.tables.dates import gps_from_utc
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.readers.tables.time_columns import (
    FIRST_GPS,
    FIRST_MET,
    gps_from_days,
    holds_dates,
    holds_days,
    looks_like_float32,
    refuse_float32,
    refuse_short_exponents,
    scale_of,
)
from gwgbm_gui.times import MET_OFFSET

_DURATION_SLACK = 1.0  # Durations are often rounded to the second.


def edge_columns(table: Table) -> tuple[str, str, str | None] | None:
    """The columns of start, end and duration, by name or else by their usual places."""
    for names in EDGE_NAMES:
        start, end = (table.find(name) for name in names)
        if start and end:
            duration = table.find("duration")
            in_seconds = duration and table.unit(duration) in ("", "s")
            return start, end, duration if in_seconds else None
    fractions = set(map(table.nanoseconds_of, table.columns))
    timed = [name for name in table.columns if not _names_detectors(table, name)]
    timed = [name for name in timed if name not in fractions]
    while len(timed) > 2 and not table.is_numeric(timed[-1]) and not holds_dates(table, timed[-1]):
        timed.pop()  # A flag's name or a remark.
    if len(timed) == 4 or (len(timed) == 3 and _is_index(table, timed[0], timed[2])):
        timed = timed[1:]
    if len(timed) not in (2, 3):
        return None
    return timed[0], timed[1], timed[2] if timed[2:] else None


def _names_detectors(table: Table, column: str) -> bool:
    return bool(len(table) and detector_named(table.cell(0, column).partition(":")[0]))


def _is_index(table: Table, first: str, last: str) -> bool:
    if not (len(table) and table.is_numeric(first) and table.is_numeric(last)):
        return False
    return bool(table.frame[first].max() < FIRST_MET <= table.frame[last].min())


def segments_in_table(table: Table, notices: list[str]) -> dict[str, Floats]:
    """Rows of GPS start and end by detector, or under ``""`` if the table names none."""
    found = edge_columns(table)
    if not len(table) and (not table.has_header or (found and count_known(table.columns) >= 2)):
        return {"": np.empty((0, 2))}
    if found is None or not len(table):
        raise InputError(
            f"{table.path}: has no start and end columns. Write each segment as 'start end', "
            "'start end duration' or 'index start end duration', in GPS seconds."
        )
    start, end, duration = found
    pairs = np.column_stack([_edge(table, start), _edge(table, end)])
    table.refuse(pairs[:, 1] < pairs[:, 0], end, "is before its segment's start. Correct it.")
    table.refuse(pairs[:, 1] < FIRST_MET, end, "is not a GPS time. Give absolute times in seconds.")
    if duration:
        wrong = np.abs(table.numbers(duration, required=False) - np.diff(pairs)[:, 0])
        problem = "is not the end less the start. Correct it, or keep only those two columns."
        table.refuse(wrong > _DURATION_SLACK, duration, problem)
    if not holds_dates(table, start):
        # Only a notice, as real segments often lie on multiples of a power of two.
        if len(pairs) >= 3 and looks_like_float32(pairs.ravel()):
            notices.append(f"{table.path.name}: check that float32 has not rounded these times.")
        pairs = _on_gps(table, (start, end), pairs, notices)
    named = table.find(*USUAL_NAMES["ifo"]) or next(
        (column for column in table.columns if _names_detectors(table, column)), None
    )
    if named is None:
        return {"": pairs}
    flags = replace(table, frame=table.frame[[named]].map(lambda cell: str(cell).partition(":")[0]))
    detectors = np.array(Columns(flags, {}).detectors(named))
    return {str(ifo): pairs[detectors == ifo] for ifo in np.unique(detectors)}


def _edge(table: Table, column: str) -> Floats:
    if holds_dates(table, column):
        return gps_from_utc(table, column, table.strings(column))
    if "jd" in column.lower() and holds_days(table, column):
        return gps_from_days(table, column, [])
    values = table.seconds(column)
    refuse_short_exponents(table, column, values)
    refuse_float32(table, column)
    return values


def _on_gps(table: Table, edges: tuple[str, str], pairs: Floats, notices: list[str]) -> Floats:
    start, end = edges
    scale, is_met = scale_of(start), pairs[:, 1] < FIRST_GPS
    if scale == "met":
        table.refuse(pairs[:, 0] > FIRST_GPS + 2e8, start, "looks like GPS, not Fermi MET.")
        return pairs + MET_OFFSET
    if scale == "any" and is_met.all():
        notices.append(f"{table.path.name}: the segments were read as Fermi MET, by their size.")
        return pairs + MET_OFFSET
    problem = (
        "looks like Fermi MET, not GPS. Use one scale, and name MET columns met_start, met_end."
    )
    table.refuse(is_met, end, problem)
    # A digit lost or gained stretches one segment over decades. A start of 0 means "always".
    stretched = (pairs[:, 0] > 0) & ((pairs[:, 0] < FIRST_GPS) | (pairs[:, 1] > 10 * FIRST_GPS))
    table.refuse(stretched, start, "starts a segment that lasts decades. Check its digits.")
    return pairs


def holds_segments(table: Table) -> bool:
    """Whether the first rows are segments, so that a slip further down is still reported."""
    edges = edge_columns(table)
    if edges is None or not (len(table) or count_known(table.columns) >= 2):
        return False
    try:
        first = segments_in_table(replace(table, frame=table.frame.iloc[:1]), [])
    except InputError:
        return table.has_header and count_known(edges[:2]) == 2 and table.has("start", "gps_start")
    return all(np.all(np.diff(pairs) < 1e9) or not pairs[0, 0] for pairs in first.values())
