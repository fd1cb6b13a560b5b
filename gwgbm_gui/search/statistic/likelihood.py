"""The log-likelihood ratio (LLR) of one time window, for a burst against background alone.

This is the coherent statistic of Blackburn et al. 2015, ApJS 217, 8 (arXiv:1410.0929), evaluated
as the GBM team's public code does (see `gwgbm_gui.search`). Like that code, it leaves out the
paper's term for errors in the response.
Logarithms are natural, and Σ runs over the measurements, each one channel of one detector.

**The model.** A measurement has

    f   the counts observed in the window,
    b   the counts expected from the background,
    v   the variance of the estimate b,
    r   the response: the counts from a source of 1 photon/cm² at 50 to 300 keV.

The response depends on the source's spectral template and direction, together called a hypothesis.
For a source of fluence s, in photons/cm², the f are independent Gaussians with

    mean       b + r s
    variance   V(s) = V0 + r max(s, 0),   where V0 = b + v.

The variance holds the background's Poisson noise, the error of its estimate, and the source's own
Poisson noise. With the excess d = f - b, the log of the likelihood at s over that at 0 is

    L(s) = ½ Σ [ ln(V0 / V(s)) + d² / V0 - (d - r s)² / V(s) ].

**The best fluence.** Newton's method, in `FluenceCurves`, finds the ŝ that maximises L, which may
be negative. Its error is σ = (Σ r² / V(ŝ))^(-1/2), and its significance z = ŝ / σ.

**Marginalising over the fluence** (the amplitude) gives each hypothesis the log-likelihood ratio

    ell = L(ŝ) + ln(2 Φ(z)) + ln((1 - exp(-x)) / x),   where x = z / 2.5,

and Φ is the normal distribution function. The last term is 0 unless ŝ is positive (over 1e-6).
`amplitude_terms` derives the last two terms.

**Marginalising over sky and spectrum,** with equal priors on K templates and P directions:

    LLR = ln( 1 / (K P) × the sum of exp(ell) over the templates and the visible directions ).

P counts the occulted directions too, which contribute nothing to the sum.

The code works on many hypotheses at once. tests/search/plain.py has the same for one at a time.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.search.statistic.fluence_curves import FluenceCurves

NEWTON_STEPS = 3
"""As in the public code, which takes this many whether or not they have converged."""

_PRIOR_KNEE = 2.5
"""The fluence, in units of σ, below which its prior levels off. It is the public code's."""

_LEAST_FLUENCE = 1e-6
"""Photons/cm² at or below which the prior takes its value at zero, as in the public code."""

# A hypothesis is pruned when its rough peak is below _PRUNE_FRACTION of the highest, less
# _PRUNE_MARGIN. The margin leaves it a weight of about exp(-15), and the fraction allows for the
# rough peak's error in a bright burst. In trials the LLR changed by 2e-6 at most.
_PRUNE_FRACTION = 0.9
_PRUNE_MARGIN = 15

_HYPOTHESES_AT_ONCE = 1024  # Few enough for the processor's cache, and enough to share the GIL.


@dataclass(frozen=True, eq=False)
class Counts:
    """The data of one window or of many, in three arrays of one shape.

    The last axis is the measurement, or the last two are the detector and channel. If there are
    many windows, they are the first axis.

    Attributes:
        observed: f, the counts in the window.
        background: b, the counts expected from the background.
        background_variance: v, the variance of that estimate.
    """

    observed: Floats
    background: Floats
    background_variance: Floats

    def apply(self, function: Callable[[Floats], Floats]) -> "Counts":
        """Return the result of one function on each of the three arrays."""
        return Counts(
            function(self.observed), function(self.background), function(self.background_variance)
        )

    def __getitem__(self, rows: int | slice | Ints) -> "Counts":
        return self.apply(lambda values: values[rows])


