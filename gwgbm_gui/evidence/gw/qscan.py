"""A Q-scan as a picture: energy over time and frequency, the strain, and the template's track."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.gw.qscan_power import Power, Tile
from gwgbm_gui.evidence.gw.qscan_transform import F_LOW, MEDIAN_NOISE_POWER, Whitened
from gwgbm_gui.evidence.gw.timing import is_vague, reach_of
from gwgbm_gui.triggers import Candidate, number_in

SPANS = (0.5, 2.0, 8.0, 16.0)
"""The lengths of picture on offer, in seconds."""
Q_VALUES = (4.0, 8.0, 16.0, 32.0, 64.0, 100.0)
"""The quality factors on offer."""
ENERGY_LIMIT = 25.0
"""The top of the colour scale. It is fixed, so that a loud glitch cannot dim a chirp."""
STRAIN_BAND = (20.0, 350.0)
"""The band of the strain that is drawn with the picture, in Hz."""

_PIXEL_ROWS = 160
_PIXEL_COLUMNS = 480
_TRACK_POINTS = 80

_PART_BEFORE = 2 / 3
"""The part of the span that precedes the trigger, since a chirp lies before its merger."""

_VISIBLE_SNR = 7.0
"""A tile this loud is framed in place of the template. Noise alone seldom reaches it."""

_LEAST_CHOSEN_Q = 8.0
"""A lower Q blurs the frequencies, and is shown only on request."""

_SATURATED_SECONDS_PER_SNR = 1 / 500
"""A loud feature saturates the colours far beyond its own length, and needs this much more room."""

_BEST_FREQUENCY = 70.0
"""Near where the detectors draw most SNR from an inspiral, in Hz."""

_LONG_CHIRP_Q = 40
"""A chirp that asks for a higher Q than this is shown over 8 s instead of 2 s."""

_SOLAR_MASS_SECONDS = 4.925490947641267e-6
"""G M☉ / c³."""

_RINGDOWN = 0.085
"""Ringdown frequency times total mass in seconds, for the remnant of two equal black holes."""


@dataclass(frozen=True, eq=False)
class QScan:
    """The picture of one span at one Q. Times are seconds from the trigger, frequencies Hz."""

    ifo: str
    gps_time: float
    q: float
    span: float
    start: float
    end: float
    f_low: float
    f_high: float
    energy: Floats
    """gwpy's normalised energy, whose median in noise is 1, and NaN where there is no data.

    Rows are even in log frequency from ``f_low`` up, and columns are even in time.
    """
    strain_time: Floats
    strain: Floats
    """Whitened, cut to `STRAIN_BAND`, and in standard deviations of the noise."""
    track: tuple[Floats, Floats] | None
    """The template's times and frequencies, if it and the time of its merger are known."""

    def energy_at(self, time: float, frequency: float) -> float:
        """Return the energy of one pixel, or NaN outside the picture."""
        up = np.log(frequency / self.f_low) / np.log(self.f_high / self.f_low)
        along = (time - self.start) / self.span
        if not (0 <= up < 1 and 0 <= along < 1):
            return np.nan
        rows, columns = self.energy.shape
        return float(self.energy[int(up * rows), int(along * columns)])


def make_qscan(candidate: Candidate, whitened: Whitened, span: float, q: float) -> QScan:
    """Return the picture of ``span`` seconds around the trigger, at one Q."""
    reach_of(candidate)  # At too coarse a time, an empty picture would mislead.
    start, end = _time_limits(span)
    strain_time, strain = _strain_trace(whitened, start, end)
    return QScan(
        ifo=candidate.detector,
        gps_time=candidate.gw_time,
        q=q,
        span=span,
        start=start,
        end=end,
        f_low=F_LOW,
        f_high=whitened.f_high,
        energy=_energy_image(whitened, q, start, end),
        strain_time=strain_time,
        strain=strain,
        track=None if is_vague(candidate) else template_track(candidate, whitened.f_high),
    )


