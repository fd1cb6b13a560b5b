"""Whitened strain and its Q-transform. Times are seconds from the trigger."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.evidence.gw.conditioning import median_spectrum, short_filter, taper, unbroken
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.readers.gw.strain.series import Strain

READ_SECONDS = 18.0
"""How much strain to read on each side of a trigger."""

F_LOW = 16.0

_F_HIGH = 800.0
_MIN_RATE = 128
_WORKING_RATE = 2048
_FILTER_SECONDS = 2
_KEPT = (-12.0, 8.0)
_TAPER_SECONDS = 0.1


@lru_cache(maxsize=16)
def _tiling(
    q: float, f_high: float, duration: float, mismatch: float
) -> list[tuple[Floats, Ints, Floats, int]]:
    """Chatterji's tiling, as gwpy has it, in bands of rows that have the same number of tiles.

    Each has its frequencies, their Fourier bins and bisquare windows, and that number.
    """
    spacing, extent = 2 * math.sqrt(mismatch / 3), math.log(f_high / F_LOW)
    rows = max(math.ceil(extent * math.sqrt(2 + q**2) / 2 / spacing), 1)
    centres = np.unique(F_LOW * np.exp(extent * (np.arange(rows) + 0.5) / rows) * duration // 1)
    tiles = 2 ** np.ceil(np.log2(2 * np.pi * centres / q / spacing)).astype(int)
    bands: list[tuple[Floats, Ints, Any, int]] = []
    for count in np.unique(tiles).tolist():
        centre = centres[tiles == count, None]
        reach = centre * math.sqrt(11) / q
        offset = np.arange(-int(reach.max()), int(reach.max()) + 1)
        window = np.maximum(1 - (offset / reach) ** 2, 0.0).astype(np.float32) ** 2
        bands.append((centre[:, 0] / duration, (centre + offset).astype(int), window, count))
    return bands


@dataclass(frozen=True, eq=False)
class Band:
    """The tiles of one Q at some frequencies. ``power`` is squared SNR, 2 on average in noise."""

    frequency: Floats
    time: Floats
    step: float
    power: Floats


@dataclass(frozen=True, eq=False)
class Whitened:
    """Whitened strain around a trigger, without the ends that the filter spoils."""

    start: float
    sample_rate: float
    values: Floats

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return len(self.values) / self.sample_rate

    @property
    def end(self) -> float:
        """The time just after the last sample."""
        return self.start + self.duration

    @property
    def f_high(self) -> float:
        """The top of the band that is scanned."""
        return min(_F_HIGH, 0.4 * self.sample_rate)

    @cached_property
    def spectrum(self) -> NDArray[np.complex64]:
        """The Fourier transform, tapered since the two ends do not meet."""
        window = taper(len(self.values), _TAPER_SECONDS * self.sample_rate)
        return np.fft.rfft(self.values * window).astype(np.complex64)

    def bands(self, q: float, start: float, end: float, mismatch: float = 0.2) -> Iterator[Band]:
        """The plane of one Q between two times, each row scaled by its median over all times."""
        from scipy.fft import ifft

        # The widest tiles reach beyond the Nyquist frequency.
        spectrum = np.pad(self.spectrum, (0, len(self.spectrum)))
        for frequency, bins, window, count in _tiling(q, self.f_high, self.duration, mismatch):
            amplitude, step = ifft(spectrum[bins] * window, count), self.duration / count
            sample = np.sort(np.abs(amplitude[:, :: count // 2048 + 1]))
            median = sample[:, sample.shape[1] // 2, None] ** 2
            first = max(math.ceil((start - self.start) / step), 0)
            power = np.abs(amplitude[:, first : max(int((end - self.start) / step) + 1, 0)]) ** 2
            power *= 2 * math.log(2) / np.where(median > 0, median, np.inf)
            time = self.start + step * (first + np.arange(power.shape[1]))
            yield Band(frequency, time, step, power)

    def band_passed(self, low: float, high: float) -> Floats:
        """The strain in a band, in units of the noise's standard deviation there."""
        frequency = np.fft.rfftfreq(len(self.values), 1 / self.sample_rate)
        gain = 1 / (1 + (low / np.maximum(frequency, 1.0)) ** 8) / (1 + (frequency / high) ** 8)
        values = np.fft.irfft(self.spectrum * gain, len(self.values))
        return np.asarray(values / (1.4826 * np.median(np.abs(values))))


def whiten(strain: Strain, ifo: str, time: float) -> Whitened:
    """Whiten the unbroken stretch that holds ``time`` by its own median spectrum."""
    from scipy.fft import irfft, next_fast_len, rfft

    if strain.sample_rate < _MIN_RATE:
        raise MissingEvidence(
            f"The {ifo} strain is sampled at {strain.sample_rate:g} Hz, and a Q-scan needs "
            f"{_MIN_RATE} Hz or more."
        )
    stretch = unbroken(strain, ifo, time)
    factor = max(int(stretch.sample_rate // _WORKING_RATE), 1)
    rate, seconds = stretch.sample_rate / factor, stretch.end - stretch.start
    frequency, psd = median_spectrum(stretch, 2 if seconds >= 16 else 1, rate / 2)
    if not np.all(psd[1:-1] > 0):
        raise MissingEvidence(f"The {ifo} strain is mostly constant here, so it holds no data.")
    # A band that was filtered out holds only rounding errors, which must not be blown up.
    psd = np.maximum(psd, 1e-8 * np.median(psd[frequency < _F_HIGH]))
    count = 2 * next_fast_len(math.ceil(seconds * rate / 2), real=True)
    bins = np.fft.rfftfreq(count, 1 / rate)
    gain = (bins > F_LOW / 2) / np.interp(bins, frequency, np.sqrt(psd * rate / 2))
    gain *= taper(len(bins), _FILTER_SECONDS * len(bins) / rate * 4)
    values = stretch.values - stretch.values.mean()
    values *= taper(len(values), _FILTER_SECONDS / 2 * stretch.sample_rate)
    spectrum = rfft(values, count * factor)[: len(bins)] / factor
    white = irfft(spectrum * short_filter(gain, count, round(_FILTER_SECONDS * rate)), count)
    spoilt, begin = round(_FILTER_SECONDS * rate / 2), stretch.start - time
    first = max(spoilt, round((_KEPT[0] - begin) * rate))
    last = min(len(values) // factor - spoilt, round((_KEPT[1] - begin) * rate))
    return Whitened(begin + first / rate, rate, white[first:last].astype(np.float32))
