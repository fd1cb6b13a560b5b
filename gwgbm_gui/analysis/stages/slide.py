"""The last stage: each detector's time slides, and the FARs and p-values that they give."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.result import DetectorResult
from gwgbm_gui.analysis.settings.schema import RankingSettings
from gwgbm_gui.analysis.stages.projections import Projections
from gwgbm_gui.analysis.stages.select import GwSelection
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.progress import Progress
from gwgbm_gui.ranking import far
from gwgbm_gui.ranking.live_time import foreground_time, slide_time_before
from gwgbm_gui.ranking.slides import Pairs, count_louder
from gwgbm_gui.segments import Segments
from gwgbm_gui.sky.harmonics import phases
from gwgbm_gui.times import utc_strings

_CURVE_LAMBDAS = np.logspace(-5, 6, 11 * 40 + 1)


@dataclass(frozen=True, eq=False)
class Background:
    """The GBM triggers that are slid, in time order, with their live time."""

    time: Floats
    weight: Floats
    live: Segments
    live_time_estimated: bool
    projections: Projections


def with_significance(
    table: pd.DataFrame,
    gw: GwSelection,
    gw_weight: Floats,
    background: Background,
    searched: Segments | None,
    ranking: RankingSettings,
    progress: Progress,
) -> tuple[pd.DataFrame, dict[str, DetectorResult]]:
    """The candidates with their FAR columns added, and each detector's search.

    ``searched`` is the counterpart's foreground live time, if known.
    """
    detectors: dict[str, DetectorResult] = {}
    rates = np.zeros((4, len(table)))
    for ifo, rows in sorted(gw.table.groupby("ifo").indices.items()):
        triggers, own = gw.table.iloc[rows], (table["ifo"] == ifo).to_numpy()
        pairs = _pairs(triggers, gw_weight[rows], background)
        lambdas = np.r_[_CURVE_LAMBDAS, table["lambda"][own]]
        part = progress.part(rows[0] / len(gw.table), (rows[-1] + 1) / len(gw.table))
        found, time = _slide(ifo, pairs, lambdas, gw.live[ifo], background, ranking, part)
        curve, found = found[: len(_CURVE_LAMBDAS)], found[len(_CURVE_LAMBDAS) :]
        rates[:, own] = found.n_louder, found.far, found.far_low, found.far_high
        detectors[ifo] = DetectorResult(
            ifo=ifo,
            triggers=len(rows),
            foreground_time=foreground_time(
                gw.live[ifo], triggers["gps_time"].to_numpy(), searched
            ),
            background_time=time,
            live_time_estimated=background.live_time_estimated or ifo in gw.estimated,
            curve=curve,
            pairs=pairs,
        )
    return _with_columns(table, rates, detectors), detectors


def _pairs(gw: pd.DataFrame, gw_weight: Floats, background: Background) -> tuple[Pairs, ...]:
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
    background: Background,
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


def _with_columns(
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
