"""Segments from text and other tables, JSON and LIGO_LW."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.sniff import Format, sniff
from gwgbm_gui.readers.containers.text import read_text
from gwgbm_gui.readers.joining import Gathering, merge_notices
from gwgbm_gui.readers.names import detector_in_name
from gwgbm_gui.readers.segments.tables import segments_in_table
from gwgbm_gui.readers.tables.ligolw import gps_column, read_ligolw
from gwgbm_gui.readers.tables.reading import read_table
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import DETECTORS


def read_segments(
    paths: Sequence[Path],
    ifo: str | None = None,
    notices: list[str] | None = None,
    *,
    shared: bool = False,
) -> Segments:
    """The union of the segments in files and folders, for one detector or for all.

    ``shared`` says that ``paths`` were given for all detectors at once. What the analyst should
    know is appended to ``notices``.
    """
    gathering = Gathering(paths, "segments")
    parts: list[Segments] = []
    said: list[str] = []
    others: dict[str, Path] = {}
    several = len(set(map(detector_in_name, gathering.files)) - {None}) > 1
    for path in gathering.files:
        with gathering.reading(path):
            found = read_segment_file(path, said)
            # In a folder, or in a glob or list of several detectors' files, a list that names no
            # detector belongs to the one in its file's name.
            if "" in found and (path not in paths or (several and shared)):
                found = {detector_in_name(path) or "": found.pop("")} | found
            elif "" in found and ifo and detector_in_name(path) not in (ifo, None):
                said.append(f"{path.name}: is used for {ifo}, though its name says otherwise.")
            for name, segments in found.items():
                if ifo is None or name in (ifo, ""):
                    parts.append(segments)
                else:
                    others.setdefault(name, path)
    if others and not parts:
        raise NoSegmentsOfDetector(
            f"{next(iter(others.values()))}: has segments of {', '.join(others)} but none of "
            f"{ifo}. Give the file of the right detector."
        )
    said += gathering.finish(bool(parts))
    if notices is not None:
        notices += merge_notices(said)
    return Segments.union(parts)


class NoSegmentsOfDetector(InputError):
    """The files are sound, but all their segments belong to other detectors."""


def read_segment_file(path: Path, notices: list[str]) -> dict[str, Segments]:
    """One file's segments by detector, with ``""`` for those that name none."""
    found = sniff(path)
    if found is Format.XML:
        pairs = _from_ligolw(path, notices)
    elif found is Format.JSON:
        pairs = _from_json(path, notices)
    else:
        table = read_table(path)
        notices += table.notices
        pairs = segments_in_table(table, notices)
    if not any(map(len, pairs.values())):
        notices.append(f"{path.name}: lists no segments.")
    return {name: Segments.of(rows) for name, rows in pairs.items()}


def _detectors_in(text: str) -> list[str]:
    return [ifo for ifo in DETECTORS if ifo in text.upper()] or [""]


def _from_json(path: Path, notices: list[str]) -> dict[str, Floats]:
    """GWOSC's ``segments``, the segment database's ``active``, or a bare list of pairs."""
    try:
        flags = _json_flags(json.loads(read_text(path)), "")
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: the JSON is cut short or damaged ({error}). Copy it again."
        ) from error
    if not flags:
        raise InputError(f"{path}: has no list 'segments' or 'active'. Give a file of segments.")
    lists: dict[str, list[Floats]] = {}
    for name, rows in flags:
        table = Table(path, _json_frame(path, rows), row_word="segment").type_columns()
        for ifo in _detectors_in(name):
            lists.setdefault(ifo, []).extend(segments_in_table(table, notices).values())
    return {ifo: np.concatenate(parts) for ifo, parts in lists.items()}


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


def _from_ligolw(path: Path, notices: list[str]) -> dict[str, Floats]:
    """The table ``segment``. ``segment_summary`` only says when the flag's state was known."""
    tables = read_ligolw(path, ("segment", "segment_definer"))
    if "segment" not in tables:
        raise InputError(f"{path}: has no segment table. Give a file of segments.")
    table, definer = tables["segment"], tables.get("segment_definer")
    pairs = np.column_stack([gps_column(table, "start_time"), gps_column(table, "end_time")])
    table.refuse(pairs[:, 1] < pairs[:, 0], "end_time", "is before its segment's start.")
    if not definer or not all(map(definer.has, ("segment_def_id", "ifos", "name"))):
        return {"": pairs}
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
    return {ifo: _combined(path, ifo, by_name, notices) for ifo, by_name in flags.items()}


def _combined(path: Path, ifo: str, flags: dict[str, Floats], notices: list[str]) -> Floats:
    """One detector's flags. A query's RESULT has already combined the others."""
    if "RESULT" in flags:
        return flags["RESULT"]
    used = [name for name, pairs in flags.items() if len(pairs)]
    if len(used) > 1:
        notices.append(f"{path.name}: joined the {ifo} flags {', '.join(used[:8])} into one list.")
    return np.concatenate(list(flags.values()))
