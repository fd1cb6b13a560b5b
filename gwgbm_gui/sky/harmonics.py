"""Overlaps with closed-form single-detector maps, as short dot products.

One detector's maps are a single pattern that turns with the Earth, so the overlap of any other
map with them is a Fourier series in sidereal angle. A map is projected once onto that series;
its overlap with a trigger at any time is then ``phases(time) @ projection``.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from gwgbm_gui.arrays import Floats
from gwgbm_gui.sky.antenna import pattern_at
from gwgbm_gui.sky.fisher import Fishers
from gwgbm_gui.sky.geometry import unit_vectors
from gwgbm_gui.sky.maps import SkyMap
from gwgbm_gui.sky.pixels import grid_vectors
from gwgbm_gui.times import gmst

HARMONICS = 20
COMPONENTS = 2 * HARMONICS
GRID_ORDER = 5

_LATITUDES = 4097
_LONGITUDES = 8192
_RINGS, _SPOKES = 9, 14
_HEAVY_PIXEL = 0.01

Complexes = NDArray[np.complex64]


def phases(gps_time: Floats) -> Floats:
    """The GW side of the dot product, one row for each time."""
    turns = np.exp(1j * np.outer(gmst(gps_time), np.arange(HARMONICS)))
    return turns.astype(np.complex64).view(np.float32)


@cache
def _latitude_table(ifo: str) -> Complexes:
    """The pattern's Fourier coefficients around each circle of latitude."""
    steps = 4 * HARMONICS
    vectors = unit_vectors(
        np.arange(steps) * 360 / steps, np.linspace(-90, 90, _LATITUDES)[:, None]
    )
    series = np.fft.rfft(pattern_at(ifo, 0.0, vectors))[:, :HARMONICS] / steps
    series[:, 1:] *= 2
    return series.astype(np.complex64)


@cache
def _longitude_table() -> Complexes:
    longitudes = np.linspace(-np.pi, np.pi, _LONGITUDES + 1)
    return np.asarray(np.exp(1j * np.outer(longitudes, np.arange(HARMONICS))), np.complex64)


def _basis(ifos: Sequence[str], x: Floats, y: Floats, z: Floats) -> list[Floats]:
    """For each detector, the projection of a point source in each direction."""
    latitude = np.arctan2(z, np.sqrt(x * x + y * y))
    row = (latitude * ((_LATITUDES - 1) / np.pi) + _LATITUDES / 2).astype(np.intp)
    column = (np.arctan2(y, x) * (_LONGITUDES / 2 / np.pi) + (_LONGITUDES + 1) / 2).astype(np.intp)
    turns = _longitude_table().take(column, axis=0)
    series = [_latitude_table(ifo).take(row, axis=0) for ifo in ifos]
    return [np.multiply(each, turns, out=each).view(np.float32) for each in series]


def project_fishers(fishers: Fishers, ifos: Sequence[str]) -> Floats:
    """Projections of positions with errors, as (position, detector, component)."""
    nodes = fishers.nodes(_RINGS, _SPOKES, np.float32)
    pieces = np.empty((len(nodes.owner), len(ifos), COMPONENTS), np.float32)
    for start in range(0, len(pieces), 32):  # Few enough to stay in the processor's cache.
        rows = slice(start, start + 32)
        for column, basis in enumerate(_basis(ifos, *np.moveaxis(nodes.vectors[rows], 1, 0))):
            pieces[rows, column] = (nodes.weights[rows, None] @ basis)[:, 0]
    return nodes.total(pieces)


@cache
def _grid_basis(ifo: str) -> Floats:
    """The projection of each grid pixel, averaged over its area."""
    points = _basis([ifo], *grid_vectors(GRID_ORDER + 1).T)[0]
    return np.asarray(points.reshape(-1, 4, COMPONENTS).mean(axis=1))


def project_map(sky_map: SkyMap, grid: Floats, ifos: Sequence[str]) -> Floats:
    """The projection of a map, as (detector, component). ``grid`` is its `grid_probability`."""
    heavy = np.flatnonzero(grid > _HEAVY_PIXEL)
    light = grid.copy()
    projection = np.zeros((len(ifos), COMPONENTS), np.float32)
    if len(heavy):
        # Where in its grid pixel a sharp peak lies is enough to move the overlap by per cents.
        vectors, probability = sky_map.subdivide(GRID_ORDER, heavy, levels=4)
        for row, basis in enumerate(_basis(ifos, *vectors.T)):
            projection[row] += probability @ basis
        light[heavy] = 0.0
    for row, ifo in enumerate(ifos):
        projection[row] += light @ _grid_basis(ifo)
    return projection


def grid_probability(sky_map: SkyMap) -> Floats:
    """The probability in each pixel of the shared coarse grid."""
    density = sky_map.raster(GRID_ORDER)
    # Subnormal float32 numbers would slow every later product tenfold.
    return np.where(density > 1e-12, density / len(density), 0.0).astype(np.float32)


def isotropic(ifos: Sequence[str]) -> Floats:
    """The projection of a trigger with no position, whose overlap is 1 at all times."""
    projection = np.zeros((len(ifos), COMPONENTS), np.float32)
    projection[:, 0] = 1.0
    return projection


def antenna_overlaps(ifo: str, gps_time: Floats, fishers: Fishers) -> Floats:
    """The overlap of each position with the map at its own time, with no series in between."""
    nodes = fishers.nodes(12, 24, np.float32)
    angle = gmst(gps_time)[nodes.owner, None].astype(np.float32)
    density = pattern_at(ifo, angle, np.moveaxis(nodes.vectors, 1, -1))
    return nodes.total(np.einsum("pn,pn->p", density, nodes.weights).astype(float))
