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
        for band in whitened.bands(q, -window, window):
            power = band.power
            frequencies += band.frequency.tolist()
            sums.append(np.sum(power - 2.0, axis=1, where=power > noise_snr**2) * band.step)
            if power.size and power.max() > loudest.snr**2:
                row, column = divmod(int(power.argmax()), power.shape[1])
                place = float(band.time[column]), float(band.frequency[row])
                loudest = Tile(float(np.sqrt(power.max())), *place, q)
        most = max(most, float(np.gradient(frequencies) @ np.concatenate(sums)))
    return Power(max(loudest.snr, float(np.sqrt(most))), loudest)
