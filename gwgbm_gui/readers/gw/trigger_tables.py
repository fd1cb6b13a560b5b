"""GW triggers from an ordinary table, or from LIGO_LW's ``sngl_inspiral``."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.gw import reweighting
from gwgbm_gui.readers.names import detector_in, detector_named
from gwgbm_gui.readers.tables.column_names import USUAL_NAMES, name_key
from gwgbm_gui.readers.tables.columns import Columns
from gwgbm_gui.readers.tables.ligolw import gps_column, read_ligolw
from gwgbm_gui.readers.tables.table import Table
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import DETECTORS, GwTriggers

_TEMPLATE = ("mass1", "mass2", "spin1z", "spin2z", "template_duration")
_SNGL_COLUMNS = ("ifo", "end_time", "end_time_ns", "snr", "chisq", "chisq_dof", *_TEMPLATE)
_LOUDEST_SIGNAL = 100.0


def is_trigger_table(file: File) -> bool:
    """Whether a file is a table with rho, or with what rho is computed from."""
    if file.has("rho"):
        return file.has("ifo") or not file.has("llr")
    tested = file.has("chisq") or file.has("reduced_chisq")
    return file.has("snr") and tested and not file.has("llr")


def read_trigger_table(file: File) -> GwTriggers:
    """The triggers in a table, all of them, with its other columns carried along."""
    return _triggers(file.table, file.options.columns, file.options.chisq)


def _triggers(table: Table, mapping: Mapping[str, str], chisq: str) -> GwTriggers:
    columns = Columns(table, mapping)
    time_column, scale = columns.time_column()
    rho = _rho(columns, chisq)
    ours: dict[str, object] = {
        "ifo": _detectors(columns),
        "gps_time": columns.times(time_column, scale),
        "rho": rho,
    }
    if run := columns.find("run"):
        ours["run"] = columns.runs(run)
    if skymap := columns.find("skymap"):
        ours["skymap"] = columns.paths(skymap)
    for name in ("snr", "chisq", "chisq_dof", "reduced_chisq", "sg_chisq", *_TEMPLATE):
        if column := columns.find(name):
            ours[name] = table.numbers(column, required=False)
    return GwTriggers(columns.with_others(ours), notices=tuple(columns.notices))


def _detectors(columns: Columns) -> list[str]:
    table, stated = columns.table, columns.mapping.get("ifo", "")
    # A mapping such as ifo = "H1" names no column. It serves the tables that name no detector.
    fallback = None if table.has(stated) else detector_named(stated)
    if column := table.find(*USUAL_NAMES["ifo"]) if fallback else columns.find("ifo"):
        return columns.detectors(column)
    if (ifo := detector_in(table.path.name)) in DETECTORS:
        columns.note(f"there is no ifo column, so every trigger is {ifo}, from the file's name.")
        return [ifo] * len(table)
    if fallback:
        return [fallback] * len(table)
    raise columns.missing("ifo", "detector")


def _rho(columns: Columns, chisq: str) -> Floats:
    table = columns.table
    column, snr = columns.find("rho"), columns.find("snr")
    if column is None:
        return _computed_rho(columns, snr, chisq)
    rho = table.numbers(column)
    table.refuse(rho < 0, column, "is negative, which rho never is. Delete the row.")
    copied = snr and len(rho) >= 5 and np.array_equal(rho, table.numbers(snr, required=False))
    if name_key(column) == "snr" or copied:
        columns.note(
            f"column '{column}' seems to be the plain SNR, not the reweighted rho. "
            "If so, glitches will rank like signals."
        )
    elif np.any(rho > _LOUDEST_SIGNAL):
        columns.note(
            f"column '{column}' reaches {rho.max():.0f}, which a reweighted SNR hardly does. "
            "Check that it is not the plain SNR."
        )
    return rho


def _computed_rho(columns: Columns, snr: str | None, setting: str) -> Floats:
    table = columns.table
    ready, chisq, bins = (columns.find(name) for name in ("reduced_chisq", "chisq", "chisq_dof"))
    if snr and ready:
        reduced = table.numbers(ready)
        columns.note(f"rho was computed from '{snr}' and '{ready}'.")
    elif snr and chisq and (bins or setting == "reduced"):
        reduced = _reduced(columns, table.numbers(chisq), bins, setting)
    elif plain := [name for name in table.columns if "snr" in name_key(name)]:
        raise InputError(
            f"{table.path}: is a catalogue with only the plain SNR ({', '.join(plain[:4])}) and no "
            "rho, the SNR reweighted by chi-square. Add a rho column, or snr with chisq and "
            'chisq_dof. If a column already is rho, map it: columns = { rho = "its name" }.'
        )
    else:
        raise columns.missing("rho")
    sine_gaussian = columns.find("sg_chisq")
    sg_chisq = table.numbers(sine_gaussian) if sine_gaussian else None
    return reweighting.reweighted_snr(table.numbers(snr), reduced, sg_chisq)


def _reduced(columns: Columns, chisq: Floats, bins_column: str | None, setting: str) -> Floats:
    bins = columns.table.numbers(bins_column) if bins_column else np.ones(len(chisq))
    convention, reason = setting, "as the analysis file says"
    if setting == "auto":
        convention, reason = reweighting.likely_convention(chisq, bins), "judged by its values"
    columns.note(reweighting.convention_notice(convention, reason))
    if np.any(chisq <= 0) or (convention == "raw" and np.any(bins < 1)):
        columns.note(reweighting.UNTESTED_NOTICE)
    if convention == "reduced":
        return chisq
    # One bin can only be GstLAL's way of saying "already reduced".
    return reweighting.reduce_chisq(chisq, np.where(bins == 1, 1, 2 * bins - 2))


def is_sngl_inspiral(file: File) -> bool:
    """Whether a file is LIGO_LW with single-detector triggers."""
    return file.has_ligolw("sngl_inspiral")


def read_sngl_inspiral(file: File) -> GwTriggers:
    """The single-detector triggers of a LIGO_LW file, and its live time if it is a whole search."""
    tables = read_ligolw(file.path, file.xml, ("sngl_inspiral", "search_summary", "coinc_event"))
    table = tables["sngl_inspiral"]
    table = replace(table, frame=table.frame[[c for c in _SNGL_COLUMNS if c in table.columns]])
    found = _triggers(table, {"gps_time": "end_time"}, file.options.chisq)
    found = replace(found, table=found.table.drop(columns="end_time_ns", errors="ignore"))
    # A coincidence file lists one event, while its summary spans the whole search.
    if "search_summary" not in tables or len(tables.get("coinc_event", ())):
        return found
    return replace(found, live=_searched(tables["search_summary"]))


def _searched(summary: Table) -> dict[str, Segments]:
    if not all(map(summary.has, ("ifos", "out_start_time", "out_end_time"))):
        return {}
    spans = np.column_stack([gps_column(summary, f"out_{e}_time") for e in ("start", "end")])
    names = summary.strings("ifos")
    live = {ifo: Segments.of(spans[[ifo in name for name in names]]) for ifo in DETECTORS}
    return {ifo: segments for ifo, segments in live.items() if len(segments)}
