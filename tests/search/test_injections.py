"""Simulated bursts: how they are drawn and added, and the maps that they calibrate."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from gwgbm_gui.search.injections import Burst, draw_burst, recover, signal_sample, with_burst
from gwgbm_gui.search.statistic.response import response_for
from gwgbm_gui.search.statistic.windows import BIN, layout, windows_of
from gwgbm_gui.search.stored_arrays import localisation_from
from gwgbm_gui.sky.pixels import grid_vectors
from tests.search import simulated


def test_bursts_are_drawn_from_the_stated_distributions():
    minute = simulated.minute()
    rng = np.random.default_rng(0)
    bursts = [draw_burst(minute, rng) for _ in range(1000)]
    time = np.array([burst.time for burst in bursts])
    duration = np.array([burst.duration for burst in bursts])
    over_faintest = np.array([burst.fluence for burst in bursts]) / (0.16 * np.sqrt(duration))
    assert stats.kstest(time, stats.uniform(-25, 50).cdf).pvalue > 0.01
    assert 24.7 < np.abs(time).max() < 25
    assert stats.kstest(duration, stats.loguniform(0.256, 8.192).cdf).pvalue > 0.01
    assert stats.kstest(over_faintest, stats.pareto(1.5).cdf).pvalue > 0.01
    assert 1 <= over_faintest.min() < 1.005
    assert stats.chisquare(np.bincount([b.template for b in bursts], minlength=3)).pvalue > 0.01

    # Isotropic outside the Earth means uniform in the cosine of the angle from its centre.
    poses = [minute.attitude.at(minute.t0 + burst.time) for burst in bursts]
    cosine = [
        burst.direction @ pose.rotation @ pose.earth.centre
        for burst, pose in zip(bursts, poses, strict=True)
    ]
    limb = np.cos(np.radians(minute.pose.earth.radius))
    assert max(cosine) < limb + 1e-4
    assert stats.kstest(cosine, stats.uniform(-1, 1 + limb).cdf).pvalue > 0.01


def test_a_burst_adds_its_response_to_the_bins_that_it_covers():
    minute = simulated.minute()
    bins = simulated.noise()
    # From a quarter of the way into bin 300 to three quarters of the way into bin 302.
    time = 301.5 * BIN
    pose = minute.attitude.at(minute.t0 + time)
    burst = Burst(time, 2.5 * BIN, 2, pose.rotation @ simulated.SOURCE, 1e6)
    added = with_burst(minute, bins, burst, np.random.default_rng(0)).counts - bins.counts

    source = response_for(simulated.DETECTORS, every_channel=True)
    response = source.towards(pose.earth, simulated.SOURCE[None])[2, 0].reshape(-1, 8)
    mean = np.zeros(added.shape)
    for number, share in ((300, 0.3), (301, 0.4), (302, 0.3)):
        mean[number - bins.first] = 1e6 * share * response
    assert np.all(np.abs(added - mean) <= 5 * np.sqrt(mean))


@pytest.mark.parametrize("duration", [0.3, 3.0])
def test_a_burst_is_sought_in_the_windows_that_overlap_its_centre(monkeypatch, duration):
    minute = simulated.minute()
    searched = []
    scan = minute.scan
    monkeypatch.setattr(minute, "scan", lambda windows: searched.append(windows) or scan(windows))
    burst = Burst(7.01, duration, 1, minute.pose.rotation @ simulated.SOURCE, 6.0)
    found = recover(minute, simulated.noise(), burst, np.random.default_rng(0))
    assert found.row["gps_time"] - minute.t0 == pytest.approx(7.01, abs=duration / 2)
    expected = [
        (start, length)
        for start, length in zip(*layout(4, 128), strict=True)
        if start * BIN < 7.01 < (start + length) * BIN
        or abs((start + length / 2) * BIN - 7.01) < duration / 2
    ]
    assert list(zip(searched[0].start, searched[0].length, strict=True)) == expected


def test_the_signal_sample_holds_the_llr_of_each_burst_that_could_be_searched():
    minute = simulated.minute()
    bins = simulated.noise()
    bins.on[: -bins.first - 250] = False
    rng = np.random.default_rng(round(minute.t0))
    rows = [recover(minute, bins, draw_burst(minute, rng), rng).row for _ in range(6)]
    llrs = [row["llr"] for row in rows if row]
    assert 0 < len(llrs) < 6
    np.testing.assert_allclose(signal_sample(minute, bins, 6), llrs, rtol=1e-6)


@pytest.mark.slow
def test_the_90_percent_regions_hold_the_bursts(quiet_minutes):
    rng, held = np.random.default_rng(1), []
    while len(held) < 500:
        minute, bins = quiet_minutes[len(held) % 3]
        burst = draw_burst(minute, rng)
        found = recover(minute, bins, replace(burst, fluence=1.5 * burst.fluence), rng)
        if found.row.get("llr", 0) >= 5:
            density = localisation_from(found.arrays).sky_map(5).density
            there = density[np.argmax(grid_vectors(5) @ burst.direction)]
            held.append(density[density > there].sum() / density.sum() < 0.9)
    assert np.mean(held) >= 0.88


@pytest.mark.slow
def test_the_signal_sample_is_repeatable_and_reaches_below_the_threshold(quiet_minutes):
    sample = signal_sample(*quiet_minutes[0], 60)
    np.testing.assert_array_equal(sample, signal_sample(*quiet_minutes[0], 60))
    assert 0.2 < np.mean(sample >= 5) < 0.8


@pytest.mark.slow
def test_the_loudest_window_is_that_of_fitting_the_best_fifty(quiet_minutes):
    rng = np.random.default_rng(2)
    for minute, bins in 5 * quiet_minutes:
        louder = with_burst(minute, bins, draw_burst(minute, rng), rng)
        scan = minute.scan(windows_of(louder, *layout(4, 128))).scan
        best = np.argsort(-scan.llr)[:50]
        assert scan.loudest(np.arange(2754)) == best[np.argmax([scan.fit(r).llr for r in best])]
