"""Overlaps of the GW maps that come from files with every background localisation.

Broad maps share one coarse grid, where all their overlaps are a matrix product. Each sharp map
takes a path of its own, so that it neither loses accuracy nor makes the grid finer for the rest.
"""

from collections.abc import Iterable

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.parallel import chunks
from gwgbm_gui.sky.fisher import Fishers
from gwgbm_gui.sky.geometry import ra_dec
from gwgbm_gui.sky.harmonics import GRID_ORDER, grid_probability
from gwgbm_gui.sky.maps import SkyMap, overlap
from gwgbm_gui.sky.pixels import grid_vectors, pixel_size
from gwgbm_gui.sky.tree import MapTree, fisher_overlaps

_PIXELS = 12 * 4**GRID_ORDER
_TOLERANCE = 5e-3


def prepared(sky_map: SkyMap) -> Floats | MapTree:
    """A broad map's density on the grid, or a sharp map's tree."""
    density: Floats = grid_probability(sky_map) * _PIXELS
    if density.max() < 40:
        power = float(np.sum(sky_map.density**2 * sky_map.sky_fraction))
        if np.mean(density.astype(float) ** 2) > 0.997 * power:  # The grid keeps its detail.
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
        """The overlaps with positions, as (position, map)."""
        overlaps = np.empty((len(fishers), self.count), np.float32)
        for rows in chunks(len(fishers), 128) if len(self._broad) else ():
            overlaps[rows, self._broad_columns] = _on_grid(fishers[rows]) @ self._broad.T
        for column, tree in self._sharp.items():
            overlaps[:, column] = fisher_overlaps(tree, fishers, _TOLERANCE)
        return overlaps

    def with_map(self, sky_map: SkyMap, grid: Floats) -> Floats:
        """The overlaps with one map, whose `grid_probability` is ``grid``."""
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
    """Each distribution's probability in the grid's pixels."""
    grids = np.empty((len(fishers), _PIXELS), np.float32)
    wide = fishers.scale > 1.5 * pixel_size(GRID_ORDER)
    rows = np.flatnonzero(wide)
    for part in chunks(len(rows), 16):  # Few enough to stay in the processor's cache.
        grids[rows[part]] = _sampled(fishers[rows[part]])
    if not wide.all():
        grids[~wide] = _deposited(fishers[~wide])
    return grids


def _sampled(fishers: Fishers) -> Floats:
    """The density at the pixel centres, with the limb softened to a pixel's width."""
    points = np.ones((4, _PIXELS), np.float32)
    points[:3] = grid_vectors(GRID_ORDER).T
    exponent = np.column_stack([fishers.centre, -np.cos(fishers.depth)]) * fishers.kappa[:, None]
    grids = np.exp(np.clip(exponent.astype(np.float32) @ points, -30.0, 1.0))
    limb = fishers.earth_radius
    width = np.maximum(np.sin(limb), 1e-6) * pixel_size(GRID_ORDER)
    ramp = np.column_stack([-fishers.earth, np.cos(limb) + width / 2]) / width[:, None]
    ramp[limb == 0] = 0, 0, 0, 1
    grids *= np.clip(ramp.astype(np.float32) @ points, 0.0, 1.0)
    return np.asarray(grids / grids.sum(axis=1, keepdims=True))


def _deposited(fishers: Fishers) -> Floats:
    """Distributions too narrow to sample: their quadrature nodes, shared among the next pixels."""
    import healpy as hp

    nodes = fishers.nodes(6, 8)
    ra, dec = ra_dec(np.moveaxis(nodes.vectors, 1, -1))
    pixel, share = hp.get_interp_weights(2**GRID_ORDER, ra, dec, nest=True, lonlat=True)
    cell = pixel + _PIXELS * nodes.owner[:, None]
    grids = np.bincount(cell.ravel(), (share * nodes.weights).ravel(), len(fishers) * _PIXELS)
    return np.asarray(grids.reshape(-1, _PIXELS), np.float32)
