"""Recognise GBM's files of counts and positions by their tables, and read them."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import is_gzipped, open_binary
from gwgbm_gui.readers.containers.fits_header import FitsHeader, cut_short, fits_headers
from gwgbm_gui.readers.containers.sniff import Container, sniff
from gwgbm_gui.readers.gbm.data.channels import DETECTORS, detector_name
from gwgbm_gui.readers.gbm.data.fits import Request, read_tables, to_gps
from gwgbm_gui.readers.gbm.data.phaii import read_phaii
from gwgbm_gui.readers.gbm.data.position_history import POSITION_TABLE, Orbit, read_position_history
from gwgbm_gui.readers.gbm.data.stretch import Bins, Events
from gwgbm_gui.readers.gbm.data.trigdat import read_trigdat, read_trigdat_orbit
from gwgbm_gui.readers.gbm.data.tte import read_tte
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import MET_OFFSET, gps_to_utc
from gwgbm_gui.units import duration_text

if TYPE_CHECKING:  # It brings pandas, which the search's workers do without.
    from gwgbm_gui.readers.file import File

COUNT_TYPES = ("TTE", "CTIME", "CSPEC", "trigdat")
"""The data types of counts, best first."""
POSITIONS = "position history"
ORBIT_TYPES = (POSITIONS, "trigdat")
"""The data types that give the orbit, best first."""

_LATEST_GPS = 4 * MET_OFFSET  # In 2063. A later time is a filler.


@dataclass(frozen=True)
class _DataTable:
    """The table by which a type of file is known: its columns of time, and any other it needs."""

    data_type: str
    start_column: str
    end_column: str
    other_columns: tuple[str, ...] = ()


# By EXTNAME. CTIME differs from CSPEC only in its number of channels.
_DATA_TABLES = {
    "EVENTS": _DataTable("TTE", "TIME", "TIME", other_columns=("PHA",)),
    "SPECTRUM": _DataTable("CSPEC", "TIME", "ENDTIME", other_columns=("COUNTS",)),
    "EVNTRATE": _DataTable("trigdat", "TIME", "ENDTIME"),
    POSITION_TABLE: _DataTable(POSITIONS, "SCLK_UTC", "SCLK_UTC"),
}


@dataclass(frozen=True)
class GbmFile:
    """What a file's headers say that it holds, from ``start`` to ``end`` in GPS."""

    data_type: str
    detectors: tuple[str, ...]
    start: float
    end: float
    is_empty: bool = False


def is_counts(file: File) -> bool:
    """Whether a file holds TTE, CTIME, CSPEC or trigdat."""
    return _data_table_name(file) not in ("", POSITION_TABLE)


def is_position_history(file: File) -> bool:
    """Whether a file is a position history."""
    return _data_table_name(file) == POSITION_TABLE


def _data_table_name(file: File) -> str:
    header = _data_header(file.path) if file.container is Container.FITS else None
    return header.text("EXTNAME").upper() if header else ""


def read_headers(file: File) -> GbmFile | None:
    """What a file of counts or positions says that it holds."""
    return describe_gbm_file(file.path)


def describe_gbm_file(path: Path) -> GbmFile | None:
    """Read only the headers. None for any other kind of file."""
    header = _data_header(path)
    return None if header is None else _describe(path, header)


def _describe(path: Path, header: FitsHeader) -> GbmFile:
    data_type = _DATA_TABLES[header.text("EXTNAME").upper()].data_type
    if data_type == "CSPEC" and header.text(header.column_key("TFORM", "COUNTS")).startswith("8"):
        data_type = "CTIME"
    detectors = _detectors(path, header, data_type)
    start, end = _span(path, header)
    return GbmFile(data_type, detectors, start, end, is_empty=header.count("NAXIS2") == 0)


def read_counts(path: Path, data_type: str, request: Request) -> Events | Bins:
    """One detector's counts from a file of one of `COUNT_TYPES`."""
    if data_type == "TTE":
        return read_tte(path, request)
    return read_trigdat(path, request) if data_type == "trigdat" else read_phaii(path, request)


def read_orbit(path: Path, data_type: str, start: float, end: float) -> Orbit:
    """The orbit around some GPS times, from a file of one of `ORBIT_TYPES`."""
    if data_type == POSITIONS:
        return read_position_history(path, start, end)
    return read_trigdat_orbit(path)


