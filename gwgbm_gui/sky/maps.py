"""HEALPix probability maps, flat or multi-order, and their exact overlap.

In NESTED order, a pixel of any order is one range of the pixels of the finest order, 29. A map is
therefore a step function on that line, and any two maps can be compared by merging their edges.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.sky.cells import FINEST_PIXELS, MAX_ORDER, merged_edges, tiling
from gwgbm_gui.sky.geometry import ra_dec
from gwgbm_gui.sky.pixels import FACES, children, pixel_at, pixel_count, pixel_vectors

SPHERE_DEG2 = 4 * np.pi * np.degrees(1.0) ** 2

_EMPTY_DENSITY = 1e-9
_JOINED_ORDERS = 5  # Joining more would save few cells, and take more passes over the map.


def pixel_edges(order: int) -> Ints:
    """Return the bounds of every pixel of one order, counted in pixels of the finest order."""
    return np.arange(pixel_count(order) + 1, dtype=np.int64) << 2 * (MAX_ORDER - order)


@dataclass(frozen=True, eq=False)
class Cells:
    """Some NESTED pixels of one order, and the density in each."""

    order: int
    index: Ints
    density: Floats


@dataclass(frozen=True, eq=False)
class _Ranked:
    """A map's non-empty cells by falling density, with two running sums that start at 0."""

    density: Floats
    probability: Floats
    sky_fraction: Floats


@dataclass(frozen=True, eq=False)
class SkyMap:
    """A probability map whose cells tile the sphere in NESTED order.

    Attributes:
        density: that of each cell, relative to an isotropic map.
        order: set for a flat map, whose cells are all the pixels of this order.
        bounds: set for a multi-order map. They are its cells' edges, in pixels of the finest order.
    """

    density: Floats
    order: int | None = None
    bounds: Ints | None = None

    @classmethod
    def from_nested(cls, weights: ArrayLike) -> SkyMap:
        """Return a flat map from non-negative NESTED pixel values with a positive sum."""
        values = np.asarray(weights, dtype=np.float64)
        order = (len(values) // FACES).bit_length() // 2
        if len(values) != pixel_count(order):
            raise ValueError(f"{len(values)} is not a HEALPix pixel count")
        return cls(values * (len(values) / values.sum()), order=order)

    @classmethod
    def from_cells(cls, order: ArrayLike, index: ArrayLike, density: ArrayLike) -> SkyMap:
        """Return a multi-order map from NESTED cells in any sequence. Other sky is empty."""
        bounds, places = tiling(order, index)
        values = np.zeros(len(bounds) - 1)
        values[places] = density
        mean = values @ (np.diff(bounds) / FINEST_PIXELS)
        return cls(values / mean, bounds=bounds)

    @classmethod
    def from_orders(cls, parts: Sequence[Cells]) -> SkyMap:
        """Return the same from the cells of each order."""
        return cls.from_cells(
            order=np.concatenate([np.full(len(part.index), part.order) for part in parts]),
            index=np.concatenate([part.index for part in parts]),
            density=np.concatenate([part.density for part in parts]),
        )

    @property
    def edges(self) -> Ints:
        """The bounds of the cells, in pixels of the finest order."""
        return self.bounds if self.bounds is not None else pixel_edges(self.order or 0)

    @property
    def sky_fraction(self) -> Floats:
        """The part of the sphere that each cell covers."""
        if self.bounds is None:
            return np.broadcast_to(1.0 / len(self.density), self.density.shape)
        return np.asarray(np.diff(self.bounds) / FINEST_PIXELS)

    @cached_property
    def _probability_before_cell(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.density * self.sky_fraction)])

    def probability_between(self, start: Ints, end: Ints) -> Floats:
        """Return the probability in ranges of finest-order pixels.

        The first and last cell of a range may be cut, and are summed apart from those between. A
        difference of running sums alone would lose a tiny range's digits.
        """
        edges = self.edges
        first = np.searchsorted(edges, start, side="right") - 1
        last = np.searchsorted(edges, end, side="left") - 1
        before = self._probability_before_cell
        between = before[np.maximum(last, first + 1)] - before[first + 1]
        in_first = self.density[first] * (np.minimum(end, edges[first + 1]) - start)
        in_last = np.where(last > first, self.density[last] * (end - edges[last]), 0.0)
        return np.asarray(between + (in_first + in_last) / FINEST_PIXELS)

    def probability_in(self, order: int, index: Ints) -> Floats:
        """Return the probability in some NESTED pixels of one order."""
        shift = 2 * (MAX_ORDER - order)
        return self.probability_between(index << shift, (index + 1) << shift)

    def raster(self, order: int) -> Floats:
        """Return the mean density in every NESTED pixel of one order."""
        pixels = pixel_count(order)
        if self.order is None:
            edges = pixel_edges(order)
            return np.asarray(self.probability_between(edges[:-1], edges[1:]) * pixels)
        if self.order <= order:
            return np.repeat(self.density, 4 ** (order - self.order))
        parts = len(self.density) // pixels
        return np.asarray(self.density.reshape(pixels, parts) @ np.full(parts, 1.0 / parts))

    def subdivide(self, order: int, index: Ints, levels: int) -> tuple[Floats, Floats]:
        """Return the centres and probabilities of the pixels ``levels`` orders finer inside some.

        A flat map is divided at least once, and otherwise no further than its own pixels.
        """
        if self.order is not None:
            levels = min(levels, max(self.order - order, 1))
        fine_order = order + levels
        fine = ((index[:, None] << 2 * levels) + np.arange(4**levels)).ravel()
        if fine_order == self.order:
            probability = self.density[fine] / len(self.density)
        else:
            probability = self.probability_in(fine_order, fine)
        return pixel_vectors(fine_order, fine), probability

    def density_at(self, ra_deg: ArrayLike, dec_deg: ArrayLike) -> Floats:
        """Return the density, relative to isotropic, at positions on the sky."""
        return self.density_in(pixel_at(MAX_ORDER, ra_deg, dec_deg))

    def density_in(self, finest_pixels: Ints) -> Floats:
        """Return the same in some NESTED pixels of the finest order."""
        if self.bounds is None:
            cell = finest_pixels >> 2 * (MAX_ORDER - (self.order or 0))
        else:
            cell = np.searchsorted(self.bounds, finest_pixels, side="right") - 1
        return np.asarray(self.density[cell])

    def peak(self) -> tuple[float, float]:
        """Return RA and Dec of the centre of the densest cell, in degrees."""
        ra, dec = ra_dec(self.centres(np.argmax(self.density, keepdims=True))[0])
        return float(ra), float(dec)

    def centres(self, cells: Ints) -> Floats:
        """Return unit vectors to the centres of some cells.

        None of them may be empty, since an empty cell can be a run of several pixels.
        """
        if self.bounds is None:
            return pixel_vectors(self.order or 0, cells)
        finest_pixels = self.bounds[cells + 1] - self.bounds[cells]
        levels = np.round(np.log2(finest_pixels) / 2).astype(np.int64)
        return pixel_vectors(MAX_ORDER - levels, self.bounds[cells] >> 2 * levels)

    @cached_property
    def _ranked(self) -> _Ranked:
        cells = np.flatnonzero(self.density)
        cells = cells[np.argsort(-self.density[cells])]
        density = self.density[cells]
        fraction = self.sky_fraction[cells]
        return _Ranked(
            density=density,
            probability=np.r_[0.0, np.cumsum(density * fraction)],
            sky_fraction=np.r_[0.0, np.cumsum(fraction)],
        )

    def area(self, level: float) -> float:
        """Return the area in square degrees of the credible region of probability ``level``.

        That is the smallest region that holds it, which takes the densest cells first.
        """
        ranked = self._ranked
        return float(np.interp(level, ranked.probability, ranked.sky_fraction) * SPHERE_DEG2)

    def contour_density(self, level: float) -> float:
        """Return the density on the edge of that region."""
        ranked = self._ranked
        last_cell = int(np.searchsorted(ranked.probability[1:], level))
        return float(ranked.density[min(last_cell, len(ranked.density) - 1)])

    def credible_level(self, ra_deg: ArrayLike, dec_deg: ArrayLike) -> Floats:
        """Return the probability in all the sky that is denser than each position."""
        ranked = self._ranked
        denser_cells = np.searchsorted(-ranked.density, -self.density_at(ra_deg, dec_deg))
        return np.asarray(ranked.probability[denser_cells])

    def compact(self) -> SkyMap:
        """Return the same map in few cells: equal siblings joined, and blocks under 1e-9 empty."""
        if self.order is None:
            return self
        parts = []
        coarsest = max(self.order - _JOINED_ORDERS, 0)
        index: Ints = np.arange(pixel_count(coarsest))
        blocks = self.density
        for order in range(coarsest, self.order + 1):
            blocks = blocks.reshape(len(index), 4 ** (self.order - order))
            highest = blocks.max(axis=1)
            filled = highest > _EMPTY_DENSITY
            mixed = filled & (highest != blocks.min(axis=1))
            uniform = filled & ~mixed
            parts.append(Cells(order, index[uniform], highest[uniform]))
            index = children(index[mixed])
            blocks = blocks[mixed]
        return SkyMap.from_orders(parts)


