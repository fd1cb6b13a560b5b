"""One candidate's estimate, from the strain of every detector that has some."""

from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.estimation.data import prepare
from gwgbm_gui.estimation.fit import Fit
from gwgbm_gui.estimation.likelihood import Likelihood
from gwgbm_gui.estimation.prior import Prior
from gwgbm_gui.estimation.sampler import Run, sample
from gwgbm_gui.estimation.waveforms import masses
from gwgbm_gui.evidence.gw.estimates import SAMPLED, BestFit, Estimate, EstimateSettings, checksum
from gwgbm_gui.evidence.gw.qscan import template_masses
from gwgbm_gui.evidence.gw.qscan_power import measure_power
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.readers.gw.reweighting import reweighted_snr
from gwgbm_gui.readers.gw.strain.series import Strain
from gwgbm_gui.triggers import Candidate, number_in
from gwgbm_gui.units import counted

_SAMPLES = 2000
_LEFT_WITHIN, _NOISE_SNR = 1.0, 5.0


def estimate_from(
    strains: Mapping[str, Strain],
    candidate: Candidate,
    settings: EstimateSettings,
    progress: Progress = SILENT,
) -> Estimate:
    """``strains`` is by detector. What cannot be estimated comes back with its ``problem``."""
    ifo, time, prior = candidate.detector, candidate.gw_time, Prior(settings)
    blank = Estimate(asdict(settings), {name: checksum(each) for name, each in strains.items()})
    try:
        data = prepare(strains[ifo], ifo, time, settings)
    except MissingEvidence as missing:
        return replace(blank, problem=str(missing))
    run = sample(Likelihood(data, prior), prior, _template(candidate, prior), progress)
    best = int(run.log_likelihood.argmax())
    fit = Fit(data, run.points[best], float(run.time[best]))
    echoes, notes = [], list(data.notes)
    for other in (name for name in strains if name != ifo):
        try:
            there = prepare(strains[other], other, time, replace(settings, longest=data.longest))
            echoes.append(fit.echo(ifo, other, there))
            notes += there.notes
        except MissingEvidence as missing:
            notes.append(str(missing))
    found = replace(blank, notes=tuple(notes), fit=_best(fit), echoes=tuple(echoes))
    if not run.converged:
        worth = counted(round(run.size), "sample")
        problem = (
            f"The estimate has not converged: its points are worth {worth}, "
            "or its Bayes factor is still changing."
        )
        return replace(found, problem=problem)
    samples = _samples(run, ifo, time)
    return replace(found, log_bayes_factor=run.log_evidence, error=run.size**-0.5, samples=samples)


def _template(candidate: Candidate, prior: Prior) -> Floats:
    """The nearest point of the prior to the trigger's template, or no point."""
    if (known := template_masses(candidate)) is None:
        return np.empty((0, 4))
    chirp, eta = np.clip(np.log([known[0]]), *prior.span), (known[0] / known[1]) ** (5 / 3)
    root = np.sqrt(max(1 - 4 * eta, 0.0))
    point = np.column_stack(
        [chirp, np.log(np.maximum((1 - root) / (1 + root), prior.least_ratio(chirp)))]
    )
    spins = [number_in(candidate.gw, name) or 0.0 for name in ("spin1z", "spin2z")]
    if (number_in(candidate.gw, "mass2") or 0) > (number_in(candidate.gw, "mass1") or 0):
        spins.reverse()
    bounds = prior.spin_bounds(point)
    return np.column_stack([point, np.clip([spins], -bounds, bounds)])


def _best(fit: Fit) -> BestFit:
    parameters = (*np.exp(fit.point[:2]).tolist(), *fit.point[2:].tolist())
    reweighted = float(reweighted_snr(np.array(fit.snr), np.array(fit.chi_square)))
    left = measure_power(fit.residual, _LEFT_WITHIN, _NOISE_SNR)
    return BestFit(parameters, fit.time, fit.snr, fit.chi_square, reweighted, left)


def _samples(run: Run, ifo: str, time: float) -> dict[str, Floats]:
    """Equally weighted, under bilby's names. Heavy points come more than once."""
    rows = np.searchsorted(np.cumsum(run.weights)[:-1], (np.arange(_SAMPLES) + 0.5) / _SAMPLES)
    rows = np.random.default_rng(0).permutation(rows)
    points = run.points[rows]
    one, two = masses(points)
    columns = dict(zip(SAMPLED, [*np.exp(points[:, :2].T), *points[:, 2:].T], strict=True))
    return columns | {
        "mass_1": one,
        "mass_2": two,
        "chi_eff": (one * points[:, 2] + two * points[:, 3]) / (one + two),
        f"{ifo}_time": time + run.time[rows],
        f"{ifo}_matched_filter_snr": run.snr[rows],
        "log_likelihood": run.log_likelihood[rows],
    }
