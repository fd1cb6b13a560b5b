"""A verdict follows its trigger when the trigger's time, and with it the id, changes a little."""

from bisect import bisect
from collections.abc import Iterable
from functools import cached_property

from gwgbm_gui.triggers import DETECTORS

SAME_TRIGGER_S = 0.1
"""Rounding, another sample rate or another template moves a trigger by less than this."""

_ROUNDING_S = 0.0015


class Follower:
    """Gives an id from the log the name of the nearest of ``ids``, or leaves it as it is."""

    def __init__(self, ids: Iterable[str], cluster_window: float) -> None:
        self._ids = set(ids)
        # Triggers lie more than a cluster window apart, so no verdict can pass to a neighbour.
        self._reach = max(min(SAME_TRIGGER_S, cluster_window / 2), _ROUNDING_S)

    def __call__(self, id_: str) -> str:
        if id_ in self._ids or (wanted := _parsed(id_)) is None:
            return id_
        place = bisect(self._ordered, wanted)
        near = [
            (abs(time - wanted[1]), name)
            for ifo, time, name in self._ordered[max(place - 1, 0) : place + 1]
            if ifo == wanted[0]
        ]
        distance, name = min(near, default=(0.0, id_))
        return name if distance <= self._reach else id_

    @cached_property
    def _ordered(self) -> list[tuple[str, float, str]]:
        return sorted(filter(None, map(_parsed, self._ids)))


def _parsed(id_: str) -> tuple[str, float, str] | None:
    ifo, _, time = id_.rpartition("-")
    try:
        # Another catalogue may give the same event other detectors.
        return ifo if ifo in DETECTORS else "", float(time), id_
    except ValueError:
        return None
