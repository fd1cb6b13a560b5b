"""The single-instrument Bayes factors Q = P(x | noise) / P(x | signal), and lambda."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats
from gwgbm_gui.ranking.densities import Density

_DECISIVE = 30
_NEGLIGIBLE = 0.005
_LOG_Q_LIMIT = np.log(1e100)


@dataclass(frozen=True, eq=False)
class FittedQ:
    """The ratio of two densities."""

    noise: Density
    signal: Density

    def __call__(self, x: ArrayLike) -> Floats:
        log_q = self.noise.log(x) - self.signal.log(x)
        return np.asarray(np.exp(np.clip(log_q, -_LOG_Q_LIMIT, _LOG_Q_LIMIT)))


@dataclass(frozen=True, eq=False)
class TabulatedQ:
    """A curve through sorted points: log Q is linear between them and constant beyond."""

    x: Floats
    q: Floats

    def __call__(self, x: ArrayLike) -> Floats:
        return np.asarray(np.exp(np.interp(np.asarray(x, dtype=float), self.x, np.log(self.q))))


@dataclass(frozen=True)
class UnityQ:
    """Q = 1, which says nothing. ``why`` completes the sentence "Q is 1: ..."."""

    why: str

    def __call__(self, x: ArrayLike) -> Floats:
        return np.ones(np.shape(x))


@dataclass(frozen=True)
class StatedQ:
    """A catalogue's Q, from each row's probability of being a signal."""

    def __call__(self, x: ArrayLike) -> Floats:
        return np.asarray(1 / np.asarray(x, dtype=float) - 1)


QModel = FittedQ | TabulatedQ | UnityQ | StatedQ


def weight(q: Floats) -> Floats:
    """One side's factor of lambda, since 1 + q_gw + q_gbm + q_gw q_gbm = (1 + q_gw)(1 + q_gbm)."""
    return 1 / (1 + q)


def joint_statistic(i_dt: Floats, i_omega: Floats, q_gw: Floats, q_gbm: Floats) -> Floats:
    """Lambda, the association ranking statistic."""
    return i_dt * i_omega * weight(q_gw) * weight(q_gbm)


def background_weight(model: QModel, x: Floats) -> Floats:
    """The weights of the triggers that a model's noise density was fitted to.

    A lone loud trigger raises that density at its own place, and so weighs less than it would in
    the foreground. That is undone, unless the sample is so large that the triggers behind the
    smallest FARs would gain far less than the error of a sky overlap.
    """
    plain = weight(model(x))
    if not isinstance(model, FittedQ):
        return plain
    held_out = weight(model(x) * model.noise.without_own(x) / np.maximum(model.noise(x), 1e-300))
    heaviest = np.argsort(plain)[-_DECISIVE:]
    return (
        held_out if held_out[heaviest].sum() > (1 + _NEGLIGIBLE) * plain[heaviest].sum() else plain
    )
