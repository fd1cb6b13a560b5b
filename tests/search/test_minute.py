"""One simulated minute: its trigger, what is stored of it, and its map."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from gwgbm_gui.search.injections import Burst, with_burst
from gwgbm_gui.search.localisation import Localisation, systematic_error
from gwgbm_gui.search.minute import COLUMNS, Setup, search_minute
from gwgbm_gui.search.statistic.diagnostics import detector_snr, goodness, phosphorescence
from gwgbm_gui.search.statistic.grid import Earth, directions
from gwgbm_gui.search.statistic.likelihood import fit
from gwgbm_gui.search.statistic.response import response_for
from gwgbm_gui.search.statistic.windows import BIN, REACH_BINS, windows_of
from gwgbm_gui.search.stored_arrays import localisation_from, pose_from
from gwgbm_gui.sky.geometry import angle_between
from gwgbm_gui.sky.pixels import grid_vectors
from tests.search import simulated
from tests.search.simulated import DETECTORS, SOURCE, T0

MINUTE = simulated.minute()
BURST_START = 320
BURST_TIME = (BURST_START + 4) * BIN


def search(bins, setup=MINUTE.setup, foreground=True):
    return search_minute(setup, bins, MINUTE.attitude, T0, foreground=foreground)


def add_burst(bins, time, template, fluence):
    direction = MINUTE.attitude.at(T0 + time).rotation @ SOURCE
    burst = Burst(time, 8 * BIN, template, direction, fluence)
    return with_burst(MINUTE, bins, burst, np.random.default_rng(0))


@pytest.fixture(scope="module")
def bins():
    """A normal burst, a fainter soft one, and a louder spike of phosphorescence."""
    bins = add_burst(simulated.noise(), BURST_TIME, 1, 0.8)
    bins = add_burst(bins, -300 * BIN, 2, 0.3)
    bins.counts[REACH_BINS + 100, 1, :2] += [3000, 300]
    return bins


@pytest.fixture(scope="module")
def found(bins):
    return search(bins)


def test_the_stored_columns_keep_their_order():
    assert " ".join(COLUMNS) == (
        "gps_time llr duration template ra dec earth_ra earth_dec earth_radius flux snr chi2 "
        "chi2_plus detector_snr_1 detector_snr_2 pe0 pe1 pe2"
    )


def test_the_trigger_is_the_loudest_window_that_passes_the_veto(bins, found):
    window = windows_of(bins, np.array([BURST_START]), np.array([8]))
    counts = window.counts.apply(MINUTE.measurements.pick)[0]
    response = response_for(DETECTORS).at(MINUTE.pose.earth)
    pose = MINUTE.attitude.at(T0 + BURST_TIME)
    fitted = fit(counts, response, pose.earth.leaves_visible())
    best = fitted.best_hypothesis
    direction = directions()[fitted.direction]

    row = found.row
    assert row["gps_time"] - T0 == pytest.approx(BURST_TIME, abs=1e-6)
    assert (row["duration"], row["template"]) == (0.512, "normal")
    assert row["llr"] == pytest.approx(fitted.llr, rel=1e-6)
    assert row["llr"] < found.arrays["llr"].max()
    assert row["flux"] == pytest.approx(fitted.fluence[best] / 0.512, rel=1e-5)
    assert row["flux"] == pytest.approx(0.8 / 0.512, rel=0.15)
    assert (row["ra"], row["dec"]) == pytest.approx(pose.on_sky(direction))
    assert np.degrees(angle_between(direction, SOURCE)) < 15
    earth_ra = 180 + np.degrees(1) + 360 * BURST_TIME / 5700
    assert (row["earth_ra"], row["earth_dec"]) == pytest.approx((earth_ra, 0), abs=1e-4)
    assert row["earth_radius"] == pytest.approx(np.degrees(np.arcsin(6378.137 / 6900)), abs=1e-3)
    assert (row["snr"], row["chi2"], row["chi2_plus"]) == pytest.approx(
        astuple(goodness(counts, response[best], fitted.fluence[best])), rel=1e-5
    )
    assert [row["detector_snr_1"], row["detector_snr_2"]] == pytest.approx(
        detector_snr(window.counts[0], 4)[:2]
    )
    assert [row["pe0"], row["pe1"], row["pe2"]] == pytest.approx(
        np.ravel(astuple(phosphorescence(window.counts, 4)))
    )

    localisation = localisation_from(found.arrays)
    ell = fit(counts, response, np.ones(1634, bool), prune=False).ell[1]
    np.testing.assert_allclose(localisation.ell, np.maximum(ell - ell.max(), -60), atol=0.02)
    np.testing.assert_allclose(localisation.rotation, pose.rotation)
    np.testing.assert_allclose(localisation.earth.centre, pose.earth.centre)
    assert localisation.earth.radius == pose.earth.radius
    assert localisation.zenith == pytest.approx(np.degrees(angle_between(direction, [0, 0, 1])))
    assert localisation.scatters


def test_a_foreground_keeps_its_windows_its_events_and_the_background_at_t0(bins, found):
    start, length = found.arrays["windows"]
    assert len(start) == len(found.arrays["llr"]) == 2754
    events = found.arrays["events"]
    assert (start + length / 2)[events[:2]] == pytest.approx([BURST_START + 4, -300], abs=3)
    assert len(events) <= 3  # The second pass leaves one of each template.
    assert found.arrays["llr"][events[0]] == pytest.approx(found.row["llr"])
    around_t0 = bins.counts[REACH_BINS - 976 : REACH_BINS + 976].mean(axis=0) / BIN
    np.testing.assert_allclose(found.arrays["rates"], MINUTE.measurements.pick(around_t0), 1e-5)
    np.testing.assert_array_equal(
        pose_from(found.arrays["pose_at_t0"]).rotation, MINUTE.pose.rotation
    )
    assert list(search(bins, foreground=False).arrays) == ["ell", "pose"]


@pytest.mark.parametrize("seed", range(6))
def test_a_background_minute_has_the_trigger_that_a_foreground_minute_has(bins, seed):
    """It screens only the windows that contend, and the first has a louder one that is vetoed."""
    some = simulated.noise(seed=seed) if seed else bins
    assert search(some, foreground=False).row == search(some).row


def test_events_are_listed_from_an_llr_of_8():
    for fluence, listed in ((0.145, False), (0.16, True)):
        found = search(add_burst(simulated.noise(), BURST_TIME, 1, fluence))
        assert abs(found.row["llr"] - 8) < 0.8
        assert len(found.arrays["events"]) == listed


@pytest.mark.parametrize(("shortest", "last_centre", "step"), [(4, 10, 1), (32, -4, 4)])
def test_the_time_searched_ends_a_step_after_the_last_window(shortest, last_centre, step):
    bins = simulated.noise()
    # Less 157 bins trimmed and 80 of background, a window must end by bin 12.
    bins.on[REACH_BINS + 249 :] = False
    found = search(bins, Setup(DETECTORS, shortest, 32), foreground=False)
    np.testing.assert_allclose(found.coverage.live.pairs, [[-30, (last_centre + step) * BIN]])


def test_a_minute_with_no_good_bin_has_no_live_time():
    found = search(replace(simulated.noise(), on=np.zeros(2 * REACH_BINS, bool)))
    assert not len(found.coverage.live) and not found.row and not found.arrays


def test_a_minute_in_which_every_window_is_vetoed_has_no_trigger():
    bins = simulated.noise()
    bins.counts[REACH_BINS, 0, 0] += 3000
    scanned = MINUTE.scan(windows_of(bins, np.array([0]), np.array([4])))
    assert not MINUTE.trigger(scanned).row


def test_one_nai_detector_has_no_second_snr():
    for detectors, has_second in ((("n0", "b0"), False), (("n0", "n1"), True)):
        row = search(simulated.noise(detectors), Setup(detectors, 64, 64)).row
        assert np.isfinite(row["detector_snr_2"]) == has_second


SYSTEMATIC_ERRORS = {
    True: """0 1.58 6.41 0.67    40 1.84 6.81 0.69    60 2.42 10.91 0.77
             80 1.87 7.59 0.66   110 2.53 16.27 0.72""",
    False: """0 5.99 60.41 0.59   40 3.61 35.68 0.77   65 3.84 30.08 0.73
              85 2.34 22.22 0.74  110 1.84 38.47 0.42""",
}
"""The public code's least zenith, core, tail and core weight, with scattering and without."""


