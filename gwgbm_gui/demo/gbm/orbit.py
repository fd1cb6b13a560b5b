"""A Fermi-like spacecraft: a circular, precessing orbit, its rocking, and what hides the sky."""

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Floats
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import gmst

EPOCH = 1_180_561_923.0
"""The GPS time of the paper's candidate."""

EARTH_KM = 6378.137
ORBIT_KM = 6905.0
EARTH_DISC_DEG = float(np.degrees(np.arcsin(EARTH_KM / ORBIT_KM)))
RADIANS_PER_S = float(np.sqrt(398_600.44 / ORBIT_KM**3))

_POLAR_STRETCH = np.array([1.0, 1.0, 298.257 / 297.257])
_INCLINATION = np.radians(25.58)
_PRECESSION_PER_S = -2 * np.pi / (53.0 * 86400.0)
_ROCK = np.radians(50.0)
# Chosen so that Sco X-1, and no other bright source, sets 12 s after EPOCH, far from the SAA.
_NODE_AT_EPOCH = np.radians(20.0)
_PHASE_AT_EPOCH = np.radians(-22.7331)


def _phase(gps: ArrayLike) -> Floats:
    return np.asarray(_PHASE_AT_EPOCH + RADIANS_PER_S * (np.asarray(gps, dtype=float) - EPOCH))


def _in_orbit_plane(gps: ArrayLike, phase: Floats) -> Floats:
    node = _NODE_AT_EPOCH + _PRECESSION_PER_S * (np.asarray(gps, dtype=float) - EPOCH)
    along, rise = np.cos(phase), np.sin(phase)
    across, cos_node, sin_node = rise * np.cos(_INCLINATION), np.cos(node), np.sin(node)
    x, y = along * cos_node - across * sin_node, along * sin_node + across * cos_node
    return np.stack([x, y, rise * np.sin(_INCLINATION)], axis=-1)


def zenith(gps: ArrayLike) -> Floats:
    """Inertial unit vectors from the Earth's centre to the spacecraft."""
    return _in_orbit_plane(gps, _phase(gps))


def body_axes(gps: ArrayLike) -> Floats:
    """The spacecraft's x, y and z axes as the columns of one matrix for each time.

    x is along the velocity. z leans to one side of the orbit, and to the other on the next orbit.
    """
    phase = _phase(gps)
    up, ahead = zenith(gps), _in_orbit_plane(gps, phase + np.pi / 2)
    rock = (_ROCK * np.tanh(6 * np.cos(phase / 2)))[..., None]
    z = np.cos(rock) * up + np.sin(rock) * np.cross(up, ahead)
    return np.stack([ahead, np.cross(z, ahead), z], axis=-1)


def latitude_longitude(gps: ArrayLike) -> tuple[Floats, Floats]:
    """The point below the spacecraft in degrees, with east longitude from -180 to 180."""
    up = zenith(gps)
    longitude = np.degrees(np.arctan2(up[..., 1], up[..., 0]) - gmst(gps))
    return np.degrees(np.arcsin(up[..., 2])), (longitude + 180) % 360 - 180


def saa_distance(gps: ArrayLike) -> Floats:
    """The distance from the South Atlantic Anomaly's centre: below 1 inside, where GBM is off."""
    latitude, longitude = latitude_longitude(gps)
    return np.asarray(np.hypot((latitude + 27.0) / 28.0, (longitude + 40.0) / 56.0))


def live_time(start: float, end: float) -> Segments:
    """The whole seconds between two GPS times that are spent outside the anomaly."""
    times = np.linspace(start, end, int((end - start) / 90) + 2)
    margin = saa_distance(times) - 1
    before = np.flatnonzero((margin[:-1] > 0) != (margin[1:] > 0))
    share = margin[before] / (margin[before] - margin[before + 1])
    crossings = times[before] + share * (times[1] - times[0])
    edges = np.round(np.concatenate([[start], crossings, [end]]))
    return Segments.of(np.column_stack([edges[:-1], edges[1:]])[int(margin[0] <= 0) :: 2])


def limb_height_km(up: Floats, direction: Floats) -> Floats:
    """How far above the oblate Earth the line of sight passes, from the spacecraft at ``up``.

    The simulation has its own geometry so that it is a test of the occultation check's.
    """
    position, sight = ORBIT_KM * up * _POLAR_STRETCH, direction * _POLAR_STRETCH
    reach = np.minimum(np.sum(position * sight, axis=-1), 0.0) ** 2 / np.sum(sight**2, axis=-1)
    return np.asarray(np.sqrt(np.maximum(np.sum(position**2, axis=-1) - reach, 0.0)) - EARTH_KM)
