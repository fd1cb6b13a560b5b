"""The Targeted Search's rules for dropping windows, for its results and for our own."""

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.triggers import SEARCH_SECONDS


def passes_phosphorescence(pe0: ArrayLike, pe1: ArrayLike, pe2: ArrayLike) -> Bools:
    """The search's rule against soft spikes in one detector. NaN, for unknown, passes."""
    top, next_detector, next_channel = (np.asarray(v, dtype=float) for v in (pe0, pe1, pe2))
    alone = top / np.maximum(0.1, next_detector) >= 5
    soft = (top / np.maximum(0.1, next_channel) >= 1) & (top >= 8)
    return np.asarray(~(alone | soft))


def absorbs(
    time: Floats, duration: Floats, snr: Floats, kept: Ints | int, other: Ints | int, pad: ArrayLike
) -> Bools:
    """Whether the search's clustering counts the window ``other`` as part of ``kept``."""
    start, end = time - duration / 2, time + duration / 2
    overlap = (
        np.minimum(end[kept], end[other]) - np.maximum(start[kept], start[other]) + np.asarray(pad)
    )
    shared = snr[other] * overlap / np.sqrt(duration[kept] * duration[other])
    return np.asarray((overlap > 0) & ~(shared < 0.2 * snr[kept]))


def in_long_soft_event(
    time: Floats, duration: Floats, snr: Floats, soft: Bools, long_soft: Bools
) -> Bools:
    """The windows, given loudest first, that the last filter drops or that cluster into those."""
    rows = np.arange(len(time))
    pad, gone = SEARCH_SECONDS * soft, np.zeros(len(time), bool)
    for row in np.flatnonzero(long_soft).tolist():
        louder, quieter = rows[:row][~gone[:row]], rows[row:]
        if not gone[row] and not absorbs(time, duration, snr, louder, row, pad[louder]).any():
            gone[quieter] |= absorbs(time, duration, snr, row, quieter, pad[quieter])
    return long_soft | gone


def clustered(time: Floats, duration: Floats, snr: Floats, template: Ints) -> tuple[Ints, Ints]:
    """The windows, given loudest first, that are left after each of the search's two passes."""

    def survivors(rows: Ints, pad: float, kind: Ints) -> Ints:
        kept = []
        while len(rows):
            kept.append(first := int(rows[0]))
            gone = absorbs(time, duration, snr, first, rows, pad) & (kind[rows] == kind[first])
            rows = rows[1:][~gone[1:]]
        return np.array(kept, dtype=int)

    apart = survivors(np.arange(len(time)), 0.0, np.zeros(len(time), int))
    return apart, survivors(apart, SEARCH_SECONDS, template)
