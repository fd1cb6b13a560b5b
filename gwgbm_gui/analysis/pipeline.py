"""From the inputs to the ranked table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.cache import DiskCache, Memo
from gwgbm_gui.analysis.result import Result, Summary
from gwgbm_gui.analysis.settings.schema import RankingSettings, Settings
from gwgbm_gui.analysis.stages.load import Loader
from gwgbm_gui.analysis.stages.overlap import Overlaps
from gwgbm_gui.analysis.stages.positions import Positions
from gwgbm_gui.analysis.stages.select import (
    GbmSelection,
    GwSelection,
    select_background,
    select_foreground,
    select_gw,
)
from gwgbm_gui.analysis.stages.slide import Background, with_significance
from gwgbm_gui.analysis.stages.weigh import gbm_model, gw_models
from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.errors import InputError
from gwgbm_gui.progress import Progress
from gwgbm_gui.ranking.bayes import QModel, joint_statistic, weight
from gwgbm_gui.ranking.pairing import counterparts
from gwgbm_gui.ranking.time_term import TimeTerm
from gwgbm_gui.triggers import candidate_id
from gwgbm_gui.units import counted

MAX_PAIRS = 10**12

_MAP_NOTICES_SHOWN = 5


def run(loader: Loader, memo: Memo, disk: DiskCache, progress: Progress) -> Result:
    """Rank every candidate."""
    settings = loader.settings
    progress.update(0.0, "Reading triggers")
    gw = select_gw(loader, progress.part(0.0, 0.06))
    foreground = select_foreground(loader, progress.part(0.06, 0.09))
    background = select_background(loader, progress.part(0.09, 0.15))
    pair_count = _pair_count(len(gw.table), len(background.table))
    loader.notices += _unused_settings(settings.ranking)

    progress.update(0.15, "Fitting densities")
    q_gw, each_q_gw = gw_models(loader, gw.table)
    q_gbm = gbm_model(loader, background.table["llr"].to_numpy())

    overlaps = Overlaps(list(gw.live), memo, disk)
    table, gw_rows, gbm_rows = _candidates(
        loader, gw, foreground, each_q_gw, q_gbm, overlaps, progress.part(0.17, 0.25)
    )
    slid = _project(loader, gw, background, q_gbm, overlaps, progress.part(0.25, 0.5))
    table, detectors = with_significance(
        table,
        gw,
        weight(each_q_gw),
        slid,
        foreground.live,
        settings.ranking,
        progress.part(0.5, 0.98),
    )

    order = np.lexsort((table["gw_time"], -table["lambda"], table["far"]))
    table, gw_rows, gbm_rows = (
        each.iloc[order].reset_index(drop=True) for each in (table, gw_rows, gbm_rows)
    )
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    progress.update(1.0, "Ranked")
    return Result(
        settings=settings,
        table=table,
        notices=tuple(dict.fromkeys(loader.notices)),
        summary=Summary(
            gw_triggers=len(gw.table),
            without_counterpart=len(gw.table) - len(table),
            candidates=len(table),
            gbm_background=len(background.table),
            gbm_background_live_time=slid.live.duration,
            pairs=pair_count,
        ),
        detectors=detectors,
        q_gw=q_gw,
        q_gbm=q_gbm,
        gw_rows=gw_rows,
        gbm_rows=_with_systematic(gbm_rows, settings.gbm.systematic_error),
        background=background.table.reset_index(drop=True),
        clustered_rho=gw.clustered_rho,
        stamps=loader.stamps,
    )


def _candidates(
    loader: Loader,
    gw: GwSelection,
    foreground: GbmSelection,
    q_gw: Floats,
    q_gbm: QModel,
    overlaps: Overlaps,
    progress: Progress,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Each candidate's lambda with its terms, then the rows of its two triggers."""
    settings = loader.settings
    gbm_time, llr = (foreground.table[name].to_numpy() for name in ("gps_time", "llr"))
    gw_time = gw.table["gps_time"].to_numpy()
    partner = counterparts(gw_time, gbm_time, llr, settings.ranking.term)
    paired = partner >= 0
    gw_rows, gbm_rows = gw.table[paired], foreground.table.iloc[partner[paired]]
    positions = Positions.of(foreground.source, settings.gbm.systematic_error)
    rows = gbm_rows.index.to_numpy()
    i_omega, about_maps = overlaps.foreground(gw_rows, positions, rows, progress)
    loader.notices += _pairing_notices(settings, gw_time, gbm_time, llr, partner)
    loader.notices += positions.notices(rows, f"{settings.gbm.label} counterparts")
    loader.notices += _abridged(about_maps)
    table = _statistic(gw_rows, gbm_rows, q_gw[paired], q_gbm(gbm_rows["llr"]), i_omega, settings)
    return table, gw_rows, gbm_rows


