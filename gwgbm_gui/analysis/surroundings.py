"""What else happened at a candidate's time: in the other detectors, and in GBM's minute."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.stages.load import GwInputs
from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.evidence.checks.gbm.sky import with_dismissed
from gwgbm_gui.evidence.gbm.light_curve import CurveOptions, LightCurve
from gwgbm_gui.evidence.gbm.store import GbmEvidence
from gwgbm_gui.evidence.gbm.thresholds import GbmThresholds
from gwgbm_gui.evidence.gbm.waterfall import other_events
from gwgbm_gui.ranking.pairing import cluster
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import DETECTORS, SEARCH_SECONDS, Candidate, members

NEAR_SECONDS = 1.0
"""The other detectors' triggers are listed within this of the GW time."""

_ROUNDING_SECONDS = 1e-3
_MIN_CLUSTER_SECONDS = 1.0
"""Other counterpart triggers are clustered as if their windows were at least this long."""


@dataclass(frozen=True)
class DetectorState:
    """One detector at a candidate's time.

    Attributes:
        status: "observing", "vetoed", "not observing", "not searched", or "" if no input says.
        triggers: (seconds from the GW time, rho) of each nearby trigger that was read, the
            loudest first. It is None if the detector has no trigger list.
    """

    ifo: str
    status: str
    triggers: tuple[tuple[float, float], ...] | None

    @property
    def triggers_text(self) -> str:
        """The loudest of them, in words."""
        if not self.triggers:
            return "no trigger list" if self.triggers is None else "no trigger"
        offset, rho = self.triggers[0]
        return f"ρ {rho:.1f} at {1000 * offset:+z.0f} ms"


def detectors_at(result: Result, candidate: Candidate) -> list[DetectorState]:
    """Return every detector's state at the GW time, that of the candidate first."""
    given = result.gw_kind.given
    near = _near(given.triggers.table, candidate.gw_time, NEAR_SECONDS)
    near = near.sort_values("rho", ascending=False)
    states = []
    for ifo in sorted(DETECTORS, key=lambda ifo: ifo != candidate.detector):
        rows = near[near["ifo"] == ifo]
        triggers = tuple(zip(rows["gps_time"] - candidate.gw_time, rows["rho"], strict=True))
        has_list = bool(triggers) or ifo in result.sides.gw.clustered_rho
        status = _status(ifo, candidate, given)
        states.append(DetectorState(ifo, status, triggers if has_list else None))
    return states


def _status(ifo: str, candidate: Candidate, given: GwInputs) -> str:
    def holds_the_time(segments: Mapping[str, Segments]) -> bool:
        return ifo in segments and bool(segments[ifo].contains(candidate.gw_time))

    if holds_the_time(given.vetoes):
        return "vetoed"
    live_times = (given.segments, given.triggers.live, given.public)
    if ifo in members(candidate.ifo) or any(map(holds_the_time, live_times)):
        return "observing"
    if ifo in given.segments:
        return "not observing"
    return "not searched" if ifo in given.triggers.live else ""


def other_triggers(result: Result, candidate: Candidate) -> tuple[tuple[float, float], ...]:
    """Return the minute's other counterpart triggers as (seconds from this one, LLR).

    The loudest comes first. Of windows that overlap, only the loudest counts.
    """
    rows = _near(result.sides.foreground.table, candidate.gw_time, SEARCH_SECONDS / 2)
    found = np.column_stack([rows["gps_time"] - candidate.gbm_time, rows["llr"]])
    with suppress(GwgbmError):  # The search's own table of windows, if there is one.
        found = np.vstack([found, other_events(candidate)])
    offsets, llrs = found.T

    own_window = (candidate.duration or 0.0) / 2 + _ROUNDING_SECONDS
    others = np.flatnonzero(np.abs(offsets) > own_window)
    others = others[np.argsort(offsets[others])]
    longest = np.nanmax([_MIN_CLUSTER_SECONDS, *rows.get("duration", ())])
    peaks = others[cluster(offsets[others], llrs[others], longest / 2)]
    peaks = peaks[np.argsort(-llrs[peaks], kind="stable")]
    return tuple(zip(offsets[peaks].tolist(), llrs[peaks].tolist(), strict=True))


def marked_curve(
    evidence: GbmEvidence, candidate: Candidate, options: CurveOptions, limits: GbmThresholds
) -> LightCurve:
    """Return a light curve whose occultation steps say whether the check dismissed them."""
    return with_dismissed(evidence.light_curve(candidate, options), candidate, evidence, limits)


def _near(table: pd.DataFrame, time: float, reach: float) -> pd.DataFrame:
    return table[np.abs(table["gps_time"].to_numpy() - time) <= reach]
