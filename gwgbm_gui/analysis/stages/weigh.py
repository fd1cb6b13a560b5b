"""Each Q: tabulated if a curve is given, fitted if it can be, or else 1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.settings.schema import Settings
from gwgbm_gui.analysis.stages import traits
from gwgbm_gui.analysis.stages.load import QInputs
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.notices import Notice, Severity, about
from gwgbm_gui.ranking.bayes import (
    FittedQ,
    QModel,
    StatedQ,
    TabulatedQ,
    UnityQ,
    background_weight,
    weight,
)
from gwgbm_gui.ranking.densities import fit_density, log_uniform, power_law
from gwgbm_gui.ranking.likelihood import LikelihoodQ, Traits
from gwgbm_gui.ranking.population import Population
from gwgbm_gui.sky.landmarks import Places
from gwgbm_gui.triggers import STRENGTH, loudness
from gwgbm_gui.units import counted

_INJECTED = "the sample of injected bursts"


Model = QModel | LikelihoodQ


@dataclass(frozen=True, eq=False)
class Weights:
    """The model of each detector and run, and the counterpart's, and what they make of the rows.

    ``q_gw`` is of every GW trigger and ``q_gbm`` of every counterpart, which have ``traits``.
    ``slid`` is the weight of each background trigger.
    """

    gw_models: dict[tuple[str, str], Model]
    q_gw: Floats
    gbm_model: Model
    q_gbm: Floats
    traits: Traits
    slid: Floats
    signals: Population
    notices: tuple[Notice, ...]


def gw_q(model: Model, table: pd.DataFrame) -> Floats:
    """The Q of some GW triggers of one detector and run."""
    if isinstance(model, LikelihoodQ):
        return model.q(traits.gw_traits(table))
    return model(loudness(table, "rho"))


def gbm_q(model: Model, table: pd.DataFrame, places: Places) -> tuple[Floats, Traits]:
    """The Q of some counterparts, and what it rests on."""
    if not isinstance(model, LikelihoodQ):
        return model(loudness(table, "llr")), traits.gbm_traits(table, {})
    classes = traits.gbm_classes(table, places)
    own = traits.gbm_traits(table, {name: classes[name] for name in model.shares})
    return model.q(own), own


def weigh(
    gw: pd.DataFrame,
    sides: tuple[pd.DataFrame, pd.DataFrame],
    places: tuple[Places, Places],
    live_time: float,
    given: QInputs,
    settings: Settings,
) -> Weights:
    """Choose the models. ``sides`` are the counterparts, and the background that is their noise."""
    signals, notices = traits.population_of(given, settings)
    if settings.ranking.method != "likelihood":
        notices = []
    models, q = dict[tuple[str, str], Model](), np.ones(len(gw))
    for (ifo, run), rows in sorted(gw.groupby(["ifo", "run"]).indices.items()):
        own = gw.iloc[rows]
        models[ifo, run], said = (
            _stated("gw.q_curve", given.gw_curve)
            if STRENGTH in gw and settings.ranking.gw_factor != "unity"
            else _gw_model(ifo, run, own, given.gw_curve, signals, settings)
        )
        q[rows] = gw_q(models[ifo, run], own)
        notices += about("gw.q_curve", said, Severity.WARNING)
    model: Model
    background, fits = sides[1], _is_fitted(len(sides[1]), given, settings)
    if settings.ranking.method == "likelihood" and fits and STRENGTH not in background:
        model, slid, lacking = _gbm_likelihood(sides, places, live_time, given, signals, settings)
        notices += lacking
    else:
        llr = loudness(background, "llr")
        model, said = (
            _stated("gbm.q_curve", given.gbm_curve)
            if STRENGTH in background
            else _gbm_model(llr, given, settings)
        )
        slid = background_weight(model, llr)
        notices += about("gbm.q_curve", said, Severity.WARNING)
    return Weights(models, q, model, *gbm_q(model, sides[0], places[0]), slid, signals, (*notices,))


def _gbm_likelihood(
    sides: tuple[pd.DataFrame, pd.DataFrame],
    places: tuple[Places, Places],
    live_time: float,
    given: QInputs,
    signals: Population,
    settings: Settings,
) -> tuple[LikelihoodQ, Floats, list[Notice]]:
    in_front, behind = map(traits.gbm_classes, sides, places)
    names, notices = traits.shared(in_front, behind)
    noise = traits.gbm_traits(sides[1], {name: behind[name] for name in names})
    if given.signal_llr is not None:
        text = (
            "gbm.signal_llr serves only the paper's Λ, as known bursts lack the weak ones that the "
            "likelihood looks for. ranking.signals gives it another population."
        )
        notices.append(Notice("gbm.signal_llr", text))
    model = traits.fit_gbm(noise, places[1], signals, live_time, settings)
    return model, weight(model.q(noise)), notices


def _is_fitted(background: int, given: QInputs, settings: Settings) -> bool:
    return given.gbm_curve is None and background >= settings.ranking.min_fit_count


def lacks_signals(background: int, given: QInputs, settings: Settings) -> bool:
    """Whether the paper's Q will be fitted to so many triggers, with no signals given."""
    fitted = _is_fitted(background, given, settings) and settings.ranking.method == "paper"
    return fitted and given.signal_llr is None


def _stated(key: str, curve: pd.DataFrame | None) -> tuple[QModel, list[str]]:
    text = f"{key} is not used, as a catalogue's rows carry their own weights."
    return StatedQ(), [text] * (curve is not None)


def _gw_model(
    ifo: str,
    run: str,
    table: pd.DataFrame,
    curve: pd.DataFrame | None,
    signals: Population,
    settings: Settings,
) -> tuple[Model, list[str]]:
    gw, ranking, rho = settings.gw, settings.ranking, table["rho"].to_numpy(float)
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
    if ranking.method == "likelihood":
        return traits.fit_gw(traits.gw_traits(table), signals, settings), []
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
