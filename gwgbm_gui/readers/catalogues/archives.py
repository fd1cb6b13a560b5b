"""The lists of events that GWOSC and GraceDB give as JSON."""

from dataclasses import replace
from typing import Any

import pandas as pd

from gwgbm_gui.readers.catalogues.events import read_events
from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.triggers import GwTriggers

Record = dict[str, Any]

NOT_REAL = "not_real"
"""The column that says why a GraceDB superevent is no candidate, or is empty."""


def is_event_list(file: File) -> bool:
    """Whether a file holds GWOSC's events or GraceDB's superevents."""
    return bool(_records(file.json))


def read_event_list(file: File) -> GwTriggers:
    """Its events, as a catalogue."""
    frame = pd.DataFrame(
        _superevent(each) if "superevent_id" in each else _event(each)
        for each in _records(file.json)
    )
    unit = "Hz" if "superevent_id" in frame else "1/yr"
    table = Table(file.path, frame.set_axis(frame.index + 1), row_word="event", units={"far": unit})
    envelope = file.json if isinstance(file.json, dict) else {}
    if envelope.get("next") or _dict(envelope.get("links")).get("next"):
        text = f"{file.path.name}: is one page of a longer list, so some events may be missing."
        table = replace(table, notices=(text,))
    return read_events(table.type_columns(), replace(file.options, columns={}))


def _dict(value: Any) -> Record:
    return value if isinstance(value, dict) else {}


def _records(content: Any) -> list[Record]:
    lists = (_dict(content).get(key) for key in ("events", "results", "superevents"))
    listed = next(filter(None, lists), content if isinstance(content, list) else [content])
    records = list(listed.values()) if isinstance(listed, dict) else listed
    marks = ({"superevent_id", "t_0"}, {"commonName", "GPS"}, {"name", "gps"})
    fits = isinstance(records, list) and all(
        any(mark <= _dict(record).keys() for mark in marks) for record in records
    )
    return records if fits else []


def _plain(record: Record) -> Record:
    return {key: value for key, value in record.items() if not isinstance(value, dict | list)}


def _event(record: Record) -> Record:
    cells = _plain(record)
    for parameter in map(_dict, record.get("default_parameters") or ()):
        cells[str(parameter.get("name"))] = parameter.get("best")
    if isinstance(detectors := record.get("detectors"), list):
        cells["detectors"] = ",".join(map(str, detectors))
    return {key: value for key, value in cells.items() if not key.endswith("_unit")}


def _superevent(record: Record) -> Record:
    preferred, labels = _dict(record.get("preferred_event_data")), record.get("labels") or ()
    category = record.get("category") or "Production"
    return {
        "superevent_id": record["superevent_id"],
        "gps_time": record["t_0"],
        "far": record.get("far"),
        "category": category,
        **{key: preferred.get(key) for key in ("instruments", "group", "pipeline", "search")},
        NOT_REAL: "mock" if category != "Production" else "retracted" * ("ADVNO" in labels),
    }
