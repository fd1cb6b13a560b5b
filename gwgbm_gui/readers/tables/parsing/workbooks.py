"""The sheets of a workbook, as tables."""

import datetime
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import open_zip, read_bytes, seekable
from gwgbm_gui.readers.tables.column_names import count_known
from gwgbm_gui.readers.tables.parsing.layout import find_header, header_names, is_filler
from gwgbm_gui.readers.tables.parsing.rows import table_from_rows
from gwgbm_gui.readers.tables.table import Table

_HEADER_ROWS = 200  # How far down a sheet its header is looked for.


def read_workbook(path: Path, expected: Sequence[str], old: bool) -> dict[str, Table]:
    """The sheets of an Excel workbook that hold anything. An ``old`` one is .xls."""
    sheets = {
        name: rows
        for name, rows in _sheet_cells(path, old).items()
        if not all(map(is_filler, rows))
    }
    tables = {}
    for name, rows in sheets.items():
        header, first = find_header(rows[:_HEADER_ROWS], expected)
        names = [] if header is None else header_names(rows[header])
        try:
            table = table_from_rows(path, names, enumerate(rows[first:], first + 1), row_word="row")
        except InputError:
            # A sheet of remarks beside the data need not be a table.
            if len(sheets) == 1 or count_known(names, expected) >= 2:
                raise
            table = Table(path, pd.DataFrame())
        tables[name] = replace(table, row_word=f"sheet '{name}', row")
    return tables


def _sheet_cells(path: Path, old: bool) -> dict[str, list[list[str]]]:
    sheets = {}
    try:
        for name, values in _xls_sheets(path) if old else _xlsx_sheets(path):
            rows = [list(map(_cell_text, row)) for row in values]
            left = min((_indent(row) for row in rows if any(row)), default=0)
            sheets[name] = [row[left:] for row in rows]
    except InputError:
        raise
    except Exception as error:  # Both libraries pass on whatever their parsers raise.
        fault = "damaged or password-protected" if old else "damaged"
        raise InputError(f"{path}: the workbook is {fault} ({error}). Save it again.") from error
    return sheets


def _xlsx_sheets(path: Path) -> Iterator[tuple[str, Iterable[Sequence[object]]]]:
    import openpyxl

    with open_zip(path):  # This refuses one that expands beyond the limit.
        source = seekable(path)
    # openpyxl judges a path by its suffix, but takes any stream.
    with source.open("rb") if isinstance(source, Path) else source as stream:
        for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # Some writers state them wrongly, which would lose rows.
            yield sheet.title, sheet.iter_rows(values_only=True)


def _xls_sheets(path: Path) -> Iterator[tuple[str, Iterable[Sequence[object]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=read_bytes(path), logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if isinstance(cell.value, float) and cell.value.is_integer():
            return int(cell.value)
        return cell.value

    for sheet in book.sheets():
        yield sheet.name, (list(map(value, row)) for row in sheet.get_rows())


def _indent(row: Sequence[str]) -> int:
    return next(index for index, cell in enumerate(row) if cell)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, float):
        return f"{value:.16e}"  # Exact, and never mistaken for a number with thousands separators.
    return "" if value is None else str(value).strip()
