"""The Q-transform of whitened strain. Times are seconds from the trigger.

The transform projects the strain on to windowed sinusoids, called tiles, whose bandwidth is a
fixed part of their frequency (Chatterji et al. 2004, Class. Quantum Grav. 21, S1809). With x(f)
the strain's Fourier transform, the tile at time t, frequency f₀ and quality factor Q has the
amplitude

    X(t, f₀) = ∫ x(f₀ + f) w(f) exp(2πi f t) df,
    w(f) = (1 - (f / Δ)²)² for |f| < Δ = √11 f₀ / Q, and 0 beyond.

This bisquare window stands for a Gaussian one, and matches a burst of the form
exp(-(2π f₀ t / Q)²) cos(2π f₀ t). The tiles of one Q form a *plane*, and those of one Q and f₀ a
*row*, which takes one inverse FFT. The window and the tiling are those of gwpy.signal.qtransform.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from ducc0.fft import c2c
from numpy.typing import NDArray

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.evidence.gw.conditioning import taper

F_LOW = 16.0
F_HIGH = 800.0
"""The band that is scanned, in Hz."""

MEDIAN_NOISE_POWER = 2 * math.log(2)
"""The median of a tile's squared SNR in Gaussian noise, a χ² with two degrees of freedom."""

_USABLE_PART_OF_RATE = 0.4
"""Slowly sampled strain is scanned up to this part of its rate, short of the Nyquist frequency."""

_TAPER_SECONDS = 0.1
"""The FFT joins the two ends of the strain, so each is tapered over this time."""

_MEDIAN_SAMPLE = 2048
"""A row's median is taken over at most so many of its tiles, evenly spaced, to save time."""

_BAND_PASS_POWER = 8
"""The band-pass is a Butterworth filter of order 4, run forwards and backwards."""


@dataclass(frozen=True, eq=False)
class Rows:
    """Some rows of one plane, whose tiles lie at the same times."""

    frequency: Floats
    """In Hz, rising. Shape (rows,)."""
    time: Floats
    """Shape (tiles,)."""
    step: float
    """The seconds between tiles."""
    power: Floats
    """Each tile's squared SNR, which is 2 on average in noise. Shape (rows, tiles)."""


