"""Whitened strain and its Q-transform, through gwpy. Times are seconds from the trigger."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.readers.gw.strain.series import Strain

READ_SECONDS = 18.0
"""How much strain to read on each side of a trigger."""

F_LOW = 16.0

_F_HIGH = 800.0
_MIN_SECONDS = 8
_MIN_RATE = 128
_WORKING_RATE = 2048
_FILTER_SECONDS = 2
_KEPT = (-12.0, 8.0)
_TAPER_SECONDS = 0.1
_IMPORT_LOCK = Lock()


def _gwpy() -> tuple[Any, Any]:
    """gwpy's TimeSeries and QPlane. Two threads importing it at once would deadlock."""
    with _IMPORT_LOCK:
        # Otherwise the import restyles every matplotlib figure, the report's included.
        os.environ.setdefault("GWPY_RCPARAMS", "0")
        from gwpy.signal.qtransform import QPlane
        from gwpy.timeseries import TimeSeries
    return TimeSeries, QPlane


@lru_cache(maxsize=16)
def _tiling(
    q: float, f_high: float, duration: float, rate: float, mismatch: float
) -> list[tuple[float, int, Floats, int]]:
    """Each row's frequency, first Fourier bin, window and number of tiles."""
    return [
        (row.frequency, row.get_data_indices()[0], row.get_window().astype(np.float32), row.ntiles)
        for row in _gwpy()[1](q, (F_LOW, f_high), duration, rate, mismatch)
    ]


@dataclass(frozen=True, eq=False)
class Row:
    """The tiles of one Q and frequency. ``power`` is their squared SNR, 2 on average in noise."""

    frequency: float
    start: float
    step: float
    power: Floats

    def between(self, start: float, end: float) -> tuple[Floats, Floats]:
        """The times and powers of the tiles in a stretch."""
        first = max(int(np.ceil((start - self.start) / self.step)), 0)
        power = self.power[first : max(int((end - self.start) / self.step) + 1, 0)]
        return self.start + self.step * (first + np.arange(len(power))), power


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
        from scipy.signal.windows import tukey

        taper = tukey(len(self.values), 2 * _TAPER_SECONDS / self.duration)
        return np.fft.rfft(self.values * taper).astype(np.complex64)

    def rows(self, q: float, mismatch: float = 0.2) -> Iterator[Row]:
        """gwpy's plane of one Q, each row scaled by its own median.

        Its tiles give the windows and the transform is done here, since wrapping each of
        hundreds of rows in a TimeSeries takes most of gwpy's time.
        """
        from scipy.fft import ifft

        # The widest tiles reach beyond the Nyquist frequency.
        spectrum = np.pad(self.spectrum, (0, len(self.spectrum)))
        tiling = _tiling(q, self.f_high, self.duration, self.sample_rate, mismatch)
        for frequency, first, window, count in tiling:
            amplitude = ifft(spectrum[first : first + len(window)] * window, count)
            power = amplitude.real**2 + amplitude.imag**2
            sample = np.sort(power[:: len(power) // 2048 + 1])
            median = float(sample[len(sample) // 2])
            scale = 2 * np.log(2) / median if median > 0 else 0.0
            yield Row(frequency, self.start, self.duration / len(power), power * float(scale))

    def band_passed(self, low: float, high: float) -> Floats:
        """The strain in a band, in units of the noise's standard deviation there."""
        frequency = np.fft.rfftfreq(len(self.values), 1 / self.sample_rate)
        gain = 1 / (1 + (low / np.maximum(frequency, 1.0)) ** 8) / (1 + (frequency / high) ** 8)
        values = np.fft.irfft(self.spectrum * gain, len(self.values))
        return np.asarray(values / (1.4826 * np.median(np.abs(values))))


def whiten(strain: Strain, ifo: str, time: float) -> Whitened:
    """Whiten the unbroken stretch that holds ``time`` by its own median spectrum."""
    time_series = _gwpy()[0]
    from scipy.signal import resample_poly

    if strain.sample_rate < _MIN_RATE:
        raise MissingEvidence(
            f"The {ifo} strain is sampled at {strain.sample_rate:g} Hz, and a Q-scan needs "
            f"{_MIN_RATE} Hz or more."
        )
    stretch = _unbroken(strain, ifo, time)
    factor = max(int(stretch.sample_rate // _WORKING_RATE), 1)
    values = resample_poly(stretch.values, 1, factor, window=("kaiser", 10.0), padtype="line")
    # gwpy wants a whole number of samples in a second, so its clock may run slightly off.
    rate, second = stretch.sample_rate / factor, round(stretch.sample_rate / factor)
    length = 2 if len(values) >= 16 * second else 1
    series = time_series(values[: len(values) // 2 * 2] / np.std(values), sample_rate=second)
    asd = series.asd(length, length / 2, method="median", window="hann")
    if not np.all(asd.value[1:-1] > 0):
        raise MissingEvidence(f"The {ifo} strain is mostly constant here, so it holds no data.")
    # A band that was filtered out holds only rounding errors, which must not be blown up.
    asd = np.maximum(asd, 1e-4 * np.median(asd[: int(_F_HIGH * length)]))
    white = series.whiten(asd=asd, fduration=_FILTER_SECONDS, highpass=F_LOW / 2).value
    spoilt, begin = _FILTER_SECONDS * second // 2, stretch.start - time
    first = max(spoilt, round((_KEPT[0] - begin) * rate))
    last = min(len(white) - spoilt, round((_KEPT[1] - begin) * rate))
    return Whitened(begin + first / rate, rate, white[first:last].astype(np.float32))


def _unbroken(strain: Strain, ifo: str, time: float) -> Strain:
    """The samples between the gaps on either side of ``time``."""
    rate, values = strain.sample_rate, strain.values
    row = int((time - strain.start) * rate)
    gaps = np.r_[-1, np.flatnonzero(~np.isfinite(values)), len(values)]
    after = int(np.searchsorted(gaps, row))
    first, last = int(gaps[after - 1]) + 1, int(gaps[after])
    if last == row or np.ptp(values[first:last]) == 0:
        raise MissingEvidence(f"The {ifo} strain has a gap at this time.")
    if last - first < _MIN_SECONDS * rate:
        raise MissingEvidence(
            f"Only {(last - first) / rate:.1f} s of {ifo} strain is unbroken here, "
            f"and whitening needs {_MIN_SECONDS} s."
        )
    return Strain(strain.start + first / rate, rate, values[first:last])
