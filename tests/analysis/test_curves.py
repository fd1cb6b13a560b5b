from dataclasses import replace
from itertools import pairwise
from types import SimpleNamespace as Fake

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.noise import write_noise
from gwgbm_gui import Analysis
from gwgbm_gui.analysis.curves import ifar, significance, statistic
from gwgbm_gui.analysis.robustness import BASELINE, robustness
from gwgbm_gui.analysis.stages.significance.sky_passes import SkyPass
from gwgbm_gui.ranking.bayes import FallingQ, FittedQ, FixedQ, StatedQ, TabulatedQ, UnityQ
from gwgbm_gui.ranking.densities import Density, log_uniform, power_law
from gwgbm_gui.ranking.far import Rates
from gwgbm_gui.ranking.time_term import TimeTerm
from gwgbm_gui.units import DAY


def points(line):
    return list(zip(line.x.tolist(), line.y.tolist(), strict=True))


def counted_by_loop(values, edges):
    return [sum(low <= value < high for value in values) for low, high in pairwise(edges)]


@pytest.fixture(scope="module")
def analysis(tmp_path_factory):
    return Analysis.open(write_noise(tmp_path_factory.mktemp("noise"), 200, 1000))


@pytest.fixture(scope="module")
def result(analysis):
    return analysis.rank()


def test_candidates_lie_on_the_curves(result):
    table = result.table[result.table["ifo"] == "L1"]
    for curve, x, q in [
        (statistic.gw_q_curve(result, "L1", "O2"), "rho", "q_gw"),
        (statistic.gbm_q_curve(result), "llr", "q_gbm"),
    ]:
        drawn = np.exp(np.interp(table[x], curve.q.x, np.log(curve.q.y)))
        np.testing.assert_allclose(drawn, table[q], rtol=0.01)
        histogram = curve.noise.histogram
        assert histogram.values @ np.diff(histogram.edges) == pytest.approx(1)
    (far,) = (c.rates for c in significance.significance_curves(result) if c.search == "L1")
    table = table[table["lambda"] > far.lam[0]]
    above = np.searchsorted(far.lam, table["lambda"])
    assert np.all((far.far[above] <= table["far"]) & (table["far"] <= far.far[above - 1]))


def test_counts_and_histograms_hold_every_candidate(result):
    assert statistic.counterpart_histogram(result).values.sum() == 200
    assert statistic.upper_bound_histogram(result, "H1").values.sum() == 100
    assert statistic.threshold_counts(result)["H1"].y[[0, -1]].tolist() == [100, 1]
    term = statistic.time_term_curve(result)
    np.testing.assert_allclose(term.y, result.settings.ranking.term(term.x))


def test_vetting_lowers_only_the_observed_ifar_curve(result):
    curve = ifar.ifar_curve(result)
    after = curve.after_vetting(result.table["id"][:3])
    tops_of_steps = slice(1, None, 2)
    assert after.x[tops_of_steps].tolist() == curve.observed.x[3:].tolist()
    assert after.y[tops_of_steps][0] == 1
    np.testing.assert_allclose(curve.expected.x * curve.expected.y, 400_000 / 86400)


@pytest.mark.parametrize("sigma", [1, 2, 3])
def test_bands_are_poisson_quantiles(sigma):
    mean = np.geomspace(1e-6, 1e5, 300)
    expected = stats.poisson.interval(1 - 2 * stats.norm.sf(sigma), mean)
    np.testing.assert_array_equal(significance.poisson_band(mean, sigma), expected)


def test_a_level_that_a_count_just_reaches_gives_that_count():
    counts = np.arange(1, 20)
    levels = stats.poisson.cdf(counts, 9.5)
    np.testing.assert_array_equal(significance._poisson_quantile(levels, 9.5), counts)


def test_robustness_is_the_search_run_again(analysis, result):
    found = robustness(analysis, result)
    assert found.rank[BASELINE].tolist() == list(range(1, 201))
    ranking = replace(analysis.settings.ranking, gw_factor="unity")
    unity = analysis.with_settings(replace(analysis.settings, ranking=ranking)).rank(
        use_cache=False
    )
    assert (
        found.far[found.gw_factor_variant][unity.table["id"]].tolist()
        == unity.table["far"].tolist()
    )
    inside = result.table["dt"].between(-1, 5)
    assert found.rank["Flat -1 to +5 s"].notna().tolist() == inside.tolist()
    assert not found.notices


def test_contributors_add_up_to_n_louder(result):
    for row in result.table.iloc[[1, 20, 150]].itertuples():
        assert result.contributors(row.id)["entries"].sum() == row.n_louder


# From here on the result is a stand-in, with so few numbers that the curves can be had by hand.