def overlap(first: SkyMap, second: SkyMap) -> float:
    """Return the sky overlap ``i_omega`` of two maps, exactly.

    This is the paper's Eq. (13), after Ashton et al. (2018, ApJ 860, 6), with the isotropic prior
    P(Ω) = 1 / (4 pi)::

        i_omega = integral of P(Ω | GW) P(Ω | GBM) / P(Ω) dΩ
                = the mean over the sphere of the product of the two densities

    It is 1 if either map is isotropic, and 0 if they share no sky.
    """
    if first.order is None or second.order is None:
        product = _product(first, second)
        return float(product.density @ product.sky_fraction)
    # The coarser map is constant in each of its pixels, so the finer can be averaged over those.
    if first.order > second.order:
        return overlap(second, first)
    averaged = second.density if second.order == first.order else second.raster(first.order)
    return float(first.density @ averaged) / len(averaged)


def joint_map(first: SkyMap, second: SkyMap) -> SkyMap | None:
    """Return the position of a common source, the maps' normalised product, or None if it is 0."""
    product = _product(first, second)
    mean = float(product.density @ product.sky_fraction)
    return SkyMap(product.density / mean, product.order, product.bounds) if mean > 0 else None


def _product(first: SkyMap, second: SkyMap) -> SkyMap:
    """Return the product of two densities on the cells that refine both, not normalised."""
    if first.order is not None and second.order is not None:
        order = max(first.order, second.order)
        return SkyMap(first.raster(order) * second.raster(order), order=order)
    first_edges = first.edges
    second_edges = second.edges
    bounds = merged_edges(first_edges, second_edges)
    first_cell = np.searchsorted(first_edges, bounds[:-1], side="right") - 1
    second_cell = np.searchsorted(second_edges, bounds[:-1], side="right") - 1
    return SkyMap(first.density[first_cell] * second.density[second_cell], bounds=bounds)
