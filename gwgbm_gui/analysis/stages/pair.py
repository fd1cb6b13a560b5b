"""The third stage: each GW trigger's counterpart."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.settings.schema import RankingSettings, Settings
from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.notices import Notice, Severity, about
from gwgbm_gui.ranking.pairing import counterparts
from gwgbm_gui.ranking.time_term import TimeTerm
from gwgbm_gui.units import counted


@dataclass(frozen=True, eq=False)
class Candidates:
    """Which GW triggers are ``paired``, and the rows of each pair's two triggers."""

    paired: Bools
    gw: pd.DataFrame
    gbm: pd.DataFrame
    notices: tuple[Notice, ...]


def pair(gw: pd.DataFrame, foreground: pd.DataFrame, settings: Settings) -> Candidates:
    """Give each GW trigger the loudest foreground trigger in its time window."""
    gbm_time, llr = (foreground[name].to_numpy() for name in ("gps_time", "llr"))
    gw_time = gw["gps_time"].to_numpy()
    partner = counterparts(gw_time, gbm_time, llr, settings.ranking.term)
    paired = partner >= 0
    notices = [
        *about("ranking.time_term", _unused_settings(settings.ranking)),
        *about(
            "gbm.foreground",
            _pairing_notices(settings, gw_time, gbm_time, llr, partner),
            Severity.FAR,
        ),
    ]
    return Candidates(paired, gw[paired], foreground.iloc[partner[paired]], tuple(notices))


def _unused_settings(ranking: RankingSettings) -> list[str]:
    usual = RankingSettings()
    if ranking.term.flat or (ranking.dt_min, ranking.dt_max) == (usual.dt_min, usual.dt_max):
        return []
    return ['ranking.dt_min and dt_max are not used, as time_term is not "flat".']


def _pairing_notices(
    settings: Settings, gw_time: Floats, gbm_time: Floats, llr: Floats, partner: Ints
) -> list[str]:
    paired = partner >= 0
    if len(gw_time) and not paired.any():
        return [
            f"No GW trigger has a {settings.gbm.label} counterpart. Check that gbm.foreground "
            "covers the same times, in GPS seconds."
        ]
    if settings.gbm.label != "GBM" or settings.ranking.term.width >= TimeTerm().width:
        return []
    loudest = counterparts(gw_time[paired], gbm_time, llr, TimeTerm())
    if quiet := int(np.sum((loudest >= 0) & (llr[loudest] > llr[partner[paired]]))):
        return [
            f"The time window is under 60 s, and pairs {counted(quiet, 'trigger')} with a louder "
            "one within 30 s of the GW time. A background that holds just the loudest of each "
            "60 s lacks such triggers, and makes the FARs too small."
        ]
    return []
