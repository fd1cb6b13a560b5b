"""A Q-scan as a picture: energy over time and frequency, the strain, and the template's track."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.gw.qscan_power import Power
from gwgbm_gui.evidence.gw.qscan_transform import F_LOW, Whitened
from gwgbm_gui.triggers import Candidate, number_in

SPANS = (0.5, 2.0, 8.0, 16.0)
Q_VALUES = (4.0, 8.0, 16.0, 32.0, 64.0, 100.0)
ENERGY_LIMIT = 25.0
"""The top of the colour scale. It is fixed, so that a loud glitch cannot dim a chirp."""

STRAIN_BAND = (20.0, 350.0)

_BEFORE = 2 / 3  # A chirp lies before its trigger.
_SHAPE = (160, 480)
_VISIBLE_SNR = 7.0
_SOLAR_MASS_SECONDS = 4.925490947641267e-6
_RINGDOWN = 0.085  # Frequency times total mass, for the remnant of two equal black holes.


@dataclass(frozen=True, eq=False)
class QScan:
    """Times are in seconds from the trigger.

    ``energy`` is gwpy's normalised energy, whose median in noise is 1, and NaN where there is
    no data. Its rows are even in log frequency from ``f_low`` up. ``strain`` is whitened,
    band-passed and in standard deviations. ``track`` is the template's times and frequencies.
    """

    ifo: str
    gps_time: float
    q: float
    span: float
    start: float
    end: float
    f_low: float
    f_high: float
    energy: Floats
    strain_time: Floats
    strain: Floats
    track: tuple[Floats, Floats] | None

    def energy_at(self, time: float, frequency: float) -> float:
        """The energy of one pixel, or NaN outside the picture."""
        up = np.log(frequency / self.f_low) / np.log(self.f_high / self.f_low)
        along = (time - self.start) / self.span
        if not (0 <= up < 1 and 0 <= along < 1):
            return np.nan
        rows, columns = self.energy.shape
        return float(self.energy[int(up * rows), int(along * columns)])


def make_qscan(candidate: Candidate, whitened: Whitened, span: float, q: float) -> QScan:
    """The picture of one span at one Q."""
    start, end = -_BEFORE * span, (1 - _BEFORE) * span
    edges = np.linspace(start, end, _SHAPE[1] + 1)
    return QScan(
        *(candidate.detector, candidate.gw_time, q, span, start, end, F_LOW, whitened.f_high),
        _energy(whitened, q, edges),
        *_strain_trace(whitened, start, end),
        template_track(candidate, whitened.f_high),
    )


def best_framing(candidate: Candidate, power: Power) -> tuple[float, float]:
    """The span and Q that show the loudest feature, or else the template's chirp."""
    tile, masses = power.loudest, template_masses(candidate)
    if tile.snr >= _VISIBLE_SNR:
        # A loud feature saturates the colours far beyond its own length.
        reach = 1.5 * tile.duration + tile.snr / 500
        early, late = tile.time - reach, tile.time + reach
        fits = (s for s in SPANS if -_BEFORE * s < early and late < (1 - _BEFORE) * s)
        return next(fits, SPANS[-1]), max(tile.q, 8.0)
    if masses is None:
        # A loud trigger that lights up no tile must be spread along a long chirp.
        return (8.0, 64.0) if candidate.rho > 2 * _VISIBLE_SNR else (2.0, 8.0)
    # Tiles as long as the chirp stays in their band, at the detectors' best frequency.
    q = 3 * np.sqrt(70.0 * _time_to_merger(masses[0], np.array(70.0)))
    return (8.0 if q > 40 else 2.0), min(Q_VALUES[1:], key=lambda each: abs(np.log(each / q)))


def template_track(candidate: Candidate, f_high: float) -> tuple[Floats, Floats] | None:
    """The leading-order chirp that merges at the trigger time, if the masses are known."""
    masses = template_masses(candidate)
    if masses is None:
        return None
    top = min(f_high, _RINGDOWN / (masses[1] * _SOLAR_MASS_SECONDS))
    if top <= F_LOW:
        return None
    frequency = np.geomspace(F_LOW, top, 80)
    return -_time_to_merger(masses[0], frequency), frequency


def template_masses(candidate: Candidate) -> tuple[float, float] | None:
    """The template's chirp mass and total mass. A chirp mass alone is taken as equal masses."""
    row = {str(key).lower(): value for key, value in candidate.gw.items()}
    one, two = number_in(row, "mass1") or 0.0, number_in(row, "mass2") or 0.0
    if one > 0 and two > 0:
        return (one * two) ** 0.6 / (one + two) ** 0.2, one + two
    chirp = number_in(row, "mchirp") or number_in(row, "chirp_mass") or 0.0
    return (chirp, chirp * 4**0.6) if chirp > 0 else None


def _time_to_merger(chirp_mass: float, frequency: Floats) -> Floats:
    mass = chirp_mass * _SOLAR_MASS_SECONDS
    return np.asarray(5 / 256 * mass ** (-5 / 3) * (np.pi * frequency) ** (-8 / 3))


def _energy(whitened: Whitened, q: float, edges: Floats) -> Floats:
    margin = (edges[-1] - edges[0]) / 4
    # Low-Q planes have so few rows that the search's own spacing would look coarse.
    mismatch = 0.03 if q < 20 else 0.1 if q < 50 else 0.2
    bands = list(whitened.bands(q, edges[0] - margin, edges[-1] + margin, mismatch))
    by_time = np.concatenate([_resample(band.time, band.power, edges) for band in bands])
    heights = np.log(np.concatenate([band.frequency for band in bands]))
    levels = np.linspace(np.log(F_LOW), np.log(whitened.f_high), _SHAPE[0] + 1)
    power = _resample(heights, by_time.T, levels).T
    power[:, (edges[1:] < whitened.start) | (edges[:-1] > whitened.end)] = np.nan
    return np.ascontiguousarray(power / (2 * np.log(2)), dtype=np.float32)


def _resample(position: Floats, rows: Floats, edges: Floats) -> Floats:
    """Rows in even bins: interpolated, or the greatest if a bin has several, so none is lost."""
    centres = (edges[1:] + edges[:-1]) / 2
    if not len(position):
        return np.zeros((len(rows), len(centres)))
    share, left = np.modf(np.interp(centres, position, np.arange(len(position))))
    left = left.astype(int)
    result = rows[:, left] * (1 - share) + rows[:, np.minimum(left + 1, len(position) - 1)] * share
    first = np.searchsorted(position, edges)
    if len(held := np.flatnonzero(np.diff(first))):
        greatest = np.maximum.reduceat(rows[:, : first[-1]], first[held], axis=1)
        result[:, held] = np.maximum(result[:, held], greatest)
    return np.asarray(result)


def _strain_trace(whitened: Whitened, start: float, end: float) -> tuple[Floats, Floats]:
    """The band-passed strain, reduced to each column's extremes where it is dense."""
    values = whitened.band_passed(*STRAIN_BAND)
    times = whitened.start + np.arange(len(values)) / whitened.sample_rate
    shown = (times >= start) & (times <= end)
    times, values = times[shown], values[shown]
    size = len(values) // _SHAPE[1]
    if size <= 2:
        return times, values
    columns = values[: len(values) // size * size].reshape(-1, size)
    extremes = np.sort([columns.argmin(axis=1), columns.argmax(axis=1)], axis=0)
    kept = (extremes + size * np.arange(len(columns))).T.ravel()
    return times[kept], values[kept]
