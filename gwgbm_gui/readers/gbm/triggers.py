"""GBM triggers from any mix of tables, Targeted Search results and GCN notices."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.progress import Progress
from gwgbm_gui.readers.containers.limits import check_rows
from gwgbm_gui.readers.file import Options, Part
from gwgbm_gui.readers.gbm.gcn import GcnNotice, gbm_from_notices
from gwgbm_gui.readers.gbm.targeted_search.files import EVENT_MAP, find_searches
from gwgbm_gui.readers.gbm.targeted_search.search import Search, UnknownT0
from gwgbm_gui.readers.joining import join_triggers, merge_notices
from gwgbm_gui.readers.tables.time_columns import met_or_gps
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import GbmTriggers
from gwgbm_gui.units import counted

_LABEL = "Reading GBM triggers"


def join_gbm_triggers(
    parts: Sequence[Part[GbmTriggers | GcnNotice | list[GcnNotice] | Path]], options: Options
) -> GbmTriggers:
    """One list from many files.

    ``loudest_only`` reduces each Targeted Search to the loudest row of each minute.
    ``t0`` (MET or GPS) serves
    one search that does not state its own.
    """
    values = [each for p in parts for each in (p.value if isinstance(p.value, list) else [p.value])]
    lists = [value for value in values if isinstance(value, GbmTriggers)]
    searched = [value for value in values if isinstance(value, Path)]
    results = [path for path in searched if not EVENT_MAP.fullmatch(path.name)]
    notices = []
    if not any("skymap" in each.table for each in lists):
        notices = _lone_maps([path for path in searched if EVENT_MAP.fullmatch(path.name)], results)
    if results:
        lists.append(_read_searches(results, options.t0, options.loudest_only, options.progress))
    if gcn := [value for value in values if isinstance(value, GcnNotice)]:
        lists.append(gbm_from_notices(gcn))
    check_rows(parts[0].path.parent, sum(len(each.table) for each in lists))
    return _joined(lists, notices)


def _lone_maps(maps: list[Path], results: list[Path]) -> list[str]:
    """An Event map without its table is the trace of a search whose triggers would be lost."""
    searched = {path.parent for path in results}
    lone = [path for path in maps if path.parent not in searched]
    if lone and results:
        raise InputError(
            f"{lone[0].parent}: has {lone[0].name} but no table of results. "
            "Copy the whole search, or leave its folder out."
        )
    return [f"Passed over {counted(len(lone), 'Event map')} that no table names."] if lone else []


def _read_searches(
    paths: Sequence[Path], t0: float | None, loudest_only: bool, progress: Progress
) -> GbmTriggers:
    origin = None if t0 is None else met_or_gps(t0)
    if t0 is not None and origin is None:
        raise InputError(f"gbm.t0 is {t0}, which is neither a Fermi MET nor a GPS time.")
    groups, rows, spans, notices, unstated = find_searches(paths), [], [], [], []
    spare, versions = origin, set[str]()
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
        versions |= {results.version for results in search.tables} - {""}
        if live is None:
            unstated.append(search.label)
        else:
            spans.append(live)
    usual = float(np.median([span.duration for span in spans])) if spans else None
    if unstated:
        notices.append(_unknown_live_notice(unstated, len(groups), usual))
    table, repeated = _search_table(rows)
    live = None if unstated else Segments.union(spans)
    return GbmTriggers(
        table,
        live,
        (*notices, *repeated),
        usual,
        len(groups),
        frozenset(versions),
        frozenset(["llr"]),
    )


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
    return GbmTriggers(
        table,
        live,
        (*notices, *repeated, *by_file),
        search_length=parts[0].search_length if len(parts) == 1 else None,
        searches=parts[0].searches if len(parts) == 1 else 0,
        versions=frozenset().union(*(part.versions for part in parts)),
        statistics=frozenset().union(*(part.statistics for part in parts)),
        published=all(part.published for part in parts),
    )
