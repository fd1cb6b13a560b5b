"""Positions with an error radius: Fisher distributions, less the Earth's disc."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.sky.geometry import angle_between, unit_vectors
from gwgbm_gui.sky.maps import SkyMap
from gwgbm_gui.sky.pixels import children, pixel_reach, pixel_size, pixel_vectors

SIGMA_PER_RADIUS = 0.66
"""kappa = 1 / (0.66 r)^2 for a radius r of 68 % containment."""

_SMALLEST_RADIUS_DEG = 1e-3  # Catalogues give 0 for a position known from another instrument.
_E_FOLDS = 13.0  # The distribution is followed down to exp(-13) of its peak.


@dataclass(frozen=True, eq=False)
class Nodes:
    """A quadrature rule for each of several distributions, in pieces of equal node count.

    ``vectors`` is (piece, xyz, node) and ``weights`` is (piece, node). ``owner`` gives each
    piece's distribution, in rising order. One distribution's weights sum to 1.
    """

    owner: Ints
    vectors: Floats
    weights: Floats

    def total(self, per_piece: Floats) -> Floats:
        """Add up each distribution's pieces along the first axis."""
        return np.add.reduceat(per_piece, np.flatnonzero(np.diff(self.owner, prepend=-1)))


@dataclass(frozen=True, eq=False)
class Fishers:
    """Many distributions as arrays. ``earth_radius`` is in radians, and 0 where unknown."""

    centre: Floats
    kappa: Floats
    earth: Floats
    earth_radius: Floats

    @classmethod
    def of(
        cls,
        ra: ArrayLike,
        dec: ArrayLike,
        error_radius: ArrayLike,
        earth_ra: ArrayLike = np.nan,
        earth_dec: ArrayLike = np.nan,
        earth_radius: ArrayLike = np.nan,
    ) -> Fishers:
        """From angles in degrees. A NaN among the Earth's three leaves the sky whole."""
        given = (ra, dec, error_radius, earth_ra, earth_dec, earth_radius)
        angles = np.array(np.broadcast_arrays(*map(np.atleast_1d, given)), dtype=float)
        disc = np.where(np.isnan(angles[3:]).any(axis=0), 0.0, angles[3:])
        sigma = SIGMA_PER_RADIUS * np.radians(np.maximum(angles[2], _SMALLEST_RADIUS_DEG))
        return cls(
            unit_vectors(*angles[:2]), sigma**-2, unit_vectors(*disc[:2]), np.radians(disc[2])
        )

    def __len__(self) -> int:
        return len(self.kappa)

    def __getitem__(self, rows: slice | Ints | Bools) -> Fishers:
        return Fishers(
            self.centre[rows], self.kappa[rows], self.earth[rows], self.earth_radius[rows]
        )

    @cached_property
    def _earth_distance(self) -> Floats:
        return np.where(self.earth_radius > 0, angle_between(self.centre, self.earth), np.pi)

    @cached_property
    def depth(self) -> Floats:
        """How far each centre lies behind the Earth's limb, in radians; 0 if it is in view."""
        return np.maximum(self.earth_radius - self._earth_distance, 0.0)

    @cached_property
    def scale(self) -> Floats:
        """The angle over which the visible density changes, in radians."""
        return 1 / np.maximum(np.sqrt(self.kappa), self.kappa * np.sin(self.depth))

    @cached_property
    def peak_density(self) -> Floats:
        """The highest density in view, relative to isotropic."""
        owner, _, _, weight = self._rings(32)
        return 1 / np.bincount(owner, weight.sum(axis=1), len(self))

    def density(self, cosine: Floats, rows: Ints | int) -> Floats:
        """The density before masking, capped at its peak in view, by cosine from the centre."""
        exponent = self.kappa[rows] * (cosine - np.cos(self.depth)[rows])
        return np.asarray(self.peak_density[rows] * np.exp(np.clip(exponent, -60.0, 0.0)))

    def _rings(self, count: int) -> tuple[Ints, Floats, Floats, Floats]:
        """Rings about each centre: their owner, radius, hidden half-angle and weight.

        The radius is cut where rings first and last touch the Earth, so that Gauss-Legendre
        meets no kink inside a piece.
        """
        distance, limb = self._earth_distance, self.earth_radius
        haversine = np.sin(self.depth / 2) ** 2
        reach = 2 * np.arcsin(np.sqrt(np.minimum(haversine + _E_FOLDS / 2 / self.kappa, 1.0)))
        reach = np.minimum(reach, 2 * np.pi - distance - limb)
        cuts = np.column_stack([self.depth, distance - limb, distance + limb, reach])
        cuts = np.clip(cuts, self.depth[:, None], reach[:, None])
        owner, piece = np.nonzero(np.diff(cuts) > 0)
        inner, outer = cuts[owner, piece, None], cuts[owner, piece + 1, None]
        x, w = np.polynomial.legendre.leggauss(count)
        theta = inner + (outer - inner) * (x + 1) / 2
        sine, cosine = np.sin(theta), np.cos(theta)
        away, edge = distance[owner, None], limb[owner, None]
        crossing = (np.cos(edge) - cosine * np.cos(away)) / np.maximum(sine * np.sin(away), 1e-300)
        hidden = np.where(piece[:, None] == 1, np.arccos(np.clip(crossing, -1.0, 1.0)), 0.0)
        fall = self.kappa[owner, None] * (cosine - np.cos(self.depth)[owner, None])
        weight = np.exp(fall) * sine * (outer - inner) * w * (1 - hidden / np.pi) / 4
        return owner, theta, hidden, weight

    def nodes(self, rings: int, spokes: int, dtype: DTypeLike = np.float64) -> Nodes:
        """A rule for averaging a smooth function over each distribution's visible part."""
        owner, theta, hidden, weight = self._rings(rings)
        weight = weight / np.bincount(owner, weight.sum(axis=1))[owner, None]
        # Even steps are best around a whole ring, and Gauss-Legendre along a part of one.
        x, w = np.polynomial.legendre.leggauss(spokes)
        partial = np.reshape(hidden.any(axis=1), (-1, 1, 1))
        step = np.where(partial, x, (2 * np.arange(spokes) + 1) / spokes - 1).astype(dtype)
        share = np.where(partial, w / 2, 1 / spokes).astype(dtype)
        azimuth = step * (np.pi - hidden).astype(dtype)[..., None]
        sine, cosine = (f(theta).astype(dtype)[..., None] for f in (np.sin, np.cos))
        local = np.empty((len(owner), 3, rings, spokes), dtype)
        local[:, 0], local[:, 1] = sine * np.cos(azimuth), sine * np.sin(azimuth)
        local[:, 2] = cosine
        vectors = self._frames()[owner].astype(dtype) @ local.reshape(len(owner), 3, -1)
        weights = (weight.astype(dtype)[..., None] * share).reshape(len(owner), -1)
        return Nodes(owner, vectors, weights)

    def _frames(self) -> Floats:
        """Axes as columns: away from the Earth, sideways, and towards the centre."""
        sideways = np.cross(self.earth, self.centre)
        aligned = np.linalg.norm(sideways, axis=1) < 1e-9
        any_axis = np.eye(3)[np.argmin(np.abs(self.centre[aligned]), axis=1)]
        sideways[aligned] = np.cross(any_axis, self.centre[aligned])
        sideways /= np.linalg.norm(sideways, axis=1, keepdims=True)
        return np.stack([np.cross(sideways, self.centre), sideways, self.centre], axis=-1)


