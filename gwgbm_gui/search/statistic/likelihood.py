"""One window's log-likelihood ratio, averaged over amplitude, sky and spectrum."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gwgbm_gui.arrays import Bools, Floats, Ints

NEWTON_STEPS = 3

_PAIRS_AT_ONCE = 1024  # Few enough for the processor's cache, and enough to share the GIL well.


@dataclass(frozen=True, eq=False)
class Counts:
    """By measurement, and perhaps first by window: counts f, background b and its variance v."""

    f: Floats
    b: Floats
    v: Floats

    def __getitem__(self, rows: int | slice | Ints) -> "Counts":
        return Counts(self.f[rows], self.b[rows], self.v[rows])


@dataclass(frozen=True, eq=False)
class Fit:
    """By template and direction: ``ell``, which is -inf where not fitted, and the fluence."""

    ell: Floats
    fluence: Floats
    sigma: Floats

    @cached_property
    def _weights(self) -> Floats:
        return np.asarray(np.exp(self.ell - self.ell.max()))

    @property
    def llr(self) -> float:
        """The average counts the hidden directions too."""
        return float(self.ell.max() + np.log(self._weights.mean()))

    @property
    def template(self) -> int:
        """The likeliest, over the whole sky."""
        return int(self._weights.sum(axis=1).argmax())

    @property
    def direction(self) -> int:
        """The likeliest, over all templates."""
        return int(self._weights.sum(axis=0).argmax())

    @property
    def best_pair(self) -> tuple[int, int]:
        """The one template and direction with the largest ``ell``."""
        return divmod(int(self.ell.argmax()), len(self.ell[0]))


def amplitude_terms(z: Floats, positive: Bools) -> Floats:
    """What integrating over the amplitude adds to the peak, for a fluence of ``z`` sigma."""
    from scipy.special import log_ndtr

    x = np.where(positive, z / 2.5, 1.0)
    return np.asarray(np.log(2) + log_ndtr(z) + np.where(positive, np.log(-np.expm1(-x) / x), 0.0))


def fit(
    counts: Counts,
    response: Floats,
    visible: Bools,
    *,
    prune: bool = True,
    steps: int = NEWTON_STEPS,
) -> Fit:
    """Fit every template in every ``visible`` direction, in the precision of ``response``.

    ``prune`` skips the pairs that are too unlikely to change the LLR by a few millionths.
    """
    kind, shape = response.dtype, response.shape[:2]
    b = np.maximum(counts.b, 0)
    used = b + counts.v > 0
    d, v0, first = (
        each[used].astype(kind)
        for each in (counts.f - b, b + counts.v, np.maximum(b, counts.f) + counts.v)
    )
    r = response.reshape(-1, len(used))
    r = r if used.all() else r[:, used]
    along, norm = r @ (d / first), np.square(r) @ (1 / first)
    wanted = np.broadcast_to(visible, shape).ravel() & (norm > 0)
    if prune:
        merit = np.maximum(along, 0) ** 2 / (2 * np.where(wanted, norm, np.inf))
        wanted &= merit >= 0.9 * merit.max() - 15
    rows = np.flatnonzero(wanted)
    found = np.empty((3, len(rows)))
    for start in range(0, len(rows), _PAIRS_AT_ONCE):
        some = rows[start : start + _PAIRS_AT_ONCE]
        found[:, start : start + len(some)] = _peak(
            r[some], along[some] / norm[some], d, v0, first, steps
        )
    peak, s, sigma = found
    whole = np.full((3, len(r)), np.nan)
    whole[0] = -np.inf
    whole[:, rows] = peak + amplitude_terms(s / sigma, s > 1e-6), s, sigma
    return Fit(*whole.reshape(3, *shape))


def _peak(
    r: Floats, s: Floats, d: Floats, v0: Floats, first: Floats, steps: int
) -> tuple[Floats, ...]:
    """Newton's steps for each row of ``r``. Gives the peak, the fluence and its error."""

    def total(one: Floats, other: Floats) -> Floats:
        return np.asarray(np.einsum("mp,mp->p", one, other))

    # With the pairs along each row, NumPy's inner loops are long.
    r, ones = np.ascontiguousarray(r.T), np.ones(len(d), r.dtype)
    d, v0, variance = d[:, None], v0[:, None], first[:, None]
    for _ in range(steps):
        # With w = r / V and u = (d - r s) / V, a source's own noise adds only where s > 0.
        w, u, noisy = r / variance, (d - r * s) / variance, s > 0
        ru = r * u
        gradient = ones @ ru + noisy * (total(ru, u) - ones @ w) / 2
        u *= noisy.astype(r.dtype)  # From here on it becomes r (1 + u)².
        u += 1
        u *= u
        u *= r
        s = s - gradient / (noisy * total(w, w) / 2 - total(u, w))
        variance = r * np.maximum(s, 0) + v0
    residual = d - r * s
    terms = np.log(v0 / variance) + (d * d / v0 - residual * residual / variance)
    return ones @ terms / 2, s, total(r, r / variance) ** -0.5


def goodness(counts: Counts, r: Floats, s: float) -> tuple[float, float, float]:
    """The coherent S/N, the reduced chi-square, and that of the excesses alone, for one pair."""
    used = counts.b > 0
    d, b, r = (counts.f - counts.b)[used], counts.b[used], r[used].astype(float)
    residual = d - r * s
    terms = residual**2 / (b + r * s)
    plus = terms[residual > 0].mean() if np.any(residual > 0) else 0.0
    return float(np.sum(r * d / b) / np.sqrt(np.sum(r * r / b))), float(terms.mean()), float(plus)
