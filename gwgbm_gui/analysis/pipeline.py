"""The ranking's stages in order: load, select, match, pair, weigh, overlap and slide."""

from pathlib import Path

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.cache import DiskCache, Memo
from gwgbm_gui.analysis.result import Result, Summary
from gwgbm_gui.analysis.settings.schema import Settings
from gwgbm_gui.analysis.stages.load import load
from gwgbm_gui.analysis.stages.match import match_sides
from gwgbm_gui.analysis.stages.pair import pair
from gwgbm_gui.analysis.stages.select_gbm import select_background, select_foreground
from gwgbm_gui.analysis.stages.select_gw import select_gw
from gwgbm_gui.analysis.stages.sky.overlap import overlap
from gwgbm_gui.analysis.stages.slide import Background, slide
from gwgbm_gui.analysis.stages.weigh import weigh
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.progress import Progress
from gwgbm_gui.ranking.bayes import background_weight, joint_statistic, weight
from gwgbm_gui.triggers import candidate_id

MAX_PAIRS = 10**12


def run(path: Path, settings: Settings, memo: Memo, disk: DiskCache, progress: Progress) -> Result:
    """Rank every candidate."""
    progress.update(0.0, "Reading triggers")
    loaded = load(path, settings, memo, disk, progress.part(0.0, 0.15))

    gw = select_gw(loaded.gw, settings.gw)
    foreground = select_foreground(loaded.foreground, settings)
    background = select_background(loaded.background, settings)
    gw_times, given = gw.table["gps_time"].to_numpy(), (loaded.foreground, loaded.background)
    foreground, background = match_sides(gw_times, given, foreground, background, settings)
    assert background.live is not None
    pair_count = _pair_count(len(gw.table), len(background.table))

    found = pair(gw.table, foreground.table, background.cell, settings)
    if background.problem and len(found.gw):
        raise InputError(background.problem)

    progress.update(0.15, "Fitting densities")
    slid_time, slid_llr = (background.table[name].to_numpy() for name in ("gps_time", "llr"))
    weights = weigh(gw.table, slid_llr, loaded.q, settings)

    sky = overlap(
        found, gw, foreground, background, settings.gbm, (memo, disk), progress.part(0.17, 0.5)
    )

    q_gw, q_gbm = weights.q_gw[found.paired], weights.gbm_model(found.gbm["llr"])
    slid_weight = background_weight(weights.gbm_model, slid_llr)
    slid = slide(
        _statistic(found.gw, found.gbm, q_gw, q_gbm, sky.i_omega, settings),
        gw,
        weight(weights.q_gw),
        Background(slid_time, slid_weight, background.live, background.estimated, sky.background),
        foreground.live,
        settings.ranking,
        progress.part(0.5, 0.98),
    )

    table = slid.table
    order = np.lexsort((table["gw_time"], -table["lambda"], table["far"]))
    table, gw_rows, gbm_rows = (
        each.iloc[order].reset_index(drop=True) for each in (table, found.gw, found.gbm)
    )
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    progress.update(1.0, "Ranked")
    stages = (loaded, gw, foreground, background, found, weights, sky, slid)
    return Result(
        settings=settings,
        table=table,
        remarks=tuple(notice for stage in stages for notice in stage.notices),
        summary=Summary(
            gw_triggers=len(gw.table),
            without_counterpart=len(gw.table) - len(table),
            candidates=len(table),
            gbm_background=len(background.table),
            gbm_background_live_time=background.live.duration,
            pairs=pair_count,
        ),
        detectors=slid.detectors,
        q_gw=weights.gw_models,
        q_gbm=weights.gbm_model,
        gw_rows=gw_rows,
        gbm_rows=_with_systematic(gbm_rows, settings.gbm.systematic_error),
        background=background.table.reset_index(drop=True),
        clustered_rho=gw.clustered_rho,
        stamps=loaded.stamps,
    )


def _pair_count(gw: int, background: int) -> int:
    if gw * background > MAX_PAIRS:
        raise InputError(
            f"{gw:,} GW triggers and {background:,} background triggers make {gw * background:.1e} "
            "pairs, above the limit of 10^12. Raise gw.min_rho or shorten the background."
        )
    return gw * background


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