def fisher_map(
    ra: float, dec: float, error_radius: float, earth: tuple[float, float, float] | None = None
) -> SkyMap:
    """One position as a multi-order map, as fine as it needs. ``earth`` is RA, Dec and radius."""
    fisher = Fishers.of(ra, dec, error_radius, *(earth or ()))
    limb = fisher.earth_radius[0]
    finest = min(fisher.kappa[0] ** -0.5 / 8, fisher.scale[0] / 2, pixel_size(6))
    cells = []
    order = 3
    index: Ints = np.arange(12 * 4**order)
    while len(index):
        vectors, reach, size = pixel_vectors(order, index), pixel_reach(order), pixel_size(order)
        angle = angle_between(vectors, fisher.centre[0])
        above = angle_between(vectors, fisher.earth[0]) - limb if limb else np.inf
        highest = fisher.density(np.cos(np.maximum(angle - reach, 0.0)), 0)
        matters = (highest > 1e-8 * fisher.peak_density[0]) & (above > -reach)
        split = matters & ((size > finest) | ((above < reach) & (size > finest / 2)))
        density = fisher.density(np.cos(angle), 0) * np.clip(0.5 + above / size, 0.0, 1.0)
        kept = matters & ~split
        cells.append((np.full(kept.sum(), order), index[kept], density[kept]))
        order, index = order + 1, children(index[split])
    return SkyMap.from_cells(*(np.concatenate(column) for column in zip(*cells, strict=True)))
