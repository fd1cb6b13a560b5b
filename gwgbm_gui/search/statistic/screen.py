"""A quick estimate of every window's LLR, which shows the few that deserve the full fit.

The peak is a power series in the fluence, whose first three coefficients are matrix products.
"""

from functools import cache, cached_property

import numpy as np

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.search.statistic.grid import CELLS, cells
from gwgbm_gui.search.statistic.likelihood import Counts, amplitude_terms

_LOWEST, _HIGHEST, _PER_SIGMA = -20, 12, 256
_WINDOWS_AT_ONCE = 256


@cache
def _likelihoods() -> Floats:
    z = np.arange(_LOWEST * _PER_SIGMA, _HIGHEST * _PER_SIGMA + 1) / _PER_SIGMA
    return np.asarray(np.exp(z * z / 2 + amplitude_terms(z, z > 0)), np.float32)


def _powers(response: Floats) -> list[Floats]:
    r = response.reshape(-1, response.shape[-1]).T
    square = r * r
    return [r, square, square * r]


class Screen:
    """Estimates on a coarse sky, whose cells average the response over ``visible`` directions."""

    def __init__(self, response: Floats, visible: Bools) -> None:
        members = np.zeros((CELLS, len(visible)), np.float32)
        members[cells(), np.arange(len(visible))] = visible
        sizes = members.sum(axis=1)
        members, sizes = members[sizes > 0], sizes[sizes > 0]
        self._response, self._sizes = response, sizes
        self._coarse = _powers(members @ response / sizes[:, None])

    def __call__(self, counts: Counts) -> Floats:
        """The estimate for each window. It levels off near 65."""
        return self._estimate(counts, self._coarse, self._sizes)

    def closer(self, counts: Counts, visible: Bools) -> float:
        """One window's estimate on the whole grid, which for a weak signal is nearly the fit."""
        return float(self._estimate(counts, self._fine, visible.astype(np.float32))[0])

    @cached_property
    def _fine(self) -> list[Floats]:
        return _powers(self._response)

    def _estimate(self, counts: Counts, powers: list[Floats], sizes: Floats) -> Floats:
        templates, everywhere = self._response.shape[:2]
        weights = np.tile(sizes, templates) / np.float32(templates * everywhere)
        f, b, v = (each.astype(np.float32, copy=False) for each in (counts.f, counts.b, counts.v))
        v0 = np.maximum(b, 0) + v
        used = v0 > 0
        inverse = used / np.where(used, v0, np.float32(1))
        y = np.square((f + v) * inverse)
        # With the coefficients a, A and B, z is sqrt(2) a / (sqrt(A) + sqrt(A - a B / A)).
        first, second = (y - used - inverse) / 2, (y - inverse / 2) * inverse / 2
        third = (y - inverse / 3) * inverse * inverse / 2
        scale, table = np.float32(np.sqrt(2) * _PER_SIGMA), _likelihoods()
        total = np.empty(len(f), np.float32)
        for start in range(0, len(f), _WINDOWS_AT_ONCE):
            rows = slice(start, start + _WINDOWS_AT_ONCE)
            a, big_a, root = (
                c[rows] @ r for c, r in zip((first, second, third), powers, strict=True)
            )
            np.maximum(big_a, np.float32(1e-20), out=big_a)
            root *= a
            root /= big_a
            np.subtract(big_a, root, out=root)
            np.sqrt(np.maximum(root, np.float32(0), out=root), out=root)
            root += np.sqrt(big_a, out=big_a)
            a *= scale
            a /= root
            a += np.float32(0.5 - _LOWEST * _PER_SIGMA)
            np.clip(a, np.float32(0), np.float32(len(table) - 1), out=a)
            total[rows] = table.take(a.astype(np.intp), mode="clip") @ weights
        return np.asarray(np.log(total))
