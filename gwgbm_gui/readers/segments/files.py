"""Segments from text and other tables, JSON and LIGO_LW."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import and_
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.notices import first_few
from gwgbm_gui.readers.file import File, Part
from gwgbm_gui.readers.joining import merge_notices
from gwgbm_gui.readers.names import detector_in
from gwgbm_gui.readers.segments.tables import holds_segments, segments_in_table
from gwgbm_gui.readers.tables.parsing.ligolw import gps_column, read_ligolw
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import DETECTORS

# Observing time fills a good part of a run, and vetoes a few per cent.
_LEAST_PASSING_SHARE = 0.2
_LONGEST_JSON_NAME = 200
_FLAGS_SHOWN = 8

Flags = dict[str, dict[str, Floats]]
"""Rows of GPS start and end, by detector and then by the flag's name."""


@dataclass(frozen=True, eq=False)
class SegmentLists:
    """One file's segments by detector, with ``""`` for those that name none.

    ``name`` is what the file itself calls them, if anything.
    """

    by_detector: dict[str, Segments]
    notices: tuple[str, ...]
    name: str = ""


def passing_flag(name: str) -> str:
    """The GWOSC flag in a name, such as ``CBC_CAT2``. Those list the time that passes."""
    found = re.search(r"(?:CBC|BURST|CW|STOCH)_CAT\d|NO_[A-Z]+_HW_INJ", name.upper())
    return found[0] if found and "VETO" not in name.upper() else ""


def flag_of(part: Part[SegmentLists]) -> str:
    """The GWOSC flag that a file lists, if it is so named and fills enough of its span."""
    union = Segments.union(part.value.by_detector.values())
    flag = passing_flag(part.value.name) or passing_flag(part.path.name)
    if not len(union):
        return ""
    span = union.end[-1] - union.start[0]
    return flag if union.duration > _LEAST_PASSING_SHARE * span else ""


def join_segments(
    parts: Sequence[Part[SegmentLists]],
    ifo: str | None = None,
    *,
    shared: bool = False,
    flags_pass: bool = True,
) -> tuple[Segments, list[str]]:
    """The union of many files' segments, for one detector or for all, and notices.

    Args:
        ifo: The detector, or None for the time of any.
        shared: Whether the files were given for all detectors at once.
        flags_pass: Whether a detector's GWOSC flags are intersected with the rest, as the time that
            passes them. Otherwise they are joined like any other list.
    """
    by_flag: dict[str, list[Segments]] = {}  # Ordinary lists are under "".
    notices: list[str] = []
    other_detectors: dict[str, Path] = {}
    several = len({detector_in(part.path.name) for part in parts} - {""}) > 1
    for part in parts:
        found = dict(part.value.by_detector)
        owner = detector_in(part.path.name)
        notices += part.value.notices
        # In a folder, or in a glob or list of several detectors' files, a list that names no
        # detector belongs to the one in its file's name.
        if "" in found and (not part.named or (several and shared)):
            found = {owner: found.pop("")} | found
        elif "" in found and ifo and owner not in (ifo, ""):
            notices.append(f"{part.path.name}: is used for {ifo}, though its name says otherwise.")
        for name, segments in found.items():
            if ifo is None or name in (ifo, ""):
                flag = flag_of(part) if ifo and flags_pass else ""
                by_flag.setdefault(flag, []).append(segments)
            else:
                other_detectors.setdefault(name, part.path)
    if other_detectors and not by_flag:
        first_file = next(iter(other_detectors.values()))
        raise NoSegmentsOfDetector(
            f"{first_file}: has segments of {', '.join(other_detectors)} but none of "
            f"{ifo}. Give the file of the right detector."
        )
    if len(by_flag) > 1:
        flags = " and ".join(filter(None, by_flag))
        notices.append(f"{ifo} keeps only the time that passes GWOSC's {flags}.")
    unions = [Segments.union(lists) for lists in by_flag.values()]
    joined = reduce(and_, unions) if unions else Segments.of()
    return joined, list(merge_notices(notices))


class NoSegmentsOfDetector(InputError):
    """The files are sound, but all their segments belong to other detectors."""


def is_segment_table(file: File) -> bool:
    """Whether a file is a plain table of segments."""
    return file.is_table and holds_segments(file.table)


def read_segment_table(file: File) -> SegmentLists:
    """The segments in a plain table."""
    notices = list(file.table.notices)
    return _lists(file.path, segments_in_table(file.table, notices), notices)


def _lists(path: Path, pairs: dict[str, Floats], notices: list[str]) -> SegmentLists:
    if not any(map(len, pairs.values())):
        notices.append(f"{path.name}: lists no segments.")
    return SegmentLists({name: Segments.of(rows) for name, rows in pairs.items()}, tuple(notices))


def _detectors_in(text: str) -> list[str]:
    return [ifo for ifo in DETECTORS if ifo in text.upper()] or [""]


