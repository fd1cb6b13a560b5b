"""One trigger's two evidences, its score S, and the factor by which S may lower its rank."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.gw.estimates import EstimateSettings
from gwgbm_gui.evidence.gw.filtering.data import Data, prepare
from gwgbm_gui.evidence.gw.shape import banks
from gwgbm_gui.evidence.gw.shape.matching import Match, Segment, bank_evidence, log_mean_exp
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.readers.gw.strain.series import Strain
from gwgbm_gui.triggers import DETECTORS, NETWORK_RHO, Candidate, number_in

GLITCH_BELOW = 0.0
"""A lower score suggests a glitch."""

_LEAST_WINDOW = 0.1
"""So many seconds are searched on each side of an exact time. One segment has room for no more."""

# The rates in Hz at which the best shapes' SNRs are sampled. Glitches reach higher frequencies.
_BINARY_RATE = 4096
_GLITCH_RATE = 8192

# A chirp that the bank cannot match counts as ln Z = ρ² / 3 - 10. That is well under the ρ² / 2 of
# a perfect match, so a glitch that gave the trigger still wins. Both were tuned on simulations.
_UNMATCHED_SHARE = 1 / 3
_UNMATCHED_PENALTY = 10.0

_NOISE_SNR = 6.0  # Quiet noise gives the best glitch an SNR of 3 to 5, and hardly ever this.

_MOST_FACTOR = 30.0  # A loud signal unlike any in the bank can score very low, so F is capped.

_WHITENING = EstimateSettings(
    time_window=_LEAST_WINDOW,
    f_low=banks.F_LOW,
    f_high=banks.GLITCH_F_HIGH,
    longest=banks.SEGMENT_SECONDS,
)


@dataclass(frozen=True)
class Shape:
    """What the strain alone says: each bank's ln Z against Gaussian noise, and its best shape."""

    log_binary: float
    log_glitch: float
    binary: Match
    glitch: Match

    def score(self, rho: float) -> float:
        """Return S, for a trigger whose reweighted SNR in this detector is ``rho``.

        Raises:
            MissingEvidence: if S is low with no glitch in sight, as it is for a ``rho`` under 6.
        """
        log_signal = np.logaddexp(self.log_binary, _log_unmatched(rho))
        log_noise = np.logaddexp(0.0, self.log_glitch)
        score = float(log_signal - log_noise)
        if score < GLITCH_BELOW and self.glitch.snr < _NOISE_SNR:
            raise MissingEvidence(
                f"A trigger of rho {rho:.1f} is too faint for its shape to stand out from noise."
            )
        return score

    def describe(self, rho: float) -> str:
        """Return the score and its meaning, in a sentence."""
        score = self.score(rho)
        stated = f"The shape score is {score:+.1f}"
        if score < GLITCH_BELOW:
            return f"{stated}, so a glitch is likelier than a binary."
        if self.log_binary < _log_unmatched(rho):
            return f"{stated}: no short glitch explains ρ = {rho:.1f}, but a long chirp might."
        return f"{stated}, so a binary is likelier than a short glitch."

    @classmethod
    def restored(cls, fields: Sequence[Any]) -> Shape:
        """Return one that went through `dataclasses.astuple` and JSON, which makes tuples lists."""
        log_binary, log_glitch, *matches = fields
        binary, glitch = (Match(tuple(parameters), *rest) for parameters, *rest in matches)
        return cls(log_binary, log_glitch, binary, glitch)


def _log_unmatched(rho: float) -> float:
    return _UNMATCHED_SHARE * rho**2 - _UNMATCHED_PENALTY


def ranking_factor(score: ArrayLike) -> Floats:
    """Return F = min(30, max(1, exp(-S / 2))), by which the odds of noise may be multiplied.

    F never rewards, since a positive score is no detection, and never vetoes. It is 1 where the
    score is NaN.
    """
    log_factor = -np.nan_to_num(np.asarray(score, float)) / 2
    return np.asarray(np.exp(np.clip(log_factor, 0.0, math.log(_MOST_FACTOR))))


def detector_rho(candidate: Candidate) -> float:
    """Return a candidate's SNR in the detector whose strain is scored.

    Raises:
        MissingEvidence: if none is given. A network's SNR would hide a glitch, and a guess would
            turn loud, light binaries into glitches.
    """
    ifo = candidate.detector
    rho = candidate.rho
    if candidate.ifo not in DETECTORS or candidate.gw.get(NETWORK_RHO):
        rho = number_in(candidate.gw, f"snr_{ifo}") or math.nan
    if not 0 < rho < math.inf:
        raise MissingEvidence(
            f"The shape score needs this event's SNR in {ifo} alone, which its list does not give. "
            f"Add a column snr_{ifo} (gw.triggers)."
        )
    return rho


def whitened_for_shape(strain: Strain, ifo: str, time: float, time_uncertainty: float) -> Data:
    """Return the strain as a quick estimate whitens and gates it, over the glitches' wider band."""
    beyond_least = max(time_uncertainty - _LEAST_WINDOW, 0.0)
    return prepare(strain, ifo, time, _WHITENING, time_uncertainty=beyond_least)


def measure_shape(strain: Strain, ifo: str, time: float, time_uncertainty: float = 0.0) -> Shape:
    """Return both banks' evidence around a GPS time, which is good to so many seconds either way.

    Raises:
        MissingEvidence: if the strain is too short, has a gap, or has a glitch too long to gate.
    """
    data = whitened_for_shape(strain, ifo, time, time_uncertainty)
    segments = _segments(data, max(_LEAST_WINDOW, time_uncertainty))
    log_binary, binary = _over_segments(segments, banks.binary_bank(), _BINARY_RATE)
    log_glitch, glitch = _over_segments(segments, banks.glitch_bank(), _GLITCH_RATE)
    return Shape(log_binary, log_glitch, binary, glitch)


def _segments(data: Data, window: float) -> list[Segment]:
    """Return segments that search equal parts of ±``window`` seconds. An exact time needs one."""
    count = math.ceil(window / _LEAST_WINDOW)
    half_width = window / count
    centres = half_width * (2 * np.arange(count) + 1) - window
    return [Segment.around(data, centre, half_width) for centre in centres.tolist()]


def _over_segments(segments: list[Segment], bank: banks.Bank, rate: int) -> tuple[float, Match]:
    """Return the logarithm of a bank's mean Z over the segments, and its best shape in any."""
    found = [bank_evidence(segment, bank, rate) for segment in segments]
    log_evidences = np.array([log_evidence for log_evidence, _ in found])
    best = max((match for _, match in found), key=lambda match: match.snr)
    return float(log_mean_exp(log_evidences)), best
