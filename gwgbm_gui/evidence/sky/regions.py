"""A sky map's credible regions and shading in the Mollweide plane, however sharp the map.

The credible region of probability P is the smallest area that holds P. Its area comes from the
map itself. Its outline is only for drawing: it is traced on a smoothed grid in RA and Dec, at the
level that encloses that same area. Angles are in degrees.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.sky import mollweide
from gwgbm_gui.sky.cells import MAX_ORDER
from gwgbm_gui.sky.geometry import ra_dec, unit_vectors
from gwgbm_gui.sky.maps import SPHERE_DEG2, SkyMap
from gwgbm_gui.sky.mollweide import WHOLE_SKY, Box, Line, Mark
from gwgbm_gui.sky.pixels import pixel_at

_TINY_DEG2 = 100.0
"""A region of fewer square degrees is easy to miss on a map of the whole sky."""

_DEGREES_PER_UNIT = 80.0
"""Roughly the scale of the Mollweide plane, whose area of 2π stands for the whole sphere."""

# These trade the smoothness of an outline for the time to trace it.
_MAX_CELLS = 20_000
_GRID_POINTS = 160
_MAX_POINTS_PER_DEGREE = 40

# The standard deviation of the smoothing, in cells of the map, and its limits in grid points.
# Without it the contours would follow the corners of the cells.
_BLUR_CELLS = 0.45
_LEAST_BLUR_POINTS = 0.6
_MOST_BLUR_POINTS = 12

_LEAST_COS_DEC = 0.01
"""Keeps a cell's width in RA finite at the poles."""


@dataclass(frozen=True, eq=False)
class RegionCells:
    """The map's own cells in the 90 % region, or an even sample that includes the densest."""

    ra: Floats
    dec: Floats
    size: Floats
    """The root of each cell's area, in degrees."""
    density: Floats

    @cached_property
    def in_plane(self) -> tuple[Floats, Floats, Floats]:
        """Each cell's x, y and rough width in the Mollweide plane."""
        x, y = mollweide.project(self.ra, self.dec).T
        return x, y, self.size / _DEGREES_PER_UNIT


