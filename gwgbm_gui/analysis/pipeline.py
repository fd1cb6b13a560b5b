"""The ranking's stages in order: load, select, search, pair, overlap, weigh and slide.

Each GW trigger and its counterpart are ranked by the Bayes factor of a common source against all
other hypotheses (Stachie et al., LIGO-P1900296, section 3)::

    lambda = i_dt * i_omega / ((1 + q_gw) * (1 + q_gbm))

i_dt is the time term, i_omega the sky overlap, and each q is one instrument's odds of noise against
signal. With ``ranking.shape``, a glitch-like shape raises q_gw. Time slides then turn lambda into
a FAR and p-values. docs/method.md gives the whole method.
"""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.kinds.gbm.base import GbmKind
from gwgbm_gui.analysis.kinds.gbm.own_search import OwnSearch
from gwgbm_gui.analysis.kinds.guess import gbm_kind_of, gw_kind_of
from gwgbm_gui.analysis.kinds.gw.base import GwKind
from gwgbm_gui.analysis.result import Result, Summary
from gwgbm_gui.analysis.search_result import SearchResult
from gwgbm_gui.analysis.settings.schema import Settings
from gwgbm_gui.analysis.stages import strain
from gwgbm_gui.analysis.stages.fetched import with_trigger_maps
from gwgbm_gui.analysis.stages.load import Loaded, SearchInputs, load
from gwgbm_gui.analysis.stages.names import name_columns, named
from gwgbm_gui.analysis.stages.own_search.search import Searched, search
from gwgbm_gui.analysis.stages.own_search.stored_minutes import COVERAGE_COLUMNS
from gwgbm_gui.analysis.stages.selections import Candidates, GwSelection, Sides
from gwgbm_gui.analysis.stages.significance.columns import chance_counts, with_significance
from gwgbm_gui.analysis.stages.significance.shape import shape_factors, with_shapes
from gwgbm_gui.analysis.stages.significance.slide import Slides, slide
from gwgbm_gui.analysis.stages.sky.overlap import Overlaps, overlap
from gwgbm_gui.analysis.stages.sky.positions import with_systematic
from gwgbm_gui.analysis.stages.traits import population_of
from gwgbm_gui.analysis.stages.weigh import GbmWeights, GwWeights, weigh_gw
from gwgbm_gui.analysis.statements import floor_notices
from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.caching import DiskCache, Memo
from gwgbm_gui.errors import InputError
from gwgbm_gui.notices import Notice
from gwgbm_gui.progress import Progress
from gwgbm_gui.ranking.bayes import joint_statistic
from gwgbm_gui.ranking.population import Population
from gwgbm_gui.ranking.raven import raven_fars
from gwgbm_gui.ranking.significance.fair_scoring import Scope
from gwgbm_gui.search.runs.workers import keeping_workers
from gwgbm_gui.triggers import candidate_id

MAX_PAIRS = 10**12
"""The slides visit every pair of a GW row and a background row, so this bounds their time."""

_SCORED_AT = 0.85  # Of the progress bar. Scoring shapes takes far longer than the slides.


@dataclass(frozen=True, eq=False)
class _Inputs:
    """What was read, each side as its kind, the GW rows, and our own search if there is one."""

    loaded: Loaded
    gw_kind: GwKind
    gbm_kind: GbmKind
    gw: GwSelection
    searched: Searched | None


@dataclass(frozen=True, eq=False)
class _Stages:
    """What each stage gave, with the candidates still in the order of their GW rows."""

    inputs: _Inputs
    sides: Sides
    sky: Overlaps
    signals: Population
    signal_notices: list[Notice]
    gw_weights: GwWeights
    gbm_weights: GbmWeights
    slides: Slides


