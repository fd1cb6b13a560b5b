"""Running every check on a candidate, and choosing one reason from their flags."""

import logging
from collections.abc import Callable, Mapping
from functools import partial

from gwgbm_gui.errors import Cancelled, GwgbmError
from gwgbm_gui.evidence.checks.gbm.catalogue import gbm_class
from gwgbm_gui.evidence.checks.gbm.checks import GBM_CHECKS
from gwgbm_gui.evidence.checks.gw import GW_CHECKS, residual
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.evidence.gbm.thresholds import GbmThresholds
from gwgbm_gui.evidence.gw.thresholds import GwThresholds
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.evidence.store import Evidence
from gwgbm_gui.triggers import Candidate

CHECK_NAMES = (*GBM_CHECKS, *GW_CHECKS)

# The paper's order: data quality, parameter estimation, GBM. Within each, a check that names a
# cause comes before one that sees only a symptom.
_PRECEDENCE = (
    *(
        "glitch_catalog",
        "strain_glitch",
        "residual",
        "veto",
        "pe_evidence",
        "pe_bimodal",
        "gbm_class",
        "occultation",
    ),
    *("phosphorescence", "saa", "sun", "background_fit", "galactic_plane", "soft_spectrum"),
)
# A glitch with one of these badges has no class yet, so a later check may name its kind.
_UNCLASSIFIED = ("glitch", "veto")
_KINDS_OF_GLITCH = ("blip", "scattered-light")


_NAMED_AS_REASON = {
    "pe_evidence": "low-bayes-factor",
    "pe_bimodal": "bimodal-posterior",
    "sun": "solar",
    "galactic_plane": "galactic-source",
}


def shown_name(check: str) -> str:
    """What people are shown. A check with a reason of its own goes by that reason."""
    return _NAMED_AS_REASON.get(check, check.replace("_", "-"))


def run_checks(
    candidate: Candidate, evidence: Evidence, gbm: GbmThresholds, gw: GwThresholds
) -> dict[str, Outcome]:
    """Every check's outcome. One that fails costs only itself."""
    checks = {name: partial(run, candidate, evidence.gbm, gbm) for name, run in GBM_CHECKS.items()}
    checks |= {name: partial(run, candidate, evidence.gw, gw) for name, run in GW_CHECKS.items()}
    if evidence.gw.estimate_state(candidate):
        checks["residual"] = partial(residual, candidate, evidence.gw, gw)
    if candidate.gbm.get("classification"):
        checks["gbm_class"] = partial(gbm_class, candidate)
    return {name: _outcome(check) for name, check in checks.items()}


def _outcome(check: Callable[[], Outcome]) -> Outcome:
    try:
        return check()
    except MissingEvidence as missing:
        return Outcome("unknown", str(missing))
    except GwgbmError as error:
        return Outcome("error", str(error))
    except Cancelled:
        raise
    except Exception as error:
        logging.getLogger(__name__).debug("A check failed", exc_info=True)
        return Outcome("error", f"The check could not be computed ({error!r}).")


def flags_in_order(outcomes: Mapping[str, Outcome]) -> dict[str, Outcome]:
    """The flags, the most telling first."""
    names = (name for name in (*_PRECEDENCE, *outcomes) if name in outcomes)
    return {name: outcomes[name] for name in names if outcomes[name].status == "flag"}


def suggested_reason(outcomes: Mapping[str, Outcome]) -> str:
    """The rejection reason that the flags suggest, or "" if there is none."""
    flags = [each for each in flags_in_order(outcomes).values() if each.reason]
    if flags and flags[0].reason == "glitch" and flags[0].badge in _UNCLASSIFIED:
        return next((each.reason for each in flags if each.reason in _KINDS_OF_GLITCH), "glitch")
    return flags[0].reason if flags else ""
