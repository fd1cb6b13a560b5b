import numpy as np
import pytest
from astropy.io import fits

from gwgbm_gui.sky.bodies import GALACTIC_POLE, galactic_plane, sun_position
from gwgbm_gui.sky.geometry import separation_deg, unit_vectors
from gwgbm_gui.sky.occultation import limb_height_km, step_times
from gwgbm_gui.times import MET_OFFSET


def test_limb_height_over_the_equator_and_the_pole():
    assert limb_height_km([6500, -2000, 0], 90, 0) == pytest.approx(6500 - 6378.137)
    assert limb_height_km([0, -2000, 6426.752], 90, 0) == pytest.approx(70, abs=0.3)
    assert limb_height_km([6900, 0, 0], 0, 0) == pytest.approx(6900 - 6378.137)
    assert limb_height_km([6900, 0, 0], 180, 0) < 0


def test_all_25_vela_steps_of_one_day(samples):
    rows = fits.getdata(samples / "gbm/poshist/glg_poshist_all_151013_v00.fit", 1)
    met, km = rows["SCLK_UTC"], np.column_stack([rows[f"POS_{axis}"] for axis in "XYZ"]) / 1000
    measured = fits.getdata(samples / "gbm/occultation/VELAX-1_steps_lc.fits", 1)["TIME"]
    measured = measured[(measured > met[0]) & (measured < met[-1])]
    predicted, rises = step_times(met, km, 135.529, -40.555)
    assert len(measured) == 25
    assert np.abs(measured[:, None] - predicted).min(axis=1).max() < 2
    assert np.all(rises[1:] != rises[:-1])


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
