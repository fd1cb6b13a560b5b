"""A pose and a localisation as the arrays that are stored with a minute, and back again."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwgbm_gui.arrays import Floats
from gwgbm_gui.search.attitude import Pose
from gwgbm_gui.search.localisation import Localisation
from gwgbm_gui.search.statistic.grid import Earth

Arrays = Mapping[str, NDArray[Any]]

_LEAST_ELL = -60
"""A stored ``ell`` is no lower than this, which is far too low to show in a map."""

# The parts of a stored pose. That of a trigger has all five, and that at t0 the first three.
_ROTATION = slice(0, 9)
_EARTH_CENTRE = slice(9, 12)
_EARTH_RADIUS = 12
_BEST_ZENITH = 13
_SCATTERS = 14


def pose_values(pose: Pose) -> Floats:
    """Return a pose as one array."""
    return np.concatenate([pose.rotation.ravel(), pose.earth.centre, [pose.earth.radius]])


def pose_from(values: Floats) -> Pose:
    """Return the pose that a stored array ``pose`` or ``pose_at_t0`` holds."""
    earth = Earth(values[_EARTH_CENTRE], float(values[_EARTH_RADIUS]))
    return Pose(values[_ROTATION].reshape(3, 3), earth)


def localisation_arrays(ell: Floats, pose: Pose, zenith: float, scatters: bool) -> Arrays:
    """Return the arrays that a trigger's map is made from, which `Localisation` explains."""
    return {
        "ell": np.maximum(ell, _LEAST_ELL).astype(np.float16),
        "pose": np.append(pose_values(pose), [zenith, scatters]),
    }


def localisation_from(arrays: Arrays) -> Localisation:
    """Return a trigger's localisation, from the arrays that were stored with it."""
    values = arrays["pose"]
    pose = pose_from(values)
    return Localisation(
        ell=arrays["ell"],
        rotation=pose.rotation,
        earth=pose.earth,
        zenith=float(values[_BEST_ZENITH]),
        scatters=bool(values[_SCATTERS]),
    )
