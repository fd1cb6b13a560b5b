"""The ranking statistic Λ, and the single-instrument Bayes factors Q that go into it.

Q = P(x | noise) / P(x | signal) for a trigger's statistic x, which is ``rho`` or the LLR. Each
model of Q below is called with an array of x, and returns an array of that shape.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats
from gwgbm_gui.ranking.densities import Density

_LOG_Q_LIMIT = np.log(1e100)  # Q is never 0 or infinite, and nor is a product of two.

# The fixed curve. A typical noise trigger weighs a fifth, and one twice as loud nine tenths.
_Q_AT_PIVOT = 4.0
_FIXED_INDEX = 5.0
_LEAST_PIVOT = 1.5  # In units of the threshold.

# The ramps of rule 4, in background rows. The paper's background, of some 30,000, is beyond both.
_FIT_TAKES_OVER = (10, 1000)
_RAW_FIT_TAKES_OVER = (10_000, 20_000)

# Leave-one-out weights are used if they raise this many of the heaviest by over this share.
_HEAVIEST_TRIGGERS = 30
_NEGLIGIBLE_GAIN = 0.005


def joint_statistic(i_dt: Floats, i_omega: Floats, q_gw: Floats, q_gbm: Floats) -> Floats:
    """Return Λ, the association ranking statistic of the paper's Eq. (12)::

        Λ = i_dt * i_omega / (1 + q_gw + q_gbm + q_gw * q_gbm)

    But for a constant factor, it is the Bayes factor of a common source against noise or unrelated
    signals, with equal priors on those. The paper derives it in Eqs. (1) to (11), after Ashton
    et al. (2018, ApJ 860, 6), and writes Q_L and Q_G for the two Q.

    Args:
        i_dt: the time term, Eq. (14), from `gwgbm_gui.ranking.time_term.TimeTerm`.
        i_omega: the sky overlap, Eq. (13), which `gwgbm_gui.sky.maps.overlap` defines.
        q_gw, q_gbm: each trigger's Bayes factor of noise against signal.
    """
    return i_dt * i_omega * weight(q_gw) * weight(q_gbm)


def weight(q: Floats) -> Floats:
    """Return 1 / (1 + Q), one trigger's factor of Λ, whose denominator is (1 + q_gw)(1 + q_gbm)."""
    return 1 / (1 + q)


@dataclass(frozen=True, eq=False)
class FittedQ:
    """The ratio of two densities, as in the paper's Section 3."""

    noise: Density
    signal: Density

    def log(self, x: ArrayLike) -> Floats:
        """Return ln Q."""
        return self.noise.log(x) - self.signal.log(x)

    def __call__(self, x: ArrayLike) -> Floats:
        return _from_log(self.log(x))


@dataclass(frozen=True, eq=False)
class TabulatedQ:
    """A curve through sorted points: ln Q is linear in x between them, and constant beyond."""

    x: Floats
    q: Floats

    def __call__(self, x: ArrayLike) -> Floats:
        log_q = np.interp(np.asarray(x, dtype=float), self.x, np.log(self.q))
        return np.asarray(np.exp(log_q))


@dataclass(frozen=True)
class UnityQ:
    """The uninformative Q = 1 of the paper's Appendix B. ``why`` gives the reason, as a clause."""

    why: str

    def __call__(self, x: ArrayLike) -> Floats:
        return np.ones(np.shape(x))


@dataclass(frozen=True)
class StatedQ:
    """A catalogue's Q = (1 - x) / x, where x is each row's probability of being a signal."""

    def __call__(self, x: ArrayLike) -> Floats:
        return np.asarray(1 / np.asarray(x, dtype=float) - 1)


@dataclass(frozen=True)
class FixedQ:
    """The Q of a background that is too small to fit (rule 4): ``odds`` * 4 (x / ``pivot``)^-5.

    It only has to fall steeply from a typical noise trigger, at ``pivot``. A poor Q costs
    sensitivity, and never makes a FAR wrong.
    """

    pivot: float
    odds: float = 1.0

    @classmethod
    def for_background(cls, noise: Floats, threshold: float, odds: float = 1.0) -> "FixedQ":
        """Return one that pivots on the noise's median, or on 1.5 times the threshold if higher."""
        median = float(np.median(noise)) if len(noise) else 0.0
        return cls(max(_LEAST_PIVOT * threshold, median), odds)

    def log(self, x: ArrayLike) -> Floats:
        """Return ln Q."""
        log_ratio = np.log(np.asarray(x, dtype=float) / self.pivot)
        return np.asarray(np.log(self.odds * _Q_AT_PIVOT) - _FIXED_INDEX * log_ratio)

    def __call__(self, x: ArrayLike) -> Floats:
        return _from_log(self.log(x))


