"""How bright a burst could have been, at a time when the search found none."""

from dataclasses import dataclass

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.search.minute import Arrays, Setup, pose_from
from gwgbm_gui.search.statistic.grid import directions
from gwgbm_gui.search.statistic.response import response_for
from gwgbm_gui.sky.maps import SkyMap
from gwgbm_gui.sky.pixels import grid_vectors

DURATION = 1.024
CONFIDENCE = 0.9

_ORDER = 5
# Fitted to injections: a burst reaches an LLR once its S/N, which scatters by _SPREAD, passes
# sqrt(2 (_LOSS LLR + _TRIALS)).
_LOSS, _TRIALS, _SPREAD = 1.3, 0.6, 1.15


@dataclass(frozen=True, eq=False)
class Limits:
    """``flux`` is by template in photons/cm²/s at 50 to 300 keV, over the share ``visible``."""

    flux: Floats
    visible: float


def upper_limits(setup: Setup, arrays: Arrays, gw_map: SkyMap, llr: float) -> Limits:
    """The flux at which 90 % of bursts of 1.024 s, from the map's visible part, reach ``llr``."""
    from scipy.special import ndtr

    pose, probability = pose_from(arrays["pose_at_t0"]), gw_map.raster(_ORDER) / (12 * 4**_ORDER)
    vectors = (grid_vectors(_ORDER) @ pose.rotation).astype(np.float32)
    seen = pose.earth.leaves_visible(vectors) & (probability > 0)
    visible = float(probability[seen].sum())
    response = response_for(setup.detectors, setup.templates).at(pose.earth)
    if visible < 1e-6:
        return Limits(np.full(len(response), np.nan), visible)
    nearest = np.argmax(vectors[seen] @ directions().astype(np.float32).T, axis=1)
    weights = np.bincount(nearest, probability[seen] / visible, len(directions()))
    background = arrays["rates"] * DURATION
    snr = DURATION * np.sqrt(
        response**2 @ np.divide(1, background, where=background > 0, out=0 * background)
    )
    needed = np.sqrt(2 * (_LOSS * llr + _TRIALS))
    low, high = np.full(len(response), 1e-3), np.full(len(response), 1e5)
    for _ in range(20):
        flux = np.sqrt(low * high)
        enough = ndtr((flux[:, None] * snr - needed) / _SPREAD) @ weights >= CONFIDENCE
        low, high = np.where(enough, low, flux), np.where(enough, flux, high)
    return Limits(high, visible)
