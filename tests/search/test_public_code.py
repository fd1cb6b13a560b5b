"""The search's arithmetic, against the public code on the photons of GRB 131229A."""

from dataclasses import astuple

import healpy as hp
import numpy as np
import pytest

from gwgbm_gui.ranking.vetoes import clustered, passes_phosphorescence
from gwgbm_gui.readers.gbm.data.channels import DETECTORS, NAI
from gwgbm_gui.readers.gbm.data.fits import Request
from gwgbm_gui.readers.gbm.data.trigdat import read_trigdat_orbit
from gwgbm_gui.readers.gbm.data.tte import read_tte
from gwgbm_gui.search.attitude import Attitude
from gwgbm_gui.search.binning import TimeGrid, bin_tte
from gwgbm_gui.search.localisation import Localisation
from gwgbm_gui.search.statistic.diagnostics import goodness, phosphorescence
from gwgbm_gui.search.statistic.likelihood import Counts, fit
from gwgbm_gui.search.statistic.response import response_for
from gwgbm_gui.search.statistic.scan import Scan
from gwgbm_gui.search.statistic.screen import Screen
from gwgbm_gui.search.statistic.windows import BIN
from gwgbm_gui.segments import Segments
from gwgbm_gui.sky.geometry import separation_deg
from gwgbm_gui.times import MET_OFFSET
from tests.search.simulated import earth

BY_CHANNEL = np.arange(72).reshape(12, 6).T.ravel()
"""Our measurements in the order of the reference data."""


def templates(case, name):
    if name != "short":
        return case(f"templates_{name}")["response"]
    return np.concatenate([case(f"templates_{n}")["response"] for n in ("burst", "burst_bgo")], 2)


def counts_in(rows):
    return Counts(
        *(rows[key].astype(float) for key in ("counts", "background", "background_variance"))
    )


def straight_line(span):
    """The counts of each window, with version 1.0's background and what it takes for a variance."""
    counts, live = span["bin_counts"].astype(float), np.tile(span["bin_live"], 6)
    time = (span["first_bin"] + np.arange(len(counts)) + 0.5) * BIN
    design, rate = np.column_stack([np.ones(len(time)), time]), counts / live
    weights = np.divide(live, rate, out=np.zeros_like(rate), where=rate > 0)
    for _ in range(2):
        covariance = np.linalg.inv(np.einsum("tm,ti,tj->mij", weights, design, design))
        model = design @ np.einsum("mij,tj,tm->im", covariance, design, weights * rate)
        weights = live / model
    variance = live**2 * np.einsum("ti,mij,tj->tm", design, covariance, design)
    first = span["start_bin"] - span["first_bin"]
    rows = [
        slice(a, b) for a, b in zip(first, first + span["n_bins"] + span["extra_bin"], strict=True)
    ]
    f, b, v = (
        np.array([each[r].sum(axis=0) for r in rows]) for each in (counts, model * live, variance)
    )
    return Counts(f, b, np.sqrt(v))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["burst", "quiet", "short"])
def test_the_likelihood_in_double_precision(case, name):
    rows, response = case(f"windows_{name}"), templates(case, name).astype(float)
    for row, (counts, visible) in enumerate(zip(counts_in(rows), rows["visible"], strict=True)):
        found = fit(counts, response, visible, prune=False).llr
        assert found == pytest.approx(
            rows["llr" if rows["comparable"][row] else "llr_stable"][row], abs=1e-7
        )


@pytest.mark.parametrize("name", ["burst", "quiet", "short"])
def test_the_likelihood_as_the_search_runs_it(case, name):
    rows, response = case(f"windows_{name}"), templates(case, name)
    for row, (counts, visible) in enumerate(zip(counts_in(rows), rows["visible"], strict=True)):
        found = fit(counts, response, visible)
        true = {key: values[row] for key, values in rows.items() if "detail" not in key}
        llr = true["llr" if true["comparable"] else "llr_stable"]
        assert abs(found.llr - llr) < 1e-3 + 1e-5 * abs(llr)
        if true["comparable"]:
            best = found.best_hypothesis
            assert (found.template, found.direction) == (true["template"], true["pixel"])
            assert best == (true["peak_template"], true["peak_pixel"])
            assert abs(found.fluence[best] - true["fluence"]) < 1e-3 * true["fluence_sigma"]
            assert found.sigma[best] == pytest.approx(true["fluence_sigma"], rel=1e-3)
            expected = [true[key] for key in ("snr", "chi2", "chi2_plus")]
            quality = goodness(counts, response[best], found.fluence[best])
            assert astuple(quality) == pytest.approx(expected, rel=1e-3)
    for row, ell in zip(rows["detail_row"], rows["detail_ell"], strict=True):
        if rows["comparable"][row]:
            visible = rows["visible"][row]
            found = fit(counts_in(rows)[row], response, visible, prune=False).ell
            np.testing.assert_allclose(found[:, visible], ell[:, visible], rtol=2e-5, atol=2e-3)


