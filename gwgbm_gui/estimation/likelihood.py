"""The likelihood of many waveforms, integrated over time, phase and amplitude.

A chirp spends little time at high frequencies, so each band needs only the last of the data, and
few frequencies. The SNR at every time is then one matrix product.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.estimation.data import FREQUENCY, RATE, SECONDS, Data
from gwgbm_gui.estimation.prior import Prior, log_likelihood
from gwgbm_gui.estimation.waveforms import Complexes, Waveforms, frequency_before, rise, start_of
from gwgbm_gui.parallel import chunks
from gwgbm_gui.progress import SILENT, Progress

_GRID_EDGES = np.log([1.5, 3.0, 7.0, 20.0])  # Heavier binaries need fewer frequencies.
_SCALE = 1e21  # It brings a strain within single precision.
_ABOVE_THE_BAND = 24.0
_TAPS, _NEAR, _FINER = 8, 2, 8


@dataclass(frozen=True, eq=False)
class Values:
    """For each point: the integrated log likelihood, and the highest SNR with its time."""

    log_likelihood: Floats
    snr: Floats
    time: Floats


class _Grid:
    """The frequencies and weights that serve a range of chirp masses."""

    def __init__(self, data: Data, lightest: float, heaviest: float, times: Floats) -> None:
        weights, used = np.zeros(len(FREQUENCY), complex), np.zeros(len(FREQUENCY), bool)
        series, margin = np.fft.irfft(data.white * data.weight), float(times[-1])
        lowest = float(start_of(heaviest, data.f_low, data.longest)[0])
        left = (lowest <= FREQUENCY) * (
            1 - rise(FREQUENCY, data.f_high, data.f_high + _ABOVE_THE_BAND)
        )
        for seconds in (1, 2, 4, 8, 16, 32):
            after = margin + 0.17 + 0.04 * seconds
            room = 0.92 * seconds - after - margin - 0.1
            edge = float(frequency_before(lightest, room / 1.3))
            last = room >= data.longest or edge <= lowest
            window = left if last else left * rise(FREQUENCY, edge, edge + 16 / seconds)
            samples = np.arange(round((after - seconds) * RATE), round(after * RATE))
            part = np.fft.rfft(np.roll(series[samples], samples[0]))
            coarse = slice(None, None, SECONDS // seconds)
            weights[coarse] += 4 / seconds * window[coarse] * part
            used[coarse] |= window[coarse] > 1e-9
            left = left - window
            if last:
                break
        frequency = FREQUENCY[used]
        self.waveforms = Waveforms(frequency, data.f_low, data.longest)
        # Each fine bin's 1 / PSD is shared between its two neighbours, which keeps the lines.
        share, below = np.modf(np.interp(FREQUENCY, frequency, np.arange(len(frequency))))
        fine, bins = 4 / SECONDS * data.weight**2, below.astype(int)
        norm = np.bincount(bins, fine * (1 - share), len(frequency) + 1)
        self.norm = (norm + np.bincount(bins + 1, fine * share, len(frequency) + 1))[:-1]
        # Taking out the band's centre leaves a series that is easy to interpolate.
        turns = np.exp(2j * np.pi * np.outer(frequency - data.f_high / 2, times))
        self.filter = (weights[used, None] * turns).conj().astype(np.complex64) / _SCALE
        self.single_norm = np.repeat(self.norm / _SCALE**2, 2).astype(np.float32)


class Likelihood:
    """Of one detector's data, over the prior's points."""

    def __init__(self, data: Data, prior: Prior) -> None:
        self._prior, self._step = prior, 0.5 / data.f_high
        self._inside = round(prior.settings.time_window / self._step)
        self._times = self._step * np.arange(-self._inside - _TAPS, self._inside + _TAPS + 1)
        edges = np.exp(np.clip(np.r_[-np.inf, _GRID_EDGES, np.inf], *prior.span))
        self._grids = [_Grid(data, *ends, self._times) for ends in pairwise(edges.tolist())]
        self._fine = (np.arange((2 * _NEAR + 1) * _FINER) + 0.5) / _FINER - _NEAR - 0.5
        lag = np.arange(-_TAPS, _TAPS + 1)[:, None] - self._fine
        window = np.exp(-0.5 * (lag / 2.0) ** 2)
        self._finer = (np.sinc(lag) * window).astype(np.complex64)

    def _by_grid(self, points: Floats) -> list[tuple[_Grid, Ints]]:
        which = np.searchsorted(_GRID_EDGES, points[:, 0])
        rows = [(grid, np.flatnonzero(which == place)) for place, grid in enumerate(self._grids)]
        return [(grid, own[part]) for grid, own in rows for part in chunks(len(own), 128)]

    def __call__(self, points: Floats, progress: Progress = SILENT) -> Values:
        found, parts = np.empty((3, len(points))), self._by_grid(points)
        for done, (grid, rows) in enumerate(parts):
            progress.update(done / len(parts), "Estimating")
            # The small offset keeps subnormal numbers, which are slow, out of the product.
            made = (grid.waveforms(points[rows]) * _SCALE).astype(np.complex64) + (1e-12 + 1e-12j)
            sigma = np.sqrt(made.view(np.float32) ** 2 @ grid.single_norm)
            reach = sigma / self._prior.max_distance(points[rows, 0])
            found[:, rows] = self._over_time((made @ grid.filter) / sigma[:, None], reach)
        return Values(*found)

    def _over_time(self, series: Complexes, reach: Floats) -> tuple[Floats, Floats, Floats]:
        """A loud peak is narrower than the samples, so the highest is integrated on finer ones."""
        rows, snr = np.arange(len(series))[:, None], np.abs(series[:, _TAPS:-_TAPS])
        peak = snr.argmax(axis=1).clip(_NEAR, snr.shape[1] - _NEAR - 1)[:, None]
        fine = np.abs(series[rows, peak + np.arange(2 * _TAPS + 1)] @ self._finer)
        terms = log_likelihood(np.hstack([snr, fine]), reach)
        terms[rows, peak + np.arange(-_NEAR, _NEAR + 1)] = -np.inf
        terms[:, snr.shape[1] :] -= np.float32(np.log(_FINER))
        top = terms.max(axis=1)
        total = np.exp(np.maximum(terms - top[:, None], -60.0)).sum(axis=1) / snr.shape[1]
        time = (peak[:, 0] - self._inside + self._fine[fine.argmax(axis=1)]) * self._step
        return top + np.log(total, dtype=float), fine.max(axis=1), time

    def metric(self, points: Floats) -> Floats:
        """The Fisher matrix at unit SNR of each point, with time, phase and amplitude free."""
        found, step = np.empty((len(points), 4, 4)), -1e-6
        for grid, rows in self._by_grid(points):
            moved = points[rows, None] + step * np.eye(5, 4, -1)
            made = grid.waveforms(moved.reshape(-1, 4)).reshape(len(rows), 5, -1) * np.sqrt(
                grid.norm
            )
            own = made[:, :1]
            free = [own, 1j * own, 1j * own * grid.waveforms.frequency]
            slopes = np.concatenate([(made[:, 1:] - own) / step, *free], axis=1)
            whole = (slopes @ slopes.conj().transpose(0, 2, 1)).real
            whole /= whole[:, 4:5, 4:5]
            cross = whole[:, :4, 4:]
            found[rows] = whole[:, :4, :4] - cross @ np.linalg.pinv(
                whole[:, 4:, 4:]
            ) @ cross.transpose(0, 2, 1)
        return found
