"""Conversions against the GBM team's published limits, quadrature and astropy."""

import numpy as np
import pytest
from scipy.integrate import quad

from gwgbm_gui.search.energetics import (
    SPECTRA,
    erg_per_photon,
    isotropic_energy,
    isotropic_luminosity,
    k_correction,
    redshift_at,
)
from gwgbm_gui.triggers import TEMPLATES

SOFT_FIRST = ("soft", "normal", "hard")


def test_the_templates_are_in_the_responses_order():
    assert tuple(SPECTRA) == TEMPLATES


def test_the_conversions_of_each_template():
    """The table was computed apart from this code, with 1 keV rounded to 1.602e-9 erg."""
    ergs = [erg_per_photon(name) * 1.602 / 1.602176634 for name in SOFT_FIRST]
    assert [f"{erg:.3e}" for erg in ergs] == ["3.916e-07", "3.769e-07", "1.091e-06"]
    ks = [k_correction(name, 0) for name in SOFT_FIRST]
    assert ks == pytest.approx([1.519, 1.430, 2.342], abs=5e-4)


def test_the_k_correction_takes_the_band_in_the_sources_frame():
    def energy(low, high):
        return quad(lambda kev: kev**0.5 * np.exp(-kev / 1000), low, high)[0]

    assert k_correction("hard", 3) == pytest.approx(energy(0.25, 2500) / energy(10, 1000), rel=1e-5)


@pytest.mark.parametrize(
    ("distance", "fluxes", "luminosities", "roundings"),
    [
        (200.6, (1.2, 1.9, 3.5), (0.9, 1.3, 3.9), (0.05, 0.05, 0.05)),  # GCN Circular 33892
        (444.0, (1.2, 2.1, 4.6), (4.3, 7.0, 25), (0.05, 0.05, 0.5)),  # GCN Circular 34319
    ],
)
def test_two_circulars_luminosities_follow_from_their_fluxes(
    distance, fluxes, luminosities, roundings
):
    for name, flux, stated, rounding in zip(
        SOFT_FIRST, fluxes, luminosities, roundings, strict=True
    ):
        assert isotropic_luminosity(flux * 1e-7, name, distance) / 1e48 == pytest.approx(
            stated, abs=rounding
        )


@pytest.mark.slow
def test_redshift_and_energy_are_astropys():
    from astropy.cosmology import Planck18

    for z in (1e-4, 0.01, 0.3, 3):
        distance = Planck18.luminosity_distance(z)
        assert redshift_at(distance.value) == pytest.approx(z, rel=2e-4)
        expected = 4 * np.pi * distance.cgs.value**2 * 1e-7 * k_correction("soft", z) / (1 + z)
        assert isotropic_energy(1e-7, "soft", distance.value) == pytest.approx(expected, rel=2e-4)


def test_no_distance_gives_no_luminosity():
    assert np.isnan(isotropic_luminosity(1e-7, "soft", np.nan))
    assert redshift_at(0) == 0