@pytest.mark.parametrize("scatters", [True, False])
def test_the_systematic_error_in_each_range_of_zenith(scatters):
    rows = np.array(SYSTEMATIC_ERRORS[scatters].split(), float).reshape(5, 4)
    for row, end in zip(rows, [*rows[1:, 0], 180], strict=True):
        for zenith in (row[0] - 1e-9, end - 0.01):
            assert astuple(systematic_error(zenith, scatters)) == tuple(row)


def test_a_map_is_the_likelihood_convolved_with_the_systematic_error():
    rotation = MINUTE.pose.rotation
    peak = directions()[500]
    ell = np.maximum(-(np.degrees(angle_between(directions(), peak)) ** 2) / 50, -60)
    earth = Earth(peak @ [[0, 1, 0], [-1, 0, 0], [0, 0, 1]], 60.0)
    found = Localisation(ell, rotation, earth, 70.0, True).sky_map(4).density

    # The same by a direct sum over the sky, with Gaussians that are flat-sky approximations.
    fine = grid_vectors(6)
    fine = fine[fine @ peak > np.cos(np.radians(22))]
    likelihood = np.exp(ell[np.argmax(fine @ directions().T, axis=1)])
    pixels = grid_vectors(4) @ rotation
    angle = np.degrees(np.arccos(np.clip(pixels @ fine.T, -1, 1)))
    core = np.exp(-(angle**2) / (2 * 2.42**2)) / 2.42**2
    tail = np.exp(-(angle**2) / (2 * 10.91**2)) / 10.91**2
    visible = earth.leaves_visible(pixels)
    expected = (0.77 * core + 0.23 * tail) @ likelihood * visible
    np.testing.assert_allclose(found, expected / expected.mean(), atol=0.01 * found.max())
    assert np.array_equal(found > 0, visible)
    assert found[visible].min() < 1e-9 * found.max()