@keeping_workers()
def run(
    path: Path,
    settings: Settings,
    memo: Memo,
    disk: DiskCache,
    progress: Progress,
    shape_scope: Scope | None = None,
) -> Result:
    """Rank every candidate. A variant of a ranking is given that one's ``shape_scope``."""
    reading_share = 0.8 if settings.searches else 0.15
    inputs = _inputs(path, settings, memo, disk, progress.part(0.0, reading_share))
    loaded = inputs.loaded
    progress = progress.part(reading_share, 1.0)

    sides = inputs.gbm_kind.pair(inputs.gw)
    sides = replace(sides, candidates=named(sides.candidates, loaded.catalogues))
    _check_size(len(sides.gw.table), len(sides.background.table))

    sky = overlap(sides, settings.gbm, memo, disk, progress.part(0.0, 0.38))

    progress.update(0.38, "Fitting densities")
    signals, signal_notices = population_of(loaded.q, settings)
    gw_model = partial(inputs.gw_kind.model, curve=loaded.q.gw_curve, signals=signals)
    gw_weights = weigh_gw(sides.gw.table, gw_model, settings)
    gbm_weights = inputs.gbm_kind.weigh(
        sides, sky.places, loaded.q, signals, progress.part(0.38, 0.45)
    )

    q_gw = gw_weights.q[sides.candidates.paired]
    table = _statistic(sides.candidates, q_gw, gbm_weights.q, sky.i_omega, settings)
    strain_stamps: tuple[str, ...] = ()
    if settings.ranking.shape:
        files = strain.strain_files(path, settings)
        scoring = progress.part(0.45, _SCORED_AT)
        scores, strain_stamps = strain.scores_of(sides.gw.table, files, memo, scoring)
        shapes = shape_factors(scores, sides, table, settings, shape_scope)
        sides = replace(sides, shapes=shapes)
        gw_weights = replace(gw_weights, q=gw_weights.q * shapes.factors)
        q_gw = gw_weights.q[sides.candidates.paired]
        table = _statistic(sides.candidates, q_gw, gbm_weights.q, sky.i_omega, settings)
    sliding = progress.part(_SCORED_AT if settings.ranking.shape else 0.45, 0.98)
    slides = slide(table, sides, sky, gw_weights, gbm_weights, settings.ranking, sliding)
    table = with_significance(table, slides, sides).assign(**name_columns(sides.candidates))
    table = _with_raven(table, sides)
    if inputs.searched is not None:
        table = table.assign(
            **{name: sides.candidates.gbm[name].array for name in COVERAGE_COLUMNS}
        )
    table = with_shapes(table, sides)

    stages = _Stages(inputs, sides, sky, signals, signal_notices, gw_weights, gbm_weights, slides)
    result = _result(table, stages, settings)
    if sides.shapes and sides.shapes.applied:  # The FARs rest on the strain, so exports name it.
        result = replace(result, stamps={**result.stamps, strain.KEY: strain_stamps})
    progress.update(1.0, "Ranked")
    return result


def run_search(
    path: Path,
    settings: Settings,
    memo: Memo,
    disk: DiskCache,
    progress: Progress,
    scheduler: str | None,
) -> SearchResult:
    """Run our own search of photons, and rank nothing."""
    if not settings.searches:
        raise InputError(f"{path}: has gbm.foreground, so there is nothing to search.")
    inputs = _inputs(path, settings, memo, disk, progress, scheduler)
    assert inputs.searched is not None
    remarks = (*inputs.loaded.notices, *inputs.gw.notices, *inputs.searched.notices)
    return SearchResult(settings, inputs.gw.table, inputs.searched, remarks, inputs.loaded.stamps)


def _inputs(
    path: Path,
    settings: Settings,
    memo: Memo,
    disk: DiskCache,
    progress: Progress,
    scheduler: str | None = None,
) -> _Inputs:
    """Read, settle each side's kind, select the GW rows, and search the photons around them."""
    progress.update(0.0, "Reading triggers")
    loaded = load(path, settings, memo, disk, progress.part(0.0, 0.03 if settings.searches else 1))
    gw_kind = gw_kind_of(loaded.gw, settings)
    gw = gw_kind.select()
    if not isinstance(loaded.gbm, SearchInputs):
        return _Inputs(loaded, gw_kind, gbm_kind_of(loaded.gbm, settings), gw, searched=None)
    searched = search(loaded.gbm, gw.times, settings, progress.part(0.03, 1.0), scheduler)
    return _Inputs(loaded, gw_kind, OwnSearch(settings, searched), gw, searched)


