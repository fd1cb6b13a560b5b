"""Whether the two sides are localised alike. If not, the sky term alone would set them apart."""

from dataclasses import dataclass

import numpy as np

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.ranking.likeness import excess_sigma, share_is_matched, shift_sigma


@dataclass(frozen=True, eq=False)
class Side:
    """The counterparts, or the background triggers."""

    llr: Floats
    localised: Bools
    has_earth: Bools
    sharpness: Floats


def difference(in_front: Side, behind: Side) -> str:
    """How the counterparts are localised differently from the background, or ``""``."""
    if not len(in_front.llr) or not len(behind.llr):
        return ""
    ours, theirs = in_front.localised, behind.localised
    if not (share_is_matched(ours, theirs) and share_is_matched(~ours, ~theirs)):
        return _shares("", ours, theirs, "a position")
    # Maps are often made only for loud triggers, and those decide the smallest FARs.
    loud, slid_loud = (side.llr >= np.percentile(behind.llr, 90) for side in (in_front, behind))
    if (
        max(
            excess_sigma(ours[loud], theirs[slid_loud]),
            excess_sigma(~ours[loud], ~theirs[slid_loud]),
        )
        > 3
    ):
        return _shares("loud ", ours[loud], theirs[slid_loud], "a position")
    with_earth = in_front.has_earth[ours], behind.has_earth[theirs]
    if excess_sigma(*with_earth) > 4 and not share_is_matched(*with_earth):
        return _shares("localised ", *with_earth, "the Earth's position")
    # A real burst is loud and therefore sharp, so the loudest are left out.
    top = np.percentile(behind.llr, 95)
    sharp, slid_sharp = (s.sharpness[s.localised & (s.llr <= top)] for s in (in_front, behind))
    if abs(shift_sigma(sharp, slid_sharp)) > 3.1:
        ratio = np.median(sharp) / np.median(slid_sharp)
        if max(ratio, 1 / ratio) > 1.3:
            return f"the counterparts' error areas are {1 / ratio:.2g} times the background's"
    return ""


def _shares(which: str, ours: Bools, theirs: Bools, what: str) -> str:
    return (
        f"{ours.sum():,} of {len(ours):,} {which}counterparts have {what}, against "
        f"{theirs.sum():,} of {len(theirs):,} {which}background triggers"
    )
