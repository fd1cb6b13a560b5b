"""A trigger's sky map, from its likelihood on the search's grid and the spacecraft's attitude."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from ducc0.sht import adjoint_synthesis, synthesis

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.search.statistic.grid import Earth, directions
from gwgbm_gui.sky.maps import SkyMap
from gwgbm_gui.sky.pixels import bilinear_weights, grid_vectors, nested_index, rings

_ORDER = 6
"""The HEALPix resolution at which a map is smoothed. Its pixels of 0.9° are finer than any core."""

_LMAX = 128

_DEGREES = np.concatenate([np.arange(m, _LMAX + 1) for m in range(_LMAX + 1)])
"""The degree l of each spherical harmonic, in the order in which ducc0 stores them."""

_DENSITY_FLOOR = 1e-12
"""This share of the peak is added everywhere, so that no visible direction has zero density."""

_ZENITH_ROUNDING_DEG = 1e-6  # The grid's rings lie exactly on the bounds of the ranges below.
_PIXELS_AT_ONCE = 256


@dataclass(frozen=True)
class SystematicError:
    """A core and a tail, each a Gaussian on the sphere, for sources from some zenith on.

    The angles are in degrees, and ``core`` and ``tail`` are standard deviations.
    """

    from_zenith: float
    core: float
    tail: float
    core_weight: float

    def beam(self) -> Floats:
        """Return the factor on each spherical harmonic of degree l = 0, 1, ... that smooths by it.

        For a Gaussian of width σ in radians, the factor is exp(-l (l + 1) σ² / 2).
        """
        degree = np.arange(_LMAX + 1)

        def gaussian(width_deg: float) -> Floats:
            return np.asarray(np.exp(-(np.radians(width_deg) ** 2) * (degree * (degree + 1)) / 2))

        return self.core_weight * gaussian(self.core) + (1 - self.core_weight) * gaussian(self.tail)


# The values of the public code, which the GBM team calibrated for the third observing run. They did
# so with the official templates, and it is an assumption that they hold for the shipped table.
_WITH_SCATTERING = (
    SystematicError(from_zenith=0, core=1.58, tail=6.41, core_weight=0.67),
    SystematicError(from_zenith=40, core=1.84, tail=6.81, core_weight=0.69),
    SystematicError(from_zenith=60, core=2.42, tail=10.91, core_weight=0.77),
    SystematicError(from_zenith=80, core=1.87, tail=7.59, core_weight=0.66),
    SystematicError(from_zenith=110, core=2.53, tail=16.27, core_weight=0.72),
)
_WITHOUT_SCATTERING = (
    SystematicError(from_zenith=0, core=5.99, tail=60.41, core_weight=0.59),
    SystematicError(from_zenith=40, core=3.61, tail=35.68, core_weight=0.77),
    SystematicError(from_zenith=65, core=3.84, tail=30.08, core_weight=0.73),
    SystematicError(from_zenith=85, core=2.34, tail=22.22, core_weight=0.74),
    SystematicError(from_zenith=110, core=1.84, tail=38.47, core_weight=0.42),
)


def systematic_error(zenith: float, scatters: bool) -> SystematicError:
    """Return the error for a source at a zenith in degrees, by whether the response scatters."""
    errors = _WITH_SCATTERING if scatters else _WITHOUT_SCATTERING
    return [each for each in errors if each.from_zenith <= zenith + _ZENITH_ROUNDING_DEG][-1]


@dataclass(frozen=True, eq=False)
class Localisation:
    """All that a trigger's map is made from.

    Attributes:
        ell: the log-likelihood of the trigger's template in each direction of the grid, up to a
            constant.
        rotation: from the spacecraft's axes to equatorial ones.
        earth: in the spacecraft's axes.
        zenith: that of the best direction in the spacecraft's axes, in degrees.
        scatters: whether the response included the atmosphere's scattering.
    """

    ell: Floats
    rotation: Floats
    earth: Earth
    zenith: float
    scatters: bool

    def sky_map(self, order: int) -> SkyMap:
        """Return the posterior on the sky, for an isotropic prior, at a HEALPix order.

        As in the public code, each pixel takes exp(ell) of the nearest grid direction. That is
        convolved with the systematic error, set to zero behind the Earth, and normalised.
        """
        # Smoothing is the same in any frame, so it is done in the spacecraft's.
        likelihood = np.exp(self.ell.astype(float))[_nearest_direction()]
        harmonics = adjoint_synthesis(map=likelihood[None], lmax=_LMAX, spin=0, **rings(_ORDER))
        harmonics *= systematic_error(self.zenith, self.scatters).beam()[_DEGREES]
        [smoothed] = synthesis(alm=harmonics, lmax=_LMAX, spin=0, **rings(_ORDER))

        vectors = grid_vectors(order) @ self.rotation
        pixels, weights = bilinear_weights(_ORDER, vectors)
        density = np.sum(smoothed.take(pixels) * weights, axis=0)
        density = np.maximum(density, 0.0)  # The truncated harmonics ring slightly below zero.
        density += _DENSITY_FLOOR * density.max()
        return SkyMap.from_nested(density * self.earth.leaves_visible(vectors))


@cache
def _nearest_direction() -> Ints:
    """Return the grid direction nearest to each RING pixel at `_ORDER`."""
    pixels = grid_vectors(_ORDER)[nested_index(_ORDER)].astype(np.float32)
    grid = directions().astype(np.float32).T
    parts = np.array_split(pixels, len(pixels) // _PIXELS_AT_ONCE)
    return np.concatenate([np.argmax(part @ grid, axis=1) for part in parts])