def stand_in(table=None, **parts):
    """A result with only these parts."""
    table = pd.DataFrame(table)
    return Fake(table=table, in_search=lambda name: table[table["ifo"] == name], **parts)


def two_detectors(ifar_days, live_days=(30.0, 10.0)):
    ifos = ["H1", "L1", "H1"]
    return stand_in(
        {"id": list("abc"), "ifo": ifos, "ifar": np.multiply(ifar_days, DAY)},
        has_fars=True,
        detectors={
            ifo: Fake(foreground_time=days * DAY)
            for ifo, days in zip(ifos, live_days, strict=False)
        },
    )


def test_noise_gives_the_live_time_over_the_ifar():
    curve = ifar.ifar_curve(two_detectors([100, 20, 8]))
    assert (curve.ids, curve.x_label) == (list("abc"), "Inverse FAR (days)")
    assert points(curve.observed) == [(100, 1), (20, 2), (8, 3)]
    np.testing.assert_allclose(curve.expected.y, 40 / curve.expected.x)
    assert list(curve.bands) == [1, 2, 3]
    for sigma, band in curve.bands.items():
        level = 1 - 2 * stats.norm.sf(sigma)
        np.testing.assert_array_equal(band, stats.poisson.interval(level, curve.expected.y))

    alone = ifar.ifar_curve(two_detectors([100, 20, 8]), "H1")
    assert (alone.ids, points(alone.observed)) == (list("ac"), [(100, 1), (8, 2)])
    np.testing.assert_allclose(alone.expected.y, 30 / alone.expected.x)


@pytest.mark.parametrize(
    ("ifar_days", "limits"), [([100, 20, 8], (4 / 1.5, 1200)), ([5000, 20, 0.3], (0.2, 15_000))]
)
def test_the_ifar_plot_holds_the_candidates_and_the_expectation(ifar_days, limits):
    curve = ifar.ifar_curve(two_detectors(ifar_days))
    assert curve.x_limits == pytest.approx(limits)
    assert curve.y_limits == (0.6, 20)
    assert replace(curve, ids=list(range(50))).y_limits == (0.6, 100)
    assert 0 < ifar.NO_COUNT < curve.y_limits[0]


def test_chosen_events_are_counted_against_one_over_p():
    table = {"id": list("abc"), "p_value_event": [0.5, 0.01, 0.25]}
    result = stand_in(table, has_fars=False, detectors={"all": Fake(rows=range(5))})
    curve = ifar.ifar_curve(result)
    assert (curve.ids, points(curve.observed)) == (list("bca"), [(100, 1), (4, 2), (2, 3)])
    assert curve.x_limits == pytest.approx((1, 300))
    np.testing.assert_allclose(curve.expected.y, 5 / curve.expected.x)


def test_the_staircase_counts_what_is_at_or_above():
    corners = [(9, ifar.NO_COUNT), (9, 1), (4, 1), (4, 2), (0.5, 2)]
    assert points(ifar.staircase(np.array([9.0, 4.0]), left=0.5)) == corners
    assert points(ifar.staircase(np.empty(0), left=0.5)) == []
    thinned = ifar.staircase(np.arange(1000.0, 0, -1), left=0.5, most_steps=4)
    assert points(thinned)[1::2] == [(1000, 1), (991, 10), (901, 100), (1, 1000)]


def test_vetting_takes_steps_out_of_the_staircase():
    curve = ifar.ifar_curve(two_detectors([100, 20, 8]))
    left = curve.x_limits[0]
    assert points(curve.before_vetting())[-3:] == [(8, 2), (8, 3), (left, 3)]
    assert points(curve.after_vetting({"b"}))[1:] == [(100, 1), (8, 1), (8, 2), (left, 2)]
    assert points(curve.after_vetting({"another search's"})) == []
    assert points(curve.after_vetting({"a", "b", "c"})) == []


def searched(lambdas, passes=(SkyPass.MAPS,), has_fars=True):
    """Three candidates, and rates on Λ = 1 to 10 whose loudest entry is under 4."""
    n_louder = np.array([30, 6, 1, 0, 0, 0, 0, 0, 0, 0])
    far = (n_louder + 1) / 10
    rates = Rates(np.arange(1.0, 11), n_louder, far, far / 2, far * 2)
    counts = {"search": ["H1", "H1", "L1"], "sky_pass": [passes[0], passes[-1], passes[0]]}
    return stand_in(
        {"id": list("abc"), "lambda": lambdas},
        counts=pd.DataFrame(counts),
        detectors={"H1": Fake(curves=dict.fromkeys(passes, rates), rows=range(2))},
        has_p_values=True,
        has_fars=has_fars,
    )


