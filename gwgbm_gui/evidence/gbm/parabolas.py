"""Least-squares parabolas through count rates, and Poisson residuals from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gwgbm_gui.arrays import Bools, Floats

TERMS = 3
_TIME_SCALE = 50.0


def _powers(edges: Floats) -> Floats:
    """The mean of 1, t and t squared over each bin."""
    a, b = edges[:-1] / _TIME_SCALE, edges[1:] / _TIME_SCALE
    return np.column_stack([np.ones(len(a)), (a + b) / 2, (a * a + a * b + b * b) / 3])


@dataclass(frozen=True, eq=False)
class Parabolas:
    """Fitted rates. ``coefficients`` is by detector, term and channel."""

    coefficients: Floats
    inverse_normal: Floats

    @classmethod
    def fit(cls, edges: Floats, counts: Floats, exposure: Floats, used: Bools) -> Parabolas:
        """Fit counts by detector, bin and channel, weighting each used bin by its exposure.

        Weights from the counts themselves would bias the fit low. These also make it linear, so
        the fit to a band is the sum of the fits to its channels.
        """
        powers = _powers(edges)[used]
        normal = np.einsum("db,bi,bj->dij", exposure[:, used], powers, powers)
        inverse = np.linalg.pinv(normal, rcond=1e-12, hermitian=True)
        return cls(inverse @ (powers.T @ counts[:, used]), inverse)

    def rates(self, edges: Floats) -> Floats:
        """Counts per second by detector, bin and channel."""
        return np.maximum(_powers(edges) @ self.coefficients, 0.0)

    def leverage(self, edges: Floats) -> Floats:
        """The variance of a fitted rate over that rate, by detector and bin."""
        powers = _powers(edges)
        return np.asarray(np.einsum("bi,dij,bj->db", powers, self.inverse_normal, powers))


def residuals(counts: Floats, expected: Floats) -> Floats:
    """The signed root of the Poisson deviance: in sigma, and near normal even for a few counts."""
    mean = np.maximum(expected, 1e-9)
    deviance = 2 * (counts * np.log(np.maximum(counts, 1e-9) / mean) - (counts - mean))
    return np.asarray(np.sign(counts - mean) * np.sqrt(np.maximum(deviance, 0.0)))


def summed_residuals(weights: Floats, counts: Floats, expected: Floats) -> Floats:
    """Those of a weighted sum of detectors, scaled so that it scatters as Poisson counts do."""
    variance = weights**2 @ expected
    scale = np.divide(weights @ expected, variance, out=np.ones_like(variance), where=variance > 0)
    return residuals(scale * (weights @ counts), scale * (weights @ expected))
