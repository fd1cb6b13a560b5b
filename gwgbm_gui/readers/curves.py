"""Tabulated Q curves, and samples of signals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.file import File, Part, WithNotices
from gwgbm_gui.readers.gbm.targeted_search.results import template_named
from gwgbm_gui.readers.tables.columns import Columns
from gwgbm_gui.triggers import TEMPLATES

POPULATION_COLUMNS = ("rho", "mass1", "mass2", "llr", "duration", "template", "dt")


def is_gw_curve(file: File) -> bool:
    """Whether a file tabulates Q against rho."""
    return file.has("q") and file.has("rho") and not file.is_timed


def is_gbm_curve(file: File) -> bool:
    """Whether a file tabulates Q against the LLR."""
    return file.has("q") and file.has("llr") and not file.is_timed


def read_curve(file: File, statistic: str) -> WithNotices[pd.DataFrame]:
    """The points ``x`` and ``q`` with ``ifo`` and ``run`` (``""`` where not given)."""
    path = file.path
    table = file.table
    mapping = file.options.columns
    columns = Columns(table, mapping)
    x_column = columns.find(statistic)
    q_column = columns.find("q")
    if x_column is None or q_column is None:
        name = mapping.get(statistic, statistic)
        raise InputError(f"{path}: a Q curve needs a header with the columns {name} and q.")
    x = table.numbers(x_column)
    q = table.numbers(q_column)
    table.refuse(q <= 0, q_column, "is not above 0. Give Q itself, not its logarithm.")
    if not len(table):
        raise InputError(f"{path}: the curve has no points. Fill it in, or leave it out.")
    points = pd.DataFrame({"x": x, "q": q, "ifo": "", "run": ""})
    if ifo := columns.find("ifo"):
        points["ifo"] = columns.detectors(ifo, required=False)
    if run := columns.find("run"):
        points["run"] = columns.runs(run)
    return WithNotices(points, columns.notices)


def join_curves(parts: Sequence[Part[WithNotices[pd.DataFrame]]], statistic: str) -> pd.DataFrame:
    """The points of all files, sorted."""
    points = pd.concat(part.value.content for part in parts).drop_duplicates()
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


def read_sample(file: File) -> WithNotices[Floats]:
    """The LLR of each burst."""
    table = file.table
    bare = not table.has_header and len(table.columns) == 1
    columns = Columns(table, file.options.columns)
    column = table.columns[0] if bare else columns.require("llr")
    return WithNotices(table.numbers(column), columns.notices)


def is_population(file: File) -> bool:
    """Whether a table has a signal's properties and nothing else."""
    names = set(file.table.columns) if file.is_table else set()
    return bool(names & {"rho", "dt", "template"}) and names <= set(POPULATION_COLUMNS)


def read_population(file: File) -> WithNotices[pd.DataFrame]:
    """Whichever of `POPULATION_COLUMNS` a table of signals has."""
    table = file.table
    columns = Columns(table, {})
    found: dict[str, Any] = {}
    for name in POPULATION_COLUMNS:
        column = table.find(name) if name in ("dt", "mass1", "mass2") else columns.find(name)
        if column is None:
            continue
        if name == "template":
            found[name] = columns.labels(column, template_named)
            unknown = ~np.isin(found[name], TEMPLATES)
            table.refuse(unknown, column, "is not hard, normal or soft.")
        else:
            values = table.numbers(column)
            found[name] = columns.seconds(column) if name in ("dt", "duration") else values
            table.refuse(np.isinf(values), column, "is not a finite number.")
            if name != "dt":
                table.refuse(values <= 0, column, "is not above 0.")
    if not found or ("mass1" in found) != ("mass2" in found):
        raise InputError(
            f"{file.path}: a table of signals needs a header with some of the columns "
            f"{', '.join(POPULATION_COLUMNS)}, and both masses or neither."
        )
    return WithNotices(pd.DataFrame(found), columns.notices)
