"""The ranking's stages in order: load, search, select, match, pair, weigh, overlap and slide."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.cache import DiskCache, Memo
from gwgbm_gui.analysis.result import Result, Summary
from gwgbm_gui.analysis.search_result import SearchResult
from gwgbm_gui.analysis.settings.schema import Settings
from gwgbm_gui.analysis.stages.catalogues.events import select_events
from gwgbm_gui.analysis.stages.catalogues.names import name_columns, named
from gwgbm_gui.analysis.stages.fetched import with_trigger_maps
from gwgbm_gui.analysis.stages.load import GwInputs, Loaded, SearchInputs, load
from gwgbm_gui.analysis.stages.match import select_sides
from gwgbm_gui.analysis.stages.pair import pair
from gwgbm_gui.analysis.stages.search import Searched, injected_llrs, search
from gwgbm_gui.analysis.stages.select_gw import GwSelection, select_gw
from gwgbm_gui.analysis.stages.sky.overlap import overlap
from gwgbm_gui.analysis.stages.sky.positions import with_systematic
from gwgbm_gui.analysis.stages.slide import Background, slide
from gwgbm_gui.analysis.stages.weigh import lacks_signals, weigh
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.progress import Progress
from gwgbm_gui.ranking.bayes import joint_statistic, weight
from gwgbm_gui.ranking.raven import raven_fars
from gwgbm_gui.triggers import STRENGTH, candidate_id

MAX_PAIRS = 10**12


def run(path: Path, settings: Settings, memo: Memo, disk: DiskCache, progress: Progress) -> Result:
    """Rank every candidate."""
    read, injected = (0.8, 0.9) if settings.searches else (0.15, 0.15)
    loaded, gw, searched = _until_searched(path, settings, memo, disk, progress.part(0.0, read))
    given, q = (searched.as_inputs() if searched else loaded.gbm), loaded.q
    assert isinstance(given, tuple)

    gw, foreground, background = select_sides(gw, given, settings)
    assert background.live is not None
    pair_count = _pair_count(len(gw.table), len(background.table))

    found = named(pair(gw.table, foreground.table, background.cell, settings), loaded.catalogues)
    if background.problem and len(found.gw):
        raise InputError(background.problem)

    if searched and lacks_signals(len(background.table), q, settings):
        q = replace(q, injected_llr=injected_llrs(searched, progress.part(read, injected)))
    progress = progress.part(injected, 1.0)
    sky = overlap(
        found, gw, foreground, background, settings.gbm, (memo, disk), progress.part(0.0, 0.38)
    )
    progress.update(0.38, "Fitting densities")
    weights = weigh(
        gw.table, (found.gbm, background.table), sky.places, background.live.duration, q, settings
    )
    q_gw, q_gbm = weights.q_gw[found.paired], weights.q_gbm
    slid_time = background.table["gps_time"].to_numpy()
    slid = slide(
        _statistic(found.gw, found.gbm, q_gw, q_gbm, sky.i_omega, settings),
        gw,
        weight(weights.q_gw),
        Background(slid_time, weights.slid, background.live, background.estimated, sky.background),
        foreground.live,
        settings.ranking,
        progress.part(0.4, 0.98),
    )

    table = slid.table.assign(**name_columns(found))
    if "far_hz" in found.gw and foreground.live is not None and given[0].triggers.published:
        rate, far = len(foreground.table) / foreground.live.duration, found.gw["far_hz"].to_numpy()
        table = table.assign(**raven_fars(far, rate, table["dt"].to_numpy(), sky.i_omega))
    order = np.lexsort((table["gw_time"], -table["lambda"], table["far"]))
    table, gw_rows, gbm_rows = (
        each.iloc[order].reset_index(drop=True) for each in (table, found.gw, found.gbm)
    )
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    progress.update(1.0, "Ranked")
    stages = loaded, gw, searched, foreground, background, found, weights, sky, slid
    remarks = tuple(notice for stage in stages if stage for notice in stage.notices)
    return Result(
        settings=settings,
        table=table,
        remarks=remarks,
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
        gbm_rows=with_trigger_maps(
            _as_ranked(gbm_rows, settings.gbm.systematic_error), loaded.trigger_maps
        ),
        background=background.table.reset_index(drop=True),
        clustered_rho=gw.clustered_rho,
        stamps=loaded.stamps,
        gw_inputs=loaded.gw,
        foreground=foreground.table,
        traits=weights.traits[order],
        signals=weights.signals,
        background_places=sky.places[1],
        search=SearchResult(settings, gw.table, searched, remarks, loaded.stamps)
        if searched
        else None,
    )


def run_search(
    path: Path,
    settings: Settings,
    memo: Memo,
    disk: DiskCache,
    progress: Progress,
    scheduler: str | None,
) -> SearchResult:
    """Only search."""
    if not settings.searches:
        raise InputError(f"{path}: has gbm.foreground, so there is nothing to search.")
    loaded, gw, searched = _until_searched(path, settings, memo, disk, progress, scheduler)
    assert searched is not None
    remarks = (*loaded.notices, *gw.notices, *searched.notices)
    return SearchResult(settings, gw.table, searched, remarks, loaded.stamps)


def selected_gw(given: GwInputs, settings: Settings) -> GwSelection:
    """The GW triggers, or a catalogue's events, that enter the ranking."""
    return (select_events if STRENGTH in given.triggers.table else select_gw)(given, settings.gw)


def _until_searched(
    path: Path,
    settings: Settings,
    memo: Memo,
    disk: DiskCache,
    progress: Progress,
    scheduler: str | None = None,
) -> tuple[Loaded, GwSelection, Searched | None]:
    progress.update(0.0, "Reading triggers")
    loaded = load(
        path, settings, memo, disk, progress.part(0.0, 0.03 if settings.searches else 1.0)
    )
    gw, given = selected_gw(loaded.gw, settings), loaded.gbm
    if not isinstance(given, SearchInputs):
        return loaded, gw, None
    times = gw.table["gps_time"].to_numpy()
    return loaded, gw, search(given, times, settings, progress.part(0.03, 1.0), scheduler)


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


def _as_ranked(rows: pd.DataFrame, systematic: float) -> pd.DataFrame:
    """Views and checks must see the radius that was ranked."""
    if not systematic or "error_radius" not in rows:
        return rows
    radius = rows["error_radius"]
    return rows.assign(statistical_radius=radius, error_radius=with_systematic(radius, systematic))