def best_framing(candidate: Candidate, power: Power) -> tuple[float, float]:
    """Return the span and the Q that show the loudest feature, or else the template's chirp.

    The span also holds every time at which the merger may lie.
    """
    span, q = _framing_of_feature(candidate, power)
    reach = reach_of(candidate)
    return max(span, _span_that_holds(-reach, reach)), q


def _framing_of_feature(candidate: Candidate, power: Power) -> tuple[float, float]:
    """The numbers here are matters of taste. They change the first picture, and no check."""
    if power.loudest.snr >= _VISIBLE_SNR:
        return _span_for_tile(power.loudest), max(power.loudest.q, _LEAST_CHOSEN_Q)
    masses = template_masses(candidate)
    if masses is None:
        # A loud trigger that lights up no tile must be spread along a long chirp.
        return (8.0, 64.0) if candidate.rho > 2 * _VISIBLE_SNR else (2.0, 8.0)
    chirp_mass, _ = masses
    # A tile should last as long as the chirp stays in its band. That makes Q proportional to
    # f / √(df/dt), and so to √(f τ), where τ is the time from frequency f to the merger.
    seconds_left = _time_to_merger(chirp_mass, np.array(_BEST_FREQUENCY))
    ideal_q = 3 * np.sqrt(_BEST_FREQUENCY * seconds_left)
    choices = [q for q in Q_VALUES if q >= _LEAST_CHOSEN_Q]
    nearest_q = min(choices, key=lambda q: abs(np.log(q / ideal_q)))
    return (8.0 if ideal_q > _LONG_CHIRP_Q else 2.0), nearest_q


def template_track(candidate: Candidate, f_high: float) -> tuple[Floats, Floats] | None:
    """Return the times and frequencies of the leading-order chirp that merges at the trigger.

    It runs from `F_LOW` to the ringdown frequency or ``f_high``, whichever is lower. It is None
    if the masses are unknown, or if the binary merges below the band.
    """
    masses = template_masses(candidate)
    if masses is None:
        return None
    chirp_mass, total_mass = masses
    top = min(f_high, _RINGDOWN / (total_mass * _SOLAR_MASS_SECONDS))
    if top <= F_LOW:
        return None
    frequency = np.geomspace(F_LOW, top, _TRACK_POINTS)
    return -_time_to_merger(chirp_mass, frequency), frequency


def template_masses(candidate: Candidate) -> tuple[float, float] | None:
    """Return the template's chirp mass and total mass in M☉, or None if they are unknown.

    The chirp mass is (m₁ m₂)^(3/5) / (m₁ + m₂)^(1/5). Where it alone is given, the masses are
    taken as equal, which makes the total 4^(3/5) times as much.
    """
    row = {str(key).lower(): value for key, value in candidate.gw.items()}
    mass1 = number_in(row, "mass1") or 0.0
    mass2 = number_in(row, "mass2") or 0.0
    if mass1 > 0 and mass2 > 0:
        total_mass = mass1 + mass2
        return (mass1 * mass2) ** 0.6 / total_mass**0.2, total_mass
    chirp_mass = number_in(row, "mchirp") or number_in(row, "chirp_mass") or 0.0
    return (chirp_mass, chirp_mass * 4**0.6) if chirp_mass > 0 else None


def _time_to_merger(chirp_mass: float, frequency: Floats) -> Floats:
    """Return the seconds from each GW frequency f, in Hz, to the merger, at Newtonian order.

    τ = (5 / 256) M^(-5/3) (π f)^(-8/3), where M is the chirp mass in seconds (Peters 1964, Phys.
    Rev. 136, B1224, for a circular orbit). ``chirp_mass`` is in M☉.
    """
    mass = chirp_mass * _SOLAR_MASS_SECONDS
    return np.asarray(5 / 256 * mass ** (-5 / 3) * (np.pi * frequency) ** (-8 / 3))


def _time_limits(span: float) -> tuple[float, float]:
    return -_PART_BEFORE * span, (1 - _PART_BEFORE) * span