def is_json_segments(file: File) -> bool:
    """Whether a file has GWOSC's ``segments``, the segment database's ``active``, or bare pairs."""
    return bool(_json_flags(file.json, ""))


def read_json_segments(file: File) -> SegmentLists:
    """The segments in a JSON file."""
    path = file.path
    notices: list[str] = []
    lists: Flags = {}
    for name, rows in _json_flags(file.json, ""):
        table = Table(path, _json_frame(path, rows), row_word="segment").type_columns()
        for ifo in _detectors_in(name):
            for pairs in segments_in_table(table, notices).values():
                _add(lists, ifo, name.strip(), pairs)
    return combined_flags(path, lists, notices)


def _add(flags: Flags, ifo: str, name: str, pairs: Floats) -> None:
    by_name = flags.setdefault(ifo, {})
    by_name[name] = np.concatenate([by_name.get(name, np.empty((0, 2))), pairs])


def _json_flags(node: Any, name: str) -> list[tuple[str, Any]]:
    """Each list of segments in a document, with the words that may name its detector."""
    if isinstance(node, list):
        if node and all(isinstance(i, dict) and {"active", "segments"} & set(i) for i in node):
            return [flag for item in node for flag in _json_flags(item, name)]
        first = node[0] if node else []
        keys = " ".join(map(str, first)).lower() if isinstance(first, dict) else ""
        is_pair = isinstance(first, list) or "start" in keys or "begin" in keys
        return [(name, node)] if is_pair or name.strip() else []
    if not isinstance(node, dict):
        return []
    labels = " ".join(str(node.get(key, "")) for key in ("ifo", "detector", "id", "name"))
    name += labels[:_LONGEST_JSON_NAME]
    for key in ("active", "segments"):
        if key in node:
            return _json_flags(node[key], name)
    flags = []
    for key, value in node.items():
        if detector := re.match(r"[HLVK]1(?=\b|_)", key):
            flags += _json_flags(value, detector[0])
    return flags


def _json_frame(path: Path, rows: list[Any]) -> pd.DataFrame:
    index = range(1, len(rows) + 1)
    if rows and all(isinstance(row, dict) for row in rows):
        return pd.DataFrame(rows, index=index).map(str)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != 2:
            raise InputError(f"{path}, segment {number}: is not a pair [start, end]. Correct it.")
    cells = [list(map(str, row)) for row in rows]
    return pd.DataFrame(cells, index=index, columns=["start", "end"], dtype=object)


def is_ligolw_segments(file: File) -> bool:
    """Whether a file is LIGO_LW with segments."""
    return file.has_ligolw("segment")


def read_ligolw_segments(file: File) -> SegmentLists:
    """The table ``segment``. ``segment_summary`` only says when the flag's state was known."""
    path = file.path
    notices: list[str] = []
    tables = read_ligolw(path, file.xml, ("segment", "segment_definer"))
    table = tables["segment"]
    definer = tables.get("segment_definer")
    pairs = np.column_stack([gps_column(table, "start_time"), gps_column(table, "end_time")])
    table.refuse(pairs[:, 1] < pairs[:, 0], "end_time", "is before its segment's start.")
    if not definer or not all(map(definer.has, ("segment_def_id", "ifos", "name"))):
        return _lists(path, {"": pairs}, notices)
    owners = np.array(table.strings("segment_def_id") if table.has("segment_def_id") else [])
    known = definer.strings("segment_def_id")
    if len(owners) != len(pairs) or not set(owners) <= set(known):
        raise InputError(f"{path}: some segments belong to no segment_definer. Write it again.")
    flags: Flags = {}
    for key, ifos, name in zip(
        known, definer.strings("ifos"), definer.strings("name"), strict=True
    ):
        for ifo in _detectors_in(ifos):
            _add(flags, ifo, name, pairs[owners == key])
    return combined_flags(path, flags, notices)


def combined_flags(path: Path, flags: Flags, notices: list[str]) -> SegmentLists:
    """A file's lists, from those of each detector and flag."""
    combined = {ifo: _combined(path, ifo, by_name, notices) for ifo, by_name in flags.items()}
    names = " ".join(name for by_name in flags.values() for name in by_name)
    return replace(_lists(path, combined, notices), name=names)


def _combined(path: Path, ifo: str, flags: dict[str, Floats], notices: list[str]) -> Floats:
    """One detector's flags as one list: GWOSC's are intersected, and others are joined."""
    if "RESULT" in flags:  # A query's result has already combined the others.
        return flags["RESULT"]
    if any(map(passing_flag, flags)) and all(passing_flag(n) or "DATA" in n for n in flags):
        return reduce(and_, map(Segments.of, flags.values())).pairs
    used = [name for name, pairs in flags.items() if len(pairs)]
    if len(used) > 1:
        names = first_few(used, _FLAGS_SHOWN)
        notices.append(f"{path.name}: joined the {ifo} flags {names} into one list.")
    return np.concatenate(list(flags.values()))
