"""The reweighted SNR rho, and the chi-square conventions that no file states."""

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError

_MEANINGS = {"raw": "raw, and divided by 2 chisq_dof - 2", "reduced": "already reduced"}


def reweighted_snr(snr: Floats, reduced_chisq: Floats, sg_chisq: Floats | None = None) -> Floats:
    """PyCBC's ``newsnr_sgveto``, or ``newsnr`` without the sine-Gaussian test."""
    newsnr = snr / ((1 + np.maximum(reduced_chisq, 1.0) ** 3) / 2) ** (1 / 6)
    penalty = 1.0 if sg_chisq is None else np.sqrt(np.maximum(1.0, sg_chisq / 4))
    return np.asarray(newsnr / penalty)


def reduce_chisq(chisq: Floats, dof: Floats) -> Floats:
    """Chi-square per degree of freedom, and 1 where the test was not run."""
    return np.asarray(np.divide(chisq, dof, out=np.ones(len(chisq)), where=dof > 0))


def likely_convention(chisq: Floats, bins: Floats) -> str:
    """``"raw"`` or ``"reduced"``, whichever the values fit.

    A raw value is never far below its degrees of freedom, while most reduced ones are near 1.
    Glitches only raise both, so the low values decide.
    """
    tested = (bins > 1) & (chisq > 0)
    if not tested.any():
        return "reduced"
    dof = 2 * bins[tested] - 2
    least_raw = np.maximum(np.sqrt(dof), dof - 3 * np.sqrt(2 * dof))
    return "reduced" if np.mean(chisq[tested] < least_raw) >= 0.25 else "raw"


def check_convention(setting: str) -> None:
    """Refuse an unknown value of the ``chisq`` setting."""
    if setting != "auto" and setting not in _MEANINGS:
        raise InputError(f'gw.chisq is "{setting}". Use "auto", "raw" or "reduced".')


def convention_notice(convention: str, reason: str) -> str:
    """Say which convention was used, and how to choose the other."""
    other = "raw" if convention == "reduced" else "reduced"
    return (
        f"chisq was taken as {_MEANINGS[convention]} ({reason}). "
        f'If that is wrong, set chisq = "{other}" under [gw].'
    )


UNTESTED_NOTICE = "some triggers have no chi-square test, so their rho is the plain SNR."
