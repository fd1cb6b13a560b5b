"""What is reported of a window beside its LLR, by the public code's definitions.

The letters are those of `likelihood`: f is the observed counts, b the background, v its variance,
d = f - b the excess, r the response and s the fluence.
"""

from dataclasses import dataclass

import numpy as np

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.search.statistic.likelihood import Counts

_CHANNELS_50_TO_300_KEV = slice(3, 5)
_LEAST_VARIANCE = 1e-9  # Keeps a channel with no counts from giving 0 / 0.


@dataclass(frozen=True)
class Goodness:
    """How well one hypothesis fits a window. Sums and means run over the measurements with b > 0.

    Attributes:
        snr: the coherent S/N, Σ(r d / b) / √Σ(r² / b).
        chi2: the reduced chi-square, which is the mean of (d - r s)² / (b + r s).
        chi2_plus: that mean over the measurements with d > r s alone, or 0 if there is none.
    """

    snr: float
    chi2: float
    chi2_plus: float


def goodness(counts: Counts, response: Floats, fluence: float) -> Goodness:
    """Return the S/N and chi-squares of one hypothesis. The arrays are by measurement."""
    used = counts.background > 0
    b = counts.background[used]
    d = counts.observed[used] - b
    r = response[used].astype(float)
    residual = d - r * fluence
    terms = residual**2 / (b + r * fluence)
    above = residual > 0
    return Goodness(
        snr=float(np.sum(r * d / b) / np.sqrt(np.sum(r * r / b))),
        chi2=float(terms.mean()),
        chi2_plus=float(terms[above].mean()) if above.any() else 0.0,
    )


@dataclass(frozen=True, eq=False)
class Phosphorescence:
    """The three significances, each by window, that the phosphorescence veto compares.

    A cosmic ray makes one NaI crystal glow, which shows as a spike in the lowest channel of that
    detector alone. `gwgbm_gui.ranking.vetoes.passes_phosphorescence` has the rule.

    Attributes:
        pe0: the largest d / √(b + v) in channel 0 of any NaI detector.
        pe1: the second largest.
        pe2: the value in channel 1 of the detector that gave ``pe0``.
    """

    pe0: Floats
    pe1: Floats
    pe2: Floats


def phosphorescence(counts: Counts, nai: int, used: Bools | None = None) -> Phosphorescence:
    """Return the veto's values, from counts by window, detector and channel.

    The first ``nai`` detectors are NaI. If a window uses only one, ``pe1`` equals ``pe0``, so that
    the comparison between detectors passes. ``used`` is by window and detector, and None for all.
    """
    lowest = _significance(counts.apply(lambda values: values[:, :nai, 0]))
    used_nai = np.ones(lowest.shape, bool) if used is None else used[:, :nai]
    rising = np.argsort(np.where(used_nai, lowest, -np.inf), axis=1)
    brightest = rising[:, -1]
    second = np.where(used_nai.sum(axis=1) > 1, rising[:, max(nai - 2, 0)], brightest)
    windows = np.arange(len(lowest))
    return Phosphorescence(
        pe0=lowest[windows, brightest],
        pe1=lowest[windows, second],
        pe2=_significance(counts.apply(lambda values: values[windows, brightest, 1])),
    )


def _significance(counts: Counts) -> Floats:
    """Return d / √(b + v)."""
    variance = np.maximum(counts.background + counts.background_variance, _LEAST_VARIANCE)
    return np.asarray((counts.observed - counts.background) / np.sqrt(variance))


def detector_snr(counts: Counts, nai: int) -> Floats:
    """Return each NaI detector's S/N at 50 to 300 keV, Σd / √Σb, with the largest first.

    ``counts`` is one window's, by detector and channel. The first ``nai`` detectors are NaI.
    """
    band = counts.apply(lambda values: values[:nai, _CHANNELS_50_TO_300_KEV].sum(axis=1))
    snr = (band.observed - band.background) / np.sqrt(np.maximum(band.background, _LEAST_VARIANCE))
    return np.asarray(np.sort(snr)[::-1])
