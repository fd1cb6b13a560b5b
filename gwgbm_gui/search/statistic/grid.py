"""The directions that are searched, which are fixed to the spacecraft."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.sky.geometry import unit_vectors

CELLS = 192


@cache
def directions() -> Floats:
    """1634 unit vectors: the poles, and rings 5 degrees apart."""
    zeniths = np.arange(0, 181, 5)
    sizes = np.maximum(np.floor(72 * np.sin(np.radians(zeniths)) + 1e-8).astype(int), 1)
    azimuth = np.concatenate([360 * np.arange(size) / size for size in sizes])
    return unit_vectors(azimuth, 90.0 - np.repeat(zeniths, sizes))


@cache
def cells() -> Ints:
    """The cell of the screen's coarse sky that each direction lies in."""
    steps = np.arange(CELLS) + 0.5
    centres = unit_vectors(steps * 180 * (1 + 5**0.5), np.degrees(np.arcsin(1 - 2 * steps / CELLS)))
    return np.asarray(np.argmax(directions() @ centres.T, axis=1))


@dataclass(frozen=True, eq=False)
class Earth:
    """The unit vector to the Earth's centre in the spacecraft's axes, and its radius in degrees."""

    centre: Floats
    radius: float

    def leaves_visible(self, vectors: Floats | None = None) -> Bools:
        """Which of some directions, or of the grid's, the Earth does not hide."""
        along = (directions() if vectors is None else vectors) @ self.centre
        return np.asarray(along < np.cos(np.radians(self.radius)))
