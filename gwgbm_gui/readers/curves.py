"""Tabulated Q curves, and the sample of real bursts behind the LLR signal density."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.joining import Gathering
from gwgbm_gui.readers.tables.columns import Columns
from gwgbm_gui.readers.tables.reading import read_table


def read_q_curve(
    paths: Sequence[Path],
    statistic: str,
    columns: Mapping[str, str] = {},
    notices: list[str] | None = None,
) -> pd.DataFrame:
    """The points ``x`` and ``q``, sorted, with ``ifo`` and ``run`` (``""`` where not given).

    What the analyst should know is appended to ``notices``.
    """
    frames, said = [], [] if notices is None else notices
    gathering = Gathering(paths, "q_curve", "signal_llr", "gw_triggers", mapping=columns)
    for path in gathering.files:
        with gathering.reading(path):
            frames.append(_read_curve(path, statistic, columns, said))
    said += gathering.finish(bool(frames))
    points = pd.concat(frames).drop_duplicates().sort_values(["ifo", "run", "x"])
    clash = points[points.duplicated(["ifo", "run", "x"])]
    if len(clash):
        raise InputError(
            f"{', '.join(map(str, paths))}: there are two values of q at {statistic} = "
            f"{clash['x'].iloc[0]:g}. Give one, or tell the curves apart with ifo and run columns."
        )
    return points.reset_index(drop=True)


def _read_curve(
    path: Path, statistic: str, mapping: Mapping[str, str], notices: list[str]
) -> pd.DataFrame:
    table = read_table(path, list(mapping.values()))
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
    notices += columns.notices
    return points


def read_signal_sample(
    paths: Sequence[Path], columns: Mapping[str, str] = {}, notices: list[str] | None = None
) -> Floats:
    """The LLR of each burst in the sample."""
    parts, said = [], [] if notices is None else notices
    gathering = Gathering(paths, "signal_llr", "gbm_triggers", mapping=columns)
    for path in gathering.files:
        with gathering.reading(path):
            table = read_table(path, list(columns.values()))
            bare = not table.has_header and len(table.columns) == 1
            picked = Columns(table, columns)
            parts.append(table.numbers(table.columns[0] if bare else picked.require("llr")))
            said += picked.notices
    said += gathering.finish(bool(parts))
    return np.concatenate(parts)