def gbm_file_facts(path: Path) -> dict[str, Any]:
    """What ``gwgbm inspect`` says, after reading the data."""
    header = _data_header(path)
    assert header is not None
    found = _describe(path, header)
    start, end = _row_span(path, header) or (found.start, found.end)
    facts: dict[str, Any] = {"kind": "position_history"}
    if found.data_type == POSITIONS:
        what = "Fermi position history"
        usable = read_orbit(path, POSITIONS, start, end).covered
    else:
        names = found.detectors[0] if len(found.detectors) == 1 else "all 14 detectors"
        what = f"GBM {found.data_type} counts of {names}"
        every_row = Segments.of([(-1.0, end - start + 1.0)])
        request = Request(found.detectors[0], origin=start, wanted=every_row)
        usable = read_counts(path, found.data_type, request).good
        facts.update(kind="gbm_counts", detectors=list(found.detectors), data_type=found.data_type)
    extent = duration_text(usable.duration) if len(usable) else "no usable rows"
    description = f"{what}: {extent} from {gps_to_utc(start, 0)} UTC"
    return facts | {
        "description": description,
        "start": start,
        "end": end,
        "live_time": usable.duration,
    }


def _data_header(path: Path) -> FitsHeader | None:
    """The cards of the table of counts or positions, over those of the primary header."""
    if sniff(path) is not Container.FITS:
        return None
    with open_binary(path) as stream:
        headers = fits_headers(stream, path)
        primary = next(headers)
        if primary.text("INSTRUME").upper() not in ("GBM", ""):
            return None
        for header in headers:
            if _is_data_table(header):
                if not is_gzipped(path) and stream.tell() + header.data_size > path.stat().st_size:
                    raise cut_short(path)
                return header.inheriting(primary)
    if primary.text("FILETYPE") in ("GBM PHOTON LIST", "PHAII", "TRIGDAT", POSITION_TABLE):
        raise cut_short(path)
    return None


def _is_data_table(header: FitsHeader) -> bool:
    table = _DATA_TABLES.get(header.text("EXTNAME").upper())
    if table is None:
        return False
    return {table.start_column, table.end_column, *table.other_columns} <= set(header.columns)


def _detectors(path: Path, header: FitsHeader, data_type: str) -> tuple[str, ...]:
    if data_type in ORBIT_TYPES:
        return () if data_type == POSITIONS else DETECTORS
    if detector := detector_name(header.text("DETNAM")):
        return (detector,)
    raise InputError(
        f"{path}: its DETNAM card is '{header.text('DETNAM')}', which is not one GBM detector "
        "(NAI_00 to NAI_11, BGO_00 or BGO_01). Use a file for each detector."
    )


def _span(path: Path, header: FitsHeader) -> tuple[float, float]:
    """The times that the header states or, failing that, those of the rows."""
    first = header.number("TSTART")
    last = header.number("TSTOP")
    if first is not None and last is not None and last > first:
        start, end = to_gps(np.array([first, last]), header)
        return float(start), float(end)
    if span := _row_span(path, header):
        return span
    raise InputError(f"{path}: has no rows, and no TSTART and TSTOP cards. Leave it out.")


def _row_span(path: Path, header: FitsHeader) -> tuple[float, float] | None:
    name = header.text("EXTNAME").upper()
    table = read_tables(path, (name,))[name]
    starts = table.column(_DATA_TABLES[name].start_column)
    ends = table.column(_DATA_TABLES[name].end_column)
    # Rows that were never filled in have no sensible time.
    known = (starts > MET_OFFSET) & (ends >= starts) & (ends < _LATEST_GPS)
    return (float(starts[known].min()), float(ends[known].max())) if known.any() else None


def check_whole(path: Path) -> None:
    """Read a file of counts or positions to its end. Any fault is an `InputError`."""
    header = _data_header(path)
    if header is None:
        raise InputError(f"{path}: is not a GBM file.")
    _describe(path, header)
    name = header.text("EXTNAME").upper()
    needed = (name, "GTI") if name == "EVENTS" else (name,)
    read_tables(path, needed, streamed={name: lambda _: None})
