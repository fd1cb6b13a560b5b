"""A published list of counterparts, which is complete over its span and its own background."""

from dataclasses import replace

import numpy as np

from gwgbm_gui.analysis.settings.schema import GbmSettings, Settings
from gwgbm_gui.analysis.stages.catalogues.events import once_each
from gwgbm_gui.analysis.stages.live import dropped_notices, estimate_notice
from gwgbm_gui.analysis.stages.load import GbmInputs
from gwgbm_gui.analysis.stages.rules import selected, selected_time
from gwgbm_gui.analysis.stages.select_gbm import GbmSelection
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.notices import Notice, Severity
from gwgbm_gui.ranking.live_time import estimate_gbm_live, silences
from gwgbm_gui.readers.joining import LIST
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import SEARCH_SECONDS, STRENGTH
from gwgbm_gui.units import duration_text

_SEGMENTS = "gbm.foreground_segments"
_FEWEST = 10
_SAME_BURST = 5.0  # Seconds by which two catalogues' times of one burst differ.


def with_span(given: GbmInputs, gw_times: Floats, gbm: GbmSettings) -> GbmInputs:
    """The list with its span for live time, if it is published and has no segments.

    A handful of rows, or rows that were picked for lying near GW triggers, show no rate.
    """
    if not given.triggers.published or given.segments is not None:
        return given
    table = given.triggers.table
    times = np.sort(
        table["gps_time"][selected(table, gbm.select, gbm.column_mapping, "gbm.select")[0]]
    )
    if len(times) < _FEWEST:
        return given
    span = Segments.of([times[0] - SEARCH_SECONDS / 2, times[-1] + SEARCH_SECONDS / 2])
    if silent := silences(times, span):
        span -= silent - estimate_gbm_live(times, SEARCH_SECONDS)
    gw_times = gw_times[span.contains(gw_times)]
    near = Segments.around(gw_times, SEARCH_SECONDS)
    count, chance = int(near.contains(times).sum()), len(times) * near.duration / span.duration
    aimed = count >= max(3, min(len(times), len(gw_times)) / 3, 10 * chance)
    dense = STRENGTH not in given.triggers.table and np.median(np.diff(times)) < 10 * SEARCH_SECONDS
    return given if aimed or dense else replace(given, segments=span, spanned=True)


def select_bursts(
    given: tuple[GbmInputs, GbmInputs], settings: Settings
) -> tuple[GbmSelection, GbmSelection]:
    """Both sides, from the foreground's catalogue."""
    (own, other), gbm = given, settings.gbm
    table = own.triggers.table
    if STRENGTH not in table:
        raise InputError(
            "gbm.background is a catalogue with no LLR, and cannot be the background of triggers "
            "that have one. To name those triggers from it, give it as evidence.catalogs."
        )
    keep, notices = selected(table, gbm.select, gbm.columns, "gbm.select")
    allowed = selected_time(table, gbm.select, gbm.columns, "gbm.select")
    several = table[LIST].nunique() > 1
    table, said = once_each(table[keep], _SAME_BURST if several else 1e-3, own.key)
    notices += said
    if settings.gbm.background not in ((), settings.gbm.foreground):
        text = "gbm.background is not used, as a catalogue is its own background."
        notices.append(Notice(other.key, text, Severity.WARNING))
    elif other.segments is not None and not other.spanned and (own.spanned or own.segments is None):
        own = other
    times, live = (
        table["gps_time"].to_numpy(),
        None if own.segments is None else own.segments & allowed,
    )
    if own.spanned and live is not None:
        text = (
            f"The {gbm.label} live time is taken as the catalogue's span of "
            f"{duration_text(live.duration)}, so the FARs are estimates. Give {_SEGMENTS} to make "
            "them exact."
        )
        notices.append(Notice(_SEGMENTS, text, Severity.FAR))
    elif live is None:
        live = estimate_gbm_live(times, SEARCH_SECONDS)
        text = (
            f"The {gbm.label} list is too short, or too close to the GW triggers, to be a complete "
            f"catalogue, so each row stands for only {SEARCH_SECONDS:g} s."
        )
        notices += [
            Notice(own.key, text, Severity.FAR),
            estimate_notice(gbm.label, live, _SEGMENTS),
        ]
    elif silent := silences(times[live.contains(times)], live):
        text = f"The catalogue stops for {duration_text(silent.duration)} of its segments."
        notices.append(Notice(_SEGMENTS, f"{text} That is taken as not searched.", Severity.FAR))
        live -= silent - estimate_gbm_live(times, SEARCH_SECONDS)
    inside = live.contains(times)
    notices += dropped_notices(np.sum(~inside), f"{gbm.label} event", _SEGMENTS)
    if not inside.any():
        cause = " ".join(notice.text for notice in notices if notice.subject == "gbm.select")
        raise InputError(f"{own.key}: no row is left to rank. {cause or 'Check its segments.'}")
    estimated = own.spanned or own.segments is None
    return (
        GbmSelection(table[inside], table, None if own.segments is None else live, tuple(notices)),
        GbmSelection(table[inside], table, live, (), estimated),
    )
