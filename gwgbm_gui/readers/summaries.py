"""What triggers, segments, maps and curves amount to: the facts that ``inspect`` reports."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from gwgbm_gui.files import walk
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.readers.curves import read_q_curve, read_signal_sample
from gwgbm_gui.readers.gbm.triggers import read_gbm_triggers
from gwgbm_gui.readers.gw.banks import read_bank
from gwgbm_gui.readers.gw.pycbc import CHUNK_ROWS, count_triggers
from gwgbm_gui.readers.gw.triggers import read_gw_triggers
from gwgbm_gui.readers.maps.bright_sources import read_sources
from gwgbm_gui.readers.maps.healpix import read_skymap
from gwgbm_gui.readers.segments.files import read_segment_file, read_segments
from gwgbm_gui.readers.tables.column_names import USUAL_NAMES
from gwgbm_gui.readers.tables.reading import read_table
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import observing_run
from gwgbm_gui.units import counted, duration_text

Facts = dict[str, Any]

_LOUD = 8.0  # Of more triggers than fit in memory, only those above this are looked at.


@dataclass(frozen=True)
class Options:
    """The settings that change how a file is read."""

    columns: Mapping[str, str] = field(default_factory=dict)
    t0: float | None = None
    progress: Progress = SILENT


def _span(times: pd.Series) -> Facts:
    return {"start": float(times.min()), "end": float(times.max())} if len(times) else {}


def _loudest(table: pd.DataFrame, statistic: str, names: Sequence[str]) -> Facts | None:
    """The loudest row in plain JSON types, with null for what is unknown."""
    if not len(table):
        return None
    row = table.iloc[int(table[statistic].fillna(-math.inf).argmax())]
    cells = {name: row.get(name) for name in names}
    return {
        name: None
        if pd.isna(cell) or cell == ""
        else cell
        if isinstance(cell, str)
        else float(cell)
        for name, cell in cells.items()
    }


def gw_triggers(paths: Sequence[Path], options: Options) -> Facts:
    """GW triggers: how many, in which detectors and runs, and the loudest."""
    stored = [count_triggers(path) for path in walk(paths)]
    huge = sum(stored) > 2 * CHUNK_ROWS
    found = read_gw_triggers(
        paths, min_rho=_LOUD * huge, columns=options.columns, progress=options.progress
    )
    table, notices = found.table, list(found.notices)
    count = sum(stored) if huge else len(table)
    if huge:
        notices.append(f"{counted(len(table), 'trigger')} have rho of {_LOUD:g} or more.")
    detectors = sorted({*table["ifo"].unique(), *found.live})
    return {
        "description": counted(count, "GW trigger")
        + f" in {', '.join(detectors)}" * bool(detectors),
        "count": count,
        "detectors": detectors,
        "runs": sorted(map(str, set(observing_run(table["gps_time"])))),
        **_span(table["gps_time"]),
        "live_time": {ifo: live.duration for ifo, live in found.live.items()} or None,
        "loudest": _loudest(table, "rho", ("ifo", "gps_time", "rho")),
        "notices": notices,
    }


def gbm_triggers(paths: Sequence[Path], options: Options) -> Facts:
    """GBM triggers: how many, how many are localised, and the loudest."""
    found = read_gbm_triggers(
        paths, columns=options.columns, t0=options.t0, min_llr=math.nan, progress=options.progress
    )
    table = found.table
    localised = pd.Series(False, table.index)
    if "skymap" in table:
        localised |= table["skymap"] != ""
    if "ra" in table:
        localised |= table["ra"].notna()
    names = ("gps_time", "llr", "duration", "template", "skymap", "ra", "dec", "error_radius")
    return {
        "description": f"{counted(len(table), 'GBM trigger')}, {localised.sum():,} with a position",
        "count": len(table),
        **_span(table["gps_time"]),
        "live_time": None if found.live is None else found.live.duration,
        "loudest": _loudest(table, "llr", names),
        "notices": list(found.notices),
    }


def segments(paths: Sequence[Path], options: Options) -> Facts:
    """Segments, once overlapping ones are joined. Several detectors' time is their union."""
    notices: list[str] = []
    if len(paths) == 1 and paths[0].is_file():
        parts = read_segment_file(paths[0], notices)
    else:
        parts = {"": read_segments(paths, notices=notices)}
    union = Segments.union(parts.values())
    named = {ifo: part.duration for ifo, part in parts.items() if ifo}
    where = f" of {', '.join(named)}" if named else ""
    return {
        "description": f"{counted(len(union), 'segment')}{where}, {duration_text(union.duration)}",
        "count": len(union),
        "live_time": union.duration,
        "detectors": list(named),
        "live_time_by_detector": named or None,
        **_span(pd.Series(union.pairs.ravel())),
        "notices": list(dict.fromkeys(notices)),
    }


def skymap(path: Path) -> Facts:
    """One sky map: its credible areas, peak, time and detectors."""
    found = read_skymap(path)
    sky, header, notices = found.map, found.header, list(found.notices)
    area_50, area_90 = sky.area(0.5), sky.area(0.9)
    ra, dec = sky.peak()
    if "_healpix_combined" in path.name:
        notices.append("This map already holds the GW map, and must not be used for ranking.")
    source = "GBM" if header.from_gbm else ", ".join(header.detectors)
    return {
        "description": f"{f'{source} sky' if source else 'Sky'} map, 90 % in {area_90:,.0f} deg²",
        "area_50": area_50,
        "area_90": area_90,
        "nside": None if sky.order is None else 2**sky.order,
        "peak": {"ra": ra, "dec": dec},
        "gps_time": header.gps_time,
        "detectors": list(header.detectors),
        "notices": notices,
    }


def curve_statistic(path: Path) -> str:
    """Whether a Q curve is one of ``rho`` or of ``llr``."""
    return "rho" if read_table(path).has(*USUAL_NAMES["rho"]) else "llr"


def q_curve(paths: Sequence[Path], options: Options) -> Facts:
    """A tabulated curve: its statistic and range."""
    statistic = curve_statistic(walk(paths)[0])
    x = read_q_curve(paths, statistic)["x"]
    extent = f"{statistic} {x.min():.4g} to {x.max():.4g}"
    description = f"Q curve of {counted(len(x), 'point')}, {extent}"
    return {"description": description, "count": len(x), "statistic": statistic}


def signal_llr(paths: Sequence[Path], options: Options) -> Facts:
    """A sample of burst LLRs."""
    count = len(read_signal_sample(paths))
    return {"description": f"LLRs of {counted(count, 'burst')}", "count": count}


def template_bank(paths: Sequence[Path], options: Options) -> Facts:
    """Template banks."""
    count = sum(len(read_bank(path)) for path in walk(paths))
    return {"description": f"Bank of {counted(count, 'template')}", "count": count}


def source_list(paths: Sequence[Path], options: Options) -> Facts:
    """A list that extends the bright sources."""
    count = len(set(read_sources(paths)) - set(read_sources()))
    return {"description": counted(count, "further bright source"), "count": count}
