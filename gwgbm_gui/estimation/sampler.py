"""The evidence and the posterior, by adaptive multiple importance sampling.

A first scan covers the prior, densest where waveforms change fastest. Each round then lays
Gaussians, shaped by the Fisher matrix, on the points that weigh most. Every point is weighed
against the sum of all that was laid, so all modes count, each by its own volume.
"""

from dataclasses import dataclass

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.estimation.likelihood import Likelihood
from gwgbm_gui.estimation.prior import Prior, even_points
from gwgbm_gui.parallel import chunks
from gwgbm_gui.progress import Progress

_SCAN_EDGES = np.log([0.4, 0.9, 1.45, 2.0, 3.0, 5.0, 8.0, 15.0, 200.0, 500.0])
_SCAN_COUNTS = np.array([9000, 2600, 2600, 2900, 2100, 1300, 800, 900, 200])
_LEAST_SCAN = 3000
_KERNELS, _EACH = 40, 22
_CLIMBING_ROUNDS, _LEAST_ROUNDS, _MOST_ROUNDS = 5, 8, 45
_ENOUGH, _TOO_FEW = 600.0, 100.0
_DRIFT = 0.15


@dataclass(frozen=True, eq=False)
class Run:
    """Weighted points. ``size`` is the number of independent samples that they are worth."""

    points: Floats
    log_likelihood: Floats
    snr: Floats
    time: Floats
    weights: Floats
    log_evidence: float
    size: float
    converged: bool


@dataclass(frozen=True, eq=False)
class _Kernels:
    """Gaussians, whose ``factors`` turn offsets from their centres into unit normals."""

    centres: Floats
    factors: Floats

    def draw(self, rng: np.random.Generator) -> Floats:
        normal = rng.normal(size=(len(self.centres), _EACH, 4))
        return np.reshape(self.centres[:, None] + normal @ np.linalg.inv(self.factors), (-1, 4))

    def density(self, points: Floats) -> Floats:
        """Of all that `draw` gives, in points per unit volume."""
        heights = _EACH * np.abs(np.linalg.det(self.factors)) / (2 * np.pi) ** 2
        joined = self.factors.transpose(1, 2, 0).reshape(4, -1)
        offsets, found = np.einsum("ki,kij->jk", self.centres, self.factors), np.empty(len(points))
        for rows in chunks(len(points), 1024):
            unit = ((points[rows] @ joined).reshape(-1, *offsets.shape) - offsets).astype(
                np.float32
            )
            found[rows] = (
                np.exp(-np.minimum(np.einsum("njk,njk->nk", unit, unit) / 2, 80.0)) @ heights
            )
        return found


