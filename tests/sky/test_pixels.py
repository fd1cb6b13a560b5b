"""HEALPix geometry against healpy, and vectors against closed forms."""

import healpy as hp
import numpy as np
import pytest

from gwgbm_gui.sky.geometry import ra_dec, separation_deg, unit_vectors
from gwgbm_gui.sky.pixels import (
    bilinear_weights,
    children,
    grid_vectors,
    nested_index,
    pixel_at,
    pixel_count,
    pixel_reach,
    pixel_size,
    pixel_vectors,
)


@pytest.mark.parametrize("order", [0, 1, 4, 11, 29])
def test_pixel_geometry_agrees_with_healpy(order):
    index = np.random.default_rng(order).integers(0, 12 * 4**order, 500)
    expected = np.transpose(hp.pix2vec(2**order, index, nest=True))
    np.testing.assert_allclose(pixel_vectors(order, index), expected, atol=1e-14)
    assert pixel_reach(order) >= hp.max_pixrad(2**order)


@pytest.mark.parametrize("order", [0, 1, 6, 13, 29])
def test_the_pixel_of_a_position_is_healpy_s(order):
    rng = np.random.default_rng(order)
    ra = np.r_[rng.uniform(-360, 720, 20_000), 0, 360, -1e-20, 10, 100]
    dec = np.r_[np.degrees(np.arcsin(rng.uniform(-1, 1, 20_000))), 10, -50, 70, 90, -90]
    theirs = hp.ang2pix(2**order, ra, dec, nest=True, lonlat=True)
    np.testing.assert_array_equal(pixel_at(order, ra, dec), theirs)


@pytest.mark.parametrize("order", [0, 3])
def test_counts_sizes_and_children_are_healpy_s(order):
    nside = 2**order
    assert pixel_count(order) == hp.nside2npix(nside)
    assert pixel_size(order) == pytest.approx(hp.nside2resol(nside))
    assert pixel_reach(order) < 1.3 * hp.max_pixrad(nside)
    pixels = np.arange(pixel_count(order))
    np.testing.assert_allclose(grid_vectors(order).T, hp.pix2vec(nside, pixels, True), atol=1e-14)
    inside = hp.pix2vec(2 * nside, children(np.array([7, 2])), nest=True)
    assert hp.vec2pix(nside, *inside, nest=True).tolist() == [7] * 4 + [2] * 4
    assert len(set(children(pixels))) == 4 * len(pixels)


def test_pixels_of_mixed_orders_keep_their_places():
    order, index = np.array([3, 0, 29, 3]), np.array([700, 11, 2**60, 5])
    expected = np.transpose(hp.pix2vec(2**order, index, nest=True))
    np.testing.assert_allclose(pixel_vectors(order, index), expected, atol=1e-14)


def test_bilinear_weights_are_healpy_s_between_rings():
    rng = np.random.default_rng(0)
    ra, dec = rng.uniform(0, 360, (2, 500)), rng.uniform(-88, 88, (2, 500))
    values = rng.random(pixel_count(5))
    pixels, weights = bilinear_weights(5, unit_vectors(ra, dec))
    theirs = hp.get_interp_val(values, ra, dec, lonlat=True)
    np.testing.assert_allclose((values[pixels] * weights).sum(axis=0), theirs, atol=1e-9)


@pytest.mark.parametrize("dec", [90, 89.5, -89, -90])
def test_bilinear_weights_centre_on_a_position_near_a_pole(dec):
    pixels, weights = bilinear_weights(5, unit_vectors(45, dec))
    assert weights.min() >= 0
    assert weights.sum() == pytest.approx(1)
    mean = weights @ grid_vectors(5)[nested_index(5)[pixels]]
    assert separation_deg(*ra_dec(mean), 45, dec) < 1e-3


def test_vectors_and_angles():
    ra, dec = np.array([10.0, 200, 359]), np.array([-80.0, 5, 45])
    np.testing.assert_allclose(unit_vectors(ra, dec), hp.ang2vec(ra, dec, lonlat=True))
    np.testing.assert_allclose(ra_dec(3 * unit_vectors(ra, dec)), [ra, dec])
    found = separation_deg(0, 0, [90, 1e-9, 180, 45], [30, 0, 1e-7, 45])
    assert found == pytest.approx([90, 1e-9, 180 - 1e-7, 60], rel=1e-12, abs=0)
