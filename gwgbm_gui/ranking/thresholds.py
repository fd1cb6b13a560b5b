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

    Positive floats order as their bit patterns do. Only the few values that share their leading
    bits with a threshold need comparing. This is several times quicker than sorting them.
    """

    def __init__(self, lambdas: Floats) -> None:
        levels, self._level_of = np.unique(single_threshold(lambdas), return_inverse=True)
        self._levels = np.append(levels, np.float32(np.inf))
        self._shift = _MANTISSA_BITS - min(len(levels).bit_length() + 2, 16)
        bucket = levels.view(np.int32) >> self._shift
        # How many levels lie below each bucket, with its bits flipped if the bucket holds one.
        runs = np.diff(bucket, prepend=-1, append=bucket[-1] + 1)
        self._table = np.repeat(np.arange(len(levels) + 1, dtype=np.int32), runs)
        self._table[bucket] = ~self._table[bucket]

    def empty(self) -> Ints:
        """A tally of no values."""
        return np.zeros(len(self._levels), np.int64)

    def tally(self, values: Floats) -> Ints:
        """How many values reach no level, one level, two and so on. Tallies add."""
        values = values.ravel()
        reached = self._table.take(values.view(np.int32) >> self._shift, mode="clip")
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
