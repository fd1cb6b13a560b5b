"""Noise spectra and whitening, in NumPy. Importing gwpy for them takes as long as 25 checks."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.readers.gw.strain.series import Strain

LEAST_SECONDS = 8
"""Less strain than this gives no spectrum to speak of."""


def unbroken(strain: Strain, ifo: str, time: float, least: float = LEAST_SECONDS) -> Strain:
    """The samples between the gaps on either side of ``time``."""
    rate, values = strain.sample_rate, strain.values
    row = int((time - strain.start) * rate)
    gaps = np.r_[-1, np.flatnonzero(~np.isfinite(values)), len(values)]
    after = int(np.searchsorted(gaps, row))
    first, last = int(gaps[after - 1]) + 1, int(gaps[after])
    if last == row or np.ptp(values[first:last]) == 0:
        raise MissingEvidence(f"The {ifo} strain has a gap at this time.")
    if last - first < least * rate:
        raise MissingEvidence(
            f"Only {(last - first) / rate:.1f} s of {ifo} strain is unbroken here, "
            f"and whitening needs {least:g} s."
        )
    return Strain(strain.start + first / rate, rate, values[first:last])


def taper(count: int, ramp: float) -> Floats:
    """A Tukey window that rises over ``ramp`` samples at each end."""
    from_end = np.minimum(np.arange(count), np.arange(count)[::-1])
    window = np.ones(count)
    window[from_end < ramp] = np.sin(np.pi / 2 * from_end[from_end < ramp] / ramp) ** 2
    return window


def median_spectrum(strain: Strain, seconds: float, f_high: float) -> tuple[Floats, Floats]:
    """Frequencies up to ``f_high``, and Welch's one-sided PSD. Its median ignores glitches."""
    from scipy.fft import rfft

    size = 2 * round(seconds * strain.sample_rate / 2)
    window = np.hanning(size + 1)[:-1]
    parts = sliding_window_view(strain.values, size)[:: size // 2]
    frequency = np.fft.rfftfreq(size, 1 / strain.sample_rate)
    frequency = frequency[frequency <= f_high]
    spectra = rfft((parts - parts.mean(axis=1, keepdims=True)) * window)[:, : len(frequency)]
    power = np.sort((spectra.real**2 + spectra.imag**2).T)
    # The k-th least of n exponential draws has the mean 1/n + 1/(n - 1) + ... to k terms.
    count, middle = len(parts), [(len(parts) - 1) // 2, len(parts) // 2]
    bias = np.cumsum(1 / np.arange(count, 0, -1))[middle].mean()
    scale = 2 / (bias * strain.sample_rate * np.sum(window**2))
    return frequency, scale * power[:, middle].mean(axis=1)


def short_filter(gain: Floats, count: int, taps: int) -> Floats:
    """A real gain on the Fourier bins of ``count`` samples, smoothed to ring for only ``taps``."""
    from scipy.fft import irfft, rfft

    response, lag = irfft(gain, count), np.arange(-(taps // 2), taps // 2)
    kept = np.zeros(count)
    kept[lag] = response[lag] * np.cos(np.pi * lag / taps) ** 2
    return np.asarray(rfft(kept).real)
