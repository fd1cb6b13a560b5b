"""The prior on masses and spins, and the integral over distance, sky position and orientation."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.estimation.waveforms import masses
from gwgbm_gui.evidence.gw.estimates import EstimateSettings

NEUTRON_STAR_BELOW = 3.0

_REFERENCE_CHIRP_MASS = 1.22
_SNR_STEP, _LOUDEST = 0.05, 60.0
_REACHES = np.arange(-9.0, 7.0, 0.02)


def even_points(count: int, dimensions: int) -> Floats:
    """Points that fill the unit cube more evenly than random ones: Roberts's sequence."""
    root = 2.0
    for _ in range(30):
        root = (1 + root) ** (1 / (dimensions + 1))
    return np.asarray((0.5 + np.outer(np.arange(count), root ** -np.arange(1, dimensions + 1))) % 1)


@dataclass(frozen=True)
class Prior:
    """Over points, as `waveforms` has them."""

    settings: EstimateSettings

    @property
    def span(self) -> Floats:
        """The ends of ln chirp mass."""
        return np.log([self.settings.min_chirp_mass, self.settings.max_chirp_mass])

    def least_ratio(self, log_chirp_mass: Floats) -> Floats:
        """The mass ratio at which the lighter mass reaches its bound."""
        ratio = np.geomspace(self.settings.min_mass_ratio, 1.0, 200)
        lighter = 0.4 * np.log(ratio) + 0.2 * np.log1p(ratio)
        return np.asarray(
            np.interp(np.log(self.settings.min_mass) - log_chirp_mass, lighter, ratio)
        )

    def spin_bounds(self, points: Floats) -> Floats:
        """For each of the two bodies."""
        light = np.column_stack(masses(points)) < NEUTRON_STAR_BELOW
        return np.where(light, self.settings.max_neutron_star_spin, self.settings.max_spin)

    def points(self, log_chirp_mass: Floats, cube: Floats) -> Floats:
        """The prior's draws at some chirp masses, from three uniform numbers each."""
        least = self.least_ratio(log_chirp_mass)
        points = np.column_stack([log_chirp_mass, np.log(least + (1 - least) * cube[:, 0])])
        return np.column_stack([points, (2 * cube[:, 1:] - 1) * self.spin_bounds(points)])

    def density(self, points: Floats) -> Floats:
        """It is 0 outside the prior."""
        (low, high), ratio = self.span, np.exp(points[:, 1])
        least, bounds = self.least_ratio(points[:, 0]), self.spin_bounds(points)
        inside = (points[:, 0] >= low) & (points[:, 0] <= high) & (ratio >= least) & (ratio <= 1)
        inside &= np.all(np.abs(points[:, 2:]) <= bounds, axis=1)
        volume = (high - low) * np.maximum(1 - least, 1e-9) * np.prod(2 * bounds, axis=1)
        return np.asarray(inside * ratio / volume)

    def max_distance(self, log_chirp_mass: Floats) -> Floats:
        """In Mpc."""
        scale = (np.exp(log_chirp_mass) / _REFERENCE_CHIRP_MASS) ** (5 / 6)
        return np.asarray(self.settings.max_chirp_distance * scale)


def orientation_factors(cube: Floats) -> Floats:
    """An amplitude over that of a source overhead and face-on, from four uniform numbers each."""
    (zenith, tilt), (azimuth, angle) = (2 * cube[:, :2] - 1).T, (2 * np.pi * cube[:, 2:]).T
    one, other = (1 + zenith**2) / 2 * np.cos(azimuth), zenith * np.sin(azimuth)
    plus, cross = (
        one * np.cos(angle) - other * np.sin(angle),
        one * np.sin(angle) + other * np.cos(angle),
    )
    return np.asarray(np.hypot(plus * (1 + tilt**2) / 2, cross * tilt))


@cache
def _amplitude_table() -> Floats:
    """The likelihood ratio over exp(snr² / 2), in its logarithm, by ln reach and matched SNR."""
    from scipy.special import i0e

    factors = np.sort(orientation_factors(even_points(40_000, 4)))
    cubes = np.r_[0.0, np.cumsum(factors**3)]
    edges = np.r_[0.0, np.geomspace(1e-3, 1, 80), np.arange(1.1, _LOUDEST + 10, 0.1)]
    # A source is nearer than a given effective distance with the chance min(1, (w / x)³).
    x = np.maximum(edges / np.exp(_REACHES)[:, None], 1e-30)
    under = np.searchsorted(factors, x)
    louder = (cubes[under] / x**3 + (len(factors) - under)) / len(factors)
    true, snr = (edges[1:] + edges[:-1])[:, None] / 2, np.arange(0, _LOUDEST + 0.1, _SNR_STEP)
    exponent = np.maximum(-((true - snr) ** 2) / 2, -600.0)
    chances = np.maximum(-np.diff(louder), 1e-40)
    return np.asarray(np.log(chances @ (i0e(true * snr) * np.exp(exponent))), np.float32)


def log_likelihood(snr: Floats, reach: Floats) -> Floats:
    """The ratio to noise's, integrated over phase and amplitude, for rows of matched SNRs.

    ``reach`` is each row's SNR for a source at the greatest distance, overhead and face-on.
    """
    table = _amplitude_table()
    row = np.clip(np.round((np.log(reach) - _REACHES[0]) / 0.02), 0, len(_REACHES) - 1)
    place = np.minimum(snr, np.float32(_LOUDEST)) / np.float32(_SNR_STEP)
    whole = np.floor(place)
    cell = whole.astype(np.intp) + row.astype(np.intp)[:, None] * table.shape[1]
    below, above = table.take(cell), table.take(cell + 1)
    found = below + (place - whole) * (above - below) + snr * snr / 2
    if snr.max(initial=0.0) > _LOUDEST:
        # There the prior falls as snr⁻⁴, and the phase's share as 1 / snr.
        found -= 5 * np.log(np.maximum(snr / _LOUDEST, 1.0))
    return np.asarray(found)
