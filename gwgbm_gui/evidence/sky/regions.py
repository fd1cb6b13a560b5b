"""A sky map's credible regions and shading in the Mollweide plane, however sharp the map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.sky import mollweide
from gwgbm_gui.sky.geometry import ra_dec, unit_vectors
from gwgbm_gui.sky.maps import MAX_ORDER, SPHERE_DEG2, SkyMap
from gwgbm_gui.sky.mollweide import WHOLE_SKY, Box, Line, Mark
from gwgbm_gui.sky.pixels import pixel_vectors

_TINY_DEG2 = 100.0
_MAX_CELLS = 20_000
_GRID_POINTS = 160


@dataclass(frozen=True, eq=False)
class Region:
    """A map's 50 % and 90 % regions. Areas are in square degrees.

    ``patches_90`` are closed rings to fill by the even-odd rule. ``cells`` holds the x, y,
    width and density of the map's own cells in the 90 % region.
    """

    map: SkyMap
    contour_50: Line
    contour_90: Line
    patches_90: tuple[Floats, ...]
    area_50: float
    area_90: float
    peak: Mark
    cells: Floats

    @property
    def tiny(self) -> bool:
        """Whether the region is easy to miss on a map of the whole sky."""
        return self.area_90 < _TINY_DEG2

    @property
    def box(self) -> Box:
        """The part of the plane that holds the 90 % region."""
        x, y, width, _ = self.cells
        return (x - width).min(), (x + width).max(), (y - width).min(), (y + width).max()

    def shading(self, box: Box = WHOLE_SKY, shape: tuple[int, int] = (200, 400)) -> Floats:
        """The density over its peak, as rows from the bottom up.

        Pixels off the sphere repeat its edge, so that clipping leaves a smooth outline.
        """
        left, right, bottom, top = box
        height, width = (top - bottom) / shape[0], (right - left) / shape[1]
        y = bottom + height * (np.arange(shape[0]) + 0.5)
        x = left + width * (np.arange(shape[1]) + 0.5)
        image = self.map.density_at(*mollweide.unproject(x, y[:, None]))
        # Cells smaller than a pixel would fall between the samples.
        x, y, _, density = self.cells[:, self.cells[2] < width]
        row, column = np.floor([(y - bottom) / height, (x - left) / width]).astype(int)
        seen = (row >= 0) & (row < shape[0]) & (column >= 0) & (column < shape[1])
        np.maximum.at(image, (row[seen], column[seen]), density[seen])
        return np.asarray(image / self.map.density.max(), dtype=np.float32)


def region_of(sky_map: SkyMap) -> Region:
    """Trace a map on a grid that is fine only where its probability lies."""
    from scipy.ndimage import gaussian_filter

    ra, dec, size, density = _cells_in_90(sky_map)
    stretch = 1 / np.maximum(np.cos(np.radians(dec)), 0.01)
    ra_axis, ra_step = _axis(ra, 2 * size * stretch, 0, 360)
    dec_axis, dec_step = _axis(dec, 2 * size, -90, 90)
    grid = sky_map.density_at(*np.meshgrid(ra_axis, dec_axis))
    # Without this the contours would follow the corners of the map's cells.
    blur = 0.45 * float(np.median(size))
    grid = gaussian_filter(grid, [np.clip(blur / step, 0.6, 12) for step in (dec_step, ra_step)])
    areas = sky_map.area(0.5), sky_map.area(0.9)
    level_50, level_90 = _levels(grid, np.cos(np.radians(dec_axis)) * ra_step * dec_step, areas)
    tracer = _tracer(ra_axis, dec_axis, grid)
    contour_50, contour_90 = (
        mollweide.join(mollweide.project(*line.T) for line in tracer.lines(level))
        for level in (level_50, level_90)
    )
    cells = np.vstack([mollweide.project(ra, dec).T, size / 80.0, density])
    peak = mollweide.mark("", *sky_map.peak())
    return Region(sky_map, contour_50, contour_90, _patches(tracer, level_90), *areas, peak, cells)


def disc_patches(ra: float, dec: float, radius: float) -> tuple[Floats, ...]:
    """A disc on the sky as closed rings, which may wrap round the edge or cover a pole."""
    ra_axis, dec_axis = np.linspace(0, 360, 181), np.linspace(-90, 90, 91)
    cosine = unit_vectors(ra_axis, dec_axis[:, None]) @ unit_vectors(ra, dec)
    return _patches(_tracer(ra_axis, dec_axis, cosine), np.cos(np.radians(radius)))


def _cells_in_90(sky_map: SkyMap) -> tuple[Floats, Floats, Floats, Floats]:
    """RA, Dec, size in degrees and density of those cells, or of an even sample of them."""
    cells = np.flatnonzero(sky_map.density >= sky_map.contour_density(0.9))
    cells = np.append(cells[:: len(cells) // _MAX_CELLS + 1], np.argmax(sky_map.density))
    fraction = sky_map.sky_fraction[cells]
    order = np.round(-np.log2(12 * fraction) / 2).astype(np.int64)
    index = sky_map.edges[cells] >> 2 * (MAX_ORDER - order)
    ra, dec = ra_dec(pixel_vectors(order, index))
    return ra, dec, np.sqrt(fraction * SPHERE_DEG2), sky_map.density[cells]


def _axis(centres: Floats, reach: Floats, low: int, high: int) -> tuple[Floats, float]:
    """Even points, and their step, over only those degrees that lie near a cell."""
    span = high - low
    reach = np.minimum(reach + 1.0, span / 2)
    # Counted over three turns and folded, since RA wraps.
    first, last = (np.floor(centres - low + span + sign * reach).astype(int) for sign in (-1, 1))
    depth = np.bincount(first, minlength=3 * span) - np.bincount(last + 1, minlength=3 * span)
    turns = (np.cumsum(depth) > 0).reshape(3, span)
    degrees = np.flatnonzero(turns.any(axis=0) if span == 360 else turns[1])
    parts = int(np.clip(round(_GRID_POINTS / len(degrees)), 1, 40))
    points = np.unique(degrees[:, None] * parts + np.arange(parts + 1))
    return low + points / parts, 1 / parts


def _levels(grid: Floats, row_area: Floats, areas: tuple[float, float]) -> list[float]:
    """The heights of the smoothed grid that enclose the map's true areas."""
    values = grid.ravel()
    falling = np.argsort(-values)
    enclosed = np.cumsum(row_area[falling // grid.shape[1]])
    levels = np.interp(areas, enclosed, values[falling])
    # A level on a flat top would trace rounding errors. Go round the top instead.
    return [float(level) * (1 - 1e-6) for level in levels]


def _tracer(ra_axis: Floats, dec_axis: Floats, grid: Floats) -> Any:
    from contourpy import contour_generator

    return contour_generator(ra_axis, dec_axis, grid, line_type="Separate", fill_type="OuterOffset")


def _patches(tracer: Any, level: float) -> tuple[Floats, ...]:
    return tuple(
        ring
        for points, offsets in zip(*tracer.filled(level, np.inf), strict=True)
        for ring in np.split(mollweide.project(*points.T), offsets[1:-1])
    )
