"""Read a table in any format."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.notices import first_few
from gwgbm_gui.readers.containers.sniff import Container, sniff
from gwgbm_gui.readers.names import detector_named
from gwgbm_gui.readers.tables.column_names import USUAL_NAMES, count_known
from gwgbm_gui.readers.tables.parsing import binary
from gwgbm_gui.readers.tables.parsing.delimited import read_tdat, read_text_table
from gwgbm_gui.readers.tables.parsing.workbooks import read_workbook
from gwgbm_gui.readers.tables.table import Table

_TABLES_SHOWN = 6

TABLE_CONTAINERS = (
    Container.TEXT,
    Container.ECSV,
    Container.FITS,
    Container.HDF5,
    Container.XLSX,
    Container.XLS,
    Container.TDAT,
    Container.VOTABLE,
)


def read_table(path: Path, expected: Sequence[str] = ()) -> Table:
    """The table in a text, ECSV, FITS, HDF5, VOTable, tdat or Excel file, gzipped or not.

    ``expected`` names columns beyond the usual ones, to help find the header and the sheet.
    """
    match sniff(path):
        case Container.TEXT:
            return read_text_table(path, expected)
        case Container.ECSV:
            tables = binary.read_ecsv(path)
        case Container.FITS:
            tables = binary.read_fits_tables(path)
        case Container.HDF5:
            tables = binary.read_hdf5_tables(path)
        case Container.VOTABLE:
            tables = binary.read_votable(path)
        case Container.TDAT:
            return read_tdat(path)
        case Container.XLSX | Container.XLS as container:
            tables = read_workbook(path, expected, old=container is Container.XLS)
        case other:
            raise InputError(
                f"{path}: is {other.value}. "
                "Give a table as CSV, text, ECSV, FITS, HDF5, VOTable or xlsx."
            )
    return _choose(path, tables, expected)


def _choose(path: Path, tables: Mapping[str, Table], expected: Sequence[str]) -> Table:
    """The one table that is meant, out of a file's sheets, extensions or datasets."""
    if not tables:
        raise InputError(f"{path}: holds no table. Check that it is the right file and is whole.")
    if len(tables) == 1:
        return next(iter(tables.values()))
    known = {name: count_known(table.columns, expected) for name, table in tables.items()}
    # A table with two usual names may be meant. If none has two, those with the most are.
    enough = min(max(known.values()), 2)
    likely = {name: table for name, table in tables.items() if known[name] >= enough}
    if all(map(detector_named, likely)):
        table = _join_detectors(likely)
    elif len(likely) == 1:
        table = next(iter(likely.values()))
    else:
        raise InputError(
            f"{path}: holds several tables ({first_few(list(likely), _TABLES_SHOWN)}). "
            "Save the one that is meant in a file of its own."
        )
    if others := [name for name in tables if name not in likely]:
        unread = first_few(others, _TABLES_SHOWN)
        notice = f"{path.name}: read '{', '.join(likely)}' and not '{unread}'."
        return replace(table, notices=(*table.notices, notice))
    return table


def _join_detectors(tables: Mapping[str, Table]) -> Table:
    """One table from sheets or groups that are named after their detectors."""
    frames = [
        table.frame if table.has(*USUAL_NAMES["ifo"]) else table.frame.assign(ifo=name)
        for name, table in tables.items()
    ]
    first = next(iter(tables.values()))
    frame = pd.concat(frames)
    labels = [f"{row} of '{name}'" for name, table in tables.items() for row in table.frame.index]
    return replace(first, frame=frame.set_axis(labels), row_word="row")
