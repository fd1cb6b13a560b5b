"""Overlaps of the GW maps that come from files with every background localisation, to about 1 %.

Broad maps share one coarse grid, where all their overlaps are a matrix product. Each sharp map
has a `MapTree`, so that it neither loses accuracy nor makes the grid finer for the rest. The tests
have the plain sums over fine pixels.
"""

from collections.abc import Iterable

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.parallel import chunks
from gwgbm_gui.sky.fisher import Fishers
from gwgbm_gui.sky.harmonics import GRID_ORDER, grid_probability
from gwgbm_gui.sky.maps import SkyMap, overlap
from gwgbm_gui.sky.pixels import (
    bilinear_weights,
    grid_vectors,
    nested_index,
    pixel_count,
    pixel_size,
)
from gwgbm_gui.sky.tree import MapTree, fisher_overlaps

_PIXELS = pixel_count(GRID_ORDER)

# These trade accuracy for speed.
_TREE_TOLERANCE = 5e-3
_BROAD_PEAK_DENSITY = 40
_BROAD_KEPT_SELF_OVERLAP = 0.997
_SAMPLED_SCALE = 1.5  # In pixels. A distribution that is narrower is deposited, and not sampled.
_DEPOSITED_RINGS = 6
_DEPOSITED_SPOKES = 8

_POSITIONS_AT_ONCE = 128  # Their grids take 6 MB.
_SAMPLED_AT_ONCE = 16  # Few enough to stay in the processor's cache.
# Keeps the exponential within single precision. It passes 0 only behind the Earth's limb.
_EXPONENT_RANGE = (-30.0, 1.0)


def prepared(sky_map: SkyMap) -> Floats | MapTree:
    """Return a broad map's density on the grid, or a sharp map's tree.

    A map is broad if its peak is low, and the grid keeps nearly all of its overlap with itself.
    """
    density: Floats = grid_probability(sky_map) * _PIXELS
    if density.max() < _BROAD_PEAK_DENSITY:
        self_overlap = float(np.sum(sky_map.density**2 * sky_map.sky_fraction))
        if np.mean(density.astype(float) ** 2) > _BROAD_KEPT_SELF_OVERLAP * self_overlap:
            return density
    return MapTree(sky_map)


class MapSet:
    """Maps that have been `prepared`. Overlaps have one column for each, in the same order."""

    def __init__(self, maps: Iterable[Floats | MapTree]) -> None:
        self._sharp: dict[int, MapTree] = {}
        broad: dict[int, Floats] = {}
        for column, each in enumerate(maps):
            if isinstance(each, MapTree):
                self._sharp[column] = each
            else:
                broad[column] = each
        self._broad_columns = np.array(list(broad), dtype=int)
        self._broad = np.array(list(broad.values()), np.float32).reshape(-1, _PIXELS)
        self.count = len(broad) + len(self._sharp)

    def with_fishers(self, fishers: Fishers) -> Floats:
        """Return the overlaps with positions, as (position, map)."""
        overlaps = np.empty((len(fishers), self.count), np.float32)
        if len(self._broad):
            for rows in chunks(len(fishers), _POSITIONS_AT_ONCE):
                overlaps[rows, self._broad_columns] = _on_grid(fishers[rows]) @ self._broad.T
        for column, tree in self._sharp.items():
            overlaps[:, column] = fisher_overlaps(tree, fishers, _TREE_TOLERANCE)
        return overlaps

    def with_map(self, sky_map: SkyMap, grid: Floats) -> Floats:
        """Return the overlaps with one map, whose `grid_probability` is ``grid``."""
        overlaps = np.empty(self.count, np.float32)
        overlaps[self._broad_columns] = grid @ self._broad.T
        for column, tree in self._sharp.items():
            if sky_map.order is None:
                overlaps[column] = overlap(tree.map, sky_map)
            else:
                index, probability = tree.sparse(sky_map.order)
                overlaps[column] = sky_map.density[index] @ probability
        return overlaps


def _on_grid(fishers: Fishers) -> Floats:
    """Return each distribution's probability in the grid's pixels, as (position, pixel)."""
    grids = np.empty((len(fishers), _PIXELS), np.float32)
    wide = fishers.scale > _SAMPLED_SCALE * pixel_size(GRID_ORDER)
    wide_rows = np.flatnonzero(wide)
    for part in chunks(len(wide_rows), _SAMPLED_AT_ONCE):
        grids[wide_rows[part]] = _sampled(fishers[wide_rows[part]])
    if not wide.all():
        grids[~wide] = _deposited(fishers[~wide])
    return grids


def _sampled(fishers: Fishers) -> Floats:
    """Return that from the density at each pixel's centre n, with the limb one pixel wide::

        probability ∝ exp(kappa (centre · n - cos depth)) * visible share
        visible share = clip(1/2 + (cos R - earth · n) / (sin R * pixel size), 0, 1)

    R is the Earth's radius. The exponent and the share are both linear in (n, 1), so each is one
    matrix product.
    """
    points = np.ones((4, _PIXELS), np.float32)
    points[:3] = grid_vectors(GRID_ORDER).T
    exponent = np.column_stack([fishers.centre, -np.cos(fishers.depth)]) * fishers.kappa[:, None]
    grids = np.exp(np.clip(exponent.astype(np.float32) @ points, *_EXPONENT_RANGE))

    limb = fishers.earth_radius
    width = np.maximum(np.sin(limb), 1e-6) * pixel_size(GRID_ORDER)
    visible_share = np.column_stack([-fishers.earth, np.cos(limb) + width / 2]) / width[:, None]
    visible_share[limb == 0] = (0, 0, 0, 1)  # With no Earth it is 1 everywhere.
    grids *= np.clip(visible_share.astype(np.float32) @ points, 0.0, 1.0)
    return np.asarray(grids / grids.sum(axis=1, keepdims=True))


def _deposited(fishers: Fishers) -> Floats:
    """Return that from quadrature nodes, each shared bilinearly among its four nearest pixels."""
    nodes = fishers.nodes(_DEPOSITED_RINGS, _DEPOSITED_SPOKES)
    pixel, share = bilinear_weights(GRID_ORDER, np.moveaxis(nodes.vectors, 1, -1))
    cell = nested_index(GRID_ORDER)[pixel] + _PIXELS * nodes.owner[:, None]
    probability = share * nodes.weights
    grids = np.bincount(cell.ravel(), probability.ravel(), minlength=len(fishers) * _PIXELS)
    return np.asarray(grids.reshape(-1, _PIXELS), np.float32)
