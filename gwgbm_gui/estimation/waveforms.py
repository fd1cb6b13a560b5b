"""IMRPhenomD from lalsuite. A point is ln chirp mass, ln mass ratio and the two aligned spins."""

from importlib.util import find_spec

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import GwgbmError

Complexes = NDArray[np.complexfloating]

START_RAMP = 3.0
"""A waveform that begins below the band fades in over so many Hz."""

_SOLAR_MASS_SECONDS = 4.925490947641267e-6
_HIGHER_ORDERS = 1.12  # They lengthen a long inspiral by up to this.


def require_lalsuite() -> None:
    """Say what to install, if it is not there."""
    if find_spec("lalsimulation") is None:
        raise GwgbmError(
            "Quick estimates need lalsuite. Install it with pip install 'gwgbm-gui[pe]', or in a "
            "checkout with pip install lalsuite."
        )


def masses(points: Floats) -> tuple[Floats, Floats]:
    """The heavier and the lighter, in solar masses."""
    chirp, ratio = np.exp(points[:, 0]), np.exp(points[:, 1])
    heavier = chirp * (1 + ratio) ** 0.2 / ratio**0.6
    return heavier, heavier * ratio


def frequency_before(chirp_mass: ArrayLike, seconds: float) -> Floats:
    """The frequency so long before the merger, at leading order."""
    mass = np.asarray(chirp_mass) * _SOLAR_MASS_SECONDS
    return np.asarray((5 / 256 / seconds) ** 0.375 * mass**-0.625 / np.pi)


def start_of(chirp_mass: ArrayLike, f_low: float, longest: float) -> tuple[Floats, Floats]:
    """The frequencies over which a waveform fades in, so that it lasts at most ``longest``."""
    start = frequency_before(chirp_mass, longest / _HIGHER_ORDERS)
    return np.maximum(start, f_low - START_RAMP), np.maximum(1.1 * start, f_low)


def rise(frequency: Floats, start: Floats | float, end: Floats | float) -> Floats:
    """A smooth step from 0 to 1."""
    x = np.clip((frequency - start) / (end - start), 0.0, 1.0)
    return np.asarray(x * x * (3 - 2 * x))


class Waveforms:
    """Face-on and overhead at 1 Mpc, on some rising frequencies."""

    def __init__(self, frequency: Floats, f_low: float, longest: float) -> None:
        import lal

        self.frequency, self._start = frequency, (f_low, longest)
        self._sequence = lal.CreateREAL8Sequence(len(frequency))
        self._sequence.data = frequency

    def __call__(self, points: Floats) -> Complexes:
        import lal
        import lalsimulation as sim

        made = np.empty((len(points), len(self.frequency)), complex)
        one, two = (lal.MSUN_SI * each for each in masses(points))
        distance, make = 1e6 * lal.PC_SI, sim.SimIMRPhenomDFrequencySequence
        for row, source in enumerate(np.column_stack([one, two, points[:, 2:]]).tolist()):
            made[row] = make(
                self._sequence, 0.0, 20.0, *source, distance, None, sim.NoNRT_V
            ).data.data
        start, end = start_of(np.exp(points[:, :1]), *self._start)
        fading = np.searchsorted(self.frequency, end.max(initial=0.0))
        made[:, :fading] *= rise(self.frequency[:fading], start, end)
        return made
