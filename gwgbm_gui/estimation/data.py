"""One detector's strain, made ready for matched filtering. Times are seconds from the trigger."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gwgbm_gui.arrays import Floats
from gwgbm_gui.estimation.waveforms import Complexes
from gwgbm_gui.evidence.gw.conditioning import median_spectrum, short_filter, taper, unbroken
from gwgbm_gui.evidence.gw.estimates import EstimateSettings
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.readers.gw.strain.series import Strain
from gwgbm_gui.segments import Segments

SECONDS, RATE = 64, 2048
FREQUENCY = np.fft.rfftfreq(SECONDS * RATE, 1 / RATE)
TIME = np.fft.fftfreq(SECONDS * RATE, 1 / SECONDS)
"""The times of the samples. Those before the trigger come last."""

_LEAST_SECONDS, _LEAST_RATE = 16, 512
_SPOILT = 2.0  # At each end, by the taper and then by the whitening filter.
_LEAST_BEFORE, _LEAST_AFTER = 2.0, 0.5
_LOUD_SIGMA = 10.0
_OWN_SECONDS = 0.3
_GATE_TAPER = 0.1
_MOST_GATED = 2.0


@dataclass(frozen=True, eq=False)
class Data:
    """``white`` is the strain's Fourier transform times ``gain``, which is 1 over its ASD.

    ``good`` is the time that the filter has not spoilt, and ``longest`` what a waveform may fill.
    ``gate`` is what the whitened samples were multiplied by, if there was a glitch.
    """

    white: Complexes
    gain: Floats
    f_low: float
    f_high: float
    good: tuple[float, float]
    longest: float
    gate: Floats | None
    notes: tuple[str, ...]

    @cached_property
    def weight(self) -> Floats:
        """The gain, within the band."""
        return np.asarray(self.gain * ((self.f_low <= FREQUENCY) & (self.f_high >= FREQUENCY)))


def in_time(white: Complexes) -> Floats:
    """A whitened spectrum as samples, which have unit variance in noise that fills the band."""
    return np.asarray(np.fft.irfft(white) * np.sqrt(2 * RATE))


def gated(white: Complexes, gate: Floats) -> Complexes:
    """A spectrum whose samples are multiplied by a gate."""
    return np.fft.rfft(np.fft.irfft(white) * gate)


def prepare(strain: Strain, ifo: str, time: float, settings: EstimateSettings) -> Data:
    """Whiten the stretch that holds ``time``, and gate any loud glitch beside the trigger."""
    from scipy.fft import rfft

    rate = strain.sample_rate
    if rate < _LEAST_RATE or (rate * SECONDS) % 2:
        raise MissingEvidence(
            f"The {ifo} strain is sampled at {rate:g} Hz, and an estimate needs a whole number "
            f"from {_LEAST_RATE} Hz."
        )
    stretch = unbroken(strain, ifo, time, _LEAST_SECONDS)
    good = stretch.start - time + _SPOILT, stretch.end - time - _SPOILT
    if good[0] > -_LEAST_BEFORE or good[1] < _LEAST_AFTER:
        raise MissingEvidence(
            f"The {ifo} strain is unbroken only from {stretch.start - time:+.1f} to "
            f"{stretch.end - time:+.1f} s, and an estimate needs {_SPOILT + _LEAST_BEFORE:g} s "
            f"before the trigger and {_SPOILT + _LEAST_AFTER:g} s after it."
        )
    values = (stretch.values - stretch.values.mean()) * taper(len(stretch.values), rate)
    spectrum = rfft(values, round(rate * SECONDS))[: len(FREQUENCY)] / rate
    spectrum = np.pad(spectrum, (0, len(FREQUENCY) - len(spectrum)))
    spectrum *= np.exp(-2j * np.pi * FREQUENCY * (stretch.start - time))
    gain = _gain(stretch, ifo, settings.f_low)
    f_high, longest = min(settings.f_high, 0.4 * rate), min(settings.longest, -good[0])
    gate, notes = _gate(white := spectrum * gain, ifo, good, longest, settings)
    white = white if gate is None else gated(white, gate)
    if longest < settings.longest:
        notes.append(f"The {ifo} strain allows waveforms of only {longest:.1f} s.")
    return Data(white, gain, settings.f_low, f_high, good, longest, gate, tuple(notes))


def _gain(stretch: Strain, ifo: str, f_low: float) -> Floats:
    """From a spectrum that is smoothed between its lines, as its noise would pass for signal."""
    frequency, psd = median_spectrum(stretch, 2, RATE / 2)
    if not np.all(psd[1:-1] > 0):
        raise MissingEvidence(f"The {ifo} strain is mostly constant here, so it holds no data.")

    def around(values: Floats) -> Floats:
        return sliding_window_view(np.pad(values, 4, "edge"), 9)

    psd = np.maximum(psd, 1e-8 * np.median(psd[frequency < 200]))
    usual = np.median(around(psd), axis=1)
    smooth = usual * around(np.minimum(psd / usual, 2.2)).mean(axis=1)
    psd = np.where(psd > 2.2 * usual, psd, smooth)
    kept = (0.6 * f_low < FREQUENCY) & (min(0.45 * stretch.sample_rate, 1000.0) > FREQUENCY)
    return short_filter(kept / np.interp(FREQUENCY, frequency, np.sqrt(psd)), len(TIME), 4 * RATE)


def _gate(
    white: Complexes,
    ifo: str,
    good: tuple[float, float],
    longest: float,
    settings: EstimateSettings,
) -> tuple[Floats | None, list[str]]:
    """What is loud at the trigger itself is left for the waveforms to explain, or to fail to."""
    from scipy.ndimage import uniform_filter1d

    samples, time = np.fft.fftshift(in_time(white)), np.fft.fftshift(TIME)
    excess = uniform_filter1d(samples**2, RATE // 16) > 2.0
    runs = Segments.around(time[excess], 0.05) & Segments.of(
        [(max(good[0], -longest - 2), min(good[1], 4.0))]
    )
    gate, notes, lost = np.ones(len(time)), [], 0.0
    for start, end in runs.pairs.tolist():
        inside = np.abs(samples) * ((time >= start) & (time <= end))
        peak = float(time[inside.argmax()])
        if inside.max() < _LOUD_SIGMA or abs(peak) < max(_OWN_SECONDS, settings.time_window):
            continue
        lost += end - start
        reach = _GATE_TAPER + settings.time_window
        if lost > _MOST_GATED or (start - reach < 0 < end + reach):
            raise MissingEvidence(
                f"A loud glitch in {ifo} at {peak:+.2f} s fills {start:+.2f} to {end:+.2f} s, so "
                "it cannot be gated without losing the signal."
            )
        beyond = np.maximum(start - time, time - end) / _GATE_TAPER
        gate *= np.sin(np.pi / 2 * np.clip(beyond, 0.0, 1.0)) ** 2
        notes.append(f"A loud glitch in {ifo} was gated, from {start:+.2f} to {end:+.2f} s.")
    return np.fft.ifftshift(gate) if notes else None, notes
