"""Run by `make oracles`, which installs these large libraries."""

import lal
import numpy as np
import pytest
from ligo.raven.search import skymap_overlap_integral
from ligo.skymap.io import read_sky_map
from pycbc.events.ranking import newsnr_sgveto

from gwgbm_gui.readers.inputs import read_gw_triggers
from gwgbm_gui.readers.maps.healpix import read_skymap
from gwgbm_gui.sky.antenna import ARMS, antenna_power
from gwgbm_gui.sky.geometry import unit_vectors
from gwgbm_gui.sky.maps import overlap
from gwgbm_gui.times import gmst


@pytest.mark.parametrize("ifo", ARMS)
def test_antenna_response_is_lals(ifo):
    rng, response = np.random.default_rng(0), lal.cached_detector_by_prefix[ifo].response
    for gps, ra, dec, psi in rng.uniform([1.1e9, 0, -90, 0], [1.45e9, 360, 90, 3], (200, 4)):
        sidereal = lal.GreenwichMeanSiderealTime(gps)
        plus, cross = lal.ComputeDetAMResponse(response, *np.radians([ra, dec]), psi, sidereal)
        power = antenna_power(ifo, gmst(gps), unit_vectors(ra, dec))
        assert power == pytest.approx(plus**2 + cross**2, abs=2e-6)


@pytest.mark.parametrize("name", ["S190425z_bayestar.fits.gz", "GW170104_G268585_nside128.fits"])
def test_overlap_is_ravens(samples, name):
    files = [
        samples / "gw/skymaps" / name,
        samples / "gbm/targeted_search_2020/611676654/Event2_healpix.fit",
    ]
    flat = [read_sky_map(str(file), nest=True)[0].astype(float) for file in files]
    expected = skymap_overlap_integral(*flat)
    assert overlap(*(read_skymap(file).map for file in files)) == pytest.approx(expected, rel=1e-6)


def test_rho_is_pycbcs(samples):
    import h5py

    file = samples / "gw/pycbc_and_bayestar/H1-HDF_TRIGGER_MERGE.hdf"
    with h5py.File(file) as stored:
        snr, chisq, bins, sg = (
            stored["H1"][key][:] for key in ("snr", "chisq", "chisq_dof", "sg_chisq")
        )
    expected = newsnr_sgveto(snr, chisq / (2 * bins - 2), sg)
    found = read_gw_triggers([file]).table["rho"]
    np.testing.assert_allclose(np.sort(found), np.sort(expected), rtol=1e-6)
