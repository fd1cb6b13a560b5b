"""Catalogues of gamma-ray bursts, or of any other messenger's events."""

from dataclasses import replace

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.readers.catalogues import events, rows
from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.gbm.trigger_tables import localisation, read_trigger_table
from gwgbm_gui.readers.tables.column_names import USUAL_NAMES, name_key
from gwgbm_gui.readers.tables.columns import Columns
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.sky.fisher import SIGMA_PER_RADIUS
from gwgbm_gui.triggers import GbmTriggers

_OF_BURSTS = ("t90", "fluence", "bat_t90", "epeak")
_RADIUS_90 = ("error90", "err90", "error_radius_90", "pos_err_90", "bat_90_error_radius")
_SIGMAS_IN_90 = 2.146
_ERRORS = ("{}_err", "{}_error", "e_{}", "err_{}", "sigma_{}", "{}_sigma", "{}_unc")
_SIDES = ("", "plus", "minus", "pos", "neg", "upper", "lower", "hi", "lo", "p", "m")


def _is_marked(file: File) -> bool:
    listed = rows.has_measure(file) or file.has("name") or file.has("classification")
    return listed or file.table.has(*_OF_BURSTS)


def is_catalogue(file: File) -> bool:
    """Whether a file is a table of bursts or neutrinos, with no LLR."""
    if not rows.has_times(file) or file.has("llr") or file.has("rho") or events.is_catalogue(file):
        return False
    of_bursts = file.table.has(*_OF_BURSTS) or rows.names_match(file, r"GRB|bn\d|IC-?\d")
    return of_bursts or (
        file.has("ra") and file.has("dec") and (_is_marked(file) or _is_bare(file))
    )


def _is_bare(file: File) -> bool:
    """Whether there is no column left that could be a statistic under another name."""
    known = sum(map(file.has, ("name", "ra", "dec", "error_radius", "duration", "skymap")))
    return len(file.table.columns) == 1 + known


def read_table(file: File) -> GbmTriggers:
    """A table in the role of counterparts, as a catalogue if it has no statistic."""
    if file.has("llr") or "llr" in file.options.columns:
        published = _is_marked(file) and not file.table.has(*USUAL_NAMES["llr"], "search_t0")
        return replace(read_trigger_table(file), published=published)
    usable = rows.has_times(file) and _is_marked(file) and not file.has("rho")
    if not (
        is_catalogue(file)
        or (
            usable
            and not rows.names_match(file, "GW")
            and not file.has("network")
            and not file.has("network_snr")
        )
    ):
        return read_trigger_table(file)
    table = _with_radius(rows.without_markers(file.table), file)
    columns = Columns(table, file.options.columns)
    ours = rows.times_and_names(columns) | {"llr": np.full(len(table), np.nan)}
    if duration := columns.find("duration"):
        ours["duration"] = np.where((lengths := columns.seconds(duration)) > 0, lengths, np.nan)
    if stated := columns.find("classification"):
        ours["classification"] = columns.labels(stated)
    ours |= localisation(columns) | rows.strengths(columns, file.options.strength)
    return GbmTriggers(columns.with_others(ours), notices=tuple(columns.notices), published=True)


def _with_radius(table: Table, file: File) -> Table:
    """The table with an ``error_radius`` of 68 %, if it states its errors in another way."""
    columns = Columns(table, file.options.columns)
    if column := columns.find("error_radius"):
        negative = columns.degrees(column) < 0
        return replace(
            table, frame=table.frame.assign(**{column: table.frame[column].mask(negative)})
        )
    if column := table.find(*_RADIUS_90):
        sigma = np.where((radius := columns.degrees(column)) >= 0, radius, np.nan) / _SIGMAS_IN_90
        how = f"'{column}' is taken as a radius of 90 %."
    else:
        ra, dec = (_axis_error(columns, axis) for axis in ("ra", "dec"))
        if ra is None or dec is None or not (column := columns.find("dec")):
            return table
        sigma = np.hypot(ra * np.cos(np.radians(columns.degrees(column))), dec) / np.sqrt(2)
        # IceCube's alerts, which have a signalness, state 90 % bounds.
        wide = table.has("signalness", "signal")
        sigma /= _SIGMAS_IN_90 if wide else 1
        level = "90 %" if wide else "1 sigma"
        how = f"the errors in RA and Dec are taken as {level}, and made one radius."
    frame = table.frame.assign(error_radius=np.minimum(sigma / SIGMA_PER_RADIUS, 180))
    return replace(table, frame=frame, notices=(*table.notices, f"{table.path.name}: {how}"))


def _axis_error(columns: Columns, axis: str) -> Floats | None:
    """The mean size of a coordinate's errors, of which there may be one for each side."""
    stems = [form.format(axis) for form in _ERRORS]
    names = {name_key(stem + side) for stem in stems for side in _SIDES}
    names |= {name_key(f"{axis}_{side}{end}") for side in _SIDES[1:-2] for end in ("", "err")}
    found = [column for column in columns.table.columns if name_key(column) in names]
    if not found:
        return None
    sizes = np.abs([columns.degrees(column) for column in found])
    stated = np.isfinite(sizes).sum(axis=0)
    return np.asarray(np.nansum(sizes, axis=0) / np.where(stated, stated, np.nan))
