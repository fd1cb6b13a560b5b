"""Each Q: tabulated if a curve is given, fitted if it can be, or else 1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.settings.schema import Settings
from gwgbm_gui.analysis.stages.load import QInputs
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.notices import Notice, Severity, about
from gwgbm_gui.ranking.bayes import FittedQ, QModel, StatedQ, TabulatedQ, UnityQ
from gwgbm_gui.ranking.densities import fit_density, log_uniform, power_law
from gwgbm_gui.triggers import STRENGTH, loudness
from gwgbm_gui.units import counted

_INJECTED = "the sample of injected bursts"


@dataclass(frozen=True, eq=False)
class Weights:
    """The model of each detector and run, every GW trigger's Q, and the counterpart's model."""

    gw_models: dict[tuple[str, str], QModel]
    q_gw: Floats
    gbm_model: QModel
    notices: tuple[Notice, ...]


def weigh(
    gw: pd.DataFrame, background: pd.DataFrame, given: QInputs, settings: Settings
) -> Weights:
    """Choose the models. The background is the counterpart's noise."""
    models, notices = {}, []
    q, rho = np.ones(len(gw)), loudness(gw, "rho")
    for (ifo, run), rows in sorted(gw.groupby(["ifo", "run"]).indices.items()):
        models[ifo, run], said = (
            _stated("gw.q_curve", given.gw_curve)
            if STRENGTH in gw and settings.ranking.gw_factor != "unity"
            else _gw_model(ifo, run, rho[rows], given.gw_curve, settings)
        )
        q[rows] = models[ifo, run](rho[rows])
        notices += about("gw.q_curve", said, Severity.WARNING)
    model, said = (
        _stated("gbm.q_curve", given.gbm_curve)
        if STRENGTH in background
        else _gbm_model(loudness(background, "llr"), given, settings)
    )
    return Weights(models, q, model, (*notices, *about("gbm.q_curve", said, Severity.WARNING)))


def lacks_signals(background: int, given: QInputs, settings: Settings) -> bool:
    """Whether the counterpart's Q will be fitted to so many triggers, with no signals given."""
    fitted = given.gbm_curve is None and background >= settings.ranking.min_fit_count
    return fitted and given.signal_llr is None


def _stated(key: str, curve: pd.DataFrame | None) -> tuple[QModel, list[str]]:
    text = f"{key} is not used, as a catalogue's rows carry their own weights."
    return StatedQ(), [text] * (curve is not None)


def _gw_model(
    ifo: str, run: str, rho: Floats, curve: pd.DataFrame | None, settings: Settings
) -> tuple[QModel, list[str]]:
    gw, ranking = settings.gw, settings.ranking
    if ranking.gw_factor == "unity":
        return UnityQ('gw_factor is "unity"'), []
    if curve is not None:
        for key in ((ifo, run), (ifo, ""), ("", run), ("", "")):
            rows = curve[(curve["ifo"] == key[0]) & (curve["run"].str.upper() == key[1].upper())]
            if len(rows):
                return _tabulated(rows), []
        raise InputError(
            f"gw.q_curve has no rows for {ifo} in run {run}. Add some, or rows with no ifo and run."
        )
    if len(rho) < ranking.min_fit_count:
        why = _too_few(len(rho), ranking.min_fit_count)
        return UnityQ(why), [f"q_gw is 1 for {ifo} in run {run}: {why}."]
    adaptive = ranking.density == "adaptive"
    noise = fit_density(rho, gw.min_rho, gw.noise_fit_max, gw.tail_index, adaptive=adaptive)
    return FittedQ(noise, power_law(gw.min_rho, gw.tail_index)), []


def _gbm_model(noise_llr: Floats, given: QInputs, settings: Settings) -> tuple[QModel, list[str]]:
    gbm, ranking = settings.gbm, settings.ranking
    if given.gbm_curve is not None:
        return _tabulated(given.gbm_curve), []
    if len(noise_llr) < ranking.min_fit_count:
        why = _too_few(len(noise_llr), ranking.min_fit_count)
        return UnityQ(why), [f"q_gbm is 1: the background has {why}."]
    low, tail, adaptive = gbm.min_llr, gbm.tail_index, ranking.density == "adaptive"
    noise = fit_density(noise_llr, low, gbm.noise_fit_max, tail, adaptive=adaptive)
    why = "there is no gbm.signal_llr"
    for name, signals in (("gbm.signal_llr", given.signal_llr), (_INJECTED, given.injected_llr)):
        if signals is not None:
            sample = signals[signals >= low]
            if len(sample) >= ranking.min_fit_count:
                signal = fit_density(
                    sample, low, gbm.signal_fit_max, tail, adaptive=adaptive or name == _INJECTED
                )
                text = f"Signals in q_gbm are {len(sample):,} simulated bursts in the real photons."
                return FittedQ(noise, signal), [text] * (name == _INJECTED)
            why = f"{name} has {_too_few(len(sample), ranking.min_fit_count)}"
    notice = f"Signals are taken as uniform in log {gbm.statistic_label}: {why}."
    return FittedQ(noise, log_uniform(low, gbm.signal_fit_max, tail)), [notice]


def _tabulated(rows: pd.DataFrame) -> TabulatedQ:
    rows = rows.sort_values("x")
    return TabulatedQ(rows["x"].to_numpy(float), rows["q"].to_numpy(float))


def _too_few(count: int, needed: int) -> str:
    return f"{counted(count, 'trigger')}, too few to fit (under {needed})"
