"""Positions on the sphere as unit vectors."""

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats


def unit_vectors(ra_deg: ArrayLike, dec_deg: ArrayLike) -> Floats:
    """Equatorial unit vectors, along a new last axis."""
    ra, dec = np.broadcast_arrays(np.radians(ra_deg), np.radians(dec_deg))
    return np.stack([np.cos(dec) * np.cos(ra), np.cos(dec) * np.sin(ra), np.sin(dec)], axis=-1)


def ra_dec(vectors: ArrayLike) -> tuple[Floats, Floats]:
    """RA and Dec in degrees of vectors of any length."""
    x, y, z = np.moveaxis(np.asarray(vectors, dtype=float), -1, 0)
    return np.degrees(np.arctan2(y, x)) % 360.0, np.degrees(np.arctan2(z, np.hypot(x, y)))


def angle_between(first: Floats, second: Floats) -> Floats:
    """The angle between vectors in radians, accurate near 0 and pi too."""
    sine = np.linalg.norm(np.cross(first, second), axis=-1)
    return np.asarray(np.arctan2(sine, np.sum(first * second, axis=-1)))


def separation_deg(ra1: ArrayLike, dec1: ArrayLike, ra2: ArrayLike, dec2: ArrayLike) -> Floats:
    """The angle between positions, all in degrees."""
    return np.degrees(angle_between(unit_vectors(ra1, dec1), unit_vectors(ra2, dec2)))
