"""From the inputs to the ranked table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.cache import DiskCache, Memo
from gwgbm_gui.analysis.inputs import Loader
from gwgbm_gui.analysis.overlaps import Overlaps
from gwgbm_gui.analysis.positions import Positions
from gwgbm_gui.analysis.projections import Projections
from gwgbm_gui.analysis.q_models import gbm_model, gw_models
from gwgbm_gui.analysis.result import DetectorResult, Result, Summary
from gwgbm_gui.analysis.selection import select_background, select_foreground, select_gw
from gwgbm_gui.analysis.settings import RankingSettings, Settings
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.progress import Progress
from gwgbm_gui.ranking import far
from gwgbm_gui.ranking.bayes import joint_statistic, weight
from gwgbm_gui.ranking.live_time import slide_time_before
from gwgbm_gui.ranking.pairing import counterparts
from gwgbm_gui.ranking.slides import Pairs, count_louder
from gwgbm_gui.segments import Segments
from gwgbm_gui.sky.harmonics import phases
from gwgbm_gui.times import utc_strings
from gwgbm_gui.triggers import candidate_id

MAX_PAIRS = 10**12

_CURVE_LAMBDAS = np.logspace(-5, 6, 11 * 40 + 1)
_MAP_NOTICES_SHOWN = 5


@dataclass(frozen=True, eq=False)
class _Background:
    time: Floats
    weight: Floats
    live: Segments
    projections: Projections


def run(loader: Loader, memo: Memo, disk: DiskCache, progress: Progress) -> Result:
    """Rank every candidate."""
    settings = loader.settings
    notices: list[str] = []
    progress.update(0.0, "Reading triggers")
    gw = select_gw(loader, notices, progress.part(0.0, 0.06))
    foreground = select_foreground(loader, notices, progress.part(0.06, 0.09))
    background = select_background(loader, notices, progress.part(0.09, 0.15))
    assert background.live is not None
    pair_count = _pair_count(len(gw.table), len(background.table))

    progress.update(0.15, "Fitting densities")
    q_gw, gw_q = gw_models(loader, gw.table, notices)
    q_gbm = gbm_model(loader, background.table["llr"].to_numpy(), notices)

    gbm_time, llr = (foreground.table[name].to_numpy() for name in ("gps_time", "llr"))
    partner = counterparts(gw.table["gps_time"].to_numpy(), gbm_time, llr, settings.ranking.term)
    gw_rows, gbm_rows = gw.table[partner >= 0], foreground.table.iloc[partner[partner >= 0]]
    notices += _pairing_notices(settings, len(gw.table), len(gw_rows))

    overlaps = Overlaps(list(gw.live), memo, disk)
    label, systematic = settings.gbm.label, settings.gbm.systematic_error
    positions, rows = Positions.of(foreground.source, systematic), gbm_rows.index.to_numpy()
    i_omega, map_notices = overlaps.foreground(gw_rows, positions, rows, progress.part(0.17, 0.25))
    notices += positions.notices(rows, f"{label} counterparts")
    positions, rows = Positions.of(background.source, systematic), background.table.index.to_numpy()
    gw_maps = [path for path in gw.table["skymap"].unique() if path]
    projections = overlaps.background(positions, rows, gw_maps, progress.part(0.25, 0.5))
    notices += positions.notices(rows, f"{label} background triggers")
    notices += _abridged([*map_notices, *projections.notices])

    table = _statistic(
        gw_rows, gbm_rows, gw_q[partner >= 0], q_gbm(gbm_rows["llr"]), i_omega, settings
    )
    slid = _Background(
        background.table["gps_time"].to_numpy(),
        weight(q_gbm(background.table["llr"])),
        background.live,
        projections,
    )
    detectors: dict[str, DetectorResult] = {}
    rates = np.zeros((4, len(table)))
    for ifo, mine in sorted(gw.table.groupby("ifo").indices.items()):
        share = 0.5 + 0.48 * np.array([mine[0], mine[-1] + 1]) / len(gw.table)
        pairs = _pairs(gw.table.iloc[mine], weight(gw_q[mine]), slid)
        own = (table["ifo"] == ifo).to_numpy()
        lambdas = np.r_[_CURVE_LAMBDAS, table["lambda"][own]]
        found, time = _slide(
            ifo, pairs, lambdas, gw.live[ifo], slid, settings.ranking, progress.part(*share)
        )
        curve, found = found[: len(_CURVE_LAMBDAS)], found[len(_CURVE_LAMBDAS) :]
        rates[:, own] = found.n_louder, found.far, found.far_low, found.far_high
        searched = gw.live[ifo] if foreground.live is None else gw.live[ifo] & foreground.live
        estimated = background.estimated or ifo in gw.estimated
        detectors[ifo] = DetectorResult(
            ifo, len(mine), searched.duration, time, estimated, curve, pairs
        )

    progress.update(0.98, "Ranking")
    table = _with_significance(table, rates, detectors)
    order = np.lexsort((table["gw_time"], -table["lambda"], table["far"]))
    table = table.iloc[order].reset_index(drop=True)
    table.insert(0, "rank", np.arange(1, len(table) + 1))
    summary = Summary(
        gw_triggers=len(gw.table),
        without_counterpart=len(gw.table) - len(table),
        candidates=len(table),
        gbm_foreground=len(foreground.table),
        gbm_background=len(background.table),
        gbm_background_live_time=background.live.duration,
        pairs=pair_count,
    )
    progress.update(1.0, "Ranked")
    return Result(
        settings=settings,
        table=table,
        notices=tuple(dict.fromkeys(notices)),
        summary=summary,
        detectors=detectors,
        q_gw=q_gw,
        q_gbm=q_gbm,
        gw_rows=gw_rows.iloc[order].reset_index(drop=True),
        gbm_rows=_with_systematic(gbm_rows.iloc[order].reset_index(drop=True), systematic),
        background=background.table.reset_index(drop=True),
        clustered_rho=gw.clustered_rho,
        stamps=loader.stamps,
    )


def _pair_count(gw: int, background: int) -> int:
    if gw * background > MAX_PAIRS:
        raise InputError(
            f"{gw:,} GW triggers and {background:,} background triggers make {gw * background:.1e} "
            "pairs, above the limit of 10^12. Raise gw.min_rho or shorten the background."
        )
    return gw * background


def _pairing_notices(settings: Settings, triggers: int, candidates: int) -> list[str]:
    notices = []
    if triggers and not candidates:
        notices.append(
            f"No GW trigger has a {settings.gbm.label} counterpart. Check that gbm.foreground "
            "covers the same times, in GPS seconds."
        )
    if settings.gbm.label == "GBM" and settings.ranking.term.width < 60:
        notices.append(
            "The time window is under 60 s. The FAR is right only if the background lists every "
            "trigger that the foreground would; one that holds just the loudest of each 60 s "
            "makes it too small for quiet counterparts."
        )
    return notices


def _abridged(notices: list[str]) -> list[str]:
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


def _pairs(gw: pd.DataFrame, gw_weight: Floats, background: _Background) -> tuple[Pairs, ...]:
    """One detector's triggers against the background: those with closed-form maps, and the rest."""
    times, from_file = gw["gps_time"].to_numpy(), (gw["skymap"] != "").to_numpy()
    gbm, projections = (background.time, background.weight), background.projections
    groups = []
    if (rows := ~from_file).any():
        series = projections.series(gw["ifo"].iloc[0])
        groups.append(Pairs(times[rows], gw_weight[rows], *gbm, series, phases(times[rows])))
    if (rows := from_file).any():
        columns = projections.map_columns(gw["skymap"][rows].tolist())
        groups.append(Pairs(times[rows], gw_weight[rows], *gbm, projections.values, None, columns))
    return tuple(groups)


