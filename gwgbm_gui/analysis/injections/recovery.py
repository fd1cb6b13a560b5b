"""Ranking simulated signals against the real background, each as if it were the only one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.injections.drawing import draw_signals
from gwgbm_gui.analysis.injections.efficiency import Injections
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.robustness import other_method
from gwgbm_gui.analysis.stages.sky.positions import Positions
from gwgbm_gui.analysis.stages.slide import DetectorResult
from gwgbm_gui.analysis.stages.weigh import gbm_q, gw_q
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.parallel import chunks, in_threads
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.ranking.bayes import UnityQ, joint_statistic, weight
from gwgbm_gui.ranking.slides import Pairs, count_louder
from gwgbm_gui.ranking.time_term import TimeTerm
from gwgbm_gui.sky import harmonics
from gwgbm_gui.triggers import STRENGTH

DEFAULT_COUNT = 10_000

_MOST = 1_000_000
_OWN_TIMES = 48


def inject(
    analysis: Analysis,
    result: Result,
    count: int = DEFAULT_COUNT,
    seed: int = 0,
    progress: Progress = SILENT,
    other: Result | None = None,
) -> Injections:
    """Simulate joint signals, and give each its FAR under both methods. Nothing is stored.

    ``other`` is the ranking under the other method, if that is at hand.
    """
    _check(result, count)
    settings = replace(result.settings, ranking=other_method(result.settings.ranking))
    other = other or analysis.with_settings(settings).rank(progress.part(0.0, 0.3))
    progress.update(0.3, "Simulating signals")
    table, listed = draw_signals(result, count, seed)
    positions = Positions.of(table, settings.gbm.systematic_error)
    table["i_omega"] = _overlaps(table, positions)
    ranked = {
        each.settings.ranking.method: _ranked(table, positions, each, progress.part(*span))
        for each, span in ((result, (0.4, 0.7)), (other, (0.7, 1.0)))
    }
    fars = {f"far_{method}": ranked[method]["far"] for method in sorted(ranked, reverse=True)}
    table = table.assign(**ranked[result.settings.ranking.method], **fars, simulated=True)
    return Injections(table, listed, seed, result, other)


def _check(result: Result, count: int) -> None:
    if not 0 < count <= _MOST:
        raise InputError(f"The count of injections must be from 1 to {_MOST:,}, not {count}.")
    if STRENGTH in result.gw_rows or STRENGTH in result.background:
        raise InputError(
            "Injections need triggers with a rho and an LLR. A catalogue's rows carry their own "
            "weights, and nothing says what it would have made of a simulated signal."
        )
    if not len(result.background) or not any(d.foreground_time for d in result.detectors.values()):
        raise InputError("Injections need GW triggers in a searched live time, and a background.")


def _overlaps(table: pd.DataFrame, positions: Positions) -> Floats:
    i_omega, time = np.ones(len(table)), table["gw_time"].to_numpy()
    placed = table[positions.has_position].groupby("ifo").groups
    jobs = [
        (ifo, rows[part].to_numpy())
        for ifo, rows in placed.items()
        for part in chunks(len(rows), 256)
    ]
    done = in_threads(
        lambda job: harmonics.antenna_overlaps(job[0], time[job[1]], positions.fishers(job[1])),
        jobs,
    )
    for (_, rows), values in zip(jobs, done, strict=True):
        i_omega[rows] = values
    return i_omega


def _ranked(
    table: pd.DataFrame, positions: Positions, result: Result, progress: Progress
) -> dict[str, Floats]:
    gw, gbm = (table.assign(gps_time=table[side]) for side in ("gw_time", "gbm_time"))
    q_gw, term = np.ones(len(table)), result.settings.ranking.term
    for key, rows in table.groupby(["ifo", "run"]).indices.items():
        q_gw[rows] = gw_q(result.q_gw.get(key, UnityQ("")), gw.iloc[rows])
    every, time = np.arange(len(table)), table["gbm_time"].to_numpy()
    places = positions.places(every, time, positions.centres(), positions.sharpness())
    q_gbm, i_dt = gbm_q(result.q_gbm, gbm, places)[0], term(table["dt"])
    lam, far = joint_statistic(i_dt, table["i_omega"].to_numpy(), q_gw, q_gbm), np.empty(len(table))
    groups = table.groupby("ifo").indices
    for place, (ifo, rows) in enumerate(groups.items()):
        own, part = (
            result.detectors[ifo],
            progress.part(place / len(groups), (place + 1) / len(groups)),
        )
        louder = _louder(own.pairs, lam[rows], own, term, part)
        louder += _own_entries(own, lam[rows] / weight(q_gw[rows]), term)
        far[rows] = (louder + 1) / own.background_time
    return {"q_gw": q_gw, "q_gbm": q_gbm, "i_dt": i_dt, "lambda": lam, "far": far}


def _louder(
    pairs: tuple[Pairs, ...], lam: Floats, own: DetectorResult, term: TimeTerm, progress: Progress
) -> Floats:
    everything = np.array([0, len(pairs[0].gbm_time)])
    return np.asarray(
        count_louder(pairs, lam, everything, term, own.slide_step, progress)[0], float
    )


def _own_entries(own: DetectorResult, lam: Floats, term: TimeTerm) -> Floats:
    """A real signal's GW trigger is slid too. This is the mean count of what it would add.

    The times are spread evenly over the sidereal day and over the slides' step.
    """
    turns = np.arange(_OWN_TIMES)
    time = 1e9 + own.slide_step * (
        np.round(turns * 0.618 % 1 * 86164 / own.slide_step) + turns / _OWN_TIMES
    )
    real = own.pairs[0]
    pairs = Pairs(
        time, np.ones(len(time)), real.gbm_time, real.gbm_weight, own.series, harmonics.phases(time)
    )
    return _louder((pairs,), lam, own, term, SILENT) / _OWN_TIMES
