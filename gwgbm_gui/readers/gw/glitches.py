"""Glitch catalogues: Gravity Spy tables, Omicron HDF5 and LIGO_LW, and hveto text."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import read_head
from gwgbm_gui.readers.containers.hdf5 import open_hdf5
from gwgbm_gui.readers.containers.limits import check_rows
from gwgbm_gui.readers.containers.sniff import Format, sniff
from gwgbm_gui.readers.igwn_names import detector_in, span_in
from gwgbm_gui.readers.names import detector_named
from gwgbm_gui.readers.tables.column_names import USUAL_NAMES
from gwgbm_gui.readers.tables.ligolw import read_ligolw
from gwgbm_gui.readers.tables.reading import read_table
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.segments import Segments
from gwgbm_gui.units import DAY, counted

_TIME = ("event_time", "peak_time", "time", "gps_time", "gpstime", "gps", "peakgps")
_LABEL = ("label", "ml_label")
_FREQUENCY = ("peak_frequency", "frequency", "peakfreq", "central_freq")
# A catalogue that does not say what time was searched is trusted only near its own rows.
_REACH = 3600.0
_LONGEST_GAP = 30 * DAY


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The rows of one file, and the time that it covers for each detector.

    ``rows`` has ``ifo``, ``time``, ``start``, ``end``, ``label``, ``confidence``, ``snr`` and
    ``frequency``: NaN or ``""`` where the file does not say. So may a detector be ``""``.
    """

    rows: pd.DataFrame
    coverage: Mapping[str, Segments]


def read_glitches(path: Path) -> Catalogue | None:
    """The catalogue in a file, or None for a file of another kind."""
    found, searched, channel = sniff(path), None, ""
    table: Table | None = None
    if found is Format.XML:
        table = read_ligolw(path, ["sngl_burst"]).get("sngl_burst")
    elif found is Format.HDF5:
        table, searched, channel = _omicron_hdf5(path)
    elif found is Format.XLSX or (found in (Format.TEXT, Format.ECSV) and _has_header(path)):
        table = read_table(path, (*_TIME, *_LABEL, *_FREQUENCY))
    if table is None or not _lists_glitches(table):
        return None
    ifo = detector_in(channel) or detector_in(path.name)
    rows = _rows(table, ifo)
    named = span_in(path.name)
    if searched is None and named and rows["time"].between(*named).all():
        searched = Segments.of(named)
    times = {str(name): group.to_numpy() for name, group in rows.groupby("ifo")["time"]}
    coverage = {
        name: _near(each) if searched is None else searched
        for name, each in (times or {ifo: np.empty(0)}).items()
    }
    if not any(coverage.values()) and not len(rows):
        raise InputError(f"{path}: the glitch catalogue has no rows. Export it again.")
    return Catalogue(rows, coverage)


def inspect_glitches(path: Path) -> dict[str, Any] | None:
    """What ``gwgbm inspect`` says of a glitch catalogue, or None for a file of another kind."""
    catalogue = read_glitches(path)
    if catalogue is None:
        return None
    rows, detectors = catalogue.rows, sorted(filter(None, catalogue.coverage))
    times = rows["time"] if len(rows) else Segments.union(catalogue.coverage.values()).pairs
    return {
        "kind": "glitches",
        "description": f"glitch catalogue of {', '.join(detectors) or 'an unnamed detector'}, "
        + counted(len(rows), "row"),
        "count": len(rows),
        "detectors": detectors,
        "start": float(times.min()),
        "end": float(times.max()),
    }


def _omicron_hdf5(path: Path) -> tuple[Table | None, Segments | None, str]:
    """The triggers, the time searched and the channel's name."""
    with open_hdf5(path) as file:
        triggers, segments = file.get("triggers"), file.get("segments")
        if not getattr(getattr(triggers, "dtype", None), "names", None):
            return None, None, ""
        check_rows(path, len(triggers))
        data = triggers[()]
        columns = {name: data[name] for name in data.dtype.names}
        frame = pd.DataFrame(
            {k: v.astype(float if v.dtype.kind in "iuf" else "U") for k, v in columns.items()}
        )
        searched = None if segments is None else Segments.of(segments[()].tolist())
        table = Table(path, frame.set_axis(frame.index + 1))
        return table, searched, str(file.attrs.get("Mstreamname", ""))


def _has_header(path: Path) -> bool:
    """Whether a line near the top could be a catalogue's header, so that it is worth parsing."""
    head = read_head(path, 1 << 16).decode("latin-1").replace("\0", "").lower()
    return any(
        re.search("time|gps", line) and re.search("label|freq", line) for line in head.splitlines()
    )


def _lists_glitches(table: Table) -> bool:
    ranked = table.has(*USUAL_NAMES["rho"], *USUAL_NAMES["llr"], "mass1")
    return table.has(*_TIME) and table.has(*_LABEL, *_FREQUENCY) and not ranked


def _rows(table: Table, default_ifo: str) -> pd.DataFrame:
    column = table.find(*_TIME) or ""
    time = table.numbers(column) + np.nan_to_num(_numbers(table, f"{column}_ns")) * 1e-9
    table.refuse(time < 6e8, column, "is not a GPS time. Give times in GPS seconds.")
    duration = np.nan_to_num(_numbers(table, "duration"))
    start = _numbers(table, "tstart", "start_time")
    start += np.nan_to_num(_numbers(table, "start_time_ns")) * 1e-9
    start = np.where(start <= time + 1, start, time - duration / 2)
    machine = table.find(*_LABEL) == table.find("ml_label")
    return pd.DataFrame(
        {
            "ifo": _detectors(table, default_ifo),
            "time": time,
            "start": np.minimum(start, time),
            "end": np.fmax(np.fmax(_numbers(table, "tend"), start + duration), time),
            "label": _strings(table, *_LABEL),
            "confidence": _numbers(table, "ml_confidence") if machine else np.nan,
            "snr": _numbers(table, "snr"),
            "frequency": _numbers(table, *_FREQUENCY),
        }
    )


def _detectors(table: Table, default: str) -> list[str]:
    cells = list(zip(_strings(table, "ifo", "detector"), _strings(table, "channel"), strict=True))
    named = {
        (ifo, channel): detector_named(ifo) or detector_in(ifo) or detector_in(channel) or default
        for ifo, channel in set(cells)
    }
    return [named[cell] for cell in cells]


def _numbers(table: Table, *names: str) -> Floats:
    column = table.find(*names)
    return table.numbers(column, required=False) if column else np.full(len(table), np.nan)


def _strings(table: Table, *names: str) -> list[str]:
    column = table.find(*names)
    return table.strings(column) if column else [""] * len(table)


def _near(times: Floats) -> Segments:
    times = np.sort(times)
    close = np.diff(times, append=np.inf) < _LONGEST_GAP
    until = np.where(close, np.roll(times, -1), times)
    return Segments.of(np.column_stack([times - _REACH, until + _REACH]))