def _slide(
    ifo: str,
    pairs: tuple[Pairs, ...],
    lambdas: Floats,
    gw_live: Segments,
    background: _Background,
    ranking: RankingSettings,
    progress: Progress,
) -> tuple[far.Rates, float]:
    """The rates at ``lambdas``, and the background time."""
    cuts = far.block_cuts(background.live)
    before = slide_time_before(gw_live, background.live, ranking.slide_step, cuts)
    if before[-1] < 1e-3:
        raise InputError(
            f"No time slide brings the background's live time onto that of {ifo}, so there is no "
            "FAR. Give a longer gbm.background, or a shorter ranking.slide_step."
        )
    blocks = np.searchsorted(background.time, cuts)
    counts = count_louder(pairs, lambdas, blocks, ranking.term, ranking.slide_step, progress)
    return far.false_alarm_rates(lambdas, counts, np.diff(before)), float(before[-1])


def _with_significance(
    table: pd.DataFrame, rates: Floats, detectors: dict[str, DetectorResult]
) -> pd.DataFrame:
    def by_detector(name: str) -> Floats:
        values = {ifo: getattr(each, name) for ifo, each in detectors.items()}
        return np.asarray(table["ifo"].map(values), dtype=float)

    n_louder, rate, low, high = rates
    searched = sum(each.foreground_time for each in detectors.values())
    own_time = by_detector("foreground_time")
    return table.drop(columns="run").assign(
        n_louder=n_louder.astype(np.int64),
        background_time=by_detector("background_time"),
        far=rate,
        utc=utc_strings(table["gw_time"]),
        run=table["run"],
        upper_limit=n_louder == 0,
        far_low=low,
        far_high=high,
        ifar=1 / rate,
        p_value=far.p_value(rate, searched),
        p_value_detector=far.p_value(rate, own_time),
        trials_factor=searched / np.maximum(own_time, 1e-9),
        live_time_estimated=by_detector("live_time_estimated") > 0,
    )


def _with_systematic(rows: pd.DataFrame, systematic: float) -> pd.DataFrame:
    """Views and checks must see the radius that was ranked."""
    if not systematic or "error_radius" not in rows:
        return rows
    radius = rows["error_radius"]
    return rows.assign(statistical_radius=radius, error_radius=np.hypot(radius, systematic))
