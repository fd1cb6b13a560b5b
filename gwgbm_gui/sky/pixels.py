"""The geometry of NESTED HEALPix pixels."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats, Ints

# For each HEALPix base pixel, the ring and the longitude of its southern corner.
_FACE_RING = np.repeat([2, 3, 4], 4)
_FACE_LONGITUDE = np.array([1, 3, 5, 7, 0, 2, 4, 6, 1, 3, 5, 7])


def pixel_vectors(order: int | Ints, index: Ints) -> Floats:
    """The centres of NESTED HEALPix pixels, which may differ in order.

    healpy does the same, but importing it takes as long as a whole ranking.
    """
    side = np.int64(1) << order
    face, within = index >> 2 * order, index & (side * side - 1)
    x, y = _even_bits(within), _even_bits(within >> 1)
    ring = _FACE_RING[face] * side - x - y - 1
    from_pole = np.minimum(np.minimum(ring, 4 * side - ring), side)
    cap_depth = (from_pole / side) ** 2 / 3
    z = np.where(
        from_pole < side, np.copysign(1 - cap_depth, 2 * side - ring), (2 - ring / side) * 2 / 3
    )
    radius = np.sqrt(np.where(from_pole < side, cap_depth * (2 - cap_depth), 1 - z * z))
    longitude = np.pi / 4 * (_FACE_LONGITUDE[face] + (x - y) / from_pole)
    return np.stack([radius * np.cos(longitude), radius * np.sin(longitude), z], axis=-1)


def pixel_at(order: int, ra_deg: ArrayLike, dec_deg: ArrayLike) -> Ints:
    """The NESTED pixels that hold some positions."""
    ra, dec = np.broadcast_arrays(np.asarray(ra_deg, float), np.radians(dec_deg, dtype=float))
    side, shape, dec = 1 << order, ra.shape, dec.ravel()
    z, turn = np.sin(dec), ra.ravel() / 90
    turn -= 4 * np.floor(turn / 4)
    turn[turn >= 4] = 0
    # Near the equator, a pixel is counted along the two diagonals.
    up, down = ((side * (0.5 + turn + sign * 0.75 * z)).astype(np.int64) for sign in (-1, 1))
    one, other = up >> order, down >> order
    face = np.where(one == other, one | 4, np.where(one < other, one, other + 8))
    x, y = down & (side - 1), ~up & (side - 1)
    polar = np.flatnonzero(np.abs(z) > 2 / 3)
    north, quarter = z[polar] > 0, turn[polar].astype(np.int64)
    along, depth = turn[polar] - quarter, side * np.cos(dec[polar])
    depth *= np.sqrt(3 / (1 + np.abs(z[polar])))
    up, down = (np.minimum(part * depth, side - 1).astype(np.int64) for part in (along, 1 - along))
    face[polar] = quarter + 8 * ~north
    x[polar], y[polar] = np.where(north, side - 1 - down, up), np.where(north, side - 1 - up, down)
    return np.reshape(face << 2 * order | _spread_bits(x) | _spread_bits(y) << 1, shape)


def _spread_bits(value: Ints) -> Ints:
    value = (value | value << 16) & 0x0000FFFF0000FFFF
    value = (value | value << 8) & 0x00FF00FF00FF00FF
    value = (value | value << 4) & 0x0F0F0F0F0F0F0F0F
    value = (value | value << 2) & 0x3333333333333333
    return (value | value << 1) & 0x5555555555555555


def _even_bits(value: Ints) -> Ints:
    value = value & 0x5555555555555555
    value = (value | value >> 1) & 0x3333333333333333
    value = (value | value >> 2) & 0x0F0F0F0F0F0F0F0F
    value = (value | value >> 4) & 0x00FF00FF00FF00FF
    value = (value | value >> 8) & 0x0000FFFF0000FFFF
    return (value | value >> 16) & 0x00000000FFFFFFFF


def pixel_size(order: int) -> float:
    """The square root of a pixel's area, in radians."""
    return float(np.sqrt(np.pi / 3)) / (1 << order)


def pixel_reach(order: int) -> float:
    """No point of a pixel is further than this from its centre, in radians."""
    return 1.05 * pixel_size(order)


def children(index: Ints) -> Ints:
    """The four NESTED pixels of the next order inside each pixel."""
    return (4 * index[:, None] + np.arange(4)).ravel()


@cache
def grid_vectors(order: int) -> Floats:
    """The centres of all the pixels of one order."""
    return pixel_vectors(order, np.arange(12 * 4**order))
