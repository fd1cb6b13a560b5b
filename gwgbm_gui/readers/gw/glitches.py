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
from gwgbm_gui.readers.containers.hdf5 import open_hdf5
from gwgbm_gui.readers.containers.limits import check_rows
from gwgbm_gui.readers.containers.sniff import Container
from gwgbm_gui.readers.containers.text import head_text
from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.names import detector_in, detector_named, span_in
from gwgbm_gui.readers.tables.column_names import GLITCH_FREQUENCY_NAMES as _FREQUENCY
from gwgbm_gui.readers.tables.column_names import GLITCH_LABEL_NAMES as _LABEL
from gwgbm_gui.readers.tables.column_names import GLITCH_TIME_NAMES as _TIME
from gwgbm_gui.readers.tables.column_names import USUAL_NAMES
from gwgbm_gui.readers.tables.parsing.ligolw import read_ligolw
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.segments import Segments
from gwgbm_gui.units import DAY

# A catalogue that does not say what time was searched is trusted only near its own rows.
_REACH = 3600.0
_LONGEST_GAP = 30 * DAY  # A longer time without a glitch is taken to lie between two runs.
_EARLIEST_GPS = 6e8  # In 1999, before any detector's first run.
_LATEST_START = 1.0  # Seconds after its peak. A later start is not believed.
_HEADER_BYTES = 1 << 16  # How far into a text file its header is looked for.


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The rows of one file, and the time that it covers for each detector.

    ``rows`` has ``ifo``, ``time``, ``start``, ``end``, ``label``, ``confidence``, ``snr`` and
    ``frequency``: NaN or ``""`` where the file does not say. So may a detector be ``""``.
    """

    rows: pd.DataFrame
    coverage: Mapping[str, Segments]


def is_sngl_burst(file: File) -> bool:
    """Whether a file is LIGO_LW with burst triggers, as Omicron writes."""
    return file.has_ligolw("sngl_burst")


def read_sngl_burst(file: File) -> Catalogue:
    """The catalogue in a LIGO_LW file."""
    table = read_ligolw(file.path, file.xml, ["sngl_burst"])["sngl_burst"]
    if not table.has(*_TIME):
        raise InputError(f"{file.path}: its sngl_burst table has no peak_time. Write it again.")
    return _catalogue(table)


def is_omicron_hdf5(file: File) -> bool:
    """Whether a file is Omicron's own HDF5."""

    def test(content: Any) -> bool:
        dtype = getattr(content.get("triggers"), "dtype", None)
        names = getattr(dtype, "names", None)
        return bool(names) and _lists_glitches(Table(file.path, pd.DataFrame(columns=names)))

    return file.hdf5_passes(test)


def is_glitch_table(file: File) -> bool:
    """Whether a file is a table of times with classes or frequencies, and no ranking statistic."""
    worth_parsing = file.container is not Container.TEXT or _has_header(file.path)
    return file.is_table and worth_parsing and _lists_glitches(file.table)


def read_glitch_table(file: File) -> Catalogue:
    """The catalogue in a Gravity Spy or hveto table."""
    return _catalogue(file.table)


def _catalogue(table: Table, searched: Segments | None = None, channel: str = "") -> Catalogue:
    """The time covered is ``searched``, or the span in the file's name, or that near its rows."""
    path = table.path
    ifo = detector_in(channel) or detector_in(path.name)
    rows = _rows(table, ifo)
    named = span_in(path.name)
    if searched is None and named and rows["time"].between(*named).all():
        searched = Segments.of(named)
    times = {str(name): group.to_numpy() for name, group in rows.groupby("ifo")["time"]}
    coverage = {
        name: _time_near(each) if searched is None else searched
        for name, each in (times or {ifo: np.empty(0)}).items()
    }
    if not any(coverage.values()) and not len(rows):
        raise InputError(f"{path}: the glitch catalogue has no rows. Export it again.")
    return Catalogue(rows, coverage)


def read_omicron_hdf5(source: File) -> Catalogue:
    """The triggers, with the time searched."""
    path = source.path
    with open_hdf5(path) as file:
        triggers = file.get("triggers")
        segments = file.get("segments")
        check_rows(path, len(triggers))
        data = triggers[()]
        types = {
            name: float if data[name].dtype.kind in "iuf" else "U" for name in data.dtype.names
        }
        frame = pd.DataFrame({name: data[name].astype(dtype) for name, dtype in types.items()})
        searched = None if segments is None else Segments.of(segments[()].tolist())
        table = Table(path, frame.set_axis(frame.index + 1))
        channel = str(file.attrs.get("Mstreamname", ""))
    return _catalogue(table, searched, channel)


def _has_header(path: Path) -> bool:
    """Whether a line near the top could be a catalogue's header, so that it is worth parsing."""
    head = head_text(path, _HEADER_BYTES).lower()
    return any(
        re.search("time|gps", line) and re.search("label|freq", line) for line in head.splitlines()
    )


def _lists_glitches(table: Table) -> bool:
    ranked = table.has(*USUAL_NAMES["rho"], *USUAL_NAMES["llr"], "mass1")
    return table.has(*_TIME) and table.has(*_LABEL, *_FREQUENCY) and not ranked


def _rows(table: Table, default_ifo: str) -> pd.DataFrame:
    column = table.find(*_TIME) or ""
    time = table.seconds(column)
    table.refuse(time < _EARLIEST_GPS, column, "is not a GPS time. Give times in GPS seconds.")
    duration = np.nan_to_num(_numbers(table, "duration"))
    start = _numbers(table, "tstart", "start_time")
    start = np.where(start <= time + _LATEST_START, start, time - duration / 2)
    machine_labelled = table.find(*_LABEL) == table.find("ml_label")
    return pd.DataFrame(
        {
            "ifo": _detectors(table, default_ifo),
            "time": time,
            "start": np.minimum(start, time),
            "end": np.fmax(np.fmax(_numbers(table, "tend"), start + duration), time),
            "label": _strings(table, *_LABEL),
            "confidence": _numbers(table, "ml_confidence") if machine_labelled else np.nan,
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
    return table.seconds(column, required=False) if column else np.full(len(table), np.nan)


def _strings(table: Table, *names: str) -> list[str]:
    column = table.find(*names)
    return table.strings(column) if column else [""] * len(table)


def _time_near(times: Floats) -> Segments:
    """Return the time within `_REACH` of a glitch, or between two that are not too far apart."""
    times = np.sort(times)
    close = np.diff(times, append=np.inf) < _LONGEST_GAP
    until = np.where(close, np.roll(times, -1), times)
    return Segments.of(np.column_stack([times - _REACH, until + _REACH]))
