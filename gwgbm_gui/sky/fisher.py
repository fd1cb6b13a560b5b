"""Positions with an error radius, as Fisher distributions with the Earth's disc cut out.

The Fisher distribution (Fisher 1953, Proc. R. Soc. A 217, 295) is the sphere's counterpart of a
circular Gaussian. At an angle θ from its centre::

    density ∝ exp(kappa cos θ) outside the Earth's disc, and 0 inside

The paper's GBM maps exclude the Earth too (Section 3). Integrals are taken over *rings* of constant
θ, whose hidden part has a closed form. tests/sky has them as plain sums over fine pixels.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.sky.geometry import angle_between, unit_vectors
from gwgbm_gui.sky.maps import Cells, SkyMap
from gwgbm_gui.sky.pixels import children, pixel_count, pixel_reach, pixel_size, pixel_vectors

SIGMA_PER_RADIUS = 0.66
"""kappa = 1 / (0.66 r)² for a radius r, as a circular Gaussian holds 68 % within sigma / 0.66."""

_SMALLEST_RADIUS_DEG = 1e-3  # Catalogues give 0 for a position known from another instrument.
_E_FOLDS = 13.0  # The rings follow the density down to exp(-13) of its peak, which is 2e-6.
_LEAST_EXPONENT = -60.0  # Keeps the density from underflowing, even in single precision.
_NORMALISING_RINGS = 32
_ALIGNED = 1e-9  # Radians. A centre this near the Earth's axis has no side that faces the Earth.

_gauss_legendre = cache(np.polynomial.legendre.leggauss)

# The resolution of `fisher_map`. Finer is more exact, and makes more cells.
_FIRST_ORDER = 3
_COARSEST_KEPT_ORDER = 6
_PIXELS_PER_SIGMA = 8
_PIXELS_PER_SCALE = 2
_NEGLIGIBLE_OF_PEAK = 1e-8


@dataclass(frozen=True, eq=False)
class Nodes:
    """A quadrature rule for each of several distributions, in pieces of equal node count.

    Attributes:
        owner: each piece's distribution, in rising order. One has up to three pieces.
        vectors: of shape (piece, xyz, node).
        weights: of shape (piece, node). Those of one distribution sum to 1.
    """

    owner: Ints
    vectors: Floats
    weights: Floats

    def total(self, per_piece: Floats) -> Floats:
        """Return the sum over each distribution's pieces, which lie along the first axis."""
        first_pieces = np.flatnonzero(np.diff(self.owner, prepend=-1))
        return np.add.reduceat(per_piece, first_pieces)


@dataclass(frozen=True, eq=False)
class _Rings:
    """Rings about the centres. ``owner`` is as in `Nodes`, and the rest are (piece, ring).

    Attributes:
        radius: θ.
        hidden: half of the azimuth that the Earth hides, from 0 to pi.
        weight: the ring's part of the mean over the sphere of density / peak density.
    """

    owner: Ints
    radius: Floats
    hidden: Floats
    weight: Floats

    def totals(self, count: int) -> Floats:
        """Return the sum of the weights of each of ``count`` distributions."""
        per_piece = self.weight.sum(axis=1)
        return np.asarray(np.bincount(self.owner, per_piece, minlength=count), dtype=float)


