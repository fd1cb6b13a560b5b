"""The checks on the gamma-ray side, by name. Each may raise `MissingEvidence` or `InputError`."""

from collections.abc import Callable

from gwgbm_gui.evidence.checks.gbm.counts import background_fit, phosphorescence, soft_spectrum
from gwgbm_gui.evidence.checks.gbm.sky import galactic_plane, occultation, saa, sun
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.evidence.gbm.store import GbmEvidence
from gwgbm_gui.evidence.gbm.thresholds import GbmThresholds
from gwgbm_gui.triggers import Candidate

GBM_CHECKS: dict[str, Callable[[Candidate, GbmEvidence, GbmThresholds], Outcome]] = {
    "occultation": occultation,
    "background_fit": background_fit,
    "soft_spectrum": soft_spectrum,
    "galactic_plane": galactic_plane,
    "sun": sun,
    "saa": saa,
    "phosphorescence": phosphorescence,
}
