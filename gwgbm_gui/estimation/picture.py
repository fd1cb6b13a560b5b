"""How well a quick estimate's best waveform explains the data, as numbers to draw."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.estimation.data import FREQUENCY, RATE, in_time, prepare
from gwgbm_gui.estimation.fit import Fit, point_of
from gwgbm_gui.estimation.waveforms import require_lalsuite
from gwgbm_gui.evidence.gw.estimates import Estimate, EstimateSettings
from gwgbm_gui.evidence.gw.qscan import STRAIN_BAND, QScan, best_framing, make_qscan
from gwgbm_gui.evidence.gw.store import GwEvidence
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.triggers import Candidate

_SHOWN = (-0.2, 0.06)
_SNR_REACH = 0.05


@dataclass(frozen=True, eq=False)
class FitPicture:
    """Times are seconds from the trigger. ``strain`` and ``model`` are whitened, in sigma.

    ``snr`` is by detector, at ``snr_time``. ``left`` is the Q-scan with the waveform taken out.
    """

    estimate: Estimate
    time: Floats
    strain: Floats
    model: Floats
    snr_time: Floats
    snr: dict[str, Floats]
    left: QScan


def fit_picture(evidence: GwEvidence, candidate: Candidate) -> FitPicture:
    """From the stored estimate and the strain."""
    found = evidence.estimate(candidate)
    if (best := found.fit) is None:
        raise MissingEvidence(found.problem)
    require_lalsuite()

    def fit_in(ifo: str, settings: EstimateSettings) -> Fit:
        data = prepare(evidence.strain(candidate, ifo), ifo, candidate.gw_time, settings)
        return Fit(data, point_of(best.parameters), best.time)

    fit = fit_in(candidate.detector, settings := EstimateSettings(**found.settings))
    lags, own = fit.snr_series(_SNR_REACH)
    snr = {candidate.detector: own}
    for ifo in (each.ifo for each in found.echoes):
        with suppress(GwgbmError):
            there = fit_in(ifo, replace(settings, longest=fit.data.longest))
            snr[ifo] = there.snr_series(_SNR_REACH)[1]
    gain = 1 / (1 + (FREQUENCY / STRAIN_BAND[1]) ** 8) * (fit.data.weight != 0)
    gain /= np.sqrt(np.mean(gain**2))
    rows = np.arange(*(round((best.time + end) * RATE) for end in _SHOWN))
    strain, model = (in_time(each * gain)[rows] for each in (fit.data.white, fit.model))
    framed = replace(candidate, gw={"chirp_mass": best.parameters[0]})
    left = make_qscan(framed, fit.residual, *best_framing(framed, best.left))
    return FitPicture(found, rows / RATE, strain, model, best.time + lags, snr, left)
