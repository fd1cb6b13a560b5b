"""The likelihood and the values reported beside it, against plain versions and closed forms."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy import integrate, optimize, special

from gwgbm_gui.search.statistic.diagnostics import detector_snr, goodness, phosphorescence
from gwgbm_gui.search.statistic.likelihood import Counts, Fit, amplitude_terms, fit
from tests.search import plain
from tests.search.simulated import counts_of

RESPONSE = 20 * np.random.default_rng(0).uniform(size=(3, 6, 10)) ** 3
VISIBLE = np.array([True, True, False, True, True, True])
BACKGROUND = np.geomspace(0.6, 60, 10)


def window(fluence):
    """A negative fluence lowers the background, which gives a deficit."""
    signal = fluence * (RESPONSE[1, 3] if fluence > 0 else BACKGROUND)
    return counts_of(BACKGROUND, signal)


@pytest.mark.parametrize("fluence", [-0.4, 0, 0.5, 4])
@pytest.mark.parametrize("steps", [1, 2, None])
def test_every_hypothesis_is_that_of_the_plain_fit(fluence, steps):
    counts = window(fluence)
    options = {} if steps is None else {"steps": steps}
    found = fit(counts, RESPONSE, VISIBLE, prune=False, **options)
    ells = []
    for hypothesis in np.ndindex(3, 6):
        values = found.ell[hypothesis], found.fluence[hypothesis], found.sigma[hypothesis]
        if VISIBLE[hypothesis[1]]:
            expected = plain.fit(counts, RESPONSE[hypothesis], **options)
            assert values == pytest.approx(expected, rel=1e-10)
            ells.append(expected.ell)
        else:
            np.testing.assert_equal(values, (-np.inf, np.nan, np.nan))
    assert found.llr == pytest.approx(special.logsumexp(ells) - np.log(18), rel=1e-10)


@pytest.mark.parametrize("fluence", [-0.4, 0.5, 4])
def test_newtons_method_finds_the_peak_of_the_gaussian_likelihood(fluence):
    counts = window(fluence)
    found = fit(counts, RESPONSE, VISIBLE, prune=False, steps=10)
    best = optimize.minimize_scalar(
        lambda s: -plain.log_likelihood_ratio(counts, RESPONSE[1, 3], s)
    )
    assert found.fluence[1, 3] == pytest.approx(best.x, abs=1e-6)
    z = best.x / found.sigma[1, 3]
    assert found.ell[1, 3] == pytest.approx(-best.fun + plain.amplitude_terms(z), abs=1e-5)


@pytest.mark.parametrize("z", [-6, -1, 0, 0.3, 2, 9])
def test_the_amplitude_terms_integrate_a_gaussian_over_positive_fluence(z):
    def integral(peak):
        prior = (1 - np.exp(-peak / 2.5)) / peak if peak > 0 else 1 / 2.5
        area, _ = integrate.quad(lambda s: np.exp(-((s - peak) ** 2) / 2), 0, 20, epsabs=0)
        return prior * area

    found = amplitude_terms(np.array(z, float), np.array(z > 0))
    assert found == pytest.approx(np.log(integral(z) / integral(0)), abs=1e-8)


def test_the_amplitude_terms_stay_finite_in_a_deep_deficit():
    asymptote = -(50**2) / 2 - np.log(50 * np.sqrt(np.pi / 2))
    assert amplitude_terms(np.array(-50.0), np.array(False)) == pytest.approx(asymptote, abs=1e-3)


@pytest.mark.parametrize("fluence", [-0.9, 2, 8])
def test_pruning_drops_only_what_lies_far_below_the_best(fluence):
    response = 20 * np.random.default_rng(1).uniform(size=(3, 500, 10)) ** 3
    visible = np.arange(500) % 7 > 0
    counts = window(fluence)
    whole = fit(counts, response, visible, prune=False)
    pruned = fit(counts, response, visible)
    assert whole.ell[-1, -1] == pytest.approx(plain.fit(counts, response[-1, -1]).ell)
    assert np.array_equal(np.isfinite(whole.ell), np.tile(visible, (3, 1)))

    variance = np.maximum(counts.observed, BACKGROUND) + counts.background_variance
    snr = response @ ((counts.observed - BACKGROUND) / variance)
    snr /= np.sqrt(response**2 @ (1 / variance))
    peak = np.maximum(snr, 0) ** 2 / 2
    kept = visible & (peak >= 0.9 * peak[:, visible].max() - 15)
    assert np.array_equal(np.isfinite(pruned.ell), kept)
    assert pruned.llr == pytest.approx(whole.llr, abs=1e-4)


def test_single_precision_gives_the_same_llr():
    single = fit(window(4), RESPONSE.astype(np.float32), VISIBLE)
    assert single.llr == pytest.approx(fit(window(4), RESPONSE, VISIBLE).llr, rel=1e-5)


def test_a_negative_background_counts_as_zero():
    counts = Counts(np.array([3.0, 30]), np.array([-2.0, 20]), np.array([0.5, 1]))
    response = np.array([[[2.0, 5]]])
    assert fit(counts, response, np.array([True])).llr == pytest.approx(
        plain.fit(counts, response[0, 0]).ell
    )


def test_a_direction_with_no_response_is_not_fitted():
    response = RESPONSE.copy()
    response[:, 0] = 0
    found = fit(window(0), response, VISIBLE)
    assert np.all(found.ell[:, 0] == -np.inf)
    assert np.isfinite(found.llr)


def test_the_best_template_and_direction_are_marginal():
    likelihood = np.array([[1, 1, 1, 9], [1, 6, 1, 1], [5, 7, 5, 1]])
    found = Fit(np.log(likelihood) + 1000, likelihood, likelihood)
    assert found.best_hypothesis == (0, 3)
    assert found.template == 2
    assert found.direction == 1
    assert found.llr == pytest.approx(1000 + np.log(39 / 12))


def test_goodness_of_fit():
    counts = Counts(np.array([20.0, 10, 7, 3]), np.array([4.0, 9, 0.5, 0]), np.ones(4))
    response = np.array([3.0, 2, 1, 5])
    found = goodness(counts, response, 2.0)
    assert found.snr == pytest.approx((48 / 4 + 2 / 9 + 13) / np.sqrt(9 / 4 + 4 / 9 + 2))
    terms = [10**2 / 10, 3**2 / 13, 4.5**2 / 2.5]
    assert found.chi2 == pytest.approx(sum(terms) / 3)
    assert found.chi2_plus == pytest.approx((terms[0] + terms[2]) / 2)
    assert goodness(counts, response, 6.25).chi2_plus == pytest.approx(0.25**2 / 6.75)
    assert goodness(counts, response, 50.0).chi2_plus == 0


def test_phosphorescence_compares_the_lowest_channels_of_nai():
    significance = np.full((1, 5, 8), 50.0)
    significance[0, :4, 0] = 2, 9, 4, -1
    significance[0, :4, 1] = 7, 3, 8, 6
    counts = Counts(20 + 5 * significance, np.full((1, 5, 8), 20.0), np.full((1, 5, 8), 5.0))
    assert np.ravel(astuple(phosphorescence(counts, 4))).tolist() == [9, 4, 3]
    assert np.ravel(astuple(phosphorescence(counts, 2))).tolist() == [9, 2, 3]
    assert np.ravel(astuple(phosphorescence(counts, 1))).tolist() == [2, 2, 7]
    assert not np.any(astuple(phosphorescence(counts.apply(np.zeros_like), 4)))


def test_detector_snr_is_that_of_channels_3_and_4():
    background = np.full((4, 8), 8.0)
    observed = np.full((4, 8), 99.0)
    observed[:3, 3:5] = [[10, 10], [20, 8], [0, 0]]
    background[2] = 0
    assert detector_snr(Counts(observed, background, background), 3).tolist() == [3, 1, 0]
