"""Quick estimates of the top candidates, on every core."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import partial

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.estimation.run import estimate_from
from gwgbm_gui.estimation.waveforms import require_lalsuite
from gwgbm_gui.evidence.gw.estimates import DamagedEstimate, Estimate, checksum
from gwgbm_gui.parallel import spread
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.triggers import DETECTORS, Candidate
from gwgbm_gui.units import counted

COLUMNS = (
    *("id", "log_bayes_factor", "log_bayes_factor_error"),
    *("chirp_mass", "chirp_mass_low", "chirp_mass_high"),
    *("rho", "reweighted_snr", "best_snr", "chi_square", "problem", "remarks"),
)


def estimate(
    analysis: Analysis,
    result: Result,
    top: int | None = None,
    ids: Sequence[str] | None = None,
    progress: Progress = SILENT,
) -> pd.DataFrame:
    """Estimate the top candidates, or those of ``ids``, and give a row for each.

    Each is kept as soon as it is done, and one that is up to date is not done again.
    """
    require_lalsuite()
    candidates = list(map(result.candidate, result.top(top)["id"] if ids is None else ids))
    work, label = partial(_one, analysis), f"Estimating {counted(len(candidates), 'candidate')}"
    with spread(work, candidates, least=1) as finish:
        rows = list(map(_row, candidates, finish(progress, label, work)))
    return pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(COLUMNS[1:-2], float))


def _one(analysis: Analysis, candidate: Candidate, progress: Progress = SILENT) -> Estimate:
    evidence, settings, strains = analysis.evidence().gw, analysis.settings.estimate, {}
    assert evidence.estimates is not None
    for ifo in DETECTORS:
        try:
            strains[ifo] = evidence.strain(candidate, ifo)
        except GwgbmError as error:
            if ifo == candidate.detector:
                return Estimate({}, {}, str(error))
    with suppress(DamagedEstimate):
        known, state = (
            evidence.estimates.read(candidate.id),
            {i: checksum(s) for i, s in strains.items()},
        )
        if known and (known.settings, known.strain) == (asdict(settings), state):
            return known
    found = estimate_from(strains, candidate, settings, progress)
    evidence.estimates.write(candidate.id, found)
    return found


def _row(candidate: Candidate, found: Estimate) -> tuple[object, ...]:
    fit, masses = found.fit, found.samples.get("chirp_mass", [np.nan])
    return (
        *(candidate.id, found.log_bayes_factor, found.error),
        *np.percentile(masses, [50, 5, 95]),
        candidate.rho,
        *((fit.reweighted_snr, fit.snr, fit.chi_square) if fit else [np.nan] * 3),
        found.problem,
        " ".join([*(f"{each.text}." for each in found.echoes), *found.notes]),
    )
