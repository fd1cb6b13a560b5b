"""The single-instrument Bayes factors Q = P(x | noise) / P(x | signal), and lambda."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats
from gwgbm_gui.ranking.densities import Density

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


QModel = FittedQ | TabulatedQ | UnityQ


def weight(q: Floats) -> Floats:
    """One side's factor of lambda, since 1 + q_gw + q_gbm + q_gw q_gbm = (1 + q_gw)(1 + q_gbm)."""
    return 1 / (1 + q)


def joint_statistic(i_dt: Floats, i_omega: Floats, q_gw: Floats, q_gbm: Floats) -> Floats:
    """Lambda, the association ranking statistic."""
    return i_dt * i_omega * weight(q_gw) * weight(q_gbm)