@dataclass(frozen=True, eq=False)
class Whitened:
    """Whitened strain around a trigger, without the ends that the filter spoils.

    ``whole`` is the strain that this was cut from by `only_within`, and gives the noise level.
    """

    start: float
    sample_rate: float
    values: Floats
    whole: Whitened | None = None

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
        """The top of the band that is scanned, in Hz."""
        return min(F_HIGH, _USABLE_PART_OF_RATE * self.sample_rate)

    @cached_property
    def spectrum(self) -> NDArray[np.complex64]:
        """The real FFT of the tapered samples."""
        window = taper(len(self.values), _TAPER_SECONDS * self.sample_rate)
        return np.fft.rfft(self.values * window).astype(np.complex64)

    def only_within(self, seconds: float) -> Whitened:
        """Return the strain within so many seconds of the trigger, and zeros beyond.

        It fades out over the last `_TAPER_SECONDS`. Long tiles at the trigger then no longer pick
        up a loud glitch beside it.
        """
        time = self.start + np.arange(len(self.values)) / self.sample_rate
        inside = np.abs(time) <= seconds
        values = np.zeros_like(self.values)
        window = taper(int(inside.sum()), _TAPER_SECONDS * self.sample_rate)
        values[inside] = self.values[inside] * window
        return Whitened(self.start, self.sample_rate, values, whole=self)

    def plane(self, q: float, start: float, end: float, mismatch: float = 0.2) -> Iterator[Rows]:
        """Yield the tiles of one Q from ``start`` to ``end``, in groups of rising frequency.

        A tile's power is its squared SNR, 2 ln 2 |X|² / median |X|². The median is over the whole
        of its row, so it measures the noise even where a glitch fills the times asked for. The
        rows of a group are transformed together and in single precision, for speed. The tests
        have the plain sum.

        Args:
            mismatch: The largest part of a burst's squared SNR that may be lost by its falling
                between tiles. The default is gwpy's.
        """
        for group in _tiling(q, self.f_high, self.duration, mismatch):
            amplitude = self._amplitudes(group)
            noise = amplitude if self.whole is None else self.whole._amplitudes(group)
            sample = np.sort(np.abs(noise[:, :: group.tiles // _MEDIAN_SAMPLE + 1]))
            median = sample[:, sample.shape[1] // 2, None] ** 2

            step = self.duration / group.tiles
            first = max(math.ceil((start - self.start) / step), 0)
            stop = max(int((end - self.start) / step) + 1, 0)
            power = np.abs(amplitude[:, first:stop]) ** 2
            power *= MEDIAN_NOISE_POWER / np.where(median > 0, median, np.inf)
            time = self.start + step * (first + np.arange(power.shape[1]))
            yield Rows(group.frequency, time, step, power)

    def _amplitudes(self, group: _RowGroup) -> NDArray[np.complex64]:
        """Return X but for its phase and a constant factor, of shape (rows, tiles)."""
        # Starting the window at bin 0, instead of centring it there, changes only X's phase.
        rows, bins = group.windows.shape
        windowed = np.zeros((rows, max(group.tiles, bins)), np.complex64)
        windowed[:, :bins] = self._padded_spectrum.take(group.fourier_bins) * group.windows
        windowed = windowed[:, : group.tiles]
        return np.asarray(c2c(windowed, axes=(1,), forward=False, out=windowed))

    @cached_property
    def _padded_spectrum(self) -> NDArray[np.complex64]:
        """`spectrum` with zeros after it: the widest windows reach beyond the Nyquist frequency."""
        return np.pad(self.spectrum, (0, len(self.spectrum)))

    def band_passed(self, low: float, high: float) -> Floats:
        """Return the samples between two frequencies in Hz, in standard deviations of the noise.

        The gain is 1 / [(1 + (low / f)⁸) (1 + (f / high)⁸)], with no change of phase. The
        standard deviation is taken as median |x| / Φ⁻¹(3/4), which a glitch hardly changes. Φ is
        the normal distribution function.
        """
        from scipy.special import ndtri

        frequency = np.fft.rfftfreq(len(self.values), 1 / self.sample_rate)
        nonzero_frequency = np.maximum(frequency, 1.0)
        high_pass = 1 / (1 + (low / nonzero_frequency) ** _BAND_PASS_POWER)
        gain = high_pass / (1 + (frequency / high) ** _BAND_PASS_POWER)
        values = np.fft.irfft(self.spectrum * gain, len(self.values))
        noise_sigma = np.median(np.abs(values)) / ndtri(0.75)
        return np.asarray(values / noise_sigma)


@dataclass(frozen=True, eq=False)
class _RowGroup:
    """The rows of a plane that have the same number of tiles."""

    frequency: Floats
    """f₀ in Hz. Shape (rows,)."""
    fourier_bins: Ints
    """The bins around each f₀, as far as the widest window reaches. Shape (rows, bins)."""
    windows: NDArray[np.float32]
    """w in those bins."""
    tiles: int


@lru_cache(maxsize=16)
def _tiling(q: float, f_high: float, duration: float, mismatch: float) -> list[_RowGroup]:
    """Return the rows of one plane, for ``duration`` seconds of strain.

    A burst that misses a tile by δt and δf loses a part δs² of its squared SNR, where

        δs² = (2π f₀ / Q)² δt² + (2 + Q²) / (4 f₀²) δf².

    Tiles are at most 2 √(mismatch / 3) apart in s along each axis. The 3 shares the mismatch
    among time, frequency and Q. So rows are even in ln f₀, each moved down to a Fourier bin, and
    tiles are even in time, their number raised to a power of two.
    """
    spacing = 2 * math.sqrt(mismatch / 3)
    log_range = math.log(f_high / F_LOW)
    row_count = max(math.ceil(log_range * math.sqrt(2 + q**2) / 2 / spacing), 1)
    frequency = F_LOW * np.exp(log_range * (np.arange(row_count) + 0.5) / row_count)
    # From here frequencies are counted in Fourier bins, as f × duration.
    centres = np.unique(np.floor(frequency * duration))
    tile_counts = 2 ** np.ceil(np.log2(2 * np.pi * centres / q / spacing)).astype(int)

    groups = []
    for tiles in np.unique(tile_counts).tolist():
        centre = centres[tile_counts == tiles, None]
        half_width = centre * math.sqrt(11) / q
        widest = int(half_width.max())
        offset = np.arange(-widest, widest + 1)
        parabola = np.maximum(1 - (offset / half_width) ** 2, 0.0).astype(np.float32)
        groups.append(
            _RowGroup(
                frequency=centre[:, 0] / duration,
                fourier_bins=(centre + offset).astype(int),
                windows=np.square(parabola),
                tiles=tiles,
            )
        )
    return groups
