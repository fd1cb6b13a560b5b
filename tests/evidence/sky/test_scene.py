import numpy as np
import pytest

from gwgbm_gui.evidence.sky.regions import Region, disc_patches
from gwgbm_gui.evidence.sky.scene import sky_scene
from gwgbm_gui.readers.maps.bright_sources import read_sources
from gwgbm_gui.sky import mollweide
from gwgbm_gui.sky.fisher import fisher_map
from gwgbm_gui.sky.geometry import separation_deg
from gwgbm_gui.sky.maps import SPHERE_DEG2, SkyMap
from tests.gw_files import GW170817, trigger

GRB_170817A = {"ra": 176.8, "dec": -39.8, "error_radius": 11.6}


def area_of(rings):
    """The projection keeps areas, and a hole runs the other way round."""
    twice = sum(x[:-1] @ y[1:] - x[1:] @ y[:-1] for x, y in map(np.transpose, rings))
    return abs(twice) / 2 / (2 * np.pi) * SPHERE_DEG2


@pytest.mark.parametrize(
    ("ra", "dec", "radius"),
    [(100, 20, 12), (1, -30, 10), (359.9, 5, 0.3), (40, 86, 8), (200, -60, 1)],
)
def test_contours_are_the_fisher_circles_wherever_they_lie(ra, dec, radius):
    region = Region(fisher_map(ra, dec, radius))
    kappa = np.radians(0.66 * radius) ** -2
    for line, level in ((region.outlines.contour_50, 0.5), (region.outlines.contour_90, 0.9)):
        points = line[np.isfinite(line[:, 0])]
        found = separation_deg(*mollweide.unproject(*points.T), ra, dec)
        assert len(found) > 20
        np.testing.assert_allclose(
            found, np.degrees(np.arccos(1 + np.log(1 - level) / kappa)), rtol=0.06
        )
    assert area_of(region.outlines.patches_90) == pytest.approx(region.area_90, rel=0.05)


@pytest.mark.parametrize(("ra", "dec"), [(180, 0), (5, 10), (300, -70)])
def test_the_earth_covers_its_true_area(ra, dec):
    expected = (1 - np.cos(np.radians(67.5))) / 2 * SPHERE_DEG2
    assert area_of(disc_patches(ra, dec, 67.5)) == pytest.approx(expected, rel=0.01)


def test_gw170817_as_a_single_detector_candidate():
    scene = sky_scene(trigger(GW170817, gbm=GRB_170817A), read_sources())
    assert scene.i_omega == pytest.approx(2.177, abs=0.005)
    assert (scene.gw.area_50, scene.gw.area_90) == pytest.approx((8064, 24235), rel=0.002)
    assert area_of(scene.gw.outlines.patches_90) == pytest.approx(24235, rel=0.02)
    assert np.isnan(scene.shading).mean() == pytest.approx(1 - np.pi / 4, abs=0.005)
    assert np.nanmean(scene.shading) == pytest.approx(1 / 3.41, rel=0.01)
    peak = scene.describe(*mollweide.project(176.8, -39.8))
    assert peak.startswith("RA 176.80° (11h47m), Dec -39.80°")
    assert "GBM 0 %" in peak
    assert scene.describe(1.9, 0.9) == ""


def test_a_sharp_map_stays_visible(samples):
    path = samples / "gw/skymaps/S200129m_bayestar.multiorder.fits"
    scene = sky_scene(trigger(skymap=str(path)), ())
    assert (scene.gw.area_90, scene.gw.tiny) == (pytest.approx(53, abs=1), True)
    assert area_of(scene.gw.outlines.patches_90) == pytest.approx(53, rel=0.1)
    assert np.nanmax(scene.shading) == 1
    assert Region(fisher_map(33.3, 44.4, 0.01)).shading().max() == 1


def test_a_counterpart_without_a_position():
    scene = sky_scene(trigger(), read_sources())
    assert (scene.gbm, scene.joint, scene.i_omega, scene.earth) == (None, None, 1, ())


def test_a_counterpart_far_from_gw170817_has_no_common_sky(samples):
    path = samples / "gw/skymaps/GW170817_preliminary_512_healpy.fits.gz"
    far = sky_scene(trigger(skymap=str(path), gbm={"ra": 100, "dec": 60, "error_radius": 1}), ())
    assert (far.joint, far.i_omega) == (None, 0)


def test_an_isotropic_map_is_all_inside_its_region():
    region = Region(SkyMap.from_nested(np.ones(48)))
    assert area_of(region.outlines.patches_90) == pytest.approx(SPHERE_DEG2, rel=0.01)
    assert len(region.outlines.contour_50) == 0


def test_the_source_under_the_counterpart_is_named_first():
    scene = sky_scene(trigger(gbm={"ra": 254, "dec": 35, "error_radius": 5}), read_sources())
    assert scene.named_sources[0].name == "Her X-1"