@dataclass(frozen=True, eq=False)
class Fishers:
    """Many distributions, one to a row.

    Attributes:
        centre, earth: unit vectors to the distribution's centre and to the Earth's.
        kappa: the concentration, 1 / sigma² with sigma in radians.
        earth_radius: that of the Earth's disc in radians, or 0 where it is unknown.
    """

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
        """Return them from angles in degrees. A NaN among the Earth's three means no disc."""
        given = (ra, dec, error_radius, earth_ra, earth_dec, earth_radius)
        columns = np.array(np.broadcast_arrays(*map(np.atleast_1d, given)), dtype=float)
        position, disc = np.split(columns, 2)
        centre_ra, centre_dec, radius = position
        disc_ra, disc_dec, disc_radius = np.where(np.isnan(disc).any(axis=0), 0.0, disc)
        sigma = SIGMA_PER_RADIUS * np.radians(np.maximum(radius, _SMALLEST_RADIUS_DEG))
        return cls(
            centre=unit_vectors(centre_ra, centre_dec),
            kappa=sigma**-2,
            earth=unit_vectors(disc_ra, disc_dec),
            earth_radius=np.radians(disc_radius),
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
        """How far each centre lies behind the Earth's limb, in radians, or 0 if it is in view."""
        return np.maximum(self.earth_radius - self._earth_distance, 0.0)

    @cached_property
    def scale(self) -> Floats:
        """The angle over which the visible density changes, in radians.

        It is sigma, or the e-folding length 1 / (kappa sin(depth)) at the limb if that is shorter.
        """
        return 1 / np.maximum(np.sqrt(self.kappa), self.kappa * np.sin(self.depth))

    @cached_property
    def peak_density(self) -> Floats:
        """The highest density in view, which is at θ = `depth`, relative to isotropic."""
        return 1 / self._rings(_NORMALISING_RINGS).totals(len(self))

    def density(self, cosine: Floats, rows: Ints | int) -> Floats:
        """Return peak_density * exp(kappa (cos θ - cos depth)) for some distributions.

        It is capped at the peak, and the caller masks the Earth. ``cosine`` is cos θ.
        """
        exponent = self.kappa[rows] * (cosine - np.cos(self.depth)[rows])
        return np.asarray(self.peak_density[rows] * np.exp(np.clip(exponent, _LEAST_EXPONENT, 0.0)))

    def nodes(self, rings: int, spokes: int, dtype: DTypeLike = np.float64) -> Nodes:
        """Return a rule for the mean of a smooth function over each distribution.

        Each piece has ``rings`` radii, with ``spokes`` nodes along the visible part of each.
        """
        circles = self._rings(rings)
        pieces = len(circles.owner)
        ring_weight = circles.weight / circles.totals(len(self))[circles.owner, None]

        # Even steps are best around a whole ring, and Gauss-Legendre along a part of one.
        gauss_places, gauss_weights = np.polynomial.legendre.leggauss(spokes)
        even_places = (2 * np.arange(spokes) + 1) / spokes - 1
        is_cut = np.reshape(circles.hidden.any(axis=1), (-1, 1, 1))
        place = np.where(is_cut, gauss_places, even_places).astype(dtype)
        spoke_weight = np.where(is_cut, gauss_weights / 2, 1 / spokes).astype(dtype)
        azimuth = place * (np.pi - circles.hidden).astype(dtype)[..., None]

        sine = np.sin(circles.radius).astype(dtype)[..., None]
        local = np.empty((pieces, 3, rings, spokes), dtype)
        local[:, 0] = sine * np.cos(azimuth)
        local[:, 1] = sine * np.sin(azimuth)
        local[:, 2] = np.cos(circles.radius).astype(dtype)[..., None]
        vectors = self._local_axes()[circles.owner].astype(dtype) @ local.reshape(pieces, 3, -1)
        weights = ring_weight.astype(dtype)[..., None] * spoke_weight
        return Nodes(circles.owner, vectors, weights.reshape(pieces, -1))

    def _rings(self, count: int) -> _Rings:
        """Return ``count`` Gauss-Legendre radii in each piece of each distribution.

        With d the angle to the Earth's centre and R its radius, the spherical law of cosines gives
        a ring's hidden half-angle h, and its weight follows::

            cos h  = (cos R - cos θ cos d) / (sin θ sin d)
            weight = exp(kappa (cos θ - cos depth)) * (1 - h / pi) * sin θ dθ / 2
        """
        cuts = self._piece_edges()
        owner, piece = np.nonzero(np.diff(cuts) > 0)
        inner = cuts[owner, piece, None]
        length = cuts[owner, piece + 1, None] - inner
        places, gauss_weights = _gauss_legendre(count)
        radius = inner + length * (places + 1) / 2
        sine = np.sin(radius)
        cosine = np.cos(radius)

        distance = self._earth_distance[owner, None]
        limb = self.earth_radius[owner, None]
        sines = np.maximum(sine * np.sin(distance), 1e-300)
        cos_hidden = (np.cos(limb) - cosine * np.cos(distance)) / sines
        crosses_earth = piece[:, None] == 1
        hidden = np.where(crosses_earth, np.arccos(np.clip(cos_hidden, -1.0, 1.0)), 0.0)

        exponent = self.kappa[owner, None] * (cosine - np.cos(self.depth)[owner, None])
        # dθ is length * gauss_weights / 2.
        weight = np.exp(exponent) * sine * length * gauss_weights * (1 - hidden / np.pi) / 4
        return _Rings(owner, radius, hidden, weight)

    def _piece_edges(self) -> Floats:
        """Return four radii for each distribution, between which the integrand has no kink.

        The three pieces are the rings that stop short of the Earth, those that cross it, and those
        that go round it. Any of them may be empty.
        """
        distance = self._earth_distance
        limb = self.earth_radius
        # Solve kappa (cos depth - cos θ) = _E_FOLDS for θ, in haversines to keep small angles.
        haversine = np.sin(self.depth / 2) ** 2 + _E_FOLDS / 2 / self.kappa
        faint_beyond = 2 * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
        hidden_beyond = 2 * np.pi - distance - limb  # Under pi if the Earth covers the antipode.
        outermost = np.minimum(faint_beyond, hidden_beyond)
        edges = np.column_stack([self.depth, distance - limb, distance + limb, outermost])
        return np.asarray(np.clip(edges, self.depth[:, None], outermost[:, None]))

    def _local_axes(self) -> Floats:
        """Return axes as the columns of (row, 3, 3): away from the Earth, sideways, the centre."""
        sideways = np.cross(self.earth, self.centre)
        aligned = np.linalg.norm(sideways, axis=1) < _ALIGNED
        any_axis = np.eye(3)[np.argmin(np.abs(self.centre[aligned]), axis=1)]
        sideways[aligned] = np.cross(any_axis, self.centre[aligned])
        sideways /= np.linalg.norm(sideways, axis=1, keepdims=True)
        return np.stack([np.cross(sideways, self.centre), sideways, self.centre], axis=-1)


def fisher_map(
    ra: float, dec: float, error_radius: float, earth: tuple[float, float, float] | None = None
) -> SkyMap:
    """Return one position as a multi-order map. ``earth`` is RA, Dec and radius, all in degrees.

    Pixels are divided until they resolve the density, and once more on the Earth's limb. Those
    that are wholly hidden or negligible are left empty.
    """
    fisher = Fishers.of(ra, dec, error_radius, *(earth or ()))
    limb = fisher.earth_radius[0]
    wanted_size = min(
        fisher.kappa[0] ** -0.5 / _PIXELS_PER_SIGMA,
        fisher.scale[0] / _PIXELS_PER_SCALE,
        pixel_size(_COARSEST_KEPT_ORDER),
    )
    parts = []
    order = _FIRST_ORDER
    index: Ints = np.arange(pixel_count(order))
    while len(index):
        vectors = pixel_vectors(order, index)
        reach = pixel_reach(order)
        size = pixel_size(order)
        from_centre = angle_between(vectors, fisher.centre[0])
        above_limb = angle_between(vectors, fisher.earth[0]) - limb if limb else np.inf

        highest = fisher.density(np.cos(np.maximum(from_centre - reach, 0.0)), 0)
        matters = (highest > _NEGLIGIBLE_OF_PEAK * fisher.peak_density[0]) & (above_limb > -reach)
        on_limb = above_limb < reach
        split = matters & (size > np.where(on_limb, wanted_size / 2, wanted_size))
        kept = matters & ~split

        visible_share = np.clip(0.5 + above_limb / size, 0.0, 1.0)
        density = fisher.density(np.cos(from_centre), 0) * visible_share
        parts.append(Cells(order, index[kept], density[kept]))
        index = children(index[split])
        order += 1
    return SkyMap.from_orders(parts)