def _result(table: pd.DataFrame, stages: _Stages, settings: Settings) -> Result:
    """Return the candidates in rank order, with all that the stages found."""
    inputs = stages.inputs
    sides = stages.sides
    counts = stages.slides.counts.assign(count=chance_counts(stages.slides))
    order = _rank_order(table, counts)
    table = _in_order(table, order)
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    gbm_rows = _as_ranked(_in_order(sides.candidates.gbm, order), settings.gbm.systematic_error)
    result = Result(
        settings=settings,
        table=table,
        remarks=_notices(stages, settings),
        summary=_summary(sides),
        gw_kind=inputs.gw_kind,
        gbm_kind=inputs.gbm_kind,
        sides=sides,
        sky=stages.sky,
        detectors=stages.slides.searches,
        counts=_in_order(counts, order),
        q_gw=stages.gw_weights.models,
        q_gbm=stages.gbm_weights.model,
        gw_rows=_in_order(sides.candidates.gw, order),
        gbm_rows=with_trigger_maps(gbm_rows, inputs.loaded.trigger_maps),
        stamps=inputs.loaded.stamps,
        traits=stages.gbm_weights.traits[order],
        signals=stages.signals,
        search=None,
        catalogues=inputs.loaded.catalogues,
    )
    remarks = (*result.remarks, *floor_notices(result))
    own_search = None
    if inputs.searched is not None:
        own_search = SearchResult(settings, sides.gw.table, inputs.searched, remarks, result.stamps)
    return replace(result, remarks=remarks, search=own_search)


def _notices(stages: _Stages, settings: Settings) -> tuple[Notice, ...]:
    parts = (
        stages.inputs.loaded,
        stages.inputs.searched,
        stages.sides,
        stages.gw_weights,
        stages.gbm_weights,
        stages.sky,
        stages.slides,
    )
    notices = [notice for part in parts if part is not None for notice in part.notices]
    if settings.ranking.method == "likelihood":  # The paper's method does not use the signals.
        notices += stages.signal_notices
    return tuple(notices)


def _summary(sides: Sides) -> Summary:
    gw_triggers = len(sides.gw.table)
    candidates = len(sides.candidates.gw)
    background = len(sides.background.table)
    return Summary(
        gw_triggers=gw_triggers,
        without_counterpart=gw_triggers - candidates,
        candidates=candidates,
        gbm_background=background,
        gbm_background_live_time=sides.background_time.seconds,
        pairs=gw_triggers * background,
    )


def _rank_order(table: pd.DataFrame, counts: pd.DataFrame) -> Ints:
    """Return the order by FAR, or by the chance count where there is none, then lambda and time."""
    significance = table["far"].fillna(counts["count"]).fillna(0.0)
    return np.lexsort((table["gw_time"], -table["lambda"], significance))


def _in_order(rows: pd.DataFrame, order: Ints) -> pd.DataFrame:
    return rows.iloc[order].reset_index(drop=True)


def _check_size(gw: int, background: int) -> None:
    pairs = gw * background
    if pairs > MAX_PAIRS:
        raise InputError(
            f"{gw:,} GW triggers and {background:,} background triggers make {pairs:.1e} "
            "pairs, above the limit of 10^12. Raise gw.min_rho or shorten the background."
        )


def _with_raven(table: pd.DataFrame, sides: Sides) -> pd.DataFrame:
    """Return the candidates with RAVEN's joint FARs, if GW FARs and a rate of bursts are known."""
    gw = sides.candidates.gw
    if "far_hz" not in gw or sides.burst_rate is None:
        return table
    gw_far = gw["far_hz"].to_numpy()
    dt = table["dt"].to_numpy()
    return table.assign(**raven_fars(gw_far, sides.burst_rate, dt, table["i_omega"].to_numpy()))


def _statistic(
    found: Candidates,
    q_gw: Floats,
    q_gbm: Floats,
    i_omega: Floats,
    settings: Settings,
) -> pd.DataFrame:
    """Return the candidates with lambda and its factors."""
    gw = found.gw
    gbm = found.gbm
    gw_time = gw["gps_time"].to_numpy(float)
    gbm_time = gbm["gps_time"].to_numpy(float)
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
    """Return the counterparts with the error radius that was ranked, for the views and checks."""
    if not systematic or "error_radius" not in rows:
        return rows
    radius = rows["error_radius"]
    return rows.assign(statistical_radius=radius, error_radius=with_systematic(radius, systematic))
