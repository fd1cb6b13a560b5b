"""One waveform against the data, at full resolution: its SNR, its chi-square and what it leaves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.estimation.data import FREQUENCY, RATE, SECONDS, TIME, Data, gated, in_time
from gwgbm_gui.estimation.prior import even_points
from gwgbm_gui.estimation.waveforms import Complexes, Waveforms
from gwgbm_gui.evidence.gw.estimates import CHI_SQUARE_BINS, Echo
from gwgbm_gui.evidence.gw.qscan_transform import Whitened
from gwgbm_gui.sky.antenna import antenna_power
from gwgbm_gui.sky.geometry import unit_vectors

_SHOWN = (-12.0, 8.0)


def point_of(parameters: tuple[float, ...]) -> Floats:
    """From chirp mass, mass ratio and the two spins."""
    return np.array([*np.log(parameters[:2]), *parameters[2:]])


@dataclass(frozen=True, eq=False)
class Fit:
    """The waveform of a point, merging ``time`` seconds after the trigger."""

    data: Data
    point: Floats
    time: float

    @cached_property
    def _unscaled(self) -> Complexes:
        data, band = self.data, self.data.weight != 0
        made = np.zeros(len(FREQUENCY), complex)
        made[band] = Waveforms(FREQUENCY[band], data.f_low, data.longest)(self.point[None])[0]
        made *= data.weight * np.exp(-2j * np.pi * FREQUENCY * self.time)
        return made if data.gate is None else gated(made, data.gate)

    @cached_property
    def sigma(self) -> float:
        """The SNR that it would have at 1 Mpc, overhead and face-on."""
        return float(np.sqrt(4 / SECONDS) * np.linalg.norm(self._unscaled))

    @cached_property
    def _products(self) -> Complexes:
        return np.asarray(4 / SECONDS * self.data.white * self._unscaled.conj() / self.sigma)

    @property
    def snr(self) -> float:
        """The matched-filter SNR."""
        return float(np.abs(self._products.sum()))

    def snr_series(self, reach: float, finer: int = 1) -> tuple[Floats, Floats]:
        """Times from the merger, within ``reach`` of it, and the SNR at each."""
        count, most = finer * len(TIME), round(reach * RATE * finer)
        lags = np.arange(-most, most + 1)
        return lags / (RATE * finer), count * np.abs(np.fft.ifft(self._products, count)[lags])

    @property
    def chi_square(self) -> float:
        """Allen's test, per degree of freedom, in bands that should each give the same SNR."""
        power = np.cumsum(np.abs(self._unscaled) ** 2)
        starts = np.searchsorted(power, power[-1] * np.arange(CHI_SQUARE_BINS) / CHI_SQUARE_BINS)
        parts = np.add.reduceat(self._products, starts)
        whole = CHI_SQUARE_BINS * np.sum(np.abs(parts - parts.mean()) ** 2)
        return float(whole / (2 * CHI_SQUARE_BINS - 2))

    @cached_property
    def model(self) -> Complexes:
        """The whitened waveform, at the amplitude and phase that fit best."""
        return np.asarray(self._unscaled / self.sigma * self._products.sum())

    def shown(self, white: Complexes) -> Whitened:
        """A whitened spectrum as the Q-scan takes it."""
        start, end = np.clip(_SHOWN, *self.data.good)
        rows = np.arange(round(start * RATE), round(start * RATE) + int(end - start) * RATE)
        return Whitened(rows[0] / RATE, RATE, in_time(white)[rows].astype(np.float32))

    @cached_property
    def residual(self) -> Whitened:
        """The whitened strain, less the waveform."""
        return self.shown(self.data.white - self.model)

    def echo(self, ifo: str, other: str, data: Data) -> Echo:
        """The same waveform in another detector, within the light travel time."""
        import lal

        sites = (lal.cached_detector_by_prefix[name] for name in (ifo, other))
        there = Fit(data, self.point, self.time)
        delays, snr = there.snr_series(lal.LightTravelTime(*sites) / 1e9, finer=2)
        # The first detector sees sources in proportion to the volume that it reaches.
        z, turn = even_points(4000, 2).T
        sky = unit_vectors(360 * turn, np.degrees(np.arcsin(2 * z - 1)))
        own, theirs = (antenna_power(name, 0.0, sky) for name in (ifo, other))
        ratios = np.quantile(
            np.sqrt(theirs / own), [0.05, 0.5, 0.95], weights=own**1.5, method="inverted_cdf"
        )
        expected = self.snr * there.sigma / self.sigma * ratios
        return Echo(other, float(snr.max()), float(delays[snr.argmax()]), tuple(expected.tolist()))
