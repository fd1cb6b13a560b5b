"""Counting, exactly, how many of very many values reach each of many thresholds."""

import numpy as np

from gwgbm_gui.arrays import Floats, Ints

# An entry that ties with a candidate is louder, and single precision must not lose it.
_ROUNDING = 1e-6
_MANTISSA_BITS = 23


def single_threshold(lambdas: Floats) -> Floats:
    """The float32 values that background entries are compared with. They are all positive."""
    return np.asarray(np.maximum(lambdas * (1 - _ROUNDING), np.finfo(np.float32).tiny), np.float32)


class Thresholds:
    """Places float32 values among thresholds with one table look-up on their leading bits.

    Positive floats order as their bit patterns do. The table holds how many levels lie below each
    bucket, in front of the amount that makes a value's trailing bits carry if it reaches the level
    inside. Only buckets with several levels need a search. This is far quicker than sorting.
    """

    def __init__(self, lambdas: Floats) -> None:
        levels, self._level_of = np.unique(single_threshold(lambdas), return_inverse=True)
        self._levels = np.append(levels, np.float32(np.inf))
        self._shift = _MANTISSA_BITS - min(len(levels).bit_length() + 2, 16)
        self._size = 1 << self._shift
        bucket, trailing = np.divmod(levels.view(np.int32), self._size)
        below: Ints = np.arange(len(levels) + 1)
        below = below.astype(np.int32) if len(levels) < 2**23 else below
        runs = np.diff(bucket, prepend=-1, append=bucket[-1] + 1)
        self._table = np.repeat(below << self._shift, runs)
        crowded = bucket[1:][np.diff(bucket) == 0]
        flipped = ~(self._table[crowded] >> self._shift) << self._shift
        self._table[bucket] += self._size - trailing
        self._table[crowded] = flipped

    def empty(self) -> Ints:
        """A tally of no values."""
        return np.zeros(len(self._levels), np.int64)

    def tally(self, values: Floats) -> Ints:
        """How many values reach no level, one level, two and so on. Tallies add."""
        values = values.ravel()
        bits = values.view(np.int32)
        reached = self._table.take(bits >> self._shift, mode="clip")
        reached += bits & (self._size - 1)
        reached >>= self._shift
        close = np.flatnonzero(reached < 0)
        near, place = values.take(close), ~reached.take(close)
        for _ in range(2):
            place += near >= self._levels.take(place)
        further = np.flatnonzero(near >= self._levels.take(place))
        place[further] = np.searchsorted(self._levels, near[further], side="right")
        reached[close] = place
        return np.bincount(reached, minlength=len(self._levels))

    def at_or_above(self, tally: Ints) -> Ints:
        """The count for each threshold, in the order that they were given."""
        return np.asarray(np.cumsum(tally[:0:-1])[::-1][self._level_of])
