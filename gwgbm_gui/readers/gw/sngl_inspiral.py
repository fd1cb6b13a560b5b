"""The ``sngl_inspiral`` table: in LIGO_LW, and as GraceDB gives it in an event's JSON."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.gw.reweighting import Convention
from gwgbm_gui.readers.gw.trigger_tables import TEMPLATE_COLUMNS, triggers_in
from gwgbm_gui.readers.tables.parsing.ligolw import gps_column, read_ligolw
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import RUNS
from gwgbm_gui.triggers import DETECTORS, GwTriggers

_COLUMNS = ("ifo", "end_time", "end_time_ns", "snr", "chisq", "chisq_dof", *TEMPLATE_COLUMNS)
_ABOUT_AN_EVENT = ("group", "search", "labels")  # These tell a mock or an injection.


def is_ligolw(file: File) -> bool:
    """Whether a file is LIGO_LW with single-detector triggers."""
    return file.has_ligolw("sngl_inspiral")


def read_ligolw_triggers(file: File) -> GwTriggers:
    """The single-detector triggers of a LIGO_LW file, and its live time if it is a whole search."""
    names = ("sngl_inspiral", "search_summary", "coinc_event", "process", "time_slide")
    tables = read_ligolw(file.path, file.xml, names)
    coincidences = len(tables.get("coinc_event", ()))
    found = _triggers(
        file, tables["sngl_inspiral"], _writer(tables), is_one_event=coincidences == 1
    )
    # A coincidence file lists one event, while its summary spans the whole search.
    if "search_summary" not in tables or coincidences:
        return found
    return replace(found, live=_searched(tables["search_summary"]))


def is_gracedb_event(file: File) -> bool:
    """Whether a file is a GraceDB event with single-detector triggers."""
    extra = file.json.get("extra_attributes") if isinstance(file.json, dict) else None
    rows = extra.get("SingleInspiral") if isinstance(extra, dict) else None
    return isinstance(rows, list) and bool(rows) and all(isinstance(row, dict) for row in rows)


def read_gracedb_event(file: File) -> GwTriggers:
    """The event's trigger in each detector, with what GraceDB says of the event."""
    found = _event_triggers(file)
    about = {key: str(file.json[key]) for key in _ABOUT_AN_EVENT if file.json.get(key)}
    return replace(found, table=found.table.assign(**about))


def _event_triggers(file: File) -> GwTriggers:
    frame = pd.DataFrame(file.json["extra_attributes"]["SingleInspiral"])
    table = Table(file.path, frame.set_axis(frame.index + 1), row_word="GraceDB SingleInspiral row")
    # Only in O1 did a pipeline upload a raw chi-square.
    if table.has("chisq_dof") and table.has("end_time"):
        o2_start, _ = RUNS["O2"]
        if table.numbers("end_time", required=False).max() < o2_start:
            return _triggers(file, table, writer=None)
    return _triggers(file, table, Convention("reduced", "as GraceDB's pipelines give it"))


def _triggers(
    file: File, table: Table, writer: Convention | None, *, is_one_event: bool = True
) -> GwTriggers:
    frame = table.frame[[name for name in _COLUMNS if name in table.columns]]
    table = replace(table, frame=frame)
    if {"ifo", "snr"} <= set(frame):
        table = _without_followed_up(table, is_one_event)
    options = replace(file.options, columns={"gps_time": "end_time"})
    return triggers_in(table, options, writer)


def _without_followed_up(table: Table, is_one_event: bool) -> Table:
    """Return the table without the rows of detectors that did not trigger.

    Such a row is empty or, from PyCBC Live, has the SNR at the others' time and no chi-square.
    Outside a coincidence, a row with no chi-square is a trigger that was not tested.
    """
    name = table.path.name
    notices = list(table.notices)
    detectors = np.array(table.strings("ifo"))
    snr = np.nan_to_num(table.numbers("snr", required=False))
    left_out = snr == 0
    if left_out.any():
        names = ", ".join(sorted(set(detectors[left_out])))
        notices.append(f"{name}: passed over the rows of {names} that hold no trigger.")
    tests = {
        column: np.nan_to_num(table.numbers(column, required=False))
        for column in ("chisq", "chisq_dof")
        if column in table.columns
    }
    if is_one_event and np.any(tests.get("chisq", 0) > 0):
        followed_up = (tests["chisq"] == 0) & ~left_out
        for ifo, own in zip(detectors[followed_up], snr[followed_up], strict=True):
            notices.append(
                f"{name}: left out {ifo}, which has an SNR of {own:.1f} and no chi-square, "
                "as a detector does that was only followed up."
            )
        left_out |= followed_up
    table = replace(table, frame=table.frame.assign(**tests), notices=tuple(notices))
    return table.with_rows(~left_out)


def _writer(tables: Mapping[str, Table]) -> Convention | None:
    """The chi-square convention of the program in the process table, where that settles it."""
    process = tables.get("process")
    if process is None or not process.has("program"):
        return None
    versions = process.strings("version") if process.has("version") else [""] * len(process)
    for program, version in zip(process.strings("program"), versions, strict=True):
        if program.startswith("gstlal"):
            return Convention("reduced", "as GstLAL writes it")
        if program in ("inspiral", "pycbc_inspiral"):
            return Convention("raw", f"as {program} writes it")
        # PyCBC Live writes no time_slide table. Offline, only releases known by a hash were raw.
        live = "coinc_event" in tables and "time_slide" not in tables
        if program == "pycbc" and (live or re.match(r"\d+\.\d", version)):
            return Convention("reduced", "as PyCBC writes a coincidence")
    return None


def _searched(summary: Table) -> dict[str, Segments]:
    """Each detector's live time, from ``search_summary``."""
    if not all(map(summary.has, ("ifos", "out_start_time", "out_end_time"))):
        return {}
    start = gps_column(summary, "out_start_time")
    end = gps_column(summary, "out_end_time")
    spans = np.column_stack([start, end])
    names = summary.strings("ifos")
    live = {ifo: Segments.of(spans[[ifo in name for name in names]]) for ifo in DETECTORS}
    return {ifo: segments for ifo, segments in live.items() if len(segments)}
