"""When the Earth hides a source from a spacecraft in low orbit."""

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.sky.geometry import unit_vectors

EQUATORIAL_RADIUS_KM = 6378.137
FLATTENING = 1 / 298.257
STEP_HEIGHT_KM = 70.0
"""Where the air lets half of a source's 100 keV photons through."""

_TO_SPHERE = np.array([1.0, 1.0, 1.0 / (1.0 - FLATTENING)])


def limb_height_km(position_km: ArrayLike, ra_deg: float, dec_deg: float) -> Floats:
    """The lowest height of the line of sight above the oblate Earth, negative if it hits it.

    ``position_km`` holds Earth-centred inertial positions, one to a row.
    """
    # Stretching the polar axis makes the Earth a sphere, and keeps straight lines straight.
    position = np.asarray(position_km, dtype=float) * _TO_SPHERE
    sight = unit_vectors(ra_deg, dec_deg) * _TO_SPHERE
    sight = sight / np.linalg.norm(sight)
    ahead = np.maximum(-(position @ sight), 0.0)
    lowest = position + ahead[..., None] * sight
    return np.asarray(np.linalg.norm(lowest, axis=-1) - EQUATORIAL_RADIUS_KM)


def step_times(
    times: Floats, position_km: Floats, ra_deg: float, dec_deg: float
) -> tuple[Floats, Bools]:
    """The times at which a source rises or sets, and which of them are rises.

    The positions should follow each other by no more than some tens of seconds.
    """
    clearance = limb_height_km(position_km, ra_deg, dec_deg) - STEP_HEIGHT_KM
    visible = clearance > 0
    before = np.flatnonzero(visible[:-1] != visible[1:])
    share = clearance[before] / (clearance[before] - clearance[before + 1])
    return times[before] + share * (times[before + 1] - times[before]), visible[before + 1]
