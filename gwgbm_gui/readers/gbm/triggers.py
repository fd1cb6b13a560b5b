"""GBM triggers from any mix of tables, Targeted Search results and GCN notices."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.readers.containers.limits import check_rows
from gwgbm_gui.readers.containers.sniff import Format, sniff
from gwgbm_gui.readers.formats import PICTURE_SUFFIXES
from gwgbm_gui.readers.gbm.gcn import gbm_from_notices, read_notice
from gwgbm_gui.readers.gbm.targeted_search.files import EVENT_MAP, find_searches
from gwgbm_gui.readers.gbm.targeted_search.results import is_search_result
from gwgbm_gui.readers.gbm.targeted_search.search import Search, UnknownT0
from gwgbm_gui.readers.gbm.trigger_tables import gbm_from_table
from gwgbm_gui.readers.joining import Gathering, join_triggers, merge_notices
from gwgbm_gui.readers.tables.reading import read_table
from gwgbm_gui.readers.tables.time_columns import met_or_gps
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import GbmTriggers
from gwgbm_gui.units import counted

_LABEL = "Reading GBM triggers"


def read_gbm_triggers(
    paths: Sequence[Path],
    *,
    loudest_only: bool = False,
    columns: Mapping[str, str] = {},
    t0: float | None = None,
    min_llr: float = 5.0,
    progress: Progress = SILENT,
) -> GbmTriggers:
    """Read files and folder trees of triggers.

    ``loudest_only`` reduces each Targeted Search to its loudest row. ``t0`` (MET or GPS) serves
    one search that does not state its own. ``min_llr`` cuts nothing here: it is the LLR given to
    GCN notices, which have none.
    """
    gathering = Gathering(paths, "gbm_triggers", "signal_llr", mapping=columns)
    parts, results, gcn, maps = [], [], [], []
    for done, path in enumerate(gathering.files):
        progress.update(0.3 * done / len(gathering.files), _LABEL)
        # A tree of searches is mostly maps and plots, too many to open one by one.
        if EVENT_MAP.fullmatch(path.name):
            maps.append(path)
        elif path.suffix.lower() in PICTURE_SUFFIXES:
            gathering.pass_over(path, "picture")
        else:
            with gathering.reading(path):
                found = sniff(path)
                if is_search_result(path, found):
                    results.append(path)
                elif found is Format.XML:
                    gcn.append(read_notice(path))
                else:
                    parts.append(gbm_from_table(read_table(path, [*columns.values()]), columns))
    _check_maps(maps, results, gathering, listed=any("skymap" in part.table for part in parts))
    if results:
        parts.append(_read_searches(results, t0, loudest_only, progress.part(0.3, 1.0)))
    if gcn:
        parts.append(gbm_from_notices(gcn, min_llr))
    notices = gathering.finish(bool(parts))
    check_rows(paths[0], sum(len(part.table) for part in parts))
    return _joined(parts, notices)


def _check_maps(maps: list[Path], results: list[Path], gathering: Gathering, listed: bool) -> None:
    """An Event map without its table is the trace of a search whose triggers would be lost."""
    searched = {path.parent for path in results}
    for path in maps:
        if path.parent not in searched and not listed:
            if results:
                raise InputError(
                    f"{path.parent}: has {path.name} but no table of results. "
                    "Copy the whole search, or leave its folder out."
                )
            gathering.pass_over(path, "skymap")


def _read_searches(
    paths: Sequence[Path], t0: float | None, loudest_only: bool, progress: Progress
) -> GbmTriggers:
    origin = None if t0 is None else met_or_gps(t0)
    if t0 is not None and origin is None:
        raise InputError(f"gbm.t0 is {t0}, which is neither a Fermi MET nor a GPS time.")
    groups, rows, spans, notices, unstated = find_searches(paths), [], [], [], []
    spare = origin
    for done, files in enumerate(groups):
        progress.update(done / len(groups), _LABEL)
        search = Search.open(files)
        try:
            found, live = search.triggers(origin if len(groups) == 1 else None, loudest_only)
        except UnknownT0 as error:
            if origin is not None and spare is None:
                raise UnknownT0(f"{error} That one t0 cannot serve several searches.") from None
            (found, live), spare = search.triggers(spare, loudest_only), None
        rows.append(found)
        notices += search.notices
        if live is None:
            unstated.append(search.label)
        else:
            spans.append(live)
    usual = float(np.median([span.duration for span in spans])) if spans else None
    if unstated:
        notices.append(_unknown_live_notice(unstated, len(groups), usual))
    table, repeated = _search_table(rows)
    live = None if unstated else Segments.union(spans)
    return GbmTriggers(table, live, (*notices, *repeated), usual)


def _unknown_live_notice(unstated: Sequence[str], searches: int, usual: float | None) -> str:
    return (
        f"The time searched is unknown for {len(unstated):,} of "
        f"{counted(searches, 'Targeted Search result')}, for want of the full "
        f"table ({unstated[0]}{', ...' if unstated[1:] else ''}). "
        + (f"The others cover about {usual:.0f} s each. " if usual else "")
        + "Only a segment file can give the live time."
    )


def _search_table(rows: Sequence[dict[str, Any]]) -> tuple[pd.DataFrame, list[str]]:
    """All searches' rows. Overlapping searches can find the very same window."""
    names = dict.fromkeys(name for found in rows for name in found)
    sizes = [len(found["llr"]) for found in rows]
    table = pd.DataFrame(
        {
            name: np.concatenate(
                [
                    found[name] if name in found else np.full(size, np.nan)
                    for found, size in zip(rows, sizes, strict=True)
                ]
            )
            for name in names
        }
    )
    window = table[["gps_time", "duration"]].round(3)
    best_first = table.assign(bare=table["skymap"] == "").sort_values(
        ["bare", "llr"], ascending=[True, False], kind="stable"
    )
    repeats = best_first.index[window.loc[best_first.index].duplicated()]
    notice = f"Counted once each: {counted(len(repeats), 'window')} found by several searches."
    return table.drop(index=repeats), [notice] if len(repeats) else []


def _joined(parts: Sequence[GbmTriggers], notices: list[str]) -> GbmTriggers:
    table, repeated = join_triggers([part.table for part in parts], ("gps_time", "llr"), "GBM")
    spans = [part.live for part in parts if part.live is not None]
    if spans and len(spans) < len(parts):
        notices.append(
            "Tables and notices state no live time, so that of the Targeted Search results "
            "beside them is not used either."
        )
    live = Segments.union(spans) if len(spans) == len(parts) else None
    by_file = merge_notices(notice for part in parts for notice in part.notices)
    length = parts[0].search_length if len(parts) == 1 else None
    return GbmTriggers(table, live, (*notices, *repeated, *by_file), length)