@pytest.mark.parametrize(("loudest", "last"), [(0.5, 5), (3.5, 5), (6.5, 8)])
def test_a_far_curve_ends_just_past_the_loudest_entry_or_candidate(loudest, last):
    (curve,) = significance.significance_curves(searched([loudest, 0.1, 9.5]))
    assert (curve.search, curve.label, curve.ids) == ("H1", "H1", {"a", "b"})
    assert curve.rates.lam.tolist() == list(range(1, last + 1))
    assert curve.rates.far[:4].tolist() == [3.1, 0.7, 0.2, 0.1]


def test_each_pass_has_a_curve_with_its_own_candidates():
    result = searched([1, 1, 1], passes=(SkyPass.MAPS, SkyPass.NO_SKY))
    curves = {each.label: each.ids for each in significance.significance_curves(result)}
    assert curves == {"H1, sky maps": {"a"}, "H1, no sky term": {"b"}}
    result.has_p_values = False
    assert significance.significance_curves(result) == []


def test_chosen_events_have_a_curve_of_p_values():
    (curve,) = significance.significance_curves(searched([1, 1, 1], has_fars=False))
    for column, factor in (("far", 1), ("far_low", 0.5), ("far_high", 2)):
        counts = factor * np.array([3.1, 0.7, 0.2, 0.1, 0.1])
        expected = [max(stats.poisson.sf(0, count), min(count / 2, 1)) for count in counts]
        np.testing.assert_allclose(getattr(curve.rates, column), expected)


NOISE = Density.normalised(np.array([8.0, 9.0, 12.0]), np.array([4.0, 2.0, 1.0]), tail_index=6)
SIGNAL = power_law(8.0, 4)


def weighed(model, loudest=9.0, density="kde"):
    """A result whose Q is ``model`` on both sides. Only the first row is of H1 in O2."""
    return stand_in(
        {
            "ifo": ["H1", "H1", "L1"],
            "run": ["O2", "O1", "O2"],
            "rho": [loudest, 99, 99],
            "llr": [loudest, np.nan, 8],
        },
        q_gw={("H1", "O2"): model},
        q_gbm=model,
        sides=Fake(shapes=None),
        settings=Fake(
            gw=Fake(min_rho=8, noise_fit_max=12),
            gbm=Fake(
                min_llr=5, noise_fit_max=15, signal_fit_max=20, label="GBM", statistic_label="LLR"
            ),
            ranking=Fake(density=density),
        ),
    )


@pytest.mark.parametrize(
    ("loudest", "rho_end", "log_x", "llr_end"),
    [(9, 15, False, 40), (38, 39.9, False, 76), (39, 40.95, True, 78)],
)
def test_q_curves_run_past_the_fit_and_the_loudest(loudest, rho_end, log_x, llr_end):
    result = weighed(FixedQ(pivot=10.0), loudest)
    gw = statistic.gw_q_curve(result, "H1", "O2")
    gbm = statistic.gbm_q_curve(result)
    assert (gw.title, gw.log_x, gbm.title, gbm.log_x) == ("H1 O2", log_x, "GBM", True)
    assert gw.q.x[[0, -1]] == pytest.approx([8, rho_end])
    assert gbm.q.x[[0, -1]] == pytest.approx([5, llr_end])
    for curve in (gw, gbm):
        np.testing.assert_allclose(curve.q.y, 4 * (curve.q.x / 10) ** -5)
        assert (curve.noise, curve.signal, curve.stated) == (None, None, False)


def test_a_fitted_q_is_the_ratio_of_the_densities_that_are_drawn():
    curve = statistic.gw_q_curve(weighed(FittedQ(NOISE, SIGNAL)), "H1", "O2")
    assert set(NOISE.x) <= set(curve.q.x)
    np.testing.assert_allclose(curve.q.y, NOISE(curve.q.x) / (3 * 8**3 / curve.q.x**4))
    assert points(curve.noise.body) == [
        pytest.approx(each) for each in zip(NOISE.x, NOISE.p, strict=True)
    ]
    noise_tail = curve.noise.tail
    assert (*noise_tail.x[[0, -1]], curve.noise.tail_index) == pytest.approx((12, 15, 6))
    np.testing.assert_allclose(noise_tail.y, NOISE.p[-1] * (noise_tail.x / 12) ** -6)
    assert (curve.signal.body, curve.signal.histogram) == (None, None)
    assert curve.signal.tail.x[[0, -1]] == pytest.approx([8, 15])
    np.testing.assert_allclose(curve.signal.tail.y, 3 * 8**3 / curve.signal.tail.x**4)


