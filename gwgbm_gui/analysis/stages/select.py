"""The second stage: which triggers enter the ranking, and the live time that they stand for."""

from dataclasses import dataclass
from typing import SupportsInt

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.settings.schema import GwSettings, Settings
from gwgbm_gui.analysis.stages.load import GbmInputs, GwInputs
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.notices import Notice, Severity, about
from gwgbm_gui.ranking.live_time import estimate_gbm_live, estimate_gw_live, silent_time
from gwgbm_gui.ranking.pairing import DENSE_LIST, cluster, loudest_per_window
from gwgbm_gui.readers.maps.matching import match_skymaps
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import observing_run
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
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class GbmSelection:
    """The rows of ``source`` that are used, in time order and with their index kept."""

    table: pd.DataFrame
    source: pd.DataFrame
    live: Segments | None
    notices: tuple[Notice, ...]
    estimated: bool = False


def select_gw(given: GwInputs, settings: GwSettings) -> GwSelection:
    """Apply live time and vetoes, then cluster, then apply the threshold."""
    triggers, notices, key = given.triggers, list[Notice](), "gw.segments"
    kept, live, clustered_rho, estimated = [triggers.table[:0]], {}, {}, set()
    for ifo in triggers.detectors:
        table = triggers.table[triggers.table["ifo"] == ifo].sort_values("gps_time", kind="stable")
        loud = table["rho"].to_numpy() >= settings.min_rho
        span, said = _live_time(given.segments.get(ifo), triggers.live.get(ifo), ifo, key)
        notices += said
        if span is None:
            span = _estimated_gw_live(table, triggers.partly_live.get(ifo, Segments.of()))
            estimated.add(ifo)
            notices.append(_estimate_notice(ifo, span, key))
        inside = span.contains(table["gps_time"])
        notices += _dropped(np.sum(loud & ~inside), f"{ifo} trigger", key)
        if (vetoes := given.vetoes.get(ifo)) is not None:
            vetoed = inside & vetoes.contains(table["gps_time"])
            text = (
                f"Vetoes take {duration_text((span & vetoes).duration)} and "
                f"{counted(int(np.sum(loud & vetoed)), 'trigger')} out of {ifo}."
            )
            notices.append(Notice("gw.vetoes", text, Severity.WARNING))
            span, inside = span - vetoes, inside & ~vetoed
        table = table[inside]
        rho = table["rho"].to_numpy()
        peaks = cluster(table["gps_time"].to_numpy(), rho, settings.cluster_window)
        clustered_rho[ifo], live[ifo] = rho[peaks], span
        if ifo not in estimated and ifo not in triggers.live:
            notices += _silence(table["gps_time"].to_numpy()[peaks], span, ifo, key)
        kept.append(table.iloc[peaks[rho[peaks] >= settings.min_rho]])
        if not len(kept[-1]):
            text = f"{ifo} has no trigger with rho ≥ {settings.min_rho:g} in its live time."
            notices.append(Notice("gw.triggers", text, Severity.WARNING))
    table = _with_run(pd.concat(kept, ignore_index=True))
    if given.map_headers is not None:
        paths, remarks = match_skymaps(table, given.map_headers)
        notices += about("gw.skymaps", remarks, Severity.WARNING)
        table = table.assign(skymap=paths)
    return GwSelection(table, live, clustered_rho, frozenset(estimated), tuple(notices))


def _estimated_gw_live(table: pd.DataFrame, known: Segments) -> Segments:
    """``known``, and an estimate for the triggers outside it, none of which is left out."""
    table = table[~known.contains(table["gps_time"])]
    times = table["gps_time"].to_numpy()
    around_each = Segments.of(np.column_stack([times - 0.5, times + 0.5]))
    return (
        known | around_each | estimate_gw_live(times[cluster(times, table["rho"].to_numpy(), 1.0)])
    )


def _with_run(table: pd.DataFrame) -> pd.DataFrame:
    run = observing_run(table["gps_time"])
    if "run" in table:
        stated = table["run"].fillna("").astype(str).to_numpy()
        run = np.where(stated == "", run, stated)
    return table.assign(run=run, skymap=table["skymap"].fillna("") if "skymap" in table else "")


def select_foreground(given: GbmInputs, settings: Settings) -> GbmSelection:
    """The triggers from which counterparts are chosen."""
    name, key = f"{settings.gbm.label} foreground", "gbm.foreground_segments"
    source, notices = _with_llr(given, settings.gbm.min_llr)
    live, said = _live_time(given.segments, given.triggers.live, name, key)
    table, dropped = _cut(source, live, settings.gbm.min_llr, name, key)
    return GbmSelection(table, source, live, (*notices, *said, *dropped))


