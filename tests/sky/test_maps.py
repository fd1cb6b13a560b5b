import healpy as hp
import numpy as np
import pytest

from gwgbm_gui.sky.maps import SkyMap, joint_map, overlap
from gwgbm_gui.sky.pixels import pixel_at, pixel_reach, pixel_vectors


@pytest.mark.parametrize("order", [0, 1, 4, 11, 29])
def test_pixel_geometry_agrees_with_healpy(order):
    index = np.random.default_rng(order).integers(0, 12 * 4**order, 500)
    expected = np.transpose(hp.pix2vec(2**order, index, nest=True))
    np.testing.assert_allclose(pixel_vectors(order, index), expected, atol=1e-14)
    assert pixel_reach(order) >= hp.max_pixrad(2**order)


def patchy(seed, order=4):
    """Pixel values that are constant over patches of several sizes, some of them empty."""
    rng = np.random.default_rng(seed)
    values = rng.random(12) * (rng.random(12) < 0.8)
    for _ in range(order):
        split = np.repeat(rng.random(len(values)) < 0.4, 4)
        values = np.where(split, rng.random(len(split)), np.repeat(values, 4))
    return values / values.sum()


@pytest.mark.parametrize("seed", range(4))
def test_overlap_is_exact_in_every_representation(seed):
    first, second = patchy(seed, 5), patchy(seed + 10, 3)
    expected = np.sum(first * np.repeat(second, 16) / 16) * len(first)
    a, b = SkyMap.from_nested(first), SkyMap.from_nested(second)
    assert len(a.compact().density) < len(first)
    for one in (a, a.compact()):
        for other in (b, b.compact()):
            assert overlap(one, other) == pytest.approx(expected, rel=1e-12)
            product = first * np.repeat(second, 16)
            np.testing.assert_allclose(
                joint_map(one, other).raster(5), product / product.mean(), atol=1e-9
            )
        np.testing.assert_allclose(one.raster(2), first.reshape(192, -1).sum(1) * 192, atol=1e-9)


def test_credible_regions_of_a_map_with_two_levels():
    sky = SkyMap.from_cells([0, 1], [4, 1], [1.0, 12.0])  # A quarter and three quarters.
    assert sky.area(0.75) == pytest.approx(41252.96 / 48)
    assert sky.area(1.0) == pytest.approx(41252.96 * 5 / 48)
    assert sky.peak() == pytest.approx(hp.pix2ang(2, 1, nest=True, lonlat=True))
    assert sky.credible_level(0.0, 0.0) == pytest.approx(0.75)
    assert sky.density_at(180.0, 0.0) == 0
    assert joint_map(sky, SkyMap.from_cells([0], [8], [1.0])) is None


@pytest.mark.parametrize("order", [0, 1, 6, 13, 29])
def test_the_pixel_of_a_position_is_healpy_s(order):
    rng = np.random.default_rng(order)
    ra = np.r_[rng.uniform(-360, 720, 20_000), 0, 360, -1e-20, 10, 100]
    dec = np.r_[np.degrees(np.arcsin(rng.uniform(-1, 1, 20_000))), 10, -50, 70, 90, -90]
    theirs = hp.ang2pix(2**order, ra, dec, nest=True, lonlat=True)
    np.testing.assert_array_equal(pixel_at(order, ra, dec), theirs)
