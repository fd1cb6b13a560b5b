"""The checks on a GBM trigger's counts: its background, its spectrum and its detectors."""

import numpy as np

from gwgbm_gui.evidence.checks.gbm.sky import leans_to_plane
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.evidence.gbm.background import Background
from gwgbm_gui.evidence.gbm.light_curve import CHANNEL_BANDS, CurveOptions, band_text
from gwgbm_gui.evidence.gbm.store import GbmEvidence
from gwgbm_gui.evidence.gbm.thresholds import GbmThresholds
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.ranking.vetoes import passes_phosphorescence
from gwgbm_gui.readers.gbm.data.channels import HARD, NOMINAL_KEV, SOFT
from gwgbm_gui.triggers import Candidate, number_in

_LEAST_EACH_SIDE = 5.0
_LONGEST_BURST = 150.0
# Enough for a detector to count as seeing the trigger. Noise alone seldom adds a second one.
_SEEN_SIGMA = 1.5
_SHARED_SIGMA = 5.0
_LOWEST_CHANNEL = CurveOptions(CHANNEL_BANDS[0])


def background_fit(candidate: Candidate, evidence: GbmEvidence, limits: GbmThresholds) -> Outcome:
    """Flag a parabola that fits badly below 50 keV, outside the trigger's own emission."""
    fit = evidence.background(candidate, "NaI")
    worst = fit.misfit()
    if fit.burst.duration > _LONGEST_BURST:
        return Outcome(
            "unknown",
            f"An excess in 50–300 keV fills {fit.burst.duration:.0f} s, "
            "which leaves no background near the trigger to test.",
        )
    if worst is None:
        return Outcome(
            "unknown", f"Only {fit.fitted.duration:.0f} s of counts is left to fit a background to."
        )
    band = band_text(fit.detectors, worst.channels)
    numbers = (
        f"{worst.where} at {band} has χ² {worst.chi_square:.0f} for {worst.freedom} degrees of "
        f"freedom ({worst.sigma:.1f}σ after trials, limit {limits.background_sigma:g}σ)"
    )
    if worst.sigma >= limits.background_sigma:
        detail = f"A smooth background fits badly: {numbers}."
        kev = NOMINAL_KEV[worst.channels.start], NOMINAL_KEV[worst.channels.stop]
        look = CurveOptions(kev, 4.096, float(np.abs(fit.fitted.pairs).max()), worst.detectors)
        return Outcome("flag", detail, "background-fit", "background-fit", look)
    before = float(fit.fitted.time_before(0.0))
    if min(before, fit.fitted.duration - before) < _LEAST_EACH_SIDE:
        side = "before" if before < _LEAST_EACH_SIDE else "after"
        return Outcome("unknown", f"There are no background counts {side} the trigger to test.")
    return Outcome("pass", f"A smooth background fits: at worst, {numbers}.")


def soft_spectrum(candidate: Candidate, evidence: GbmEvidence, limits: GbmThresholds) -> Outcome:
    """Flag the soft template, or an excess that lies almost all below 50 keV."""
    template = str(candidate.gbm.get("template", "")).strip().lower()
    if template == "soft":
        return _soft_flag(candidate, limits, "The best template is the soft one.")
    try:
        share, sigma = _soft_share(evidence.background(candidate, "NaI"), limits)
    except MissingEvidence:
        if template not in ("hard", "normal"):
            raise
        return Outcome("pass", f"The best template is the {template} one, not the soft one.")
    detail = (
        f"{share:.0%} of the {sigma:.1f}σ excess lies below 50 keV "
        f"(limit {limits.soft_fraction:.0%})."
    )
    if share >= limits.soft_fraction:
        return _soft_flag(candidate, limits, detail)
    return Outcome("pass", detail)


def _soft_flag(candidate: Candidate, limits: GbmThresholds, detail: str) -> Outcome:
    """A third of all noise is soft, so it takes a position near the plane to suggest a source."""
    reason = "galactic-source" * leans_to_plane(candidate, limits)
    detail += " The position leans to the Galactic plane." * bool(reason)
    return Outcome("flag", detail, reason, "soft")


def _soft_share(fit: Background, limits: GbmThresholds) -> tuple[float, float]:
    """The soft part of the excess, and its significance, in the detectors that see it."""
    soft, soft_variance = fit.excess(SOFT)
    hard, hard_variance = fit.excess(HARD)
    # Choosing the detectors by the whole band favours neither part of it.
    seen = soft + hard > _SEEN_SIGMA * np.sqrt(soft_variance + hard_variance)
    seen &= soft_variance > 0
    total = float((soft + hard)[seen].sum())
    sigma = total / np.sqrt((soft_variance + hard_variance)[seen].sum()) if seen.any() else 0.0
    if sigma < limits.soft_sigma:
        raise MissingEvidence(
            f"No template is given, and an excess of {sigma:.1f}σ is too weak for a spectrum."
        )
    return float(np.clip(soft[seen].sum() / total, 0.0, 1.0)), float(sigma)


def phosphorescence(candidate: Candidate, evidence: GbmEvidence, limits: GbmThresholds) -> Outcome:
    """Flag a spike in the lowest channel of one detector, by the Targeted Search's own rule."""
    pe0, pe1, pe2 = (number_in(candidate.gbm, f"pe{n}") for n in range(3))
    if pe0 is None or pe1 is None or pe2 is None:
        raise MissingEvidence("The trigger has no pe0, pe1 and pe2 from the Targeted Search.")
    numbers = (
        f"lowest channel has {pe0:.1f}σ in its brightest detector, against {pe1:.1f}σ in the next "
        f"detector and {pe2:.1f}σ in the next channel"
    )
    if passes_phosphorescence(pe0, pe1, pe2):
        return Outcome("pass", f"The {numbers}.")
    if pe1 >= _SHARED_SIGMA:
        # One particle lights one crystal, so this is the sky: other checks can say what.
        detail = f"It is softer than the search allows, in several detectors: the {numbers}."
        return Outcome("flag", detail, badge="very soft", look=_LOWEST_CHANNEL)
    detail = f"It looks like phosphorescence: the {numbers}."
    return Outcome("flag", detail, "particle", "phosphorescence", _LOWEST_CHANNEL)
