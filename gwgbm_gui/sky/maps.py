"""HEALPix probability maps of any ordering and resolution, and their exact overlap."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.sky.geometry import ra_dec
from gwgbm_gui.sky.pixels import children, pixel_at, pixel_vectors

MAX_ORDER = 29
SPHERE_DEG2 = 4 * np.pi * np.degrees(1.0) ** 2
_FINEST_PIXELS = 12 * 4**MAX_ORDER


def pixel_edges(order: int) -> Ints:
    """The bounds of every NESTED pixel of one order, counted in pixels of the finest order."""
    return np.arange(12 * 4**order + 1, dtype=np.int64) << 2 * (MAX_ORDER - order)


@dataclass(frozen=True, eq=False)
class SkyMap:
    """A probability map whose cells tile the sphere in NESTED order.

    ``density`` is relative to an isotropic map, so it averages to 1. A flat map has ``order``
    set. A multi-order map has ``bounds``, the edges of its cells in pixels of the finest order.
    """

    density: Floats
    order: int | None = None
    bounds: Ints | None = None

    @classmethod
    def from_nested(cls, weights: ArrayLike) -> SkyMap:
        """A flat map from non-negative NESTED pixel values with a positive sum."""
        values = np.asarray(weights, dtype=np.float64)
        order = (len(values) // 12).bit_length() // 2
        if len(values) != 12 * 4**order:
            raise ValueError(f"{len(values)} is not a HEALPix pixel count")
        return cls(values * (len(values) / values.sum()), order=order)

    @classmethod
    def from_cells(cls, order: ArrayLike, index: ArrayLike, density: ArrayLike) -> SkyMap:
        """A multi-order map from NESTED cells in any sequence. Sky not covered is empty."""
        shift = 2 * (MAX_ORDER - np.asarray(order, dtype=np.int64))
        pixel = np.asarray(index, dtype=np.int64)
        sequence = np.argsort(pixel << shift, kind="stable")
        start, end = (pixel << shift)[sequence], ((pixel + 1) << shift)[sequence]
        if np.any(start[1:] < end[:-1]) or start[0] < 0 or end[-1] > _FINEST_PIXELS:
            raise ValueError("its cells overlap or lie off the sphere")
        bounds = _merged_edges(np.array([0, _FINEST_PIXELS]), start, end)
        values = np.zeros(len(bounds) - 1)
        values[np.searchsorted(bounds, start)] = np.asarray(density, dtype=float)[sequence]
        return cls(values / (values @ (np.diff(bounds) / _FINEST_PIXELS)), bounds=bounds)

    @property
    def edges(self) -> Ints:
        """The bounds of the cells, in pixels of the finest order."""
        return self.bounds if self.bounds is not None else pixel_edges(self.order or 0)

    @property
    def sky_fraction(self) -> Floats:
        """The part of the sphere that each cell covers."""
        if self.bounds is None:
            return np.broadcast_to(1.0 / len(self.density), self.density.shape)
        return np.asarray(np.diff(self.bounds) / _FINEST_PIXELS)

    @cached_property
    def _cumulative(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.density * self.sky_fraction)])

    def probability_between(self, start: Ints, end: Ints) -> Floats:
        """The probability in ranges of finest-order pixels."""
        edges = self.edges
        first = np.searchsorted(edges, start, side="right") - 1
        last = np.searchsorted(edges, end, side="left") - 1
        whole = self._cumulative[np.maximum(last, first + 1)] - self._cumulative[first + 1]
        head = self.density[first] * (np.minimum(end, edges[first + 1]) - start)
        tail = np.where(last > first, self.density[last] * (end - edges[last]), 0.0)
        return np.asarray(whole + (head + tail) / _FINEST_PIXELS)

    def raster(self, order: int) -> Floats:
        """The mean density in every NESTED pixel of one order."""
        pixels = 12 * 4**order
        if self.order is None:
            edges = pixel_edges(order)
            return np.asarray(self.probability_between(edges[:-1], edges[1:]) * pixels)
        if self.order <= order:
            return np.repeat(self.density, 4 ** (order - self.order))
        parts = len(self.density) // pixels
        return self.density.reshape(pixels, parts) @ np.full(parts, 1.0 / parts)

    def probability_in(self, order: int, index: Ints) -> Floats:
        """The probability in some NESTED pixels of one order."""
        shift = 2 * (MAX_ORDER - order)
        return self.probability_between(index << shift, (index + 1) << shift)

    def subdivide(self, order: int, index: Ints, levels: int) -> tuple[Floats, Floats]:
        """The centres and probabilities of the pixels ``levels`` orders finer inside some."""
        if self.order is not None:
            levels = min(levels, max(self.order - order, 1))
        fine = ((index[:, None] << 2 * levels) + np.arange(4**levels)).ravel()
        order += levels
        if order == self.order:
            return pixel_vectors(order, fine), self.density[fine] / len(self.density)
        return pixel_vectors(order, fine), self.probability_in(order, fine)

    def density_at(self, ra_deg: ArrayLike, dec_deg: ArrayLike) -> Floats:
        """The density, relative to isotropic, at positions on the sky."""
        pixel = pixel_at(MAX_ORDER if self.order is None else self.order, ra_deg, dec_deg)
        if self.bounds is not None:
            pixel = np.searchsorted(self.bounds, pixel, side="right") - 1
        return np.asarray(self.density[pixel])

    def peak(self) -> tuple[float, float]:
        """RA and Dec of the centre of the densest cell, in degrees."""
        ra, dec = ra_dec(self.centres(np.argmax(self.density, keepdims=True))[0])
        return float(ra), float(dec)

    def centres(self, cells: Ints) -> Floats:
        """Unit vectors to the centres of some cells, none of them empty."""
        if self.bounds is None:
            return pixel_vectors(self.order or 0, cells)
        levels = np.round(np.log2(self.bounds[cells + 1] - self.bounds[cells]) / 2).astype(np.int64)
        return pixel_vectors(MAX_ORDER - levels, self.bounds[cells] >> 2 * levels)

    @cached_property
    def _by_density(self) -> tuple[Floats, Floats, Floats]:
        """Densities in falling order, with the probability and sky fraction up to each."""
        cells = np.flatnonzero(self.density)
        cells = cells[np.argsort(-self.density[cells])]
        density, fraction = self.density[cells], self.sky_fraction[cells]
        return density, np.r_[0.0, np.cumsum(density * fraction)], np.r_[0.0, np.cumsum(fraction)]

    def area(self, level: float) -> float:
        """The area in square degrees of the smallest region that holds probability ``level``."""
        _, probability, fraction = self._by_density
        return float(np.interp(level, probability, fraction) * SPHERE_DEG2)

    def contour_density(self, level: float) -> float:
        """The density on the edge of that region."""
        density, probability, _ = self._by_density
        return float(density[min(int(np.searchsorted(probability[1:], level)), len(density) - 1)])

    def credible_level(self, ra_deg: ArrayLike, dec_deg: ArrayLike) -> Floats:
        """The probability in all the sky that is denser than each position."""
        density, probability, _ = self._by_density
        return np.asarray(probability[np.searchsorted(-density, -self.density_at(ra_deg, dec_deg))])

    def compact(self) -> SkyMap:
        """The same map in few cells: equal siblings joined, and under 1e-9 of isotropic empty."""
        if self.order is None:
            return self
        cells = []
        coarsest = max(self.order - 5, 0)
        index: Ints = np.arange(12 * 4**coarsest)
        blocks = self.density
        for order in range(coarsest, self.order + 1):
            blocks = blocks.reshape(len(index), 4 ** (self.order - order))
            highest = blocks.max(axis=1)
            filled = highest > 1e-9
            mixed = filled & (highest != blocks.min(axis=1))
            even = filled & ~mixed
            cells.append((np.full(even.sum(), order), index[even], highest[even]))
            index, blocks = children(index[mixed]), blocks[mixed]
        return SkyMap.from_cells(*(np.concatenate(column) for column in zip(*cells, strict=True)))


def _merged_edges(*edges: Ints) -> Ints:
    """The union of sorted lists, which a stable sort merges far quicker than `np.unique` does."""
    bounds = np.sort(np.concatenate(edges), kind="stable")
    return np.asarray(bounds[np.append(True, np.diff(bounds) > 0)])


def _common_refinement(first: SkyMap, second: SkyMap) -> SkyMap:
    """The product of two maps' densities, not normalised."""
    if first.order is not None and second.order is not None:
        order = max(first.order, second.order)
        return SkyMap(first.raster(order) * second.raster(order), order=order)
    edges = [first.edges, second.edges]
    bounds = _merged_edges(*edges)
    one, other = (np.searchsorted(each, bounds[:-1], side="right") - 1 for each in edges)
    return SkyMap(first.density[one] * second.density[other], bounds=bounds)


def overlap(first: SkyMap, second: SkyMap) -> float:
    """``i_omega``: 4 pi times the integral of the two maps' product, exactly."""
    if first.order is not None and second.order is not None:
        order = min(first.order, second.order)
        one, other = (m.density if m.order == order else m.raster(order) for m in (first, second))
        return float(one @ other) / len(one)
    product = _common_refinement(first, second)
    return float(product.density @ product.sky_fraction)


def joint_map(first: SkyMap, second: SkyMap) -> SkyMap | None:
    """The position of a common source, or None if the two maps share no sky."""
    product = _common_refinement(first, second)
    total = float(product.density @ product.sky_fraction)
    return SkyMap(product.density / total, product.order, product.bounds) if total > 0 else None