@dataclass(frozen=True, eq=False)
class Fit:
    """The fit of every hypothesis to one window, as (template, direction) arrays.

    Attributes:
        ell: the log-likelihood ratio marginalised over fluence, or -inf where not fitted.
        fluence: ŝ in photons/cm² at 50 to 300 keV, or NaN where not fitted.
        sigma: its error σ, likewise.
    """

    ell: Floats
    fluence: Floats
    sigma: Floats

    @cached_property
    def _relative_likelihood(self) -> Floats:
        """exp(ell) over its largest value, which cannot overflow."""
        return np.asarray(np.exp(self.ell - self.ell.max()))

    @property
    def llr(self) -> float:
        """The log of the mean of exp(ell) over all hypotheses, the occulted ones included."""
        return float(self.ell.max() + np.log(self._relative_likelihood.mean()))

    @property
    def template(self) -> int:
        """The likeliest template, marginalised over the sky."""
        return int(self._relative_likelihood.sum(axis=1).argmax())

    @property
    def direction(self) -> int:
        """The likeliest direction, marginalised over the templates."""
        return int(self._relative_likelihood.sum(axis=0).argmax())

    @property
    def best_hypothesis(self) -> tuple[int, int]:
        """The (template, direction) of the largest ``ell``, which need not be the two above."""
        template, direction = np.unravel_index(self.ell.argmax(), self.ell.shape)
        return int(template), int(direction)


def fit(
    counts: Counts,
    response: Floats,
    visible: Bools,
    *,
    prune: bool = True,
    steps: int = NEWTON_STEPS,
) -> Fit:
    """Return the fit of every template, in every visible direction, to one window.

    Newton's method starts from the weighted least-squares fluence Σ(r d / V) / Σ(r² / V). Since s
    is not yet known, the variance is at first V = max(b, f) + v. A negative b is taken as 0, and a
    measurement with V0 = 0 is left out.

    Args:
        counts: by measurement.
        response: r, by template, direction and measurement. Sums over the measurements are done in
            its precision.
        visible: by direction.
        prune: whether to skip the hypotheses that are too unlikely to matter to the LLR.
        steps: of Newton's method, at least one.
    """
    background = np.maximum(counts.background, 0)
    noise_variance = background + counts.background_variance
    used = noise_variance > 0

    def of_used(values: Floats) -> Floats:
        return values[used].astype(response.dtype)

    excess = of_used(counts.observed - background)
    noise_variance = of_used(noise_variance)
    variance = of_used(np.maximum(background, counts.observed) + counts.background_variance)
    r = response.reshape(-1, len(used))  # By hypothesis and measurement.
    if not used.all():
        r = r[:, used]

    projection = r @ (excess / variance)
    norm = np.square(r) @ (1 / variance)
    shape = response.shape[:2]
    fitted = np.broadcast_to(visible, shape).ravel() & (norm > 0)
    if prune:
        # The peak of L over s ≥ 0, if V did not depend on s.
        rough_peak = np.maximum(projection, 0) ** 2 / (2 * np.where(fitted, norm, np.inf))
        fitted &= rough_peak >= _PRUNE_FRACTION * rough_peak.max() - _PRUNE_MARGIN

    ell = np.full(len(r), -np.inf)
    fluence = np.full(len(r), np.nan)
    sigma = np.full(len(r), np.nan)
    rows = np.flatnonzero(fitted)
    for first in range(0, len(rows), _HYPOTHESES_AT_ONCE):
        some = rows[first : first + _HYPOTHESES_AT_ONCE]
        curves = FluenceCurves(r.take(some, axis=0), excess, noise_variance)
        fluence[some] = curves.newton(projection[some] / norm[some], variance, steps)
        ell[some], sigma[some] = curves.height_and_sigma(fluence[some])
    ell[rows] += amplitude_terms(fluence[rows] / sigma[rows], fluence[rows] > _LEAST_FLUENCE)
    return Fit(ell.reshape(shape), fluence.reshape(shape), sigma.reshape(shape))


def amplitude_terms(z: Floats, positive: Bools) -> Floats:
    """Return what marginalising over the fluence adds to the peak L(ŝ).

    The prior on s > 0 is proportional to (1 - exp(-s / (2.5 σ))) / s. It is scale-free, as 1 / s,
    for strong signals, and flat for those that noise would hide. Take exp(L) as a Gaussian of
    width σ about ŝ, and the prior as constant at its value at ŝ. The integral over s > 0 is then
    exp(L(ŝ)) times

        2 Φ(z) (1 - exp(-x)) / x,   where x = z / 2.5,

    with the prior normalised so that this factor is 1 at z = 0. Its log is returned.

    Args:
        z: ŝ / σ.
        positive: where ŝ is above zero. Elsewhere the prior takes its value at 0, which makes
            (1 - exp(-x)) / x equal to 1.
    """
    from scipy.special import log_ndtr

    x = np.where(positive, z / _PRIOR_KNEE, 1.0)  # The 1 is not used, and avoids 0 / 0.
    log_prior = np.where(positive, np.log(-np.expm1(-x) / x), 0.0)
    return np.asarray(np.log(2) + log_ndtr(z) + log_prior)
