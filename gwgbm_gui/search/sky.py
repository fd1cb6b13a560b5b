"""A trigger's sky map, from its likelihood on the search's grid and the spacecraft's attitude."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.search.statistic.grid import Earth, directions
from gwgbm_gui.sky.geometry import ra_dec
from gwgbm_gui.sky.maps import SkyMap
from gwgbm_gui.sky.pixels import grid_vectors

_NSIDE = 64
_LMAX = 2 * _NSIDE

# The GBM team's systematic errors, by whether the response has scattering: from which zenith on,
# the widths of the core and the tail in degrees, and the core's share.
_WIDTHS = {
    True: [
        *((0, 1.58, 6.41, 0.67), (40, 1.84, 6.81, 0.69), (60, 2.42, 10.91, 0.77)),
        *((80, 1.87, 7.59, 0.66), (110, 2.53, 16.27, 0.72)),
    ],
    False: [
        *((0, 5.99, 60.41, 0.59), (40, 3.61, 35.68, 0.77), (65, 3.84, 30.08, 0.73)),
        *((85, 2.34, 22.22, 0.74), (110, 1.84, 38.47, 0.42)),
    ],
}


@dataclass(frozen=True, eq=False)
class Localisation:
    """``ell`` on the grid, less its largest. ``rotation`` turns the spacecraft's axes to the sky's.

    ``zenith`` is that of the best direction in degrees, and picks the systematic error.
    """

    ell: Floats
    rotation: Floats
    earth: Earth
    zenith: float
    scatters: bool

    def sky_map(self, order: int) -> SkyMap:
        """Smoothed by the systematic error, and empty behind the Earth."""
        import healpy as hp

        _, core, tail, share = [
            row for row in _WIDTHS[self.scatters] if row[0] <= self.zenith + 1e-6
        ][-1]
        degree = np.arange(_LMAX + 1)
        core_beam, tail_beam = np.exp(
            -np.outer(np.radians([core, tail]) ** 2, degree * (degree + 1)) / 2
        )
        # Smoothing is the same in any frame, so it is done in the spacecraft's.
        harmonics = hp.map2alm(np.exp(self.ell.astype(float))[_nearest()], _LMAX, iter=0)
        smooth = hp.alm2map(
            hp.almxfl(harmonics, share * core_beam + (1 - share) * tail_beam), _NSIDE
        )
        vectors = grid_vectors(order) @ self.rotation
        density = np.maximum(hp.get_interp_val(smooth, *ra_dec(vectors), lonlat=True), 0.0)
        return SkyMap.from_nested(
            (density + 1e-12 * density.max()) * self.earth.leaves_visible(vectors)
        )


@cache
def _nearest() -> Ints:
    """The grid direction nearest to each RING pixel."""
    import healpy as hp

    pixels = np.array(hp.pix2vec(_NSIDE, np.arange(12 * _NSIDE**2)), np.float32).T
    grid = directions().astype(np.float32).T
    return np.concatenate([np.argmax(part @ grid, axis=1) for part in np.split(pixels, 192)])
