import numpy as np
import pytest

from gwgbm_gui.evidence.gw.posterior import summarise
from gwgbm_gui.readers.gw.posterior_parameters import Posterior

ONE_MODE = {
    "normal": lambda rng, n: rng.normal(size=n),
    "flat": lambda rng, n: rng.uniform(size=n),
    "railed": lambda rng, n: rng.power(3, n),
    "skewed": lambda rng, n: rng.lognormal(0, 1, n),
    "heavy-tailed": lambda rng, n: rng.standard_cauchy(n),
    "repeated": lambda rng, n: rng.choice(rng.uniform(size=n // 10), n),
}


def marginal(values, name="chirp_mass"):
    (only,) = summarise(Posterior("run", "bilby", len(values), {name: values}, None)).marginals
    return only


@pytest.mark.parametrize("shape", ONE_MODE)
def test_one_mode_is_never_split(shape):
    rng = np.random.default_rng(1)
    for count in [100, 500, 5000] * 20:
        assert marginal(ONE_MODE[shape](rng, count)).two_modes(0.1, 0.5) is None


@pytest.mark.parametrize(
    ("apart", "width", "weight"), [(5, 1, 0.5), (6, 1, 0.15), (1000, 1, 0.3), (40, 8, 0.6)]
)
def test_two_modes_are_found_with_their_weights(apart, width, weight):
    rng = np.random.default_rng(2)
    for _ in range(20):
        second = rng.uniform(size=2000) < weight
        values = np.where(second, rng.normal(apart, width, 2000), rng.normal(0, 1, 2000))
        modes = marginal(values).two_modes(0.1, 0.5)
        assert (modes.first, modes.second) == pytest.approx((0, apart), abs=0.2 * apart)
        assert modes.weight == pytest.approx(min(weight, 1 - weight), abs=0.04)


def test_a_slight_mode_and_an_extrinsic_one_do_not_count():
    rng = np.random.default_rng(3)
    values = rng.normal(size=4000)
    assert marginal(values + 10 * (np.arange(4000) < 120)).two_modes(0.1, 0.5) is None
    assert marginal(values + 10 * (np.arange(4000) < 2000), "distance").two_modes(0.1, 0.5) is None


def test_median_and_interval():
    found = marginal(np.random.default_rng(4).normal(30, 2, 20_000))
    assert (found.low, found.median, found.high) == pytest.approx((26.71, 30, 33.29), abs=0.1)
    assert found.density @ np.diff(found.edges) == pytest.approx(1)
    assert found.text(30.04) == "30.0"
