"""Where the spacecraft pointed, and where it saw the Earth."""

from dataclasses import dataclass

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.readers.gbm.data.position_history import Orbit
from gwgbm_gui.search.statistic.grid import Earth
from gwgbm_gui.segments import Segments
from gwgbm_gui.sky.geometry import ra_dec
from gwgbm_gui.sky.occultation import EQUATORIAL_RADIUS_KM, FLATTENING


@dataclass(frozen=True, eq=False)
class Pose:
    """``rotation`` turns a vector in the spacecraft's axes into equatorial ones."""

    rotation: Floats
    earth: Earth

    def on_sky(self, vector: Floats) -> tuple[float, float]:
        """RA and Dec of a direction in the spacecraft's axes."""
        ra, dec = ra_dec(self.rotation @ vector)
        return float(ra), float(dec)


class Attitude:
    """The rows of an orbit that have a quaternion. ``usable`` is their time outside the SAA."""

    def __init__(self, orbit: Orbit) -> None:
        self._orbit = orbit = orbit.rows(
            np.abs(np.linalg.norm(orbit.quaternion, axis=1) - 1) < 0.01
        )
        in_saa = (orbit.in_saa[1:] > 0) | (orbit.in_saa[:-1] > 0)
        self.usable = orbit.covered - Segments.of(
            np.column_stack([orbit.time[:-1], orbit.time[1:]])[in_saa]
        )

    def at(self, time: float) -> Pose:
        """Interpolated between the two nearest rows."""
        orbit = self._orbit
        row = int(np.clip(np.searchsorted(orbit.time, time) - 1, 0, len(orbit.time) - 2))
        share = float(
            np.clip((time - orbit.time[row]) / (orbit.time[row + 1] - orbit.time[row]), 0, 1)
        )
        (before, after), places = orbit.quaternion[row : row + 2], orbit.position_km[row : row + 2]
        # A quaternion and its negative are the same attitude.
        quaternion = (1 - share) * before + share * np.copysign(1, before @ after) * after
        rotation, place = _rotation(quaternion), np.array([1 - share, share]) @ places
        distance = np.linalg.norm(place)
        height = distance - EQUATORIAL_RADIUS_KM * (1 - FLATTENING * (place[2] / distance) ** 2)
        radius = np.degrees(np.arcsin(EQUATORIAL_RADIUS_KM / (EQUATORIAL_RADIUS_KM + height)))
        return Pose(rotation, Earth(-place / distance @ rotation, float(radius)))


def _rotation(quaternion: Floats) -> Floats:
    """Of a quaternion with its scalar last."""
    x, y, z, w = quaternion / np.linalg.norm(quaternion)
    turn = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.asarray(np.eye(3) + 2 * w * turn + 2 * turn @ turn)
