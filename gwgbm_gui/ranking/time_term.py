"""The time term ``i_dt``."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats


@dataclass(frozen=True)
class TimeTerm:
    """A weight on ``dt = t_gbm - t_gw`` between ``low`` and ``high`` seconds.

    The triangle is the distance to the nearer end, so its ends are outside it. The flat window
    is 1, ends included. A constant factor on either would change no FAR.
    """

    low: float = -30.0
    high: float = 30.0
    flat: bool = False

    @property
    def width(self) -> float:
        """The length of the coincidence window in seconds."""
        return self.high - self.low

    @property
    def middle(self) -> float:
        """The ``dt`` at the centre of the window."""
        return (self.low + self.high) / 2

    @property
    def peak(self) -> float:
        """The largest value of ``i_dt``."""
        return 1.0 if self.flat else self.width / 2

    def __call__(self, dt: ArrayLike) -> Floats:
        offset = np.asarray(dt, dtype=float)
        margin = np.minimum(offset - self.low, self.high - offset)
        return np.asarray((margin >= 0).astype(float) if self.flat else np.maximum(margin, 0.0))

    def __str__(self) -> str:
        if self.flat:
            return f"flat, {self.low:+g} to {self.high:+g} s"
        return f"triangle, ±{self.high:g} s"
