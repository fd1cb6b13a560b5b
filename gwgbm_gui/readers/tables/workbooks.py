"""The sheets of a workbook, as tables."""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import open_zip, seekable
from gwgbm_gui.readers.tables.column_names import count_known
from gwgbm_gui.readers.tables.delimited import table_from_rows
from gwgbm_gui.readers.tables.layout import find_header, header_names, is_filler
from gwgbm_gui.readers.tables.table import Table

_HEADER_ROWS = 200


def read_workbook(path: Path, expected: Sequence[str] = ()) -> dict[str, Table]:
    """The sheets of an Excel workbook that hold anything."""
    sheets = {
        name: rows for name, rows in _sheet_cells(path).items() if not all(map(is_filler, rows))
    }
    tables = {}
    for name, rows in sheets.items():
        header, first = find_header(rows[:_HEADER_ROWS], expected)
        names = [] if header is None else header_names(rows[header])
        try:
            table = table_from_rows(path, names, enumerate(rows[first:], first + 1), "row")
        except InputError:
            # A sheet of remarks beside the data need not be a table.
            if len(sheets) == 1 or count_known(names, expected) >= 2:
                raise
            table = Table(path, pd.DataFrame())
        tables[name] = replace(table, row_word=f"sheet '{name}', row")
    return tables


def _sheet_cells(path: Path) -> dict[str, list[list[str]]]:
    import openpyxl

    with open_zip(path):
        source = seekable(path)
    try:
        # openpyxl judges a path by its suffix, but takes any stream.
        with source.open("rb") if isinstance(source, Path) else source as stream:
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some writers state them wrongly, which would lose rows.
                rows = [list(map(_cell_text, row)) for row in sheet.iter_rows(values_only=True)]
                left = min((_indent(row) for row in rows if any(row)), default=0)
                sheets[sheet.title] = [row[left:] for row in rows]
            return sheets
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(f"{path}: the workbook is damaged ({error}). Save it again.") from error


def _indent(row: Sequence[str]) -> int:
    return next(index for index, cell in enumerate(row) if cell)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, float):
        return f"{value:.16e}"  # Exact, and never mistaken for a number with thousands separators.
    return "" if value is None else str(value).strip()