def select_background(given: GbmInputs, settings: Settings) -> GbmSelection:
    """The triggers that are slid, one for each search window."""
    gbm, window, triggers = settings.gbm, settings.search_window, given.triggers
    name, key = f"{gbm.label} background", "gbm.background_segments"
    source, notices = _with_llr(given, gbm.min_llr)
    times = np.sort(source["gps_time"])
    live, said = _live_time(given.segments, triggers.live, name, key)
    estimated = live is None
    if live is None:
        live = estimate_gbm_live(times, min(window or 60.0, triggers.search_length or np.inf))
        said.append(_estimate_notice(name, live, key))
    table, dropped = _cut(source, live, gbm.min_llr, name, key)
    notices += said + dropped
    listed = int(live.contains(times).sum())
    if not listed:
        raise InputError(
            f"{given.key}: none of its {counted(len(times), 'trigger')} lies in its live time, "
            "so there is no background. Check that the list and its segments belong together."
        )
    if not len(table):
        text = (
            f"No {name} trigger has {gbm.statistic_label} ≥ {gbm.min_llr:g}, so every FAR is an "
            "upper limit. Check that it lists the same statistic as the foreground."
        )
        notices.append(Notice(given.key, text, Severity.FAR))
    if not estimated and triggers.live is None:
        notices += _silence(times, live, name, key)
    if window and len(table) > DENSE_LIST * live.duration / window:
        rows = loudest_per_window(
            table["gps_time"].to_numpy(), table["llr"].to_numpy(), live, window
        )
        text = (
            f"The {name} has {len(table) * window / live.duration:.1f} triggers per {window:g} s, "
            f"so only the loudest in each {window:g} s is kept: {len(rows):,} of {len(table):,}."
        )
        notices.append(Notice(given.key, text, Severity.WARNING))
        table = table.iloc[rows]
    elif gbm.label == "GBM" and listed < 0.5 * live.duration / max(window, 60.0):
        text = (
            f"The {name} has only one trigger per {duration_text(live.duration / listed)} of its "
            "live time. If part of that time was not searched, every FAR is too small."
        )
        notices.append(Notice(key, text, Severity.FAR))
    return GbmSelection(table, source, live, tuple(notices), estimated)


def _with_llr(given: GbmInputs, threshold: float) -> tuple[pd.DataFrame, list[Notice]]:
    """The list, with the threshold for the LLR that GCN notices lack."""
    table = given.triggers.table.reset_index(drop=True)
    if not (bare := table["llr"].isna()).any():
        return table, []
    text = (
        f"GCN notices have no LLR, so the threshold ({threshold:g}) stands in for that of "
        f"{counted(int(bare.sum()), 'trigger')}, which understates a real burst. To do better, "
        "give the Targeted Search's LLR in a table."
    )
    source = np.where(bare, "none in the notice; set to the threshold", "")
    table = table.assign(llr=table["llr"].fillna(threshold), llr_source=source)
    return table, [Notice(given.key, text, Severity.WARNING)]


def _cut(
    table: pd.DataFrame, live: Segments | None, min_llr: float, name: str, key: str
) -> tuple[pd.DataFrame, list[Notice]]:
    table = table[table["llr"] >= min_llr]
    inside = np.ones(len(table), bool) if live is None else live.contains(table["gps_time"])
    dropped = _dropped(np.sum(~inside), f"{name} trigger", key)
    return table[inside].sort_values("gps_time", kind="stable"), dropped


def _live_time(
    stated: Segments | None, searched: Segments | None, name: str, key: str
) -> tuple[Segments | None, list[Notice]]:
    """Time counts only if the segment files list it and the trigger files say it was searched."""
    if stated is None or searched is None:
        return (searched if stated is None else stated), []
    both = stated & searched
    text = (
        f"The {name} trigger files searched {duration_text(both.duration)} of the "
        f"{duration_text(stated.duration)} in its segments. Only that counts as live time."
    )
    return both, [Notice(key, text, Severity.WARNING)] * (both.duration < stated.duration - 1e-3)


def _estimate_notice(name: str, live: Segments, key: str) -> Notice:
    text = (
        f"The {name} live time ({duration_text(live.duration)}) is estimated from the triggers, "
        f"so the FARs are estimates too. Give {key} to make them exact."
    )
    return Notice(key, text, Severity.FAR)


def _silence(times: Floats, live: Segments, name: str, key: str) -> list[Notice]:
    """Segments of a whole run are easily given with the triggers of only a part of it."""
    if (silent := silent_time(times, live)) <= 0.1 * live.duration:
        return []
    text = (
        f"The {name} triggers stop for {duration_text(silent)} of their "
        f"{duration_text(live.duration)} of live time. If that time was not searched, every "
        "FAR is too small: take it out of the segments."
    )
    return [Notice(key, text, Severity.FAR)]


def _dropped(count: SupportsInt, noun: str, key: str) -> list[Notice]:
    text = f"Dropped {counted(int(count), noun)} outside the live time."
    return [Notice(key, text, Severity.WARNING)] if int(count) else []
