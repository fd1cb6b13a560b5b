"""The likelihood's fits against closed forms."""

import numpy as np
import pandas as pd
import pytest

from gwgbm_gui.ranking.densities import power_law
from gwgbm_gui.ranking.likelihood import LikelihoodQ, Property, Scale, Traits
from gwgbm_gui.ranking.population import SHARES, Population, chirp_masses, classes_of
from gwgbm_gui.readers.maps.bright_sources import read_sources
from gwgbm_gui.sky.bodies import GALACTIC_POLE, sun_vectors
from gwgbm_gui.sky.fisher import fisher_map
from gwgbm_gui.sky.geometry import ra_dec, unit_vectors
from gwgbm_gui.sky.landmarks import Places
from gwgbm_gui.sky.pixels import grid_vectors

GPS = 1.18e9


def traits(time, x, classes):
    time, x, classes = np.broadcast_arrays(np.atleast_1d(time), x, classes)
    return Traits(time + GPS, x.astype(float), {"kind": Property(classes, 0 * classes)})


def soft_share(x):
    return 0.2 + 0.7 * (1 - 5 / x)


def noise(count, seed=0):
    rng = np.random.default_rng(seed)
    x = 5 * (1 + rng.pareto(2.5, count))
    return traits(60.0 * np.arange(count), x, (rng.random(count) < soft_share(x)).astype(int))


def fit(sample):
    shares = {"kind": (("hard", "soft"), np.array([0.9, 0.1]))}
    return LikelihoodQ.fit(sample, Scale.of(sample.x, 5), power_law(5, 1.75), shares, 0.01, 4)


def test_q_is_the_ratio_of_the_true_densities():
    model, x = fit(noise(100_000)), np.array([5.2, 7, 10, 15, 25])
    marginal = 99 * (2.5 * (x / 5) ** -3.5) / (0.75 * (x / 5) ** -1.75)
    for kind, ratio in enumerate([(1 - soft_share(x)) / 0.9, soft_share(x) / 0.1]):
        assert model.q(traits(-5.0, x, kind)) == pytest.approx(marginal * ratio, rel=0.15)
    assert model.q(traits(-5.0, x, -1)) == pytest.approx(marginal, rel=0.1)
    far_out = model.q(traits(-5.0, np.geomspace(30, 1e7, 300), 0))
    assert np.all(np.abs(np.diff(np.log(far_out))) < 0.3) and far_out[-1] < 1e-3


def test_no_trigger_nor_its_neighbours_bear_on_its_own_weight():
    sample = noise(3000)
    before = fit(sample)
    burst = np.arange(1000, 1010)
    sample.x[burst], sample.properties["kind"].classes[burst] = 300.0, 0
    after = fit(sample)
    assert after.q(sample[burst]) == pytest.approx(before.q(sample[burst]), rel=0.02)
    elsewhere = traits(60.0 * 2500, 300.0, 0)
    assert after.q(elsewhere) > 3 * before.q(elsewhere)


def test_the_population_draws_what_it_says():
    drawn = Population(8, 4, 5).draw(np.random.default_rng(0), 100_000)
    for name, shares in SHARES.items():
        found = np.bincount(classes_of(drawn, name), minlength=len(shares)) / len(drawn)
        assert found == pytest.approx(shares, abs=0.006)
    assert np.mean(drawn["rho"] > 16) == pytest.approx(1 / 8, abs=0.005)
    assert np.mean(drawn["llr"] > 80) == pytest.approx(1 / 8, abs=0.005)
    # LALSimulation's inspiral from 20 Hz takes 160.8 s for two stars of 1.4.
    lasting = chirp_masses(pd.DataFrame({"template_duration": [160.8]}))
    assert lasting == pytest.approx(1.4 * 2**-0.2, rel=0.025)


@pytest.mark.parametrize("radius", [4, 12, 30])
def test_shares_near_the_sun_and_the_plane_are_those_of_the_map(radius):
    rng, grid, sun = np.random.default_rng(radius), grid_vectors(6), sun_vectors(GPS)
    centres = unit_vectors(*ra_dec(sun + np.radians(radius + 8) * rng.normal(size=(12, 3))))
    kappa, unknown = np.full(12, (0.66 * np.radians(radius)) ** -2), np.full((12, 3), np.nan)
    places = Places(np.full(12, GPS), centres, kappa, unknown, unknown[:, 0])
    maps = np.array([fisher_map(*ra_dec(each), radius).raster(6) for each in centres]) / len(grid)
    plane = np.abs(grid @ unit_vectors(*GALACTIC_POLE)) < np.sin(np.radians(10))
    assert places.plane_share() == pytest.approx(maps @ plane, abs=0.03)
    assert places.sun_share() == pytest.approx(
        maps @ (grid @ sun > np.cos(np.radians(10))), abs=0.04
    )
    assert np.all(places.classes(read_sources())["step"] == -1)


def test_sco_x1_steps_when_the_simulated_orbit_says():
    from gwgbm_gui.demo.gbm import orbit

    time = orbit.EPOCH + 12 + np.array([-200.0, -20, 0, 20, 200])
    limb, up = np.full(5, np.radians(orbit.EARTH_DISC_DEG)), orbit.zenith(time)
    steps = Places(time, up, np.full(5, 300.0), -up, limb).classes(read_sources())["step"]
    assert steps.tolist() == [0, 2, 2, 2, 0]
