"""Segments from text and other tables, JSON and LIGO_LW."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.file import File, Part
from gwgbm_gui.readers.joining import merge_notices
from gwgbm_gui.readers.names import detector_in
from gwgbm_gui.readers.segments.tables import holds_segments, segments_in_table
from gwgbm_gui.readers.tables.ligolw import gps_column, read_ligolw
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import DETECTORS


@dataclass(frozen=True, eq=False)
class SegmentLists:
    """One file's segments by detector, with ``""`` for those that name none."""

    by_detector: dict[str, Segments]
    notices: tuple[str, ...]


def join_segments(
    parts: Sequence[Part[SegmentLists]], ifo: str | None = None, *, shared: bool = False
) -> tuple[Segments, list[str]]:
    """The union of many files' segments, for one detector or for all, and notices.

    ``shared`` says that the files were given for all detectors at once.
    """
    kept: list[Segments] = []
    said: list[str] = []
    others: dict[str, Path] = {}
    several = len({detector_in(part.path.name) for part in parts} - {""}) > 1
    for part in parts:
        found, owner = dict(part.value.by_detector), detector_in(part.path.name)
        said += part.value.notices
        # In a folder, or in a glob or list of several detectors' files, a list that names no
        # detector belongs to the one in its file's name.
        if "" in found and (not part.named or (several and shared)):
            found = {owner: found.pop("")} | found
        elif "" in found and ifo and owner not in (ifo, ""):
            said.append(f"{part.path.name}: is used for {ifo}, though its name says otherwise.")
        for name, segments in found.items():
            if ifo is None or name in (ifo, ""):
                kept.append(segments)
            else:
                others.setdefault(name, part.path)
    if others and not kept:
        raise NoSegmentsOfDetector(
            f"{next(iter(others.values()))}: has segments of {', '.join(others)} but none of "
            f"{ifo}. Give the file of the right detector."
        )
    return Segments.union(kept), list(merge_notices(said))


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
    path, flags, notices = file.path, _json_flags(file.json, ""), list[str]()
    lists: dict[str, list[Floats]] = {}
    for name, rows in flags:
        table = Table(path, _json_frame(path, rows), row_word="segment").type_columns()
        for ifo in _detectors_in(name):
            lists.setdefault(ifo, []).extend(segments_in_table(table, notices).values())
    return _lists(path, {ifo: np.concatenate(parts) for ifo, parts in lists.items()}, notices)


def _json_flags(node: Any, name: str) -> list[tuple[str, Any]]:
    """Each list of segments in a document, with the words that may name its detector."""
    if isinstance(node, list):
        if node and all(isinstance(i, dict) and {"active", "segments"} & set(i) for i in node):
            return [flag for item in node for flag in _json_flags(item, name)]
        return [(name, node)]
    if not isinstance(node, dict):
        return []
    name += " ".join(str(node.get(key, "")) for key in ("ifo", "detector", "id", "name"))[:200]
    for key in ("active", "segments"):
        if key in node:
            return _json_flags(node[key], name)
    by_detector = [key for key in node if re.match(r"[HLVK]1\b|[HLVK]1_", key)]
    return [flag for key in by_detector for flag in _json_flags(node[key], key[:2])]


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
    path, notices = file.path, list[str]()
    tables = read_ligolw(path, file.xml, ("segment", "segment_definer"))
    table, definer = tables["segment"], tables.get("segment_definer")
    pairs = np.column_stack([gps_column(table, "start_time"), gps_column(table, "end_time")])
    table.refuse(pairs[:, 1] < pairs[:, 0], "end_time", "is before its segment's start.")
    if not definer or not all(map(definer.has, ("segment_def_id", "ifos", "name"))):
        return _lists(path, {"": pairs}, notices)
    owners = np.array(table.strings("segment_def_id") if table.has("segment_def_id") else [])
    known = definer.strings("segment_def_id")
    if len(owners) != len(pairs) or not set(owners) <= set(known):
        raise InputError(f"{path}: some segments belong to no segment_definer. Write it again.")
    flags: dict[str, dict[str, Floats]] = {}
    for key, ifos, name in zip(
        known, definer.strings("ifos"), definer.strings("name"), strict=True
    ):
        for ifo in _detectors_in(ifos):
            earlier = flags.setdefault(ifo, {}).get(name, pairs[:0])
            flags[ifo][name] = np.concatenate([earlier, pairs[owners == key]])
    combined = {ifo: _combined(path, ifo, by_name, notices) for ifo, by_name in flags.items()}
    return _lists(path, combined, notices)


def _combined(path: Path, ifo: str, flags: dict[str, Floats], notices: list[str]) -> Floats:
    """One detector's flags. A query's RESULT has already combined the others."""
    if "RESULT" in flags:
        return flags["RESULT"]
    used = [name for name, pairs in flags.items() if len(pairs)]
    if len(used) > 1:
        notices.append(f"{path.name}: joined the {ifo} flags {', '.join(used[:8])} into one list.")
    return np.concatenate(list(flags.values()))
