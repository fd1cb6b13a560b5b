"""Plain lists: times with no statistic, whatever else they come with."""

import re

import numpy as np

from gwgbm_gui.errors import InputError
from gwgbm_gui.notices import first_few
from gwgbm_gui.readers.catalogues import rows
from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.names import GW_NAME, detector_in, has_document_name
from gwgbm_gui.readers.segments.tables import holds_segments
from gwgbm_gui.readers.tables.column_names import NO_COLUMN, count_known, is_known, name_key
from gwgbm_gui.readers.tables.columns import Columns
from gwgbm_gui.readers.tables.forms import Form, form_of

BINARY_PARAMETERS = re.compile(r"mass|mchirp|chieff|^m[12]|distance")

_BURST_COLUMNS = ("t90", "fluence", "bat_t90", "epeak", "grb", "grb_name", "trignum")
_STATISTIC_NAME = re.compile(r"stat(?!us|e)|snr|rho|llr|loglik|likelihood|signif|sigma$|^ts$")
_STATISTIC_RANGE = (3.0, 100.0)  # Most triggers' rho or LLR lies within this.
_MEANINGS = {"rho": "the reweighted SNR", "llr": "the log-likelihood ratio"}
_COLUMNS_SHOWN = 4


def has_times(file: File) -> bool:
    """Whether a file is a table with times by any name, or with none, which are no segments."""
    if file.has_named_time:
        return True
    if not file.is_timed or holds_segments(file.table):
        return False
    return not has_document_name(file.path) or count_known(file.table.columns) > 1


def has_burst_columns(file: File) -> bool:
    """Whether a table has a column that only a list of bursts would have."""
    return file.table.has(*_BURST_COLUMNS)


def lists_bursts(file: File) -> bool:
    """Whether a table's names, or else its columns, are those of bursts or neutrinos."""
    if rows.names_match(file, GW_NAME):
        return False
    column = rows.name_column(file.table)
    named_so = column is not None and form_of(file.table, column) is Form.BURST_NAME
    return named_so or has_burst_columns(file) or rows.names_match(file, r"GRB|bn\d|IC-?\d")


def possible_statistic(file: File, statistic: str) -> str | None:
    """Return a column that could be ``rho`` or ``llr`` under another name, if there is one.

    A pipeline's output must not pass for a list of equal events. Its statistic shows by its name,
    or else by its values in a table that has what else a pipeline's would have.
    """
    if file.options.columns.get(statistic) == NO_COLUMN or file.has("name"):
        return None
    table = file.table
    numeric = [column for column in table.columns if table.is_numeric(column)]
    for column in numeric:
        if _STATISTIC_NAME.search(name_key(column)):
            return column
    if statistic == "rho":
        like_a_pipelines = file.has("ifo") or bool(detector_in(file.path.name))
    else:
        like_a_pipelines = not file.has("ra")
    if not like_a_pipelines:
        return None
    return next((column for column in numeric if _has_statistics_values(file, column)), None)


def _has_statistics_values(file: File, column: str) -> bool:
    mapped = column in file.options.columns.values()
    if mapped or is_known(column) or BINARY_PARAMETERS.search(name_key(column)):
        return False
    values = file.table.frame[column].dropna().to_numpy(float)
    counts_rows = len(values) > 1 and np.all(np.diff(values) == 1)
    low, high = _STATISTIC_RANGE
    return bool(len(values) and not counts_rows and low <= np.median(values) <= high)


def statistic_question(file: File, statistic: str, column: str) -> InputError:
    """Return the error that asks whether a column is the statistic."""
    table = file.table
    columns = Columns(table, file.options.columns)
    wanted = {statistic: column}
    if statistic == "rho" and not (file.has("ifo") or detector_in(file.path.name)):
        wanted["ifo"] = file.options.columns.get("ifo", "H1")
    if not table.has_header:
        doubt = f"has no header, and '{column}' could be a statistic"
    elif statistic == "rho" and "snr" in name_key(column):
        doubt = f"has no rho, and '{column}' seems to be the plain SNR"
    else:
        doubt = f"has no {statistic} column, but '{column}' could be a statistic"
    return InputError(
        f"{table.path}: {doubt}. If it is {statistic}, {_MEANINGS[statistic]}, set "
        f"{columns.advice(wanted)}. To rank the times as equal events, set "
        f"{columns.advice({statistic: NO_COLUMN})}."
    )


def unused_notices(columns: Columns) -> list[str]:
    """Return a notice of the columns of numbers that have no name, and so no use."""
    table = columns.table
    unused = [
        name for name in table.columns if table.is_numeric(name) and name not in columns.taken
    ]
    if table.has_header or not unused:
        return []
    names = first_few([f"'{name}'" for name in unused], _COLUMNS_SHOWN)
    return [f"{table.path.name}: has no header, so the numbers in {names} are only shown."]
