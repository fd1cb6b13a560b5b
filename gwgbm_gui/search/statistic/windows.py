"""The windows of a span, each with its counts and its sliding background."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.search.statistic.likelihood import Counts
from gwgbm_gui.triggers import SEARCH_SECONDS

BIN = 0.064
BACKGROUND_BINS = 1953
TRIM_BINS = 157
"""10 s are dropped at each end of a run of good bins, where detectors are switching."""

REACH_BINS = 470 + BACKGROUND_BINS // 2 + TRIM_BINS
"""How far from t0 the data bear on a span."""

_LEAST_SIDE_BINS = 80


@dataclass(frozen=True, eq=False)
class Bins:
    """Bins from number ``first``, where bin 0 starts at t0.

    ``counts`` is by bin, detector and channel, and ``live`` by bin and detector, in seconds.
    """

    first: int
    counts: Floats
    live: Floats
    good: Bools


@dataclass(frozen=True, eq=False)
class Windows:
    """``start`` and ``length`` are in bins. ``counts`` is by window, detector and channel."""

    start: Ints
    length: Ints
    counts: Counts

    def __len__(self) -> int:
        return len(self.start)

    @property
    def centre(self) -> Floats:
        """Seconds from t0."""
        return np.asarray((self.start + self.length / 2) * BIN)

    @property
    def duration(self) -> Floats:
        """Seconds."""
        return np.asarray(self.length * BIN, dtype=float)


@cache
def layout(shortest: int, longest: int) -> tuple[Ints, Ints]:
    """The start and length of every window, for lengths that double from one to the other."""
    parts = []
    for length in (2**n for n in range(shortest.bit_length() - 1, longest.bit_length())):
        step = max(1, length // 8)
        start = step * np.arange(-600 // step - 1, 600 // step)
        start = start[np.abs(start + length / 2) * BIN <= SEARCH_SECONDS / 2]
        parts.append([start, np.full(len(start), length)])
    start, length = np.concatenate(parts, axis=1)
    return start, length


def windows_of(bins: Bins, start: Ints, length: Ints) -> Windows:
    """Those of some windows that lie, with enough background on both sides, in one good run."""
    row, count = start - bins.first, len(bins.good)
    bad = np.flatnonzero(np.r_[True, ~bins.good, True]) - 1
    after = np.searchsorted(bad, row.clip(0, count - 1))
    room = np.minimum(row - bad[after - 1] - 1, bad[after] - row - length) - TRIM_BINS
    side = np.minimum((BACKGROUND_BINS - length) // 2, room)
    kept = side >= np.maximum(2 * length, _LEAST_SIDE_BINS)
    row, length, side = row[kept], length[kept], side[kept]

    def sums(values: Floats, kind: type) -> list[Floats]:
        before: Floats = np.zeros((count + 1, *values.shape[1:]), kind)
        np.cumsum(values, axis=0, dtype=kind, out=before[1:])
        spans = ((row, row + length), (row - side, row + length + side))
        return [(before.take(b, 0) - before.take(a, 0)).astype(np.float32) for a, b in spans]

    (f, around), (live, live_around) = sums(bins.counts, np.int32), sums(bins.live, np.float64)
    share = (live / np.maximum(live_around, np.float32(1e-9)))[..., None]
    around *= share
    return Windows(start[kept], length, Counts(f, around, around * (share / 2)))


def phosphorescence(counts: Counts, nai: int) -> tuple[Floats, Floats, Floats]:
    """pe0, pe1 and pe2 of each window, from counts by window, detector and channel."""
    f, b, v = (each[:, :nai, :2] for each in (counts.f, counts.b, counts.v))
    sigma = (f - b) / np.sqrt(np.maximum(b + v, np.float32(1e-9)))
    order = np.argsort(sigma[..., 0], axis=1)
    rows, top = np.arange(len(f)), order[:, -1]
    # With one detector there is no second to compare with, and that part of the veto passes.
    return sigma[rows, top, 0], sigma[rows, order[:, -min(nai, 2)], 0], sigma[rows, top, 1]


def detector_snr(counts: Counts, nai: int) -> Floats:
    """One window's S/N at 50 to 300 keV in each NaI detector, the largest first."""
    f, b = (each[:nai, 3:5].sum(axis=1) for each in (counts.f, counts.b))
    return np.asarray(np.sort((f - b) / np.sqrt(np.maximum(b, 1e-9)))[::-1])
