"""Which triggers enter the ranking, and the live time that they stand for."""

from dataclasses import dataclass
from typing import SupportsInt

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.settings.schema import Settings
from gwgbm_gui.analysis.stages.load import Loader
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.progress import Progress
from gwgbm_gui.ranking.live_time import estimate_gbm_live, estimate_gw_live, silent_time
from gwgbm_gui.ranking.pairing import DENSE_LIST, cluster, loudest_per_window
from gwgbm_gui.readers.maps.matching import match_skymaps
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import observing_run
from gwgbm_gui.triggers import GbmTriggers
from gwgbm_gui.units import counted, duration_text


@dataclass(frozen=True, eq=False)
class GwSelection:
    """The GW triggers that are ranked, by detector and time, each with ``run`` and ``skymap``.

    ``clustered_rho`` also holds the triggers below the threshold, as far down as they were read.
    """

    table: pd.DataFrame
    live: dict[str, Segments]
    clustered_rho: dict[str, Floats]
    estimated: frozenset[str]


@dataclass(frozen=True, eq=False)
class GbmSelection:
    """The rows of ``source`` that are used, in time order and with their index kept."""

    table: pd.DataFrame
    source: pd.DataFrame
    live: Segments | None
    estimated: bool = False


def select_gw(loader: Loader, progress: Progress) -> GwSelection:
    """Apply live time and vetoes, then cluster, then apply the threshold."""
    settings, notices = loader.settings.gw, loader.notices
    triggers = loader.gw_triggers(progress.part(0.0, 0.8))
    kept, live, clustered_rho, estimated = [triggers.table[:0]], {}, {}, set()
    for ifo in sorted({*triggers.table["ifo"].unique(), *triggers.live}):
        table = triggers.table[triggers.table["ifo"] == ifo].sort_values("gps_time", kind="stable")
        loud = table["rho"].to_numpy() >= settings.min_rho
        name = f"{ifo} trigger"
        span = _live_time(loader.segments("gw.segments", ifo), triggers.live.get(ifo), ifo, notices)
        if span is None:
            span = _estimated_gw_live(table, triggers.partly_live.get(ifo, Segments.of()))
            estimated.add(ifo)
            notices.append(_estimate_notice(ifo, span, "gw.segments"))
        inside = span.contains(table["gps_time"])
        _note_dropped(np.sum(loud & ~inside), name, "outside the live time", notices)
        if (vetoes := loader.segments("gw.vetoes", ifo)) is not None:
            vetoed = inside & vetoes.contains(table["gps_time"])
            notices.append(
                f"Vetoes take {duration_text((span & vetoes).duration)} and "
                f"{counted(int(np.sum(loud & vetoed)), 'trigger')} out of {ifo}."
            )
            span, inside = span - vetoes, inside & ~vetoed
        table = table[inside]
        rho = table["rho"].to_numpy()
        peaks = cluster(table["gps_time"].to_numpy(), rho, settings.cluster_window)
        clustered_rho[ifo], live[ifo] = rho[peaks], span
        if ifo not in estimated and ifo not in triggers.live:
            _note_silence(table["gps_time"].to_numpy()[peaks], span, ifo, notices)
        kept.append(table.iloc[peaks[rho[peaks] >= settings.min_rho]])
        if not len(kept[-1]):
            notices.append(
                f"{ifo} has no trigger with rho ≥ {settings.min_rho:g} in its live time."
            )
    table = _with_run_and_map(pd.concat(kept, ignore_index=True), loader, progress)
    return GwSelection(table, live, clustered_rho, frozenset(estimated))


def _estimated_gw_live(table: pd.DataFrame, known: Segments) -> Segments:
    """``known``, and an estimate for the triggers outside it, none of which is left out."""
    table = table[~known.contains(table["gps_time"])]
    times = table["gps_time"].to_numpy()
    around_each = Segments.of(np.column_stack([times - 0.5, times + 0.5]))
    return (
        known | around_each | estimate_gw_live(times[cluster(times, table["rho"].to_numpy(), 1.0)])
    )


def _with_run_and_map(table: pd.DataFrame, loader: Loader, progress: Progress) -> pd.DataFrame:
    run = observing_run(table["gps_time"])
    if "run" in table:
        stated = table["run"].fillna("").astype(str).to_numpy()
        run = np.where(stated == "", run, stated)
    table = table.assign(run=run, skymap=table["skymap"].fillna("") if "skymap" in table else "")
    if loader.has("gw.skymaps"):
        paths, remarks = match_skymaps(table, loader.gw_map_headers(progress.part(0.8, 1.0)))
        loader.notices += remarks
        table = table.assign(skymap=paths)
    return table


