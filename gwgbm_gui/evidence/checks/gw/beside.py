"""Whether a glitch near a trigger is a reason to reject it, or only a remark.

Glitches are common enough to fall beside true signals: one came 1.06 s before GW170817 in L1. But
a glitch also makes triggers some way from itself, where a long template runs through it. So a
glitch beside a trigger is a remark only if something shows that the trigger is a fit of its own.
"""

from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.evidence.checks.gw.power import (
    LASTING_CLASSES,
    glitch_class,
    greatest_chi_square,
    greatest_signal_snr,
)
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.evidence.gw.qscan_power import Power, measure_power
from gwgbm_gui.evidence.gw.store import GwEvidence
from gwgbm_gui.evidence.gw.thresholds import GwThresholds
from gwgbm_gui.evidence.gw.timing import AT_TRIGGER_SECONDS, uncertainty_of
from gwgbm_gui.triggers import Candidate

NEARBY = "glitch nearby"
"""The badge of such a remark."""

_GOOD_FIT_RHO = 12.0
"""Reweighting by χ² seldom leaves a glitch so high a ``rho``. GW170817's, of SNR 448, gets 7.4."""

_VISIBLE_SNR = 5.5
"""Gaussian noise lifts a tile at the trigger above this for under one trigger in a thousand."""


def flag_or_remark(
    flag: Outcome, offset: float, candidate: Candidate, evidence: GwEvidence, limits: GwThresholds
) -> Outcome:
    """Return the flag on a glitch ``offset`` seconds from the trigger, or a remark in its place.

    The flag stands if the glitch is at the trigger, wherever in its uncertainty that lies. Beside
    an exact time it stands unless the trigger is a good fit.
    """
    uncertainty = uncertainty_of(candidate)
    if abs(offset) + uncertainty <= AT_TRIGGER_SECONDS:
        return flag
    if uncertainty:
        return in_doubt(flag, candidate, NEARBY)
    if sign := _sign_of_good_fit(candidate, evidence, limits):
        return Outcome.remark(f"{flag.detail} The trigger stands apart from it: {sign}.", NEARBY)
    return flag


def in_doubt(flag: Outcome, candidate: Candidate, badge: str) -> Outcome:
    """Return a flag as a remark, since a coarse time cannot tie its finding to the trigger."""
    seconds = uncertainty_of(candidate)
    doubt = f"The GW time is given only to {seconds:g} s, so this may not concern the trigger."
    return Outcome.remark(f"{flag.detail} {doubt}", badge)


def _sign_of_good_fit(candidate: Candidate, evidence: GwEvidence, limits: GwThresholds) -> str:
    """Return in words what shows that a trigger is not its neighbour's doing, or else ""."""
    own = _power_at_trigger(candidate, evidence, limits)
    if own and own.snr > greatest_signal_snr(candidate.rho, limits):
        return ""  # The glitch reaches the trigger, or there is another.
    if candidate.rho >= _GOOD_FIT_RHO:
        return f"ρ = {candidate.rho:.1f} takes a good fit"
    visible = own.loudest if own and own.loudest.snr >= _VISIBLE_SNR else None
    if visible and glitch_class(visible) in LASTING_CLASSES:
        return ""
    if _estimate_fits(candidate, evidence, limits):
        return "the quick estimate finds a binary that fits"
    if visible:
        return f"the Q-scan has SNR {visible.snr:.1f} at its own time"
    return ""


def _power_at_trigger(
    candidate: Candidate, evidence: GwEvidence, limits: GwThresholds
) -> Power | None:
    """Return the power in the strain at the trigger alone, or None without usable strain."""
    try:
        whitened = evidence.whitened(candidate)
    except GwgbmError:
        return None
    at_trigger = whitened.only_within(AT_TRIGGER_SECONDS)
    return measure_power(at_trigger, AT_TRIGGER_SECONDS, limits.strain_noise_snr)


def _estimate_fits(candidate: Candidate, evidence: GwEvidence, limits: GwThresholds) -> bool:
    try:
        estimate = evidence.estimate(candidate)
    except GwgbmError:
        return False
    fit = estimate.fit
    if fit is None or fit.chi_square > greatest_chi_square(fit.snr, limits):
        return False
    return estimate.log_bayes_factor >= limits.min_log_bayes_factor