@dataclass(frozen=True, eq=False)
class Outlines:
    """The edges of the 50 % and 90 % regions. ``patches_90`` are rings to fill by even-odd rule."""

    contour_50: Line
    contour_90: Line
    patches_90: tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class Region:
    """A map's credible regions. Each part is worked out when it is first asked for."""

    map: SkyMap

    @property
    def area_50(self) -> float:
        """In square degrees."""
        return self.map.area(0.5)

    @property
    def area_90(self) -> float:
        """In square degrees."""
        return self.map.area(0.9)

    @cached_property
    def peak(self) -> Mark:
        """The densest cell."""
        return mollweide.mark("", *self.map.peak())

    @cached_property
    def cells(self) -> RegionCells:
        """Those of the 90 % region."""
        inside = np.flatnonzero(self.map.density >= self.map.contour_density(0.9))
        sample = inside[:: len(inside) // _MAX_CELLS + 1]
        chosen = np.append(sample, np.argmax(self.map.density))
        ra, dec = ra_dec(self.map.centres(chosen))
        size = np.sqrt(self.map.sky_fraction[chosen] * SPHERE_DEG2)
        return RegionCells(ra, dec, size, self.map.density[chosen])

    @cached_property
    def outlines(self) -> Outlines:
        """They are traced on a grid that lies only where the regions do."""
        from scipy.ndimage import gaussian_filter

        cells = self.cells
        reach = 2 * cells.size
        ra_per_degree = 1 / np.maximum(np.cos(np.radians(cells.dec)), _LEAST_COS_DEC)
        ra_axis, ra_step = _axis(cells.ra, reach * ra_per_degree, 0, 360, wraps=True)
        dec_axis, dec_step = _axis(cells.dec, reach, -90, 90, wraps=False)

        blur = _BLUR_CELLS * float(np.median(cells.size)) / np.array([dec_step, ra_step])
        blur_points = np.clip(blur, _LEAST_BLUR_POINTS, _MOST_BLUR_POINTS)
        grid = gaussian_filter(self.map.density_at(ra_axis, dec_axis[:, None]), blur_points)

        point_area = np.cos(np.radians(dec_axis)) * ra_step * dec_step
        level_50, level_90 = _levels(grid, point_area, [self.area_50, self.area_90])
        tracer = _tracer(ra_axis, dec_axis, grid)
        return Outlines(
            contour_50=_contour(tracer, level_50),
            contour_90=_contour(tracer, level_90),
            patches_90=_patches(tracer, level_90),
        )

    @property
    def tiny(self) -> bool:
        """Whether the region is easy to miss on a map of the whole sky."""
        return self.area_90 < _TINY_DEG2

    @property
    def box(self) -> Box:
        """The part of the plane that holds the 90 % region."""
        x, y, width = self.cells.in_plane
        return (x - width).min(), (x + width).max(), (y - width).min(), (y + width).max()

    def shading(self, box: Box = WHOLE_SKY, shape: tuple[int, int] = (200, 400)) -> Floats:
        """Return the density over its peak in a box, as ``shape`` pixels from the bottom row up.

        Pixels off the sphere repeat its edge, so that clipping leaves a smooth outline.
        """
        left, right, bottom, top = box
        rows, columns = shape
        pixel_height = (top - bottom) / rows
        pixel_width = (right - left) / columns
        image = self.map.density_in(_finest_pixels(box, shape))

        # A cell smaller than a pixel could fall between those samples, so it is drawn itself.
        if np.sqrt(self.map.sky_fraction.min() * SPHERE_DEG2) / _DEGREES_PER_UNIT < pixel_width:
            x, y, width = self.cells.in_plane
            row = np.floor((y - bottom) / pixel_height).astype(int)
            column = np.floor((x - left) / pixel_width).astype(int)
            in_box = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
            drawn = in_box & (width < pixel_width)
            np.maximum.at(image, (row[drawn], column[drawn]), self.cells.density[drawn])
        return np.asarray(image / self.map.density.max(), dtype=np.float32)


@lru_cache(maxsize=4)
def _finest_pixels(box: Box, shape: tuple[int, int]) -> Ints:
    """Return the HEALPix pixel, of the finest order, at the centre of each pixel of an image."""
    left, right, bottom, top = box
    rows, columns = shape
    y = bottom + (top - bottom) / rows * (np.arange(rows) + 0.5)
    x = left + (right - left) / columns * (np.arange(columns) + 0.5)
    return pixel_at(MAX_ORDER, *mollweide.unproject(x, y[:, None]))


def disc_patches(ra: float, dec: float, radius: float) -> tuple[Floats, ...]:
    """Return a disc on the sky as closed rings, which may wrap round the edge or cover a pole."""
    # The cosine of the distance from the centre is smooth, so points 2° apart are enough.
    ra_axis = np.linspace(0, 360, 181)
    dec_axis = np.linspace(-90, 90, 91)
    cosine = unit_vectors(ra_axis, dec_axis[:, None]) @ unit_vectors(ra, dec)
    return _patches(_tracer(ra_axis, dec_axis, cosine), np.cos(np.radians(radius)))


def _axis(
    centres: Floats, reach: Floats, low: int, high: int, *, wraps: bool
) -> tuple[Floats, float]:
    """Return one axis of the grid, and its step.

    It covers only the whole degrees from ``low`` to ``high`` that come within ``reach`` + 1° of
    some cell's centre. They are divided evenly, into about `_GRID_POINTS` points in all.
    """
    span = high - low
    reach = np.minimum(reach + 1.0, span / 2)
    # Count the cells that reach each degree, on three copies of the axis laid end to end: 1 more
    # at a cell's first degree, and 1 less after its last. The tests have the plain loop.
    on_middle_copy = centres - low + span
    first = np.floor(on_middle_copy - reach).astype(int)
    last = np.floor(on_middle_copy + reach).astype(int)
    change = np.bincount(first, minlength=3 * span) - np.bincount(last + 1, minlength=3 * span)
    reached = (np.cumsum(change) > 0).reshape(3, span)
    degrees = np.flatnonzero(reached.any(axis=0) if wraps else reached[1])

    per_degree = int(np.clip(round(_GRID_POINTS / len(degrees)), 1, _MAX_POINTS_PER_DEGREE))
    points = np.unique(degrees[:, None] * per_degree + np.arange(per_degree + 1))
    return low + points / per_degree, 1 / per_degree


def _levels(grid: Floats, point_area: Floats, areas: list[float]) -> list[float]:
    """Return the heights of a grid above which it has some areas.

    ``point_area`` is the area of one point in each row, in the unit of ``areas``.
    """
    values = grid.ravel()
    highest_first = np.argsort(-values)
    row = highest_first // grid.shape[1]
    levels = np.interp(areas, np.cumsum(point_area[row]), values[highest_first])
    # A level on a flat top would trace rounding errors. One just below goes round the top.
    return [float(level) * (1 - 1e-6) for level in levels]


def _tracer(ra_axis: Floats, dec_axis: Floats, grid: Floats) -> Any:
    from contourpy import contour_generator

    return contour_generator(ra_axis, dec_axis, grid, line_type="Separate", fill_type="OuterOffset")


def _contour(tracer: Any, level: float) -> Line:
    return mollweide.join(mollweide.project(*line.T) for line in tracer.lines(level))


def _patches(tracer: Any, level: float) -> tuple[Floats, ...]:
    """Return the projected rings around all that is above a level: each outline, then its holes."""
    rings = []
    for points, offsets in zip(*tracer.filled(level, np.inf), strict=True):
        rings += np.split(mollweide.project(*points.T), offsets[1:-1])
    return tuple(rings)
