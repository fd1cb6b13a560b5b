"""The steps of drawing a map, against plain loops, healpy and closed forms."""

import healpy
import numpy as np
import pytest
from scipy import ndimage

from gwgbm_gui.evidence.sky import regions
from gwgbm_gui.evidence.sky.localisation import earth_disc
from gwgbm_gui.evidence.sky.regions import Region, disc_patches
from gwgbm_gui.evidence.sky.scene import sky_scene
from gwgbm_gui.sky import mollweide
from gwgbm_gui.sky.bodies import Source
from gwgbm_gui.sky.fisher import fisher_map
from gwgbm_gui.sky.geometry import separation_deg
from gwgbm_gui.sky.maps import SkyMap
from gwgbm_gui.triggers import EARTH_RADIUS_DEG
from tests.gw_files import trigger


def test_the_cells_of_the_90_percent_region_are_healpy_s():
    weights = np.ones(192)
    weights[[7, 100, 150]] = [500, 900, 700]
    cells = Region(SkyMap.from_nested(weights)).cells
    ra, dec = healpy.pix2ang(4, [7, 100, 150, 100], nest=True, lonlat=True)
    np.testing.assert_allclose([cells.ra, cells.dec], [ra, dec], atol=1e-9)
    assert cells.size == pytest.approx(healpy.nside2resol(4, arcmin=True) / 60)
    _, _, width = cells.in_plane
    assert width**2 == pytest.approx(2 * np.pi / 192, rel=0.03)


@pytest.mark.parametrize(
    ("centres", "reach", "low", "high", "per_degree"),
    [
        ([1.5, 200.2], [4.0, 2.5], 0, 360, 8),
        ([358.5], [400.0], 0, 360, 1),
        ([88.7, -20.4], [4.0, 0.1], -90, 90, 16),
        ([10.5], [0.1], -90, 90, 40),
    ],
)
def test_an_axis_covers_the_degrees_near_the_cells(centres, reach, low, high, per_degree):
    wraps = high == 360
    expected = set()
    for centre, distance in zip(centres, reach, strict=True):
        for degree in range(
            int(np.floor(centre - distance - 1)), int(np.ceil(centre + distance + 1))
        ):
            degree = degree % 360 if wraps else degree
            if low <= degree < high:
                expected |= set(range(degree * per_degree, (degree + 1) * per_degree + 1))
    points, step = regions._axis(np.array(centres), np.array(reach), low, high, wraps=wraps)
    assert step == 1 / per_degree
    np.testing.assert_allclose(points, np.array(sorted(expected)) / per_degree, atol=1e-12)


def test_a_level_encloses_its_area_and_lies_just_under_a_flat_top():
    grid = np.array([[9.0, 5, 1], [7, 3, 0]])
    assert regions._levels(grid, np.array([1.0, 2]), [3, 5]) == pytest.approx([7, 4], rel=2e-6)
    (level,) = regions._levels(np.ones((2, 2)), np.ones(2), [2])
    assert level < 1


@pytest.mark.parametrize(("nside", "pixel"), [(1, 4), (16, 1300), (16, 1000)])
def test_one_cell_is_blurred_by_under_half_its_size_on_a_grid_around_it(monkeypatch, nside, pixel):
    seen = {}
    blur, tracer = ndimage.gaussian_filter, regions._tracer
    monkeypatch.setattr(ndimage, "gaussian_filter", lambda g, s: seen.update(blur=s) or blur(g, s))
    monkeypatch.setattr(regions, "_tracer", lambda *a: seen.update(axes=a[:2]) or tracer(*a))
    assert Region(SkyMap.from_nested(np.arange(12 * nside**2) == pixel)).outlines.patches_90
    ra_axis, dec_axis = seen["axes"]
    size = healpy.nside2resol(nside, arcmin=True) / 60
    steps = np.array([np.diff(dec_axis).min(), np.diff(ra_axis).min()])
    assert seen["blur"] == pytest.approx(np.minimum(0.45 * size / steps, 12))
    if nside > 1:
        ra, dec = healpy.pix2ang(nside, pixel, nest=True, lonlat=True)
        assert dec_axis[0] == np.floor(dec - 2 * size - 1)
        assert ra_axis[-1] == np.ceil(ra + 2 * size / np.cos(np.radians(dec)) + 1)


