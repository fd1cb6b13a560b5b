import healpy as hp
import numpy as np
import pytest

from gwgbm_gui.sky import mollweide


def test_the_projection_is_healpy_s_and_inverts():
    rng = np.random.default_rng(0)
    ra, dec = rng.uniform(0, 360, 500), rng.uniform(-89, 89, 500)
    points = mollweide.project(ra, dec)
    theirs = hp.projector.MollweideProj(rot=(180, 0), flipconv="astro").ang2xy(ra, dec, lonlat=True)
    np.testing.assert_allclose(points.T, theirs, atol=2e-3)
    np.testing.assert_allclose(mollweide.unproject(*points.T), [ra, dec], atol=1e-3)


def test_ra_rises_to_the_left():
    labels = {mark.name: mark.x for mark in mollweide.ra_labels()}
    assert labels == pytest.approx(
        {"4h": 4 / 3, "8h": 2 / 3, "12h": 0, "16h": -2 / 3, "20h": -4 / 3}
    )
    assert [mark.name for mark in mollweide.ra_labels(2.5)[2:6]] == [
        "0h30m",
        "0h40m",
        "0h50m",
        "1h",
    ]


def test_a_curve_is_broken_at_the_edge():
    line = mollweide.curve(np.array([350.0, 359, 1, 10]), np.zeros(4))
    assert np.isnan(line[:, 0]).tolist() == [False, False, True, False, False, True]