class _Sampler:
    def __init__(self, likelihood: Likelihood, prior: Prior) -> None:
        self._likelihood, self._prior = likelihood, prior
        self._rng, self._laid = np.random.default_rng(0), list[_Kernels]()
        self._edges = np.unique(np.clip(_SCAN_EDGES, *prior.span))
        self._below = np.interp(self._edges, _SCAN_EDGES, np.r_[0, np.cumsum(_SCAN_COUNTS)])
        self._below -= self._below[0]
        self._below *= round(max(self._below[-1], _LEAST_SCAN)) / self._below[-1]
        self.points, self.values = np.empty((0, 4)), np.empty((3, 0))
        self._prior_density, self._proposed = np.empty(0), np.empty(0)

    def scan(self, progress: Progress) -> None:
        cube = even_points(round(self._below[-1]), 4)
        chirp = np.interp(cube[:, 0] * self._below[-1], self._below, self._edges)
        self._add(self._prior.points(chirp, cube[:, 1:]), progress)

    def _add(self, points: Floats, progress: Progress) -> None:
        density = self._prior.density(points)
        points, density = points[density > 0], density[density > 0]
        crowding = np.diff(self._below) / np.diff(self._edges) * np.ptp(self._edges)
        proposed = density * crowding[np.searchsorted(self._edges[1:-1], points[:, 0])]
        proposed += sum(each.density(points) for each in self._laid)
        found = self._likelihood(points, progress)
        self.points = np.vstack([self.points, points])
        self.values = np.hstack([self.values, [found.log_likelihood, found.snr, found.time]])
        self._prior_density, self._proposed = (
            np.r_[self._prior_density, density],
            np.r_[self._proposed, proposed],
        )

    @property
    def log_weights(self) -> Floats:
        return np.asarray(self.values[0] + np.log(self._prior_density / self._proposed))

    def refine(self, round_: int, seeds: Floats, progress: Progress) -> None:
        """Kernels begin wide, so that a point that matches a signal only in part can climb."""
        rows = self._climbers(_KERNELS // 2 if round_ < _CLIMBING_ROUNDS else 2)
        rows = np.r_[rows, self._heavy(_KERNELS - len(rows))]
        centres, snr = (
            np.vstack([self.points[rows], seeds]),
            np.r_[self.values[1, rows], [9.0] * len(seeds)],
        )
        sharpness = 0.5 * np.minimum(snr**2, 16 * 2.0**round_)
        # Along a ridge, a kernel reaches only as far as the ridge stays straight.
        reach = np.clip(0.11 * (np.exp(centres[:, :1]) / 2) ** 0.6, 0.1, 0.5)
        reach *= self._rng.uniform(0.6, 1.5, reach.shape)
        spins = np.minimum(reach, 0.5 * self._prior.spin_bounds(centres))
        widths = np.hstack([np.full_like(reach, 0.3), reach, spins])
        precision = (
            sharpness[:, None, None]
            * self._likelihood.metric(centres)
            * widths[:, None]
            * widths[..., None]
        )
        stiffness, axes = np.linalg.eigh(precision)
        factors = axes * np.sqrt(np.maximum(stiffness, 0.0) + 1)[:, None] / widths[..., None]
        self._laid.append(kernels := _Kernels(centres, factors))
        self._proposed += kernels.density(self.points)
        self._add(kernels.draw(self._rng), progress)

    def _climbers(self, count: int) -> Ints:
        """The best points of the best few ranges of chirp mass."""
        order = np.argsort(-self.values[0])[:4000]
        ranges = np.interp(self.points[order, 0], self._edges, self._below) // 50
        return np.asarray(order[np.sort(np.unique(ranges, return_index=True)[1])[:count]])

    def _heavy(self, count: int) -> Ints:
        """Points by their weights, which are flattened until enough of them share the draw."""
        logs = self.log_weights
        while _size(weights := _normalised(logs)) < count:
            logs = 0.7 * logs
        marks = (np.arange(count) + self._rng.random()) / count
        return np.searchsorted(np.cumsum(weights)[:-1], marks)


def _normalised(logs: Floats) -> Floats:
    weights = np.exp(np.maximum(logs - logs.max(), -200.0))
    return np.asarray(weights / weights.sum())


def _size(weights: Floats) -> float:
    return float(1 / (weights @ weights))


def sample(likelihood: Likelihood, prior: Prior, seeds: Floats, progress: Progress) -> Run:
    """``seeds`` are points worth a look, such as the trigger's template. A run can be repeated."""
    sampler, history = _Sampler(likelihood, prior), []
    sampler.scan(progress.part(0.0, 0.55))
    for round_ in range(_MOST_ROUNDS):
        done = [1 - 0.45 * 0.85**each for each in (round_, round_ + 1)]
        sampler.refine(round_, np.repeat(seeds, 3 * (round_ < 3), axis=0), progress.part(*done))
        weights = _normalised(logs := sampler.log_weights)
        history.append(float(logs.max() - np.log(weights.max())))
        steady = len(history) >= _LEAST_ROUNDS and np.ptp(history[-4:]) < _DRIFT
        if steady and _size(weights) > _ENOUGH:
            break
    converged = bool(np.ptp(history[-4:]) < 3 * _DRIFT) and _size(weights) > _TOO_FEW
    logs, snr, time = sampler.values
    return Run(sampler.points, logs, snr, time, weights, history[-1], _size(weights), converged)
