"""Overlaps of one map, however sharp, with many Fisher distributions, however narrow.

Each pair descends the HEALPix tree only where a pixel's probability, lumped at its centroid,
would be too coarse: where the distribution bends across it, or the Earth's limb crosses it.
"""

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.sky.fisher import Fishers
from gwgbm_gui.sky.maps import MAX_ORDER, SkyMap
from gwgbm_gui.sky.pixels import children, pixel_reach, pixel_size, pixel_vectors

_DEEPEST_ORDER = 22
_NEGLIGIBLE = 1e-13


class MapTree:
    """A map that gives the probability and the mean direction inside any pixel."""

    def __init__(self, sky_map: SkyMap) -> None:
        self.map = sky_map = sky_map.compact()
        filled = np.flatnonzero(sky_map.density)
        fraction = sky_map.sky_fraction[filled]
        # The mean of the unit vectors over a square of area A has length 1 - A / 12.
        weight = sky_map.density[filled] * fraction * (1 - np.pi * fraction / 3)
        moments = np.zeros((len(sky_map.density) + 1, 3))
        moments[filled + 1] = sky_map.centres(filled) * weight[:, None]
        self._moments = np.cumsum(moments, axis=0)
        self._sparse: dict[int, tuple[Ints, Floats]] = {}

    def lumps(self, order: int, index: Ints) -> tuple[Floats, Floats, Floats]:
        """For some pixels: their probability, their centre, and their mean unit vector."""
        shift = 2 * (MAX_ORDER - order)
        first = np.searchsorted(self.map.edges, index << shift, side="right") - 1
        stop = np.searchsorted(self.map.edges, (index + 1) << shift, side="left")
        probability, centre = self.map.probability_in(order, index), pixel_vectors(order, index)
        mean = centre * (1 - pixel_size(order) ** 2 / 12)
        mixed = (stop - first > 1) & (probability > _NEGLIGIBLE)
        moment = self._moments[stop[mixed]] - self._moments[first[mixed]]
        mean[mixed] = moment / probability[mixed, None]
        return probability, centre, mean

    def sparse(self, order: int) -> tuple[Ints, Floats]:
        """The pixels of one order that hold any probability, and that probability."""
        if order not in self._sparse:
            density = self.map.raster(order)
            index = np.flatnonzero(density > 1e-7)
            self._sparse[order] = index, density[index] / len(density)
        return self._sparse[order]


def fisher_overlaps(tree: MapTree, fishers: Fishers, tolerance: float) -> Floats:
    """``i_omega`` of the map with each distribution, to about ``tolerance`` of itself plus 0.1."""
    count = len(fishers)
    total = np.zeros(count)
    index: Ints = np.arange(12)
    row, node = np.repeat(np.arange(count), 12), np.tile(index, count)
    for order in range(_DEEPEST_ORDER + 1):
        probability, centre, mean = tree.lumps(order, index)
        held = probability[node] > _NEGLIGIBLE
        row, node = row[held], node[held]
        value, bound, error = _lumped(fishers, row, centre, mean, node, pixel_reach(order))
        value *= probability[node]
        estimate = total + np.bincount(row, value, count)
        allowed = tolerance / 10 * (estimate[row] + 0.1)
        done = (error < tolerance) | (bound * probability[node] * error < allowed)
        done |= order == _DEEPEST_ORDER
        total += np.bincount(row[done], value[done], count)
        if done.all():
            break
        opened = np.bincount(node[~done], minlength=len(index)) > 0
        index = children(index[opened])
        row, node = np.repeat(row[~done], 4), children((np.cumsum(opened) - 1)[node[~done]])
    return total


def _lumped(
    fishers: Fishers, row: Ints, centre: Floats, mean: Floats, node: Ints, reach: float
) -> tuple[Floats, Floats, Floats]:
    """For pairs of a distribution and a pixel: the mean density, a bound on it, and its error.

    The error is relative to the bound.
    """
    length = np.linalg.norm(mean, axis=1)
    spread = np.maximum(2 * (1 - length), 1e-15)  # The mean square distance from the centroid.
    source, earth = fishers.centre.take(row, axis=0), fishers.earth.take(row, axis=0)
    centres, means = centre.take(node, axis=0), mean.take(node, axis=0)
    limb = np.where(fishers.earth_radius > 0, fishers.earth_radius, -np.inf)[row]

    angle, above = _angle(source, centres), _angle(earth, centres) - limb
    bound = fishers.density(1 - _versine(np.maximum(angle - reach, 0.0)), row) * (above > -reach)
    slope = fishers.kappa[row] * np.minimum(angle + reach, 1.0)
    error = np.minimum(slope**2 * spread[node] / 4, 1.0)
    # The density's mean over the pixel, from the first two cumulants of its exponent.
    cosine, kappa = np.einsum("ij,ij->i", source, means), fishers.kappa[row]
    bend = np.minimum(kappa**2 * (1 - cosine**2) * spread[node] / 4, 0.3)
    value = fishers.density(cosine + bend / kappa, row) * (above > -reach)

    cut = np.flatnonzero(np.abs(above) < reach)
    height = _angle(earth[cut], means[cut] / length[node[cut], None]) - limb[cut]
    value[cut] *= np.clip(0.5 + height / np.sqrt(6 * spread[node[cut]]), 0.0, 1.0)
    error[cut] = np.maximum(error[cut], 0.2)
    return value, bound, error


def _angle(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.arccos(np.clip(np.einsum("ij,ij->i", first, second), -1.0, 1.0)))


def _versine(angle: Floats) -> Floats:
    """1 - cos. NumPy's single-precision sine is ten times as quick, and ample here."""
    return np.asarray(2 * np.sin(angle.astype(np.float32) / 2) ** 2, dtype=float)
