"""The log-likelihood ratio L(s) of many hypotheses, and Newton's method for its peak.

The letters are those of `likelihood`. With x = r / V0 and s⁺ = max(s, 0), the variance is
V(s) = V0 (1 + x s⁺). A sum over the measurements is a matrix product with a vector of weights,
which is the quickest thing that NumPy can do with the arrays.
"""

import numpy as np

from gwgbm_gui.arrays import Floats


class FluenceCurves:
    """L(s) of some hypotheses in one window. Each has its own fluence s.

    Args:
        response: r, by hypothesis and measurement. All sums are done in its precision.
        excess: d, by measurement.
        noise_variance: V0, by measurement.
    """

    def __init__(self, response: Floats, excess: Floats, noise_variance: Floats) -> None:
        self._r = response
        self._d = excess
        self._v0 = noise_variance
        self._x = response / noise_variance
        self._ones = np.ones_like(excess)
        self._total_r = response @ self._ones

    def newton(self, start: Floats, start_variance: Floats, steps: int) -> Floats:
        """Return the fluences after one or more steps s → s - L'(s) / L''(s).

        Where s ≤ 0, V does not depend on s. So L is a parabola, and a step lands on its peak, the
        weighted least-squares fluence Σ(r d / V) / Σ(r² / V).

        Args:
            start: the least-squares fluences for ``start_variance``.
            start_variance: the V of the first step, by measurement. The later ones have V(s).
        """
        s = np.where(start > 0, self._first_step(start, start_variance), start)
        least_squares = (self._x @ self._d) / (np.square(self._x) @ self._v0)
        for _ in range(steps - 1):
            s = np.where(s > 0, self._later_step(np.maximum(s, 0)), least_squares)
        return s

    def _first_step(self, s: Floats, variance: Floats) -> Floats:
        w = self._r / variance
        q = w * -s[:, None]
        q += 1 + self._d / variance
        q *= q
        q *= w  # Now r q² / V.
        return self._step(s, w, q, variance)

    def _later_step(self, s: Floats) -> Floats:
        """With V = V(s), q is (d + V0) / V. So r q² = (w V0 / V) (d + V0)² / V0."""
        growth = self._x * s[:, None]
        growth += 1  # Now V / V0.
        w = self._x / growth
        terms = np.divide(w, growth, out=growth)
        return self._step(s, w, terms, (self._d + self._v0) ** 2 / self._v0)

    def _step(self, s: Floats, w: Floats, terms: Floats, weights: Floats) -> Floats:
        """Return s - L' / L'' for s > 0. With w = r / V and q = 1 + (d - r s) / V,

            L'  = ½ Σ (r q² - r - w)
            L'' = Σ (w² / 2 - r q² w).

        r q² is given as ``terms`` × ``weights``, of which the second is by measurement alone.
        ``w`` and ``terms`` are overwritten, which keeps them in the processor's cache.
        """
        slope = (terms @ weights - self._total_r - w @ self._ones) / 2
        terms *= w
        w *= w
        curvature = w @ self._ones / 2 - terms @ weights
        return np.asarray(s - slope / curvature)

    def height_and_sigma(self, fluence: Floats) -> tuple[Floats, Floats]:
        """Return L(s) and σ. With w = r / V(s), their definitions rearrange to

        1 / σ² = Σ r w
        L(s)   = s Σ d w  +  ½ [s⁺ Σ d² w / V0  -  s² / σ²  -  Σ ln(1 + x s⁺)].
        """
        s = fluence.astype(self._r.dtype)
        positive = np.maximum(s, 0)
        growth = self._x * positive[:, None]
        growth += 1
        w = self._x / growth
        log_growth = np.log(growth, out=growth) @ self._ones
        linear = s * (w @ self._d) + positive * (w @ (self._d**2 / self._v0)) / 2
        w *= self._r
        inverse_variance = w @ self._ones
        height = linear - (s**2 * inverse_variance + log_growth) / 2
        return height, inverse_variance**-0.5
