"""Tables in LIGO_LW XML, old style and new. Columns are found by name, never by position."""

import csv
from collections.abc import Collection
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.limits import check_rows
from gwgbm_gui.readers.tables.table import Table, unique_names


def _bare(element: Element) -> str:
    """A table's or column's name without the prefix and suffix that vary between versions."""
    return element.get("Name", "").removesuffix(":table").rpartition(":")[2]


def ligolw_names(root: Element) -> set[str]:
    """The tables that a parsed file holds."""
    return {_bare(table) for table in root.iter("Table")}


def read_ligolw(path: Path, root: Element, names: Collection[str]) -> dict[str, Table]:
    """Those of the tables ``names`` that the parsed file holds."""
    frames: dict[str, list[pd.DataFrame]] = {}
    for element in root.iter("Table"):
        if _bare(element) in names:
            frames.setdefault(_bare(element), []).append(_read_stream(path, element))
    tables = {}
    for name, parts in frames.items():
        frame = pd.concat(parts, ignore_index=True)
        frame.index += 1
        tables[name] = Table(path, frame, row_word=f"table {name}, row").type_columns()
    return tables


def _read_stream(path: Path, table: Element) -> pd.DataFrame:
    columns = unique_names([_bare(column) for column in table.iter("Column")])
    stream = table.find("Stream")
    lines = (stream.text or "").split("\n") if stream is not None else []
    check_rows(path, len(lines))
    damaged = InputError(
        f"{path}: the rows of table {_bare(table)} do not fit its columns. Copy the file again."
    )
    delimiter = stream.get("Delimiter", ",") if stream is not None else ","
    # Line breaks mean nothing in a stream: it is one long list of cells.
    text = "".join(line.strip() for line in lines)
    try:
        cells = next(
            csv.reader([text], delimiter=delimiter, escapechar="\\", skipinitialspace=True)
        )
    except (csv.Error, TypeError, ValueError) as error:
        raise damaged from error
    if columns and len(cells) % len(columns) == 1 and not cells[-1]:
        cells.pop()  # Some writers put a delimiter after the last cell.
    if not columns or len(cells) % len(columns):
        raise damaged
    rows = np.array(cells, dtype=object).reshape(-1, len(columns))
    return pd.DataFrame(rows, columns=columns, dtype=object)


def gps_column(table: Table, name: str) -> Floats:
    """A time that is stored as whole seconds and, perhaps, nanoseconds."""
    if name not in table.columns:
        raise InputError(f"{table.path}: a LIGO_LW table lacks {name}. Write the file again.")
    return table.seconds(name)
