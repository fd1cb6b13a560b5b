"""The Sun, the Galactic plane and named sources, in ICRS degrees."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats
from gwgbm_gui.sky.geometry import ra_dec, unit_vectors
from gwgbm_gui.times import days_since_j2000

GALACTIC_POLE = (192.85948, 27.12825)
GALACTIC_CENTRE = (266.40499, -28.93617)

_OBLIQUITY = np.radians(23.43929)
_PRECESSION_DEG_PER_DAY = 1.39697 / 36525


@dataclass(frozen=True)
class Source:
    """A named position on the sky."""

    name: str
    ra: float
    dec: float


def sun_position(gps: float) -> tuple[float, float]:
    """The Sun's RA and Dec seen from the Earth, good to 0.02 degrees."""
    ra, dec = ra_dec(sun_vectors(gps))
    return float(ra), float(dec)


def sun_vectors(gps: ArrayLike) -> Floats:
    """The same as unit vectors, for many times."""
    days = days_since_j2000(gps)
    anomaly = np.radians(357.528 + 0.9856003 * days)
    of_date = 280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    longitude = np.radians(of_date - _PRECESSION_DEG_PER_DAY * days)
    x, y = np.cos(longitude), np.sin(longitude)
    return np.stack([x, y * np.cos(_OBLIQUITY), y * np.sin(_OBLIQUITY)], axis=-1)


def galactic_plane(points: int = 361) -> tuple[Floats, Floats]:
    """RA and Dec along the plane, from Galactic longitude 0 to 360 degrees."""
    centre = unit_vectors(*GALACTIC_CENTRE)
    quarter = np.cross(unit_vectors(*GALACTIC_POLE), centre)
    longitude = np.linspace(0.0, 2 * np.pi, points)[:, None]
    return ra_dec(np.cos(longitude) * centre + np.sin(longitude) * quarter)
