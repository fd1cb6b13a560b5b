"""GBM triggers from an ordinary table."""

from dataclasses import replace

import numpy as np

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.gbm.targeted_search.results import template_named
from gwgbm_gui.readers.tables.column_names import PLAIN_TIME_NAMES, name_key
from gwgbm_gui.readers.tables.columns import Columns
from gwgbm_gui.readers.tables.time_columns import scale_of
from gwgbm_gui.readers.times.choice import time_column
from gwgbm_gui.readers.times.reading import trigger_table_times
from gwgbm_gui.triggers import TEMPLATES, GbmTriggers
from gwgbm_gui.units import counted

_START_NAMES = ("tstart", "start_time", "gps_start", "met_start")
# In degrees. The last is the Earth's.
_RANGES = {"ra": (-180, 360), "dec": (-90, 90), "error_radius": (0, 180), "radius": (0, 90)}
_FEWEST_TO_JUDGE_RADIANS = 3


def is_trigger_table(file: File) -> bool:
    """Whether a file is a table of times and LLRs."""
    return file.has("llr") and file.is_timed


def read_trigger_table(file: File) -> GbmTriggers:
    """The triggers in a table, with its other columns carried along."""
    table = file.table
    columns = Columns(table, file.options.columns)
    plain = [name for name in PLAIN_TIME_NAMES if name != "end_time"]
    chosen = time_column(columns, [*plain, *_START_NAMES, "end_time"])
    statistic = _llr_column(columns)
    llr = table.numbers(statistic)
    is_start = name_key(chosen.name) in map(name_key, _START_NAMES) and chosen.scale == "any"
    if chosen.scale == "any":
        chosen = replace(chosen, scale=scale_of(chosen.name))
    times = trigger_table_times(columns, chosen).gps
    ours: dict[str, object] = {"gps_time": times, "llr": llr}
    duration = columns.find("duration")
    if duration:
        lengths = columns.seconds(duration)
        table.refuse(lengths <= 0, duration, "is not above 0. Correct it, or leave it empty.")
        ours["duration"] = lengths
    if is_start:
        if duration is None:
            raise columns.missing("duration")
        columns.note(f"each time is '{chosen.name}' plus half of '{duration}'.")
        table.numbers(duration)  # This raises at an empty cell.
        ours["gps_time"] = times + lengths / 2
    if template := columns.find("template"):
        ours["template"] = _templates(columns, template)
    if stated := columns.find("classification"):
        ours["classification"] = columns.labels(stated)
    if full := columns.find("full_results"):
        ours["full_results"] = columns.paths(full)
    for name in ("pe0", "pe1", "pe2", "search_t0"):
        if column := columns.find(name):
            ours[name] = table.numbers(column, required=False)
    ours |= localisation(columns)
    return GbmTriggers(
        columns.with_others(ours),
        notices=tuple(columns.notices),
        statistics=frozenset([name_key(statistic)]),
    )


def localisation(columns: Columns) -> dict[str, object]:
    """Each row's map, position and Earth, as far as the table has them."""
    ours: dict[str, object] = {}
    if skymap := columns.find("skymap"):
        ours["skymap"] = _skymaps(columns, skymap)
    has_map = np.array(ours.get("skymap", [""] * len(columns.table))) != ""
    ours |= _position(columns, has_map)
    ours |= _angles(columns, "earth_ra", "earth_dec", "earth_radius")
    return ours


def _llr_column(columns: Columns) -> str:
    column = columns.find("llr")
    weighted = columns.table.find("coinclr")
    if weighted and column in (None, weighted):
        raise InputError(
            f"{columns.table.path}: column '{weighted}' already holds the GW sky map, so it would "
            "count the overlap twice. Give the logLR column instead."
        )
    return column or columns.require("llr")


def _templates(columns: Columns, column: str) -> list[str]:
    if {"0", "1", "2"} & set(columns.labels(column)):
        columns.note(f"templates 0, 1 and 2 were read as {', '.join(TEMPLATES)}.")
    return columns.labels(column, template_named)


def _skymaps(columns: Columns, column: str) -> list[str]:
    paths = columns.paths(column)
    columns.table.refuse(
        ["_healpix_combined" in path for path in paths],
        column,
        "already holds the GW sky map, so it would count the overlap twice. "
        "Give the map without '_combined'.",
    )
    return paths


def _angles(columns: Columns, ra: str, dec: str, radius: str) -> dict[str, Floats]:
    """The checked values, in degrees, of those of three columns that the table has."""
    found = {name: column for name in (ra, dec) if (column := columns.find(name))}
    if found and (radius_column := columns.find(radius)):
        found[radius] = radius_column
    angles = {name: columns.degrees(column, hours=name == ra) for name, column in found.items()}
    for name, values in angles.items():
        low, high = _RANGES[name.removeprefix("earth_")]
        outside = (values < low) | (values > high)
        problem = f"is outside {low} to {high} degrees. Correct it, or leave it empty."
        columns.table.refuse(outside, found[name], problem)
    if (ra in found) != (dec in found):
        raise columns.missing(dec if ra in found else ra)
    if ra in found:
        for name, other in ((ra, dec), (dec, ra)):
            lacking = np.isnan(angles[name]) & ~np.isnan(angles[other])
            problem = f"leaves half a position. Fill it in, or empty '{found[other]}' too."
            columns.table.refuse(lacking, found[name], problem)
        _refuse_radians(columns, found[ra], angles[ra], angles[dec])
        angles[ra] %= 360
    return angles


def _refuse_radians(columns: Columns, column: str, ra: Floats, dec: Floats) -> None:
    known = ~np.isnan(ra)
    tiny = np.all(np.abs(ra[known]) <= 2 * np.pi) and np.all(np.abs(dec[known]) <= np.pi / 2)
    if (
        tiny
        and len(np.unique(ra[known])) >= _FEWEST_TO_JUDGE_RADIANS
        and not columns.table.unit(column)
    ):
        raise InputError(
            f"{columns.table.path}, column '{column}': the positions look like radians. Give "
            f"degrees, or put the unit in each angle's name, as in '{column} [rad]'."
        )


def _position(columns: Columns, has_map: Bools) -> dict[str, Floats]:
    """RA, Dec and radius. A position without a radius moves to ``best_ra`` and ``best_dec``."""
    angles = _angles(columns, "ra", "dec", "error_radius")
    if "ra" not in angles:
        return angles
    if columns.table.has("coinclr") and columns.table.has("phi"):
        columns.note("the Targeted Search's own ra and dec are unreliable and were not used.")
        return {}
    radius = angles.setdefault("error_radius", np.full(len(columns.table), np.nan))
    no_radius = np.isnan(radius) & ~np.isnan(angles["ra"])
    unlocalised = int(np.sum(no_radius & ~has_map))
    if unlocalised:
        columns.note(
            f"the position of {counted(unlocalised, 'trigger')} was not used, "
            "for want of an error radius."
        )
    for name in ("ra", "dec"):
        if no_radius.any():
            angles[f"best_{name}"] = np.where(no_radius, angles[name], np.nan)
        angles[name] = np.where(no_radius, np.nan, angles[name])
    return angles
