"""Which GW triggers enter the ranking, and the live time that they stand for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.settings.schema import GwSettings
from gwgbm_gui.analysis.stages.fetched import public_live
from gwgbm_gui.analysis.stages.live import agreed_live_time, dropped_notices, estimate_notice
from gwgbm_gui.analysis.stages.load import GwInputs
from gwgbm_gui.analysis.stages.rules import selected, selected_time
from gwgbm_gui.arrays import Floats
from gwgbm_gui.notices import Notice, Severity, about
from gwgbm_gui.ranking.live_time import (
    estimate_gw_live,
    silences,
)
from gwgbm_gui.ranking.pairing import cluster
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


def select_gw(given: GwInputs, settings: GwSettings) -> GwSelection:
    """Apply live time and vetoes, then cluster, then apply the threshold."""
    triggers, key = given.triggers, "gw.segments"
    chosen, notices = selected(triggers.table, settings.select, settings.columns, "gw.select")
    wanted = pd.Series(chosen, triggers.table.index)
    allowed = selected_time(triggers.table, settings.select, settings.columns, "gw.select")
    kept, live, clustered_rho, estimated = [triggers.table[:0]], {}, {}, set()
    for ifo in triggers.detectors:
        table = triggers.table[triggers.table["ifo"] == ifo].sort_values("gps_time", kind="stable")
        loud = table["rho"].to_numpy() >= settings.min_rho
        span, said = agreed_live_time(given.segments.get(ifo), triggers.live.get(ifo), ifo, key)
        notices += said
        if span is None:
            span = _estimated_gw_live(table, triggers.partly_live.get(ifo, Segments.of()))
            span, exact = _with_public(ifo, table["gps_time"].to_numpy(), span, given)
            if not exact:
                estimated.add(ifo)
                notices.append(estimate_notice(ifo, span, key))
        inside = span.contains(table["gps_time"])
        notices += dropped_notices(np.sum(loud & ~inside), f"{ifo} trigger", key)
        if (vetoes := given.vetoes.get(ifo)) is not None:
            vetoed = inside & vetoes.contains(table["gps_time"])
            text = (
                f"Vetoes take {duration_text((span & vetoes).duration)} and "
                f"{counted(int(np.sum(loud & vetoed)), 'trigger')} out of {ifo}."
            )
            if most := (span & vetoes).duration > span.duration / 2:
                text += " That is most of its live time: check that they do not list good time."
            notices.append(Notice("gw.vetoes", text, Severity.FAR if most else Severity.WARNING))
            span, inside = span - vetoes, inside & ~vetoed
        table, span = table[inside & wanted[table.index].to_numpy()], span & allowed
        rho = table["rho"].to_numpy()
        peaks = cluster(table["gps_time"].to_numpy(), rho, settings.cluster_window)
        clustered_rho[ifo], live[ifo] = rho[peaks], span
        if ifo not in estimated and ifo not in triggers.live:
            notices += _silence(table["gps_time"].to_numpy()[peaks], span, ifo, key)
        kept.append(table.iloc[peaks[rho[peaks] >= settings.min_rho]])
        if not len(kept[-1]):
            text = f"{ifo} has no trigger with rho ≥ {settings.min_rho:g} in its live time."
            notices.append(Notice("gw.triggers", text, Severity.WARNING))
    table, said = with_runs_and_maps(pd.concat(kept, ignore_index=True), given)
    return GwSelection(table, live, clustered_rho, frozenset(estimated), (*notices, *said))


def _with_public(
    ifo: str, times: Floats, guess: Segments, given: GwInputs
) -> tuple[Segments, bool]:
    """The public segments, as far as the triggers show them searched, and whether that is all."""
    if ifo not in given.public:
        return guess, False
    live, exact = public_live(ifo, given.public, guess)
    live &= Segments.of(guess.pairs.ravel()[[0, -1]] if len(guess) else [])
    if silent := silences(times, live):
        return live - (silent - guess), False
    return live, exact


def _estimated_gw_live(table: pd.DataFrame, known: Segments) -> Segments:
    """``known``, and an estimate for the triggers outside it, none of which is left out."""
    table = table[~known.contains(table["gps_time"])]
    times = table["gps_time"].to_numpy()
    around_each = Segments.around(times, 0.5)
    return (
        known | around_each | estimate_gw_live(times[cluster(times, table["rho"].to_numpy(), 1.0)])
    )


def with_runs_and_maps(table: pd.DataFrame, given: GwInputs) -> tuple[pd.DataFrame, list[Notice]]:
    """The triggers with ``run`` and ``skymap``, and notices about the maps."""
    run = observing_run(table["gps_time"])
    if "run" in table:
        stated = table["run"].fillna("").astype(str).to_numpy()
        run = np.where(stated == "", run, stated)
    table = table.assign(run=run, skymap=table["skymap"].fillna("") if "skymap" in table else "")
    if given.map_headers is None:
        return table, []
    paths, remarks = match_skymaps(table, given.map_headers)
    return table.assign(skymap=paths), about("gw.skymaps", remarks, Severity.WARNING)


def _silence(times: Floats, live: Segments, name: str, key: str) -> list[Notice]:
    """Segments of a whole run are easily given with the triggers of only a part of it.

    A p-value does not depend on the GW live time, and a detector can be quiet, so this only warns.
    """
    if not (silent := silences(times, live).duration):
        return []
    text = (
        f"The {name} triggers stop for {duration_text(silent)} of their "
        f"{duration_text(live.duration)} of live time. If that time was not searched, every "
        "FAR is too small: take it out of the segments."
    )
    return [Notice(key, text, Severity.FAR)]
