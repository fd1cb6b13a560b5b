"""Turn a column of GPS, MET or UTC times into GPS, and catch the classic slips."""

import re
import time
from typing import Literal

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.tables.column_names import name_key
from gwgbm_gui.readers.tables.dates import gps_from_utc, looks_like_date
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.times import MET_OFFSET, mjd_to_gps
from gwgbm_gui.units import DAY, duration_text

Scale = Literal["gps", "met", "utc", "any"]

# Fermi was launched in June 2008. The two scales cannot be confused until MET reaches the GPS
# time of that launch, in 2029.
FIRST_MET = 234_000_000.0
FIRST_GPS = FIRST_MET + MET_OFFSET
_FIRST_LIGO_GPS = 714_000_000.0
LAST_GPS = 2_000_000_000.0
_MISSION_MJD = (47_000, 67_400)  # From before BATSE.
_JD_OF_MJD_0 = 2_400_000.5
_UNIX_TO_GPS = 315_964_782
_SHORT_EXPONENT = re.compile(r"(?<![\d.])\d(?:[.,]\d{1,7})?[eE]\+0?[89](?!\d)")
_EXPORT_AGAIN = "Export the times again from their source, as float64 or with all their decimals."


def scale_of(column: str) -> Scale:
    """The time scale that a column's name states."""
    key = name_key(column)
    scales: tuple[Scale, ...] = ("gps", "met", "utc")
    return next((s for s in scales if key.startswith(s) or key.endswith(s)), "any")


def met_or_gps(value: float) -> float | None:
    """The GPS time of a number that is either a Fermi MET or a GPS time."""
    if not FIRST_MET <= value < LAST_GPS:
        return None
    return value + MET_OFFSET if value < FIRST_GPS else value


def holds_dates(table: Table, column: str) -> bool:
    """Whether a column is written as dates rather than as numbers."""
    return len(table) > 0 and looks_like_date(table.cell(0, column))


def trigger_times(
    table: Table, column: str, scale: Scale, notices: list[str], early: bool = False
) -> Floats:
    """The GPS times in a column of triggers. If ``early``, some may be older than Fermi."""
    if holds_dates(table, column) or (scale == "utc" and not table.is_numeric(column)):
        times = gps_from_utc(table, column, _with_dates(table, column))
        outside = (times < FIRST_GPS * (not early)) | (times >= LAST_GPS)
        table.refuse(outside, column, "is outside Fermi's mission.")
        if scale != "utc" and not early:
            notices.append(f"{table.path.name}: column '{column}' was read as UTC.")
    elif scale in ("any", "utc") and holds_days(table, column):
        times = gps_from_days(table, column, notices)
    else:
        values = table.seconds(column)
        initial_ligo = (values > _FIRST_LIGO_GPS) & (values < FIRST_GPS)
        known = initial_ligo & (early and scale == "gps" and bool(np.any(values >= FIRST_GPS)))
        times = _to_gps(table, column, np.where(known, FIRST_GPS, values), scale, notices)
        times[known] = values[known]
        refuse_short_exponents(table, column, values)
        refuse_float32(table, column, evident=looks_like_float32(values))
    return times


def holds_days(table: Table, column: str) -> bool:
    """Whether a column holds Julian dates of our time, modified or not."""
    if not len(table) or not table.is_numeric(column):
        return False
    values = table.numbers(column, required=False)
    days = values - _JD_OF_MJD_0 * (values > _JD_OF_MJD_0)
    return bool(np.mean((days > _MISSION_MJD[0]) & (days < _MISSION_MJD[1])) > 0.5)


def gps_from_days(table: Table, column: str, notices: list[str]) -> Floats:
    """The GPS times of such a column, whose days are UTC."""
    values = table.numbers(column)
    julian = bool(np.median(values) > _JD_OF_MJD_0)
    days, name = values - _JD_OF_MJD_0 * julian, "JD" if julian else "MJD"
    table.refuse(
        (days < _MISSION_MJD[0]) | (days > _MISSION_MJD[1]),
        column,
        f"is no {name}, as the rest are.",
    )
    refuse_float32(table, column)
    decimals = next((n for n in range(6) if np.allclose(days, days.round(n), 0, 1e-9)), 6)
    if decimals < 4:
        raise InputError(
            f"{table.path}, column '{column}': with {decimals} decimals, {name} is only good to "
            f"{duration_text(DAY / 10**decimals)}. {_EXPORT_AGAIN}"
        )
    rounded = f", and is only good to {DAY / 10**decimals:.1f} s" if decimals < 6 else ""
    if rounded or "jd" not in name_key(column):
        notices.append(f"{table.path.name}: column '{column}' was read as {name} (UTC){rounded}.")
    return mjd_to_gps(days)


