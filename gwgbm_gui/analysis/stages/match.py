"""Make the foreground and the background alike, since a FAR compares one with the other."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.settings.schema import GbmSettings, Settings
from gwgbm_gui.analysis.stages.catalogues.bursts import select_bursts, with_span
from gwgbm_gui.analysis.stages.catalogues.events import within_reach
from gwgbm_gui.analysis.stages.load import GbmInputs
from gwgbm_gui.analysis.stages.rules import selected, selected_time
from gwgbm_gui.analysis.stages.select_gbm import GbmSelection, select_background, select_foreground
from gwgbm_gui.analysis.stages.select_gw import GwSelection
from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.notices import Notice, Severity
from gwgbm_gui.ranking.likeness import chance_all_in_front, shift_sigma
from gwgbm_gui.ranking.pairing import counterparts
from gwgbm_gui.triggers import OWN_SEARCH, STRENGTH, GbmTriggers, is_long_and_soft
from gwgbm_gui.units import counted


def select_sides(
    gw: GwSelection, given: tuple[GbmInputs, GbmInputs], settings: Settings
) -> tuple[GwSelection, GbmSelection, GbmSelection]:
    """The GW triggers that can be ranked, the foreground, and a background that is like it."""
    gw_times, gbm = gw.table["gps_time"].to_numpy(), settings.gbm
    given = with_span(given[0], gw_times, gbm), with_span(given[1], gw_times, gbm)
    if listed := any(STRENGTH in each.triggers.table for each in given):
        foreground, background = select_bursts(given, settings)
    else:
        sides = select_foreground(given[0], settings), select_background(given[1], settings)
        foreground, background = _match_sides(gw_times, given, *sides, settings)
        foreground = _in_selected_time(foreground, gbm)
        chosen = selected(background.table, gbm.select, gbm.column_mapping, "gbm.select")[0]
        background = replace(_in_selected_time(background, gbm), table=background.table[chosen])
    if foreground.live is not None and (listed or given[0].spanned):
        gw = within_reach(gw, foreground.live)
    return gw, foreground, background


def _in_selected_time(side: GbmSelection, gbm: GbmSettings) -> GbmSelection:
    if side.live is None or not gbm.select:
        return side
    allowed = selected_time(side.source, gbm.select, gbm.column_mapping, "gbm.select")
    return replace(side, live=side.live & allowed)


def _match_sides(
    gw_times: Floats,
    given: tuple[GbmInputs, GbmInputs],
    foreground: GbmSelection,
    background: GbmSelection,
    settings: Settings,
) -> tuple[GbmSelection, GbmSelection]:
    """The two sides, less whatever the foreground has and the background could not have.

    A background on another scale cannot be mended, and gives way to the foreground's own list.
    """
    in_front, behind = given
    if behind.key == in_front.key or not len(background.table):
        return foreground, background
    if _is_own(foreground.source) != _is_own(background.source):
        raise InputError(
            "One of gbm.foreground and gbm.background comes from 'gwgbm search' and the other does "
            "not, so their LLRs are on different scales. Use [search], which makes both."
        )
    cause = _other_source(in_front.triggers, behind.triggers, settings)
    if not cause:
        cut = _without_what_is_lacking(gw_times, foreground, background, behind, settings)
        cause, notices = _compare_bulk(gw_times, cut, background, settings)
        if not cause:
            return cut, replace(background, notices=(*background.notices, *notices))
    own = select_background(in_front, settings)
    text = (
        f"gbm.background is not used, because {cause}. The foreground list serves as both. "
        "For smaller FARs, give a background from the same search with the same settings."
    )
    return foreground, replace(own, notices=(Notice(behind.key, text, Severity.FAR), *own.notices))


def _is_own(table: pd.DataFrame) -> bool:
    return "search" in table and bool((table["search"] == OWN_SEARCH).any())


def _other_source(in_front: GbmTriggers, behind: GbmTriggers, settings: Settings) -> str:
    def differ(ours: frozenset[str], theirs: frozenset[str], what: str) -> str:
        names = [" and ".join(sorted(each)) for each in (theirs, ours)]
        unlike = ours and theirs and ours != theirs
        return f"it is from {what} {names[0]}, and the foreground from {names[1]}" if unlike else ""

    # A mapped column may be the LLR under another name, but a statistic of its own is not.
    own_statistic = settings.gbm.statistic_label != "LLR"
    return differ(in_front.versions, behind.versions, "Targeted Search") or (
        differ(in_front.statistics, behind.statistics, "the column") if own_statistic else ""
    )


def _paired(gw_times: Floats, table: pd.DataFrame, settings: Settings) -> Bools:
    """The foreground rows that are counterparts. GCN notices, with no LLR, compare with nothing."""
    times, llr = table["gps_time"].to_numpy(), table["llr"].to_numpy()
    paired = np.isin(
        np.arange(len(table)), counterparts(gw_times, times, llr, settings.ranking.term)
    )
    return paired & _has_llr(table)


def _has_llr(table: pd.DataFrame) -> Bools:
    return np.asarray(
        table["llr_source"] == "" if "llr_source" in table else np.ones(len(table), bool)
    )


def _without_what_is_lacking(
    gw_times: Floats,
    foreground: GbmSelection,
    background: GbmSelection,
    given: GbmInputs,
    settings: Settings,
) -> GbmSelection:
    """A cut that only the background has had is made on the foreground too."""
    table, notices = foreground.table, list(foreground.notices)
    paired, keep = _paired(gw_times, table, settings), np.ones(len(table), bool)
    for what, odd, fewest, level in _kinds_lacking(table, background.table, given, settings):
        count = int(np.sum(odd & paired & keep))
        chance = chance_all_in_front(count, int(np.sum(paired & keep)), len(background.table))
        if count >= fewest and chance <= level:
            keep &= ~(odd & _has_llr(table))
            text = (
                f"The background has no trigger {what}, so it cannot give such a one a FAR. They "
                f"are cut from the foreground too, which drops {counted(count, 'counterpart')}."
            )
            notices.append(Notice("gbm.foreground", text, Severity.FAR))
    return replace(foreground, table=table[keep], notices=tuple(notices))


def _kinds_lacking(
    table: pd.DataFrame, slid: pd.DataFrame, given: GbmInputs, settings: Settings
) -> Iterator[tuple[str, Bools, int, float]]:
    """Each kind in words, its foreground rows, and the count and the chance that prove a cut."""
    gbm, floor = settings.gbm, slid["llr"].min()
    if given.triggers.table["llr"].min() > 1.02 * gbm.min_llr:
        yield (
            f"with {gbm.statistic_label} under {floor:.3g}",
            np.asarray(table["llr"] < floor),
            1,
            0.01,
        )
    # A real burst can be unlike all noise, so one or two of these prove nothing.
    timed = all("duration" in each and each["duration"].notna().any() for each in (table, slid))
    if timed:
        shortest, longest = slid["duration"].min(), slid["duration"].max()
        yield f"under {shortest:g} s long", np.asarray(table["duration"] < 0.9 * shortest), 3, 1e-3
        yield f"over {longest:g} s long", np.asarray(table["duration"] > 1.1 * longest), 3, 1e-3
    if not all("template" in each and (each["template"] != "").any() for each in (table, slid)):
        return
    for name in sorted(set(table["template"].unique()) - {"", *slid["template"].unique()}):
        yield f"of the {name} template", np.asarray(table["template"] == name), 3, 1e-3
    if timed and not is_long_and_soft(slid["duration"], slid["template"]).any():
        proof = (1, 1.0) if given.triggers.searches else (3, 1e-3)
        yield (
            "that is soft and 8.192 s long",
            is_long_and_soft(table["duration"], table["template"]),
            *proof,
        )


def _compare_bulk(
    gw_times: Floats, foreground: GbmSelection, background: GbmSelection, settings: Settings
) -> tuple[str, list[Notice]]:
    """Why the statistic is on another scale, if it is, and a notice of any other excess."""
    assert background.live is not None
    llr = foreground.table["llr"].to_numpy()[_paired(gw_times, foreground.table, settings)]
    noise, width = background.table["llr"].to_numpy(), settings.ranking.term.width
    if foreground.live is not None:
        gw_times = gw_times[foreground.live.contains(gw_times)]
    for level in np.percentile(noise, [50, 90]):
        above = np.sum(noise >= level)
        expected = len(gw_times) * min(above * width / background.live.duration, 1.0)
        found = int(np.sum(llr >= level))
        if found > 1.15 * expected + 4 * np.sqrt(expected * (1 + expected / above)) + 3:
            break
    else:
        return "", []
    name = settings.gbm.statistic_label
    excess = f"{found:,} counterparts have {name} ≥ {level:.3g} where it predicts {expected:,.0f}"
    # Bursts stand far above the noise, and would leave the bulk of it where it is.
    top = np.percentile(noise, 99)
    if shift_sigma(llr[llr <= top], noise[noise <= top]) > 4:
        return f"its {name} is on another scale: {excess}", []
    text = (
        f"The foreground is richer than the background: {excess}. Unless they are signals, part "
        "of the background's live time was not searched, and every FAR is too small."
    )
    return "", [Notice("gbm.background", text, Severity.FAR)]