def _span_for_tile(tile: Tile) -> float:
    """Return the shortest span with room for a tile and a tile's length on each side of it."""
    reach = 1.5 * tile.duration + tile.snr * _SATURATED_SECONDS_PER_SNR
    return _span_that_holds(tile.time - reach, tile.time + reach)


def _span_that_holds(earliest: float, latest: float) -> float:
    """Return the shortest span that shows both times, or else the longest."""
    for span in SPANS:
        start, end = _time_limits(span)
        if start < earliest and latest < end:
            return span
    return SPANS[-1]


def _picture_mismatch(q: float) -> float:
    """Return a finer tiling at low Q, whose planes have so few rows that they would look coarse."""
    if q < 20:
        return 0.03
    if q < 50:
        return 0.1
    return 0.2


def _energy_image(whitened: Whitened, q: float, start: float, end: float) -> Floats:
    """Return `QScan.energy`: one plane, resampled in time and then in log frequency."""
    # Tiles just outside the picture are needed to interpolate up to its edges.
    margin = (end - start) / 4
    plane = list(whitened.plane(q, start - margin, end + margin, _picture_mismatch(q)))

    time_edges = np.linspace(start, end, _PIXEL_COLUMNS + 1)
    by_time = np.concatenate([_resample(rows.time, rows.power, time_edges) for rows in plane])
    log_frequency = np.log(np.concatenate([rows.frequency for rows in plane]))
    log_edges = np.linspace(np.log(F_LOW), np.log(whitened.f_high), _PIXEL_ROWS + 1)
    power = _resample(log_frequency, by_time.T, log_edges).T

    no_data = (time_edges[1:] < whitened.start) | (time_edges[:-1] > whitened.end)
    power[:, no_data] = np.nan
    return np.ascontiguousarray(power / MEDIAN_NOISE_POWER, dtype=np.float32)


def _resample(position: Floats, values: Floats, edges: Floats) -> Floats:
    """Return each row of ``values`` in new bins, without losing a narrow peak.

    A bin takes the value interpolated at its centre, or the greatest sample inside it if that is
    more. All rows are done at once, for speed, and the tests have the plain loop.

    Args:
        position: Where the samples lie, rising. Shape (samples,).
        values: Shape (rows, samples).
        edges: Shape (bins + 1,).

    Returns:
        Shape (rows, bins), and all 0 if there are no samples.
    """
    centres = (edges[1:] + edges[:-1]) / 2
    if not len(position):
        return np.zeros((len(values), len(centres)))
    fractional_index = np.interp(centres, position, np.arange(len(position)))
    left = fractional_index.astype(int)
    right = np.minimum(left + 1, len(position) - 1)
    right_weight = (fractional_index - left).astype(values.dtype)
    result = values[:, left] * (1 - right_weight) + values[:, right] * right_weight

    first_sample = np.searchsorted(position, edges)
    occupied = np.flatnonzero(np.diff(first_sample))
    if len(occupied):
        up_to_last_edge = values[:, : first_sample[-1]]
        greatest = np.maximum.reduceat(up_to_last_edge, first_sample[occupied], axis=1)
        result[:, occupied] = np.maximum(result[:, occupied], greatest)
    return np.asarray(result)


def _strain_trace(whitened: Whitened, start: float, end: float) -> tuple[Floats, Floats]:
    """Return the times and values of the band-passed strain, thinned for drawing.

    Where a column of pixels has more than two samples, only its least and greatest are kept.
    """
    values = whitened.band_passed(*STRAIN_BAND)
    times = whitened.start + np.arange(len(values)) / whitened.sample_rate
    shown = (times >= start) & (times <= end)
    times = times[shown]
    values = values[shown]
    per_column = len(values) // _PIXEL_COLUMNS
    if per_column <= 2:
        return times, values
    column_count = len(values) // per_column
    columns = values[: column_count * per_column].reshape(column_count, per_column)
    extremes = np.sort([columns.argmin(axis=1), columns.argmax(axis=1)], axis=0)
    kept = (extremes + per_column * np.arange(column_count)).T.ravel()
    return times[kept], values[kept]