def test_a_gaussian_s_areas_box_and_shading():
    sigma = 0.66 * 3
    region = Region(fisher_map(180, 0, 3))
    areas = -2 * np.pi * sigma**2 * np.log([0.5, 0.1])
    assert (region.area_50, region.area_90) == pytest.approx(areas, rel=0.01)
    assert (region.peak.x, region.peak.y) == pytest.approx((0, 0), abs=0.005)
    assert region.tiny
    assert not Region(fisher_map(180, 0, 4.1)).tiny  # 106 square degrees.

    radius = np.sqrt(areas[1] / np.pi)
    x = mollweide.project(180 - radius, 0)[0]
    y = mollweide.project(180, radius)[1]
    assert np.all(np.abs(region.box) > [x, x, y, y])
    assert region.box == pytest.approx((-x, x, -y, y), rel=0.08)

    image = region.shading((-0.02, 0.04, 0.01, 0.03), (20, 30))
    x, y = np.linspace(-0.019, 0.039, 30), np.linspace(0.0105, 0.0295, 20)
    np.testing.assert_allclose(
        image * region.map.density.max(),
        region.map.density_at(*mollweide.unproject(x, y[:, None])),
        rtol=1e-6,
    )
    angle = separation_deg(*mollweide.unproject(x, y[:, None]), 180, 0)
    np.testing.assert_allclose(image, np.exp(-((angle / sigma) ** 2) / 2), atol=0.06)


def test_a_map_smaller_than_a_pixel_lights_the_pixel_that_holds_it():
    region = Region(fisher_map(100.0, 20.0, 0.02))
    x, y = mollweide.project(100.0, 20.0)
    for row, column in ((0, 0), (2, 1), (3, 4)):
        left, bottom = x - 0.2 * (column + 0.2), y - 0.1 * (row + 0.2)
        image = region.shading((left, left + 1.0, bottom, bottom + 0.4), (4, 5))
        assert np.argwhere(image > 0.5).tolist() == [[row, column]]
    for left, bottom in (
        (x + 0.1, y - 0.2),
        (x - 1.1, y - 0.2),
        (x - 0.4, y + 0.05),
        (x - 0.4, y - 0.45),
    ):
        assert region.shading((left, left + 1.0, bottom, bottom + 0.4), (4, 5)).max() < 0.01


def test_a_disc_s_outline_is_its_circle_and_a_disc_may_have_a_hole():
    (ring,) = disc_patches(120, -20, 30)
    assert separation_deg(*mollweide.unproject(*ring.T), 120, -20) == pytest.approx(30, abs=0.03)
    edge, hole = disc_patches(0, 0, 150)
    assert np.hypot(edge[:, 0] / 2, edge[:, 1]) == pytest.approx(1)
    assert separation_deg(*mollweide.unproject(*hole.T), 180, 0) == pytest.approx(30, abs=0.03)
    for each in (ring, edge, hole):
        assert each[0].tolist() == each[-1].tolist()


def test_the_earth_s_radius_has_a_default():
    place = {"earth_ra": 10, "earth_dec": 20}
    assert earth_disc(trigger(gbm=place)) == (10, 20, EARTH_RADIUS_DEG)
    assert earth_disc(trigger(gbm=place | {"earth_radius": 60})) == (10, 20, 60)
    assert earth_disc(trigger(gbm={"earth_ra": 10})) is None


def test_the_named_sources_and_the_words_for_a_point():
    # The 95 % region of this map has a radius of 16.2°.
    offsets = {"Crab": 90, "d": 17, "Cyg X-1": 15.5, "c": 9, "b": 6, "a": 3}
    sources = [Source(name, 100 + offset, 0) for name, offset in offsets.items()]
    candidate = trigger(gbm={"ra": 100, "dec": 0, "error_radius": 10})
    scene = sky_scene(candidate, sources)
    assert [mark.name for mark in scene.named_sources] == ["Cyg X-1", "a", "b", "Crab"]
    assert [mark.name for mark in sky_scene(candidate, sources[:2]).named_sources] == ["Crab"]
    assert "GBM 99 % contour" in scene.describe(*mollweide.project(100, 20))
    assert scene.describe(*mollweide.project(359.95, 0)).startswith("RA 359.95° (0h00m)")
    assert scene.describe(2.01, 0) == scene.describe(0, 1.01) == ""
    y, x = np.meshgrid(np.arange(-199, 200, 2) / 200, np.arange(-399, 400, 2) / 400, indexing="ij")
    np.testing.assert_array_equal(np.isnan(scene.shading), x**2 + y**2 > 1)
