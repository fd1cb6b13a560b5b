"""How much power a Q-scan holds near a trigger, and what shape it has."""

from dataclasses import dataclass

import numpy as np

from gwgbm_gui.evidence.gw.qscan_transform import Whitened

SURVEY_Q = (4.0, 8.0, 16.0, 32.0, 64.0)


@dataclass(frozen=True)
class Tile:
    """One tile of the Q-transform. ``time`` is in seconds from the trigger."""

    snr: float
    time: float
    frequency: float
    q: float

    @property
    def duration(self) -> float:
        """About how long a burst that matches the tile lasts, in seconds."""
        return self.q / self.frequency / 2


@dataclass(frozen=True)
class Power:
    """The SNR of all that stands out of the noise, and its loudest tile."""

    snr: float
    loudest: Tile


def measure_power(whitened: Whitened, window: float, noise_snr: float) -> Power:
    """The power within ``window`` seconds of the trigger, in the Q plane that holds most.

    A whole plane sums to a signal's squared SNR (Parseval), so the sum over the tiles above
    ``noise_snr`` is a lower bound on it, as is any one tile. The sum also finds what no single
    tile matches, such as a train of scattering arches.
    """
    loudest, most = Tile(0.0, 0.0, 1.0, SURVEY_Q[0]), 0.0
    for q in SURVEY_Q:
        frequencies, sums = [], []
        for row in whitened.rows(q):
            times, power = row.between(-window, window)
            frequencies.append(row.frequency)
            sums.append(float(np.sum(power[power > noise_snr**2] - 2.0)) * row.step)
            if len(power) and power.max() > loudest.snr**2:
                time = float(times[np.argmax(power)])
                loudest = Tile(float(np.sqrt(power.max())), time, row.frequency, q)
        most = max(most, float(np.gradient(frequencies) @ sums))
    return Power(max(loudest.snr, float(np.sqrt(most))), loudest)