@pytest.mark.parametrize("name", ["burst", "quiet"])
def test_a_whole_span_with_its_veto_and_clustering(case, name):
    span, rows, response = case(f"span_{name}"), case(f"windows_{name}"), templates(case, name)
    counts = straight_line(span)
    np.testing.assert_allclose(counts.background[rows["span_row"]], rows["background"], rtol=1e-9)
    np.testing.assert_allclose(
        counts.background_variance[rows["span_row"]], rows["background_variance"], rtol=1e-9
    )

    screen = Screen(response, earth(*span["templates_earth"]).leaves_visible())
    scan = Scan(counts, response, screen, lambda row: earth(*span["earth"][row]))
    loud = scan.at_or_above(5, np.arange(len(counts.observed)))
    assert sorted(loud) == np.flatnonzero(span["llr_public"] >= 5).tolist()
    np.testing.assert_allclose(scan.llr[loud], span["llr_public"][loud], rtol=1e-5, atol=1e-3)

    # Version 1.0 takes its veto from the two lowest channels that are searched.
    by_detector = counts.apply(lambda values: values.reshape(-1, 6, 12).swapaxes(1, 2))
    pe = astuple(phosphorescence(by_detector, 12))
    np.testing.assert_allclose(np.transpose(pe), span["pe"], rtol=1e-5, atol=1e-5)
    passing = passes_phosphorescence(*pe)
    assert passing.sum() == span["n_pass_veto"]
    loud = loud[passing[loud]]
    assert scan.llr[scan.loudest(np.flatnonzero(passing))] == scan.llr[loud[0]]
    snr = np.array([scan.summary(row).goodness.snr for row in loud])
    template = np.array([scan.summary(row).template for row in loud])
    length = span["n_bins"][loud]
    kept = clustered((span["start_bin"][loud] + length / 2) * BIN, length * BIN, snr, template)
    assert [loud[each].tolist() for each in kept] == [
        span[f"kept_{n}"].tolist() for n in ("first", "final")
    ]


@pytest.mark.parametrize("name", ["burst", "quiet"])
def test_binning_and_attitude(case, burst_folder, name):
    span = case(f"span_{name}")
    t0 = float(span["t0"]) + MET_OFFSET
    grid = TimeGrid(t0, int(span["first_bin"]), 1226)
    binned = []
    for detector in NAI:
        request = Request(detector, np.floor(t0), Segments.of([-50, 50]))
        events = read_tte(next(burst_folder.glob(f"glg_tte_{detector}_*")), request)
        binned += bin_tte([events], request.origin, [grid])
    counts = np.stack([each.counts[:, 1:7] for each in binned], axis=2).reshape(1226, 72)
    assert np.count_nonzero((counts != span["bin_counts"])[1:-1]) <= 20
    live = np.transpose([each.live for each in binned])
    np.testing.assert_allclose(live[1:-1], span["bin_live"][1:-1], atol=1.1e-5)

    attitude = Attitude(read_trigdat_orbit(next(burst_folder.glob("*trigdat*"))))
    for row in range(0, 2760, 97):
        found = attitude.at(t0 + (span["start_bin"][row] + span["n_bins"][row] / 2) * BIN).earth
        assert np.degrees(np.arccos(found.centre @ earth(*span["earth"][row]).centre)) < 0.5
        assert found.radius == pytest.approx(span["earth"][row, 2], abs=0.02)


@pytest.mark.parametrize("name", ["burst", "quiet"])
def test_the_response_against_the_reference_templates(case, name):
    found = response_for(DETECTORS).at(earth(*case(f"span_{name}")["templates_earth"]))
    true = templates(case, "short" if name == "burst" else name)
    found = found[..., np.r_[BY_CHANNEL, 72:88]][..., : true.shape[2]]
    assert np.max(np.abs(found - true) / true.max(axis=2, keepdims=True)) < 0.01


def test_the_response_against_the_gbm_teams_matrices(case):
    official = case("official_response")

    def error(detectors, source, geocentre, true):
        found = response_for(detectors).towards(earth(*geocentre), earth(*source).centre[None])[
            :, 0
        ]
        searched = np.concatenate(
            [true[:, n, 1:7] if d in NAI else true[:, n] for n, d in enumerate(detectors)], 1
        )
        return np.max(np.abs(found - searched) / searched.max(axis=1, keepdims=True))

    for row in zip(
        *(official[key] for key in ("source_az_zen", "earth_az_zen", "response")), strict=True
    ):
        assert error(DETECTORS, *row) < 0.04
    keys = ("detector", "source_az_zen", "earth_az_zen", "response")
    for detector, source, geocentre, true in zip(
        *(official[f"single_{k}"] for k in keys), strict=True
    ):
        name = str(detector) if str(detector) in DETECTORS else DETECTORS[detector]
        assert error((name,), source, geocentre, true[:, None]) < 0.04


@pytest.mark.parametrize("name", ["burst", "quiet"])
def test_the_sky_map(case, burst_folder, name):
    span, true = case(f"span_{name}"), case(f"map_{name}")
    row, response = int(true["span_row"]), templates(case, name)
    centre = span["t0"] + MET_OFFSET + (span["start_bin"][row] + span["n_bins"][row] / 2) * BIN
    pose = Attitude(read_trigdat_orbit(next(burst_folder.glob("*trigdat*")))).at(centre)
    screen = Screen(response, pose.earth.leaves_visible())
    scan = Scan(straight_line(span)[row : row + 1], response, screen, lambda _: pose.earth)
    ell = scan.ell_on_grid(0, pose.earth).astype(np.float16)
    sky = Localisation(ell, pose.rotation, pose.earth, float(true["zenith_used"]), True).sky_map(7)
    probability = hp.reorder(true["probability"], r2n=True)
    assert np.abs(sky.density / len(sky.density) - probability).sum() / 2 < 0.03
    if name == "burst":
        assert separation_deg(*sky.peak(), 83.7, -0.9) < 1