@pytest.mark.parametrize(
    ("model", "density", "source"),
    [
        (UnityQ("chosen"), "kde", "set to 1; chosen"),
        (TabulatedQ(np.array([8.0, 9.0]), np.ones(2)), "kde", "tabulated"),
        (FixedQ(10.0), "kde", "a fixed curve"),
        (FittedQ(NOISE, SIGNAL), "kde", "fixed-bandwidth KDE"),
        (
            FallingQ(FixedQ(10.0), FittedQ(NOISE, SIGNAL), 0.5, 0.0),
            "adaptive",
            "adaptive KDE, made to fall",
        ),
    ],
)
def test_a_q_curve_names_its_source(model, density, source):
    curve = statistic.gbm_q_curve(weighed(model, density=density))
    assert (curve.source, curve.noise is not None) == (source, "KDE" in source)


def test_a_stated_q_is_drawn_against_p_astro():
    curve = statistic.gw_q_curve(weighed(StatedQ(), loudest=50), "H1", "O2")
    assert (curve.stated, curve.x_label, curve.log_x) == (True, "p_astro", False)
    assert 0 < curve.q.x[0] < 0.01 and 0.99 < curve.q.x[-1] < 1
    np.testing.assert_allclose(curve.q.y, (1 - curve.q.x) / curve.q.x)


def test_a_body_of_one_power_law_is_drawn_as_a_curve():
    body = statistic.density_curve(log_uniform(5, 20, tail_index=4), end=100).body
    assert len(body.x) > 10 and body.x[[0, -1]] == pytest.approx([5, 20])
    np.testing.assert_allclose(body.y, 1 / body.x / (np.log(4) + 1 / 3))


@pytest.mark.parametrize(("size", "bins"), [(9, 20), (400, 40), (2000, 70)])
def test_a_sample_is_binned_on_the_scale_of_its_density(size, bins):
    sample = 8 + np.random.default_rng(0).uniform(0, 7, size)
    histogram = statistic.density_curve(replace(NOISE, sample=sample), end=15).histogram
    np.testing.assert_allclose(histogram.edges, np.geomspace(8, 15, bins + 1))
    expected, _ = np.histogram(sample, histogram.edges, density=True)
    np.testing.assert_allclose(histogram.values, expected)


def time_term_points(term):
    return points(statistic.time_term_curve(Fake(settings=Fake(ranking=Fake(term=term)))))


def test_the_time_terms_corners():
    triangle = [(-50, 0), (-30, 0), (0, 30), (0, 30), (30, 0), (50, 0)]
    assert time_term_points(TimeTerm(-30, 30)) == triangle
    flat = [(-3, 0), (-1, 0), (-1, 1), (5, 1), (5, 0), (7, 0)]
    assert time_term_points(TimeTerm(-1, 5, flat=True)) == flat
    prompt = TimeTerm(-30, 30, prompt=True)
    dt, i_dt = np.transpose(time_term_points(prompt))
    assert (dt[0], dt[-1]) == (-50, 50)
    between = np.linspace(-40, 40, 77)
    np.testing.assert_allclose(np.interp(between, dt, i_dt), prompt(between), atol=0.5)


def test_threshold_counts_are_those_of_a_plain_loop():
    rho = 6 + np.random.default_rng(0).exponential(1, 150)
    sides = Fake(gw=Fake(clustered_rho={"H1": rho, "L1": np.empty(0)}))
    ((ifo, line),) = statistic.threshold_counts(Fake(sides=sides)).items()
    assert ifo == "H1"
    assert line.x[[0, -1]] == pytest.approx([rho.min(), rho.max()])
    assert line.y.tolist() == [np.sum(rho >= threshold) for threshold in line.x]
    assert set(range(1, 101)) <= set(line.y)


@pytest.mark.parametrize(("llr", "end"), [([5.0, 6.0, np.nan], 10.1), ([5.0, 6.0, 200.0], 202)])
def test_the_counterparts_histogram(llr, end):
    result = stand_in({"llr": llr}, settings=Fake(gbm=Fake(min_llr=5)))
    histogram = statistic.counterpart_histogram(result)
    np.testing.assert_allclose(histogram.edges, np.geomspace(5, end, 51))
    assert histogram.values.tolist() == counted_by_loop(llr, histogram.edges)


@pytest.mark.parametrize(("i_dt", "end"), [(0.1, 1.01), (20.0, 60.6)])
def test_the_histogram_of_the_upper_bound_on_lambda(i_dt, end):
    table = {"ifo": ["H1", "L1", "H1"], "i_omega": [3.0, 9.0, 0.5], "i_dt": i_dt}
    histogram = statistic.upper_bound_histogram(stand_in(table), "H1")
    np.testing.assert_allclose(histogram.edges, np.linspace(0, end, 41))
    assert histogram.values.tolist() == counted_by_loop([3 * i_dt, 0.5 * i_dt], histogram.edges)
