"""Choosing each Q: tabulated if a curve is given, fitted if there is enough to fit, else 1."""

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.stages.load import Loader
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.ranking.bayes import FittedQ, QModel, TabulatedQ, UnityQ
from gwgbm_gui.ranking.densities import fit_density, log_uniform, power_law
from gwgbm_gui.units import counted

GwModels = dict[tuple[str, str], QModel]


def gw_models(loader: Loader, table: pd.DataFrame) -> tuple[GwModels, Floats]:
    """The model of each detector and run, and every trigger's ``q_gw``."""
    models: GwModels = {}
    q, rho = np.ones(len(table)), table["rho"].to_numpy()
    for (ifo, run), rows in sorted(table.groupby(["ifo", "run"]).indices.items()):
        models[ifo, run] = _gw_model(loader, ifo, run, rho[rows])
        q[rows] = models[ifo, run](rho[rows])
    return models, q


def _gw_model(loader: Loader, ifo: str, run: str, rho: Floats) -> QModel:
    gw, ranking = loader.settings.gw, loader.settings.ranking
    if ranking.gw_factor == "unity":
        return UnityQ('gw_factor is "unity"')
    if (curve := loader.q_curve("gw")) is not None:
        for key in ((ifo, run), (ifo, ""), ("", run), ("", "")):
            rows = curve[(curve["ifo"] == key[0]) & (curve["run"].str.upper() == key[1].upper())]
            if len(rows):
                return _tabulated(rows)
        raise InputError(
            f"gw.q_curve has no rows for {ifo} in run {run}. Add some, or rows with no ifo and run."
        )
    if len(rho) < ranking.min_fit_count:
        why = _too_few(len(rho), ranking.min_fit_count)
        loader.notices.append(f"q_gw is 1 for {ifo} in run {run}: {why}.")
        return UnityQ(why)
    adaptive = ranking.density == "adaptive"
    noise = fit_density(rho, gw.min_rho, gw.noise_fit_max, gw.tail_index, adaptive=adaptive)
    return FittedQ(noise, power_law(gw.min_rho, gw.tail_index))


def gbm_model(loader: Loader, background_llr: Floats) -> QModel:
    """The counterpart's model, with the background as its noise."""
    gbm, ranking = loader.settings.gbm, loader.settings.ranking
    sample = loader.signal_sample()
    if (curve := loader.q_curve("gbm")) is not None:
        return _tabulated(curve)
    if len(background_llr) < ranking.min_fit_count:
        why = _too_few(len(background_llr), ranking.min_fit_count)
        loader.notices.append(f"q_gbm is 1: the background has {why}.")
        return UnityQ(why)
    low, tail, adaptive = gbm.min_llr, gbm.tail_index, ranking.density == "adaptive"
    noise = fit_density(background_llr, low, gbm.noise_fit_max, tail, adaptive=adaptive)
    why = "there is no gbm.signal_llr"
    if sample is not None:
        sample = sample[sample >= low]
        if len(sample) >= ranking.min_fit_count:
            signal = fit_density(sample, low, gbm.signal_fit_max, tail, adaptive=adaptive)
            return FittedQ(noise, signal)
        why = f"gbm.signal_llr has {_too_few(len(sample), ranking.min_fit_count)}"
    loader.notices.append(f"Signals are taken as uniform in log {gbm.statistic_label}: {why}.")
    return FittedQ(noise, log_uniform(low, gbm.signal_fit_max, tail))


def _tabulated(rows: pd.DataFrame) -> TabulatedQ:
    rows = rows.sort_values("x")
    return TabulatedQ(rows["x"].to_numpy(float), rows["q"].to_numpy(float))


def _too_few(count: int, needed: int) -> str:
    return f"{counted(count, 'trigger')}, too few to fit (under {needed})"