@dataclass(frozen=True, eq=False)
class FallingQ:
    """A fitted Q, made to fall with the statistic while its background is small (rule 4).

    A kernel estimate from few triggers has a bump at each loud one, where a louder burst would
    count for less than noise. With F the fit and m the pivot of the fixed curve::

        B(x) = fixed(x)^(1 - s) * F(x)^s
        M(x) = the least B between m and x for x > m, and the greatest for x < m
        Q(x) = M(x)^(1 - t) * F(x)^t

    s is ``fit_share`` and t is ``raw_share``.
    """

    fixed: FixedQ
    fitted: FittedQ
    fit_share: float
    raw_share: float

    def __call__(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=float)
        log_q = (1 - self.raw_share) * self._log_falling(x) + self.raw_share * self.fitted.log(x)
        return _from_log(log_q)

    def _log_blend(self, x: Floats) -> Floats:
        """Return ln B."""
        return (1 - self.fit_share) * self.fixed.log(x) + self.fit_share * self.fitted.log(x)

    def _log_falling(self, x: Floats) -> Floats:
        """Return ln M. B is a power law between the densities' points, and turns only at them."""
        pivot = self.fixed.pivot
        points = np.unique(np.r_[self.fitted.noise.x, self.fitted.signal.x, pivot])
        upward = points[points >= pivot]
        downward = points[points <= pivot][::-1]
        least = np.minimum.accumulate(self._log_blend(upward))
        greatest = np.maximum.accumulate(self._log_blend(downward))

        # The last of those points on the way from the pivot to each x.
        last_upward = np.maximum(np.searchsorted(upward, x, "right") - 1, 0)
        last_downward = np.maximum(np.searchsorted(-downward, -x, "right") - 1, 0)
        here = self._log_blend(x)
        above = np.minimum(here, least[last_upward])
        below = np.maximum(here, greatest[last_downward])
        return np.where(x >= pivot, above, below)


QModel = FittedQ | TabulatedQ | UnityQ | StatedQ | FixedQ | FallingQ


def fit_share(rows: int) -> float:
    """Return s, the fit's share of ln Q: 0 up to 10 background rows, and 1 from 1,000."""
    return _ramp(rows, *_FIT_TAKES_OVER)


def q_for_background(fixed: FixedQ, fitted: FittedQ, rows: int) -> FittedQ | FallingQ:
    """Return the Q for a background of so many rows. From 20,000 it is the paper's fit itself."""
    raw_share = _ramp(rows, *_RAW_FIT_TAKES_OVER)
    if raw_share == 1:
        return fitted
    return FallingQ(fixed, fitted, fit_share(rows), raw_share)


def background_weight(model: QModel, x: Floats) -> Floats:
    """Return the weights of the triggers ``x`` that a model's noise density was fitted to.

    A lone loud trigger raises that density at its own place, and so weighs less than it would in
    the foreground. Leave-one-out cross-validation undoes that::

        Q_i = Q(x_i) * (noise density at x_i without trigger i / with it)^t

    t is the share of ln Q that the raw fit has (rule 4). The correction is skipped in a sample so
    large that the triggers behind the smallest FARs would gain less than a sky overlap's error.
    """
    q = model(x)
    plain = weight(q)
    if isinstance(model, FallingQ):
        noise = model.fitted.noise
        raw_share = model.raw_share
    elif isinstance(model, FittedQ):
        noise = model.noise
        raw_share = 1.0
    else:
        return plain
    density_ratio = noise.leave_one_out(x) / np.maximum(noise(x), 1e-300)
    corrected = weight(q * density_ratio**raw_share)
    heaviest = np.argsort(plain)[-_HEAVIEST_TRIGGERS:]
    matters = corrected[heaviest].sum() > (1 + _NEGLIGIBLE_GAIN) * plain[heaviest].sum()
    return corrected if matters else plain


def _ramp(rows: int, start: int, end: int) -> float:
    """Return a share that rises from 0 at ``start`` to 1 at ``end``, linearly in ln ``rows``."""
    return float(np.clip(np.log(max(rows, 1) / start) / np.log(end / start), 0.0, 1.0))


def _from_log(log_q: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(log_q, -_LOG_Q_LIMIT, _LOG_Q_LIMIT)))