def _with_dates(table: Table, column: str) -> list[str]:
    """A column's cells, joined to the dates if they are only times of day.

    With no column of dates, a burst's name has one. GCN's tables write theirs as yy/mm/dd.
    """
    cells = table.strings(column)
    if not all(re.match(r"\d\d?:", cell) for cell in cells):
        return cells
    if date := table.find("date", "date_utc", "utc_date", "day"):
        days = [day.removesuffix("T00:00:00") for day in table.strings(date)]
        if table.has("runnum_eventnum"):
            days = [f"20{day}" for day in days]
    elif name := table.find("grb", "grb_name", "name"):
        pattern = re.compile(r"(?:GRB ?)?([0-3]\d)([01]\d)([0-3]\d)(?:[A-Z]|\d{3})?")
        days = [
            m.expand(r"20\1-\2-\3") if (m := pattern.fullmatch(n)) else ""
            for n in table.strings(name)
        ]
    else:
        return cells
    return [f"{day} {cell}" for day, cell in zip(days, cells, strict=True)]


def _to_gps(table: Table, column: str, values: Floats, scale: Scale, notices: list[str]) -> Floats:
    if scale == "utc":
        problem = "is a number, not a UTC date. Format the cells as dates, or name the scale."
        table.refuse(np.ones(len(values)), column, problem)
    table.refuse(
        (values < FIRST_MET) | (values >= LAST_GPS),
        column,
        "is neither a GPS time nor a Fermi MET. Give absolute times in seconds.",
    )
    is_met = values < FIRST_GPS
    if scale == "met":
        problem = "looks like GPS, not Fermi MET. Call the column 'gps_time'."
        table.refuse(values >= FIRST_GPS + 2e8, column, problem)
        return values + MET_OFFSET
    if scale == "any" and len(values) and is_met.all():
        notices.append(f"{table.path.name}: column '{column}' was read as Fermi MET, by its size.")
        return values + MET_OFFSET
    table.refuse(
        is_met,
        column,
        f"looks like Fermi MET, not GPS. If all its times are MET, call the column 'met' or map "
        f'it with met = "{column}".',
    )
    future = values > time.time() - _UNIX_TO_GPS + 86400
    if scale == "any":
        problem = "is in the future as a GPS time, so it may be Unix time. If it is GPS, call the "
        table.refuse(future, column, problem + "column 'gps_time'.")
    elif future.any():
        notices.append(
            f"{table.path.name}: column '{column}' holds GPS times in the future. "
            "Check that they are not Unix times."
        )
    return values


def looks_like_float32(values: Floats) -> bool:
    """Whether times lie on float32's coarse grid, and not just on round decimal numbers."""
    if np.any(values % 1) or not np.any(values % 1000):
        return False
    distinct = np.unique(values)
    single = distinct.astype(np.float32)
    # Three exact matches, or twenty with float32's shortest decimal form, are no accident.
    exact = len(distinct) >= 3 and np.all(single == distinct)
    return bool(
        exact or (len(distinct) >= 20 and np.all(single.astype(str).astype(float) == distinct))
    )


def refuse_float32(table: Table, column: str, *, evident: bool = False) -> None:
    """Refuse times that are stored as float32, or where it is ``evident`` that they were."""
    if len(table) and (evident or table.frame[column].dtype == np.float32):
        raise InputError(
            f"{table.path}, column '{column}': the times were rounded by float32, whose steps "
            f"are up to 128 s at such times. {_EXPORT_AGAIN}"
        )


def refuse_short_exponents(table: Table, column: str, values: Floats) -> None:
    """Refuse a time that was saved as a spreadsheet shows it, such as ``1.18051E+09``."""
    if ("E+" in table.text or "e+" in table.text) and np.any(values % 10 == 0):
        for literal in _SHORT_EXPONENT.finditer(table.text):
            if len(rows := np.flatnonzero(values == float(literal[0].replace(",", ".")))):
                raise InputError(
                    f"{table.path}, {table.row_word} {table.frame.index[rows[0]]}, column "
                    f"'{column}': the time {literal[0]} was rounded, by a spreadsheet or by "
                    f"float32. {_EXPORT_AGAIN}"
                )


def rounding_notices(table: Table, column: str, times: Floats, on_met: bool) -> list[str]:
    """Whole seconds can still be ranked, but the analyst should know. Coarser steps cannot."""
    values = times - MET_OFFSET * on_met
    if len(values) < 3 or np.any(values % 1):
        return []
    step = next(step for step in (1000, 100, 10, 1) if not np.any(values % step))
    if step >= 100 and len(np.unique(values)) <= 0.9 * len(values):
        raise InputError(
            f"{table.path}, column '{column}': the times were rounded to {step} s or more, "
            f"probably by a spreadsheet. {_EXPORT_AGAIN}"
        )
    return [
        f"{table.path.name}: every time in column '{column}' is a whole multiple of {step} s. "
        "If a spreadsheet rounded them, export them again with their decimals."
    ]
