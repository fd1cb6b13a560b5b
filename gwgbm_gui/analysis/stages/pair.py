"""Each GW trigger's counterpart."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.settings.schema import RankingSettings, Settings
from gwgbm_gui.analysis.stages.rules import selected
from gwgbm_gui.arrays import Bools
from gwgbm_gui.notices import Notice, Severity, about
from gwgbm_gui.ranking.pairing import counterparts
from gwgbm_gui.ranking.time_term import TimeTerm
from gwgbm_gui.triggers import STRENGTH, loudness
from gwgbm_gui.units import counted


@dataclass(frozen=True, eq=False)
class Candidates:
    """Which GW triggers are ``paired``, and the rows of each pair's two triggers."""

    paired: Bools
    gw: pd.DataFrame
    gbm: pd.DataFrame
    notices: tuple[Notice, ...]


def pair(gw: pd.DataFrame, foreground: pd.DataFrame, cell: float, settings: Settings) -> Candidates:
    """Give each GW trigger the loudest foreground trigger in its time window.

    A background that holds only the loudest of each ``cell`` seconds lacks the triggers that a
    louder one hides, so those are no counterparts either.
    """
    gbm_time, llr = foreground["gps_time"].to_numpy(), loudness(foreground, "llr")
    gw_time, term = gw["gps_time"].to_numpy(), settings.ranking.term
    partner = counterparts(gw_time, gbm_time, llr, term)
    if settings.searches:
        # A neighbour's search of the same photons would be a second try, which no background has.
        partner = pd.Index(foreground["search_t0"]).get_indexer(gw_time)
        partner[term(np.r_[gbm_time, np.inf][partner] - gw_time) <= 0] = -1
    paired = partner >= 0
    notices = about("ranking.time_term", _unused_settings(settings.ranking))
    if len(gw_time) and not paired.any() and not (settings.searches or STRENGTH in foreground):
        text = (
            f"No GW trigger has a {settings.gbm.label} counterpart. Check that gbm.foreground "
            "covers the same times, in GPS seconds."
        )
        notices.append(Notice("gbm.foreground", text, Severity.WARNING))
    elif cell > term.width and not settings.searches:
        wide = TimeTerm(term.middle - cell / 2, term.middle + cell / 2)
        hidden = paired & (llr[counterparts(gw_time, gbm_time, llr, wide)] > llr[partner])
        if hidden.any():
            text = (
                f"The time window is under {cell:g} s, and pairs "
                f"{counted(int(hidden.sum()), 'trigger')} with a louder one within {cell / 2:g} s. "
                f"The background holds only the loudest of each {cell:g} s and cannot judge them, "
                "so they are left out. To keep them, give a table of every background trigger."
            )
            notices.append(Notice("gbm.background", text, Severity.FAR))
        paired &= ~hidden
    if STRENGTH not in foreground:
        # A background of each minute's loudest lacks what a louder row of any kind would hide.
        gbm = settings.gbm
        chosen, said = selected(foreground, gbm.select, gbm.column_mapping, "gbm.select")
        paired &= np.r_[chosen, False][partner]
        notices += said
    return Candidates(paired, gw[paired], foreground.iloc[partner[paired]], tuple(notices))


def _unused_settings(ranking: RankingSettings) -> list[str]:
    usual = RankingSettings()
    if ranking.term.flat or (ranking.dt_min, ranking.dt_max) == (usual.dt_min, usual.dt_max):
        return []
    return ['ranking.dt_min and dt_max are not used, as time_term is not "flat".']
