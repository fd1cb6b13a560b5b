"""Counting how many of very many values reach each of many thresholds."""

import numpy as np

from gwgbm_gui.arrays import Floats, Ints

# An entry that ties with a candidate is louder, and single precision must not lose it.
_ROUNDING = 1e-6
_SHIFT = 10  # This leaves 13 bits of the mantissa, so a bucket is at most 0.012 % wide.
_BUCKET = 1 << _SHIFT

EXACT_LEVELS = 2500
"""Thresholds below the highest so many are lowered to the start of their bucket.

That can only raise a FAR, by far less than lambda's own error, and it halves the counting time.
"""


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
        given = single_threshold(lambdas).view(np.int32)
        given[np.argsort(given)[:-EXACT_LEVELS]] &= -_BUCKET
        bits, self._level_of = np.unique(given, return_inverse=True)
        self._levels = np.append(bits.view(np.float32), np.float32(np.inf))
        bucket, trailing = np.divmod(bits, _BUCKET)
        below: Ints = np.arange(len(bits) + 1).astype(np.int32)
        runs = np.diff(bucket, prepend=-1, append=bucket[-1] + 1)
        self._table = np.repeat(below << _SHIFT, runs)
        crowded = bucket[1:][np.diff(bucket) == 0]
        flipped = ~(self._table[crowded] >> _SHIFT) << _SHIFT
        self._table[bucket] += _BUCKET - trailing
        self._table[crowded] = flipped

    def empty(self) -> Ints:
        """A tally of no values."""
        return np.zeros(len(self._levels), np.int64)

    def tally(self, values: Floats) -> Ints:
        """How many values reach no level, one level, two and so on. Tallies add."""
        values = values.ravel()
        bits = values.view(np.int32)
        reached = self._table.take(bits >> _SHIFT, mode="clip")
        reached += bits & (_BUCKET - 1)
        reached >>= _SHIFT
        close = np.flatnonzero(reached < 0)
        near, place = values.take(close), ~reached.take(close)
        place += near >= self._levels.take(place)
        further = np.flatnonzero(near >= self._levels.take(place))
        place[further] = np.searchsorted(self._levels, near[further], side="right")
        reached[close] = place
        return np.bincount(reached, minlength=len(self._levels))

    def at_or_above(self, tally: Ints) -> Ints:
        """The count for each threshold, in the order that they were given."""
        return np.asarray(np.cumsum(tally[:0:-1])[::-1][self._level_of])
