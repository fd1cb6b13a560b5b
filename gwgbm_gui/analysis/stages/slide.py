"""Each detector's time slides, and the FARs and p-values that they give."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.settings.schema import RankingSettings
from gwgbm_gui.analysis.stages.select_gw import GwSelection
from gwgbm_gui.analysis.stages.sky.projections import Projections
from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.notices import Notice, Severity
from gwgbm_gui.progress import Progress
from gwgbm_gui.ranking import far
from gwgbm_gui.ranking.live_time import is_aimed, slide_step_for, slide_time_before
from gwgbm_gui.ranking.slides import Pairs, count_louder
from gwgbm_gui.ranking.time_term import TimeTerm
from gwgbm_gui.segments import Segments
from gwgbm_gui.sky.harmonics import phases
from gwgbm_gui.times import utc_strings
from gwgbm_gui.triggers import STRENGTH
from gwgbm_gui.units import counted

_CURVE_LAMBDAS = {"paper": np.logspace(-5, 6, 11 * 40 + 1), "likelihood": np.logspace(-9, 6, 601)}


@dataclass(frozen=True, eq=False)
class Background:
    """The GBM triggers that are slid, in time order, with their live time."""

    time: Floats
    weight: Floats
    live: Segments
    live_time_estimated: bool
    projections: Projections


@dataclass(frozen=True, eq=False)
class DetectorResult:
    """One detector's search. Times are in seconds, and ``curve`` is the FAR on a grid of lambda.

    ``live`` is the time that ``foreground_time`` adds up. ``series`` is the background's
    projection on this detector's closed-form maps.
    """

    ifo: str
    triggers: int
    foreground_time: float
    background_time: float
    live_time_estimated: bool
    curve: far.Rates
    pairs: tuple[Pairs, ...]
    slide_step: float
    live: Segments
    series: Floats


@dataclass(frozen=True, eq=False)
class Significance:
    """The candidates with their FAR columns added, and each detector's search."""

    table: pd.DataFrame
    detectors: dict[str, DetectorResult]
    notices: tuple[Notice, ...]


def slide(
    table: pd.DataFrame,
    gw: GwSelection,
    gw_weight: Floats,
    background: Background,
    searched: Segments | None,
    ranking: RankingSettings,
    progress: Progress,
) -> Significance:
    """Count every slide. ``searched`` is the counterpart's foreground live time, if known."""
    detectors, grid = dict[str, DetectorResult](), _CURVE_LAMBDAS[ranking.method]
    rates, notices, term = np.zeros((4, len(table))), list[Notice](), ranking.term
    for ifo, every in sorted(gw.table.groupby("ifo").indices.items()):
        part = progress.part(every[0] / len(gw.table), (every[-1] + 1) / len(gw.table))
        followed, sampled = _followed(gw.table.iloc[every], gw.live[ifo], searched, term)
        rows, own = every[followed], (table["ifo"] == ifo).to_numpy()
        triggers = gw.table.iloc[rows]
        step = slide_step_for(triggers["gps_time"].to_numpy(), term.width, ranking.slide_step)
        notices += _notices(ifo, len(rows), len(every), step, ranking)
        pairs = _pairs(triggers, gw_weight[rows], background)
        lambdas = np.r_[grid, table["lambda"][own]]
        found, time = _slide(ifo, pairs, lambdas, gw.live[ifo], background, term, step, part)
        curve, found = found[: len(grid)], found[len(grid) :]
        rates[:, own] = found.n_louder, found.far, found.far_low, found.far_high
        detectors[ifo] = DetectorResult(
            ifo=ifo,
            triggers=len(every),
            foreground_time=sampled.duration,
            background_time=time,
            live_time_estimated=background.live_time_estimated or ifo in gw.estimated,
            curve=curve,
            pairs=pairs,
            slide_step=step,
            live=sampled,
            series=background.projections.series(ifo),
        )
    table = _with_columns(table, rates, detectors, sparse=STRENGTH in gw.table)
    return Significance(table, detectors, tuple(notices))


def _followed(
    gw: pd.DataFrame, live: Segments, searched: Segments | None, term: TimeTerm
) -> tuple[Bools, Segments]:
    """The GW triggers to slide, and the time by which a FAR gives the candidates due to noise.

    A search that was aimed at some triggers, often the loudest, is no sample of the live time.
    Only those triggers could have become candidates, and they came from all of it.
    """
    times, everything = gw["gps_time"].to_numpy(), np.ones(len(gw), bool)
    if searched is None:
        return everything, live
    if is_aimed(live, times, gw["rho"].to_numpy(), searched):
        reached = searched.time_before(times + term.high) > searched.time_before(times + term.low)
        if reached.any():
            return reached, live
    return everything, live & searched


def _notices(
    ifo: str, slid: int, count: int, step: float, ranking: RankingSettings
) -> list[Notice]:
    notices = []
    if slid < count:
        text = (
            f"The foreground was searched around {slid:,} of {counted(count, f'{ifo} trigger')}. "
            f"Only those are slid, so a FAR is that of this follow-up in all of its live time."
        )
        notices.append(Notice("gbm.foreground", text, Severity.FAR))
    if step != ranking.slide_step:
        text = (
            f"{ifo} is slid in steps of {step:.3g} s. With so few triggers and so narrow a window, "
            f"steps of {ranking.slide_step:g} s would pass most of the background by."
        )
        notices.append(Notice("ranking.slide_step", text))
    return notices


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
    term: TimeTerm,
    step: float,
    progress: Progress,
) -> tuple[far.Rates, float]:
    """The rates at ``lambdas``, and the background time."""
    cuts = far.block_cuts(background.live)
    before = slide_time_before(gw_live, background.live, step, cuts)
    if before[-1] < 1e-3:
        raise InputError(
            f"No time slide brings the background's live time onto that of {ifo}, so there is no "
            "FAR. Give a longer gbm.background, or a shorter ranking.slide_step."
        )
    blocks = np.searchsorted(background.time, cuts)
    counts = count_louder(pairs, lambdas, blocks, term, step, progress)
    return far.false_alarm_rates(lambdas, counts, np.diff(before)), float(before[-1])


def _with_columns(
    table: pd.DataFrame, rates: Floats, detectors: dict[str, DetectorResult], sparse: bool
) -> pd.DataFrame:
    """A ``sparse`` network has so few pairs at all that it is only part of a trial at most FARs."""

    def by_detector(name: str) -> Floats:
        values = {ifo: getattr(each, name) for ifo, each in detectors.items()}
        return np.asarray(table["ifo"].map(values), dtype=float)

    n_louder, rate, low, high = rates
    searched = np.zeros(len(table))
    for ifo, each in detectors.items():
        capped = sparse & (table["ifo"] != ifo).to_numpy()
        searched += each.foreground_time * np.where(
            capped, np.minimum(each.curve.far[0] / rate, 1), 1
        )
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
