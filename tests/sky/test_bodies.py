"""The Sun and the Galactic plane, against astropy."""

import numpy as np
import pytest
from astropy.io import fits

from gwgbm_gui.sky.bodies import GALACTIC_POLE, galactic_plane, sun_position, sun_vectors
from gwgbm_gui.sky.geometry import angle_between, separation_deg, unit_vectors
from gwgbm_gui.times import MET_OFFSET


def test_the_sun_is_where_a_gbm_map_puts_it(samples):
    header = fits.getheader(samples / "gbm/healpix/glg_healpix_all_bn240612503.fit", 1)
    met = fits.getval(samples / "gbm/healpix/glg_healpix_all_bn240612503.fit", "TRIGTIME")
    # The header has the equinox of date, which by 2024 had moved 0.34 degrees.
    stated = header["SUN_RA"], header["SUN_DEC"]
    assert separation_deg(*sun_position(met + MET_OFFSET), *stated) < 0.4


def test_the_plane_agrees_with_astropy():
    from astropy.coordinates import SkyCoord

    plane = SkyCoord(*galactic_plane(5), unit="deg").galactic
    assert plane.b.deg == pytest.approx(0, abs=1e-3)
    assert plane.l.deg[1:4] == pytest.approx([90, 180, 270], abs=1e-3)
    sine = unit_vectors(244.98, -15.64) @ unit_vectors(*GALACTIC_POLE)
    assert np.degrees(np.arcsin(sine)) == pytest.approx(23.784, abs=1e-2)


def test_the_sun_is_within_a_fiftieth_of_a_degree_of_erfa_s():
    import erfa  # astropy's ephemeris.

    gps = np.linspace(1.0e9, 1.5e9, 200)
    terrestrial_days = (gps + 51.184) / 86400
    earth = erfa.epv00(2444244.5, terrestrial_days)[0]["p"]
    earth /= np.linalg.norm(earth, axis=1, keepdims=True)
    errors = np.degrees(angle_between(sun_vectors(gps), -earth))
    assert errors.max() < 0.02
    assert errors.std() < 0.004
    np.testing.assert_allclose(unit_vectors(*sun_position(gps[0])), sun_vectors(gps[0]))
