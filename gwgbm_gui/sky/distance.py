"""The luminosity distance of a merger, from the distance layers of its sky map.

In each direction, the distance r in Mpc has the density of Singer et al. (2016, ApJL 829, L15)::

    p(r) = DISTNORM r² Normal(r; DISTMU, DISTSIGMA),   for r > 0

DISTMU is therefore not the mean. It can be negative, and is infinite where there is no distance.
The marginal distance is the mixture of all directions', each weighted by its probability.

All that is needed follows from one family of integrals, where φ is the unit normal density::

    I_n(z) = integral from 0 to ∞ of xⁿ φ(x - z) dx

with x = r / DISTSIGMA and z = DISTMU / DISTSIGMA.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.sky.maps import SkyMap

_LEAST_COVERAGE = 0.5
"""If less of the probability than this is in directions with a distance, there is none."""

_NEGLIGIBLE = 1e-12  # Directions that together hold less probability than this are left out.
_BRACKET_RATIO = 1.2  # Between the distances that are tried until two enclose a quantile.
_LOWEST_FORWARD_Z = -5.0  # Here the forward recurrence still keeps ten digits.
_FRACTION_DEPTH = 40  # Below that z, the continued fraction has converged after so many terms.
_Z_RANGE = (-1e3, 1e4)  # Covers ratios of the mean to the standard deviation from √3 to 10,000.


@dataclass(frozen=True, eq=False)
class Distance:
    """A distribution of luminosity distance, in Mpc.

    Attributes:
        mean, std: its mean and standard deviation.
        coverage: the probability in the directions that have a distance, over which it is taken.
        weights, mu, sigma: the terms of the mixture. The weights add up to 1.
    """

    mean: float
    std: float
    coverage: float
    weights: Floats
    mu: Floats
    sigma: Floats

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Distance:
        """Return the p(r) of one direction that has this mean and standard deviation.

        None is broader than mean / √3. For a broader one, the quantiles are those of the broadest.
        """
        from scipy.optimize import brentq

        def excess_width(z: float) -> float:
            first, second = _moments(np.array([z]))
            return float(second[0] / first[0] ** 2 - 1 - (std / mean) ** 2)

        low, high = _Z_RANGE
        if excess_width(low) <= 0:
            z = low
        elif excess_width(high) >= 0:
            z = high
        else:
            z = brentq(excess_width, low, high)
        first, _ = _moments(np.array([z]))
        sigma = mean / first
        return cls(mean, std, coverage=1.0, weights=np.ones(1), mu=z * sigma, sigma=sigma)

    @cached_property
    def median(self) -> float:
        return self.quantile(0.5)

    def quantile(self, probability: float) -> float:
        """Return the distance within which the source lies with a probability, between 0 and 1."""
        from scipy.optimize import brentq
        from scipy.special import ndtri

        if not 0 < probability < 1:
            raise ValueError(f"{probability} is not between 0 and 1")

        @cache
        def excess(distance: float) -> float:
            return self.probability_within(distance) - probability

        # A large map makes each try slow, so they start at a Gaussian's answer.
        near = far = max(self.mean + float(ndtri(probability)) * self.std, self.std)
        while excess(near) > 0:
            far = near
            near /= _BRACKET_RATIO
        while excess(far) < 0:
            near = far
            far *= _BRACKET_RATIO
        return float(brentq(excess, near, far, rtol=1e-10))

    def probability_within(self, distance: float) -> float:
        """Return the cumulative probability at a distance.

        With t = distance / DISTSIGMA, a direction's probability beyond it is::

            (t² I_0(z - t) + 2 t I_1(z - t) + I_2(z - t)) / I_2(z)
        """
        from scipy.special import log_ndtr

        t = distance / self.sigma
        shifted = self.mu / self.sigma - t
        first, second, _, _ = _ratios(shifted)
        log_beyond = log_ndtr(shifted) + np.log(t**2 + 2 * t * first + first * second)
        return float(1 - self.weights @ np.exp(log_beyond - self._log_normalisation))

    @cached_property
    def _log_normalisation(self) -> Floats:
        """ln I_2(z)."""
        from scipy.special import log_ndtr

        z = self.mu / self.sigma
        first, second, _, _ = _ratios(z)
        return np.asarray(log_ndtr(z) + np.log(first * second))


@dataclass(frozen=True, eq=False)
class DistanceLayers:
    """DISTMU, DISTSIGMA and DISTNORM over the whole sky, as step functions like a `SkyMap`.

    Attributes:
        edges: the bounds of the steps, in NESTED pixels of the finest order.
        mu, sigma, norm: in Mpc, Mpc and Mpc⁻². They are ∞, 1 and 0 where there is no distance.
    """

    edges: Ints
    mu: Floats
    sigma: Floats
    norm: Floats

    @classmethod
    def of(cls, edges: Ints, mu: Floats, sigma: Floats, norm: Floats) -> DistanceLayers:
        """Return the layers of cells that tile the sky, with equal neighbours joined.

        A flat map is mostly copies of coarser pixels, so that leaves far fewer steps.
        """
        known = np.isfinite(mu) & np.isfinite(sigma) & (sigma > 0)
        mu = np.where(known, mu, np.inf)
        sigma = np.where(known, sigma, 1.0)
        norm = np.where(known, norm, 0.0)
        differs = (mu[1:] != mu[:-1]) | (sigma[1:] != sigma[:-1])
        starts = np.flatnonzero(np.append(True, differs))
        return cls(np.append(edges[starts], edges[-1]), mu[starts], sigma[starts], norm[starts])

    def marginal(self, sky: SkyMap) -> Distance | None:
        """Return the distance of a source whose position is distributed as ``sky``.

        That is the GW map itself or, for a counterpart, the joint map. It is None if that lies
        mostly in directions with no distance.
        """
        probability = sky.probability_between(self.edges[:-1], self.edges[1:])
        used = np.isfinite(self.mu) & (probability > _NEGLIGIBLE / len(probability))
        coverage = float(probability[used].sum())
        if coverage < _LEAST_COVERAGE:
            return None
        weights = probability[used] / coverage
        mu = self.mu[used]
        sigma = self.sigma[used]
        first, second = _moments(mu / sigma)
        mean = float(weights @ (sigma * first))
        mean_square = float(weights @ (sigma**2 * second))
        std = math.sqrt(max(mean_square - mean**2, 0.0))
        return Distance(mean, std, min(coverage, 1.0), weights, mu, sigma)


def _moments(z: Floats) -> tuple[Floats, Floats]:
    """Return the means of x and of x² in each direction: I_3 / I_2 and I_4 / I_2."""
    _, _, third, fourth = _ratios(z)
    return third, third * fourth


def _ratios(z: Floats) -> Floats:
    """Return R_n = I_n(z) / I_(n-1)(z) for n from 1 to 4, with the shape (4, len(z)).

    Integration by parts gives R_1 = z + φ(z) / Φ(z), and R_(n+1) = z + n / R_n. For very negative z
    those sums cancel, so the recurrence is run backwards there: R_n = n / (R_(n+1) - z).
    """
    from scipy.special import ndtr

    ratios = np.empty((4, len(z)))
    high = np.maximum(z, _LOWEST_FORWARD_Z)
    ratios[0] = high + np.exp(-(high**2) / 2) / math.sqrt(2 * math.pi) / ndtr(high)
    for n in range(1, len(ratios)):
        ratios[n] = high + n / ratios[n - 1]

    backward = np.flatnonzero(z < _LOWEST_FORWARD_Z)
    low = z[backward]
    ratio = np.zeros(len(low))
    for n in range(_FRACTION_DEPTH, 0, -1):
        ratio = n / (ratio - low)
        if n <= len(ratios):
            ratios[n - 1, backward] = ratio
    return ratios
