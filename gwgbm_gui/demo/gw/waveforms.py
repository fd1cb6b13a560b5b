"""The shapes of chirps and glitches, as strain against seconds from the trigger, at any scale."""

import numpy as np

from gwgbm_gui.arrays import Floats

_SOLAR_MASS_S = 4.925491e-6


def chirp_mass(mass1: float, mass2: float) -> float:
    """The combination of the two masses that sets how fast the frequency rises."""
    return float((mass1 * mass2) ** 0.6 / (mass1 + mass2) ** 0.2)


def chirp(times: Floats, mass1: float, mass2: float) -> Floats:
    """A leading-order inspiral that peaks at time 0 and rings down."""
    step = times[1] - times[0]
    total, mchirp = (mass1 + mass2) * _SOLAR_MASS_S, chirp_mass(mass1, mass2) * _SOLAR_MASS_S
    peak_hz, ringdown_hz, damping_s = 0.057 / total, 0.088 / total, 11.7 * total
    peak_to_plunge = 5 / 256 * mchirp ** (-5 / 3) * (np.pi * peak_hz) ** (-8 / 3)
    inspiral_hz = peak_hz * (1 - np.minimum(times, 0.0) / peak_to_plunge) ** (-3 / 8)
    decay = np.exp(-np.clip(times / damping_s, 0.0, 50.0))
    frequency = inspiral_hz + (ringdown_hz - peak_hz) * (1 - decay**2)
    amplitude = (inspiral_hz / peak_hz) ** (2 / 3) * decay * (frequency < 0.45 / step)
    fade_in = np.minimum(times - times[0], 1.0)
    return np.asarray(fade_in * amplitude * np.cos(2 * np.pi * step * np.cumsum(frequency)))


def blip(times: Floats, peak_hz: float, log_width: float) -> Floats:
    """A cycle or two whose spectrum is a Gaussian in log frequency. Tomtes and koi fish too."""
    frequency = np.fft.rfftfreq(len(times), times[1] - times[0])
    spectrum = np.exp(-0.5 * (np.log(np.maximum(frequency, 1e-3) / peak_hz) / log_width) ** 2)
    return np.fft.irfft(spectrum * np.exp(2j * np.pi * frequency * times[0]), len(times))


def scattered_light(times: Floats, top_hz: float, period_s: float) -> Floats:
    """Light back from a surface that swings with the microseism: arches, one at time 0."""
    phase = top_hz * period_s * np.sin(2 * np.pi * times / period_s)
    second_bounce = 0.02 * np.sin(2 * phase)
    return np.asarray((np.sin(phase) + second_bounce) * np.exp(-0.5 * (times / 3.0) ** 2))


def power_line(times: Floats, width_s: float) -> Floats:
    """The 60 Hz of the mains, swelling for a while."""
    return np.asarray(np.sin(2 * np.pi * 60.0 * times) * np.exp(-0.5 * (times / width_s) ** 2))
