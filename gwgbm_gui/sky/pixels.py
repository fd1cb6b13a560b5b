"""The geometry of NESTED HEALPix pixels (Górski et al. 2005, ApJ 622, 759).

The sphere has 12 base pixels, or *faces*. At a given ``order`` each is cut into nside × nside
pixels, where nside = 2^order. A pixel's four children at the next order have consecutive indices.

The library is ducc0. The tests compare with healpy, which takes as long to import as a ranking.
"""

from functools import cache
from typing import Any

import numpy as np
from ducc0.healpix import Healpix_Base
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats, Ints

FACES = 12

_REACH_PER_SIZE = 1.05  # healpy's max_pixrad is under this at every order.


def pixel_count(order: int) -> int:
    return FACES << 2 * order


def pixel_size(order: int) -> float:
    """Return the square root of a pixel's area, in radians."""
    return float(np.sqrt(np.pi / 3)) / (1 << order)


def pixel_reach(order: int) -> float:
    """Return an upper bound on the angle from a pixel's centre to any point of it, in radians."""
    return _REACH_PER_SIZE * pixel_size(order)


def children(index: Ints) -> Ints:
    """Return the four pixels of the next order inside each pixel."""
    return (4 * index[:, None] + np.arange(4)).ravel()


def pixel_vectors(order: int | Ints, index: Ints) -> Floats:
    """Return unit vectors to the centres of pixels, which may differ in order."""
    index = np.asarray(index, np.int64)
    if np.ndim(order) == 0:
        return np.asarray(_nested(int(order)).pix2vec(index))
    vectors = np.empty((*index.shape, 3))
    for each in np.flatnonzero(np.bincount(np.ravel(order))).tolist():
        chosen = order == each
        vectors[chosen] = pixel_vectors(each, index[chosen])
    return vectors


@cache
def grid_vectors(order: int) -> Floats:
    """Return the centres of all the pixels of one order, as (pixel, xyz)."""
    return pixel_vectors(order, np.arange(pixel_count(order)))


def pixel_at(order: int, ra_deg: ArrayLike, dec_deg: ArrayLike) -> Ints:
    """Return the pixels that hold some positions. RA and Dec broadcast."""
    colatitude = np.clip(np.pi / 2 - np.radians(dec_deg, dtype=float), 0, np.pi)
    longitude = np.radians(np.mod(ra_deg, 360), dtype=float)
    angles = np.stack(np.broadcast_arrays(colatitude, longitude), axis=-1)
    return np.asarray(_nested(order).ang2pix(angles))


def ring_index(order: int) -> Ints:
    """Return the RING number of each NESTED pixel."""
    return np.asarray(_nested(order).nest2ring(np.arange(pixel_count(order))))


@cache
def nested_index(order: int) -> Ints:
    """Return the NESTED number of each RING pixel."""
    return np.asarray(_nested(order).ring2nest(np.arange(pixel_count(order))))


@cache
def rings(order: int) -> dict[str, Any]:
    """Return the rings of pixels from north to south, as ducc0's transforms take them.

    Each has its colatitude ``theta``, its number of pixels ``nphi``, and its first pixel's
    longitude ``phi0`` and RING number ``ringstart``.
    """
    return dict(Healpix_Base(1 << order, "RING").sht_info())


def bilinear_weights(order: int, vectors: Floats) -> tuple[Ints, Floats]:
    """Return the RING numbers of the four pixels around some (..., xyz) vectors, and their weights.

    Both are by (4, ...). Two pixels are in the ring to the north and two in that to the south.
    Beyond the last ring, the next is the same one on the far side of the pole.
    """
    ring = rings(order)
    theta = np.r_[-ring["theta"][0], ring["theta"], 2 * np.pi - ring["theta"][-1]]
    phi0 = np.r_[np.pi + ring["phi0"][0], ring["phi0"], np.pi + ring["phi0"][-1]]
    sizes = np.pad(ring["nphi"], 1, "edge").astype(np.int32)
    starts = np.pad(ring["ringstart"], 1, "edge").astype(np.int32)

    x, y, z = np.moveaxis(vectors, -1, 0)
    colatitude = np.arctan2(np.sqrt(x * x + y * y), z)
    longitude = np.arctan2(y, x)
    southward, north = np.modf(np.interp(colatitude, theta, np.arange(len(theta))))
    north = north.astype(np.intp)
    pixels = []
    weights = []
    for row, weight in ((north, 1 - southward), (north + 1, southward)):
        size = sizes[row]
        place = (longitude - phi0[row]) * (size / (2 * np.pi))
        west = np.floor(place)
        eastward = place - west
        column = west.astype(np.int32)
        start = starts[row]
        pixels += [start + column % size, start + (column + 1) % size]
        weights += [weight * (1 - eastward), weight * eastward]
    return np.array(pixels), np.array(weights)


@cache
def _nested(order: int) -> Any:
    return Healpix_Base(1 << order, "NEST")