def select_foreground(loader: Loader, progress: Progress) -> GbmSelection:
    """The triggers from which counterparts are chosen."""
    triggers = loader.gbm_triggers("gbm.foreground", progress, loudest_only=False)
    name, notices = f"{loader.settings.gbm.label} foreground", loader.notices
    live = _live_time(loader.segments("gbm.foreground_segments"), triggers.live, name, notices)
    return GbmSelection(_cut(triggers, live, name, loader.settings, notices), triggers.table, live)


def select_background(loader: Loader, progress: Progress) -> GbmSelection:
    """The triggers that are slid, one for each search window."""
    settings, notices = loader.settings, loader.notices
    name, window = f"{settings.gbm.label} background", settings.search_window
    key, stated = "gbm.background", loader.segments("gbm.background_segments")
    if not loader.has(key):
        if stated is not None:
            notices.append("gbm.background_segments is taken as the foreground list's live time.")
        key = "gbm.foreground"
        stated = loader.segments("gbm.foreground_segments") if stated is None else stated
        notices.append("There is no gbm.background, so the foreground list serves as both.")
    triggers = loader.gbm_triggers(key, progress, loudest_only=True)
    live = _live_time(stated, triggers.live, name, notices)
    estimated = live is None
    if live is None:
        searched = min(window or 60.0, triggers.search_length or np.inf)
        live = estimate_gbm_live(np.sort(triggers.table["gps_time"]), searched)
        notices.append(_estimate_notice(name, live, "gbm.background_segments"))
    table = _cut(triggers, live, name, settings, notices)
    listed = int(live.contains(triggers.table["gps_time"]).sum())
    if not listed:
        raise InputError(
            f"{key}: none of its {counted(len(triggers.table), 'trigger')} lies in its live time, "
            "so there is no background. Check that the list and its segments belong together."
        )
    if not len(table):
        notices.append(
            f"No {name} trigger has {settings.gbm.statistic_label} ≥ {settings.gbm.min_llr:g}, so "
            "every FAR is an upper limit. Check that it lists the same statistic as the foreground."
        )
    if not estimated and triggers.live is None:
        _note_silence(np.sort(triggers.table["gps_time"]), live, name, notices)
    if window and len(table) > DENSE_LIST * live.duration / window:
        rows = loudest_per_window(
            table["gps_time"].to_numpy(), table["llr"].to_numpy(), live, window
        )
        notices.append(
            f"The {name} has {len(table) * window / live.duration:.1f} triggers per {window:g} s, "
            f"so only the loudest in each {window:g} s is kept: {len(rows):,} of {len(table):,}."
        )
        table = table.iloc[rows]
    elif settings.gbm.label == "GBM" and listed < 0.5 * live.duration / max(window, 60.0):
        notices.append(
            f"The {name} has only one trigger per {duration_text(live.duration / listed)} of its "
            "live time. If part of that time was not searched, every FAR is too small."
        )
    return GbmSelection(table, triggers.table, live, estimated)


def _cut(
    triggers: GbmTriggers, live: Segments | None, name: str, settings: Settings, notices: list[str]
) -> pd.DataFrame:
    table = triggers.table.reset_index(drop=True)
    table = table[table["llr"] >= settings.gbm.min_llr]
    if live is not None:
        inside = live.contains(table["gps_time"])
        _note_dropped(np.sum(~inside), f"{name} trigger", "outside the live time", notices)
        table = table[inside]
    return table.sort_values("gps_time", kind="stable")


def _live_time(
    stated: Segments | None, searched: Segments | None, name: str, notices: list[str]
) -> Segments | None:
    """Time counts only if the segment files list it and the trigger files say it was searched."""
    if stated is None or searched is None:
        return searched if stated is None else stated
    both = stated & searched
    if both.duration < stated.duration - 1e-3:
        notices.append(
            f"The {name} trigger files searched {duration_text(both.duration)} of the "
            f"{duration_text(stated.duration)} in its segments. Only that counts as live time."
        )
    return both


def _estimate_notice(name: str, live: Segments, key: str) -> str:
    return (
        f"The {name} live time ({duration_text(live.duration)}) is estimated from the triggers, "
        f"so the FARs are estimates too. Give {key} to make them exact."
    )


def _note_silence(times: Floats, live: Segments, name: str, notices: list[str]) -> None:
    """Segments of a whole run are easily given with the triggers of only a part of it."""
    if (silent := silent_time(times, live)) > 0.1 * live.duration:
        notices.append(
            f"The {name} triggers stop for {duration_text(silent)} of their "
            f"{duration_text(live.duration)} of live time. If that time was not searched, every "
            "FAR is too small: take it out of the segments."
        )


def _note_dropped(count: SupportsInt, noun: str, why: str, notices: list[str]) -> None:
    if int(count):
        notices.append(f"Dropped {counted(int(count), noun)} {why}.")