def _project(
    loader: Loader,
    gw: GwSelection,
    background: GbmSelection,
    q_gbm: QModel,
    overlaps: Overlaps,
    progress: Progress,
) -> Background:
    assert background.live is not None
    gbm, table = loader.settings.gbm, background.table
    positions, rows = Positions.of(background.source, gbm.systematic_error), table.index.to_numpy()
    gw_maps = [path for path in gw.table["skymap"].unique() if path]
    projections = overlaps.background(positions, rows, gw_maps, progress)
    loader.notices += positions.notices(rows, f"{gbm.label} background triggers")
    loader.notices += _abridged(projections.notices)
    times, weights = table["gps_time"].to_numpy(), weight(q_gbm(table["llr"]))
    return Background(times, weights, background.live, background.estimated, projections)


def _pair_count(gw: int, background: int) -> int:
    if gw * background > MAX_PAIRS:
        raise InputError(
            f"{gw:,} GW triggers and {background:,} background triggers make {gw * background:.1e} "
            "pairs, above the limit of 10^12. Raise gw.min_rho or shorten the background."
        )
    return gw * background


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


def _abridged(notices: Sequence[str]) -> list[str]:
    """Thousands of maps can share a quirk, and would bury every other notice."""
    notices = list(dict.fromkeys(notices))
    if (rest := len(notices) - _MAP_NOTICES_SHOWN) <= 1:
        return notices
    return [*notices[:_MAP_NOTICES_SHOWN], f"There are {rest:,} more such notices about sky maps."]


def _statistic(
    gw: pd.DataFrame,
    gbm: pd.DataFrame,
    q_gw: Floats,
    q_gbm: Floats,
    i_omega: Floats,
    settings: Settings,
) -> pd.DataFrame:
    gw_time, gbm_time = gw["gps_time"].to_numpy(float), gbm["gps_time"].to_numpy(float)
    i_dt = settings.ranking.term(gbm_time - gw_time)
    if settings.ranking.term.flat:
        i_dt[:] = 1.0  # Pairing has already placed these in the window, to the same rounding.
    return pd.DataFrame(
        {
            "id": pd.array(list(map(candidate_id, gw["ifo"].tolist(), gw_time.tolist())), "str"),
            "ifo": gw["ifo"].to_numpy(),
            "gw_time": gw_time,
            "gbm_time": gbm_time,
            "dt": gbm_time - gw_time,
            "rho": gw["rho"].to_numpy(float),
            "llr": gbm["llr"].to_numpy(float),
            "q_gw": q_gw,
            "q_gbm": q_gbm,
            "i_dt": i_dt,
            "i_omega": i_omega,
            "lambda": joint_statistic(i_dt, i_omega, q_gw, q_gbm),
            "run": gw["run"].to_numpy(),
        }
    )


def _with_systematic(rows: pd.DataFrame, systematic: float) -> pd.DataFrame:
    """Views and checks must see the radius that was ranked."""
    if not systematic or "error_radius" not in rows:
        return rows
    radius = rows["error_radius"]
    return rows.assign(statistical_radius=radius, error_radius=np.hypot(radius, systematic))
