"""A sky map in closed form: p is proportional to (F+^2 + Fx^2)^(3/2), summed over a network."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats
from gwgbm_gui.sky.geometry import unit_vectors
from gwgbm_gui.sky.maps import SkyMap
from gwgbm_gui.sky.pixels import grid_vectors
from gwgbm_gui.times import gmst
from gwgbm_gui.triggers import members

ARMS = {
    "H1": ((-0.22389266, 0.79983063, 0.55690488), (-0.91397819, 0.02609404, -0.40492342)),
    "L1": ((-0.95457412, -0.14158077, -0.26218911), (0.29774157, -0.48791034, -0.82054461)),
    "V1": ((-0.70045821, 0.20848949, 0.68256166), (-0.05379255, -0.96908181, 0.24080452)),
    "K1": ((-0.375904, -0.8361583, 0.3994189), (0.7164378, 0.01114076, 0.697562)),
}
"""Each detector's X and Y arms as unit vectors in Earth-fixed axes."""

_RANGE = {"H1": 1.0, "L1": 1.0, "V1": 0.4, "K1": 0.1}  # Roughly, as a share of LIGO's.


def antenna_power(ifo: str, sidereal_angle: ArrayLike, vectors: Floats) -> Floats:
    """F+^2 + Fx^2 towards equatorial unit vectors. It needs no polarisation angle."""
    if ifo not in ARMS:
        powers = (_RANGE[n] ** 2 * antenna_power(n, sidereal_angle, vectors) for n in members(ifo))
        return np.asarray(sum(powers))
    cos, sin = np.cos(sidereal_angle), np.sin(sidereal_angle)
    x, y, z = np.moveaxis(vectors, -1, 0)
    fixed = (cos * x + sin * y, cos * y - sin * x, z)
    a, b = (arm[0] * fixed[0] + arm[1] * fixed[1] + arm[2] * fixed[2] for arm in ARMS[ifo])
    skew = float(np.dot(*ARMS[ifo]))
    # From the arms' projections on the sky: their squared lengths and their dot product.
    return np.asarray(np.maximum(((2 - a * a - b * b) / 2) ** 2 - (skew - a * b) ** 2, 0.0))


@cache
def _sky_average(ifo: str) -> float:
    z, weights = np.polynomial.legendre.leggauss(64)
    vectors = unit_vectors(np.arange(128) * 360 / 128, np.degrees(np.arcsin(z))[:, None])
    return float(np.mean(antenna_power(ifo, 0.0, vectors) ** 1.5, axis=1) @ weights / 2)


def pattern_at(ifo: str, sidereal_angle: ArrayLike, vectors: Floats) -> Floats:
    """The map's density towards unit vectors, relative to isotropic."""
    power = antenna_power(ifo, sidereal_angle, vectors)
    return np.asarray(power * np.sqrt(power) / _sky_average(ifo))


def pattern(ifo: str, gps_time: ArrayLike, ra_deg: ArrayLike, dec_deg: ArrayLike) -> Floats:
    """The map's density at positions, relative to isotropic. The arguments broadcast."""
    return pattern_at(ifo, gmst(gps_time), unit_vectors(ra_deg, dec_deg))


def antenna_map(ifo: str, gps_time: float, order: int = 6) -> SkyMap:
    """The sky map of a trigger of which only the detectors are known."""
    return SkyMap.from_nested(pattern_at(ifo, gmst(gps_time), grid_vectors(order)))
