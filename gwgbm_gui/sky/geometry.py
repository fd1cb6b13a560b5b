"""Positions on the sphere as unit vectors."""

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats


def unit_vectors(ra_deg: ArrayLike, dec_deg: ArrayLike) -> Floats:
    """Return equatorial unit vectors, along a new last axis. x is RA 0, and z is north."""
    ra = np.radians(ra_deg)
    dec = np.radians(dec_deg)
    across = np.cos(dec)
    x, y, z = np.broadcast_arrays(across * np.cos(ra), across * np.sin(ra), np.sin(dec))
    return np.stack([x, y, z], axis=-1)


def ra_dec(vectors: ArrayLike) -> tuple[Floats, Floats]:
    """Return RA, from 0 to 360, and Dec in degrees, of vectors of any length."""
    x, y, z = np.moveaxis(np.asarray(vectors, dtype=float), -1, 0)
    ra = np.degrees(np.arctan2(y, x)) % 360.0
    dec = np.degrees(np.arctan2(z, np.hypot(x, y)))
    return ra, dec


def angle_between(first: Floats, second: Floats) -> Floats:
    """Return the angle between unit vectors in radians, as 2 atan2(|a - b|, |a + b|).

    Unlike the arccosine of a · b, that is accurate near 0 and pi too.
    """
    return np.asarray(2 * np.arctan2(_length(first - second), _length(first + second)))


def _length(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def separation_deg(ra1: ArrayLike, dec1: ArrayLike, ra2: ArrayLike, dec2: ArrayLike) -> Floats:
    """Return the angle between positions, all in degrees."""
    return np.degrees(angle_between(unit_vectors(ra1, dec1), unit_vectors(ra2, dec2)))
