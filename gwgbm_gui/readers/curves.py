"""Tabulated Q curves, and the sample of real bursts behind the LLR signal density."""

from collections.abc import Sequence

import pandas as pd

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.file import File, Part
from gwgbm_gui.readers.tables.columns import Columns


def is_gw_curve(file: File) -> bool:
    """Whether a file tabulates Q against rho."""
    return file.has("q") and file.has("rho") and not file.is_timed


def is_gbm_curve(file: File) -> bool:
    """Whether a file tabulates Q against the LLR."""
    return file.has("q") and file.has("llr") and not file.is_timed


def read_curve(file: File, statistic: str) -> tuple[pd.DataFrame, list[str]]:
    """The points ``x`` and ``q`` with ``ifo`` and ``run`` (``""`` where not given), and notices."""
    path, table, mapping = file.path, file.table, file.options.columns
    columns = Columns(table, mapping)
    x_column, q_column = columns.find(statistic), columns.find("q")
    if x_column is None or q_column is None:
        name = mapping.get(statistic, statistic)
        raise InputError(f"{path}: a Q curve needs a header with the columns {name} and q.")
    x, q = table.numbers(x_column), table.numbers(q_column)
    table.refuse(q <= 0, q_column, "is not above 0. Give Q itself, not its logarithm.")
    if not len(table):
        raise InputError(f"{path}: the curve has no points. Fill it in, or leave it out.")
    points = pd.DataFrame({"x": x, "q": q, "ifo": "", "run": ""})
    if ifo := columns.find("ifo"):
        points["ifo"] = columns.detectors(ifo, required=False)
    if run := columns.find("run"):
        points["run"] = columns.runs(run)
    return points, columns.notices


def join_curves(
    parts: Sequence[Part[tuple[pd.DataFrame, list[str]]]], statistic: str
) -> pd.DataFrame:
    """The points of all files, sorted."""
    points = pd.concat(part.value[0] for part in parts).drop_duplicates()
    points = points.sort_values(["ifo", "run", "x"])
    clash = points[points.duplicated(["ifo", "run", "x"])]
    if len(clash):
        names = ", ".join(str(part.path) for part in parts)
        raise InputError(
            f"{names}: there are two values of q at {statistic} = "
            f"{clash['x'].iloc[0]:g}. Give one, or tell the curves apart with ifo and run columns."
        )
    return points.reset_index(drop=True)


def is_signal_sample(file: File) -> bool:
    """Whether a file lists LLRs with no times."""
    return file.has("llr") and not file.is_timed


def read_sample(file: File) -> tuple[Floats, list[str]]:
    """The LLR of each burst, and notices."""
    table = file.table
    bare = not table.has_header and len(table.columns) == 1
    columns = Columns(table, file.options.columns)
    return table.numbers(table.columns[0] if bare else columns.require("llr")), columns.notices
