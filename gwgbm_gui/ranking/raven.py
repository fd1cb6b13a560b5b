"""RAVEN's joint FAR for an untargeted search, which the field quotes."""

import numpy as np

from gwgbm_gui.arrays import Floats

WINDOW = (-1.0, 5.0)
"""RAVEN's coincidence window for a merger and a gamma-ray burst, in seconds."""


def raven_fars(gw_far: Floats, rate: float, dt: Floats, i_omega: Floats) -> dict[str, Floats]:
    """By time alone, and with the sky. Outside the window RAVEN sees no coincidence: NaN."""
    inside = (dt >= WINDOW[0]) & (dt <= WINDOW[1])
    temporal = np.where(inside, gw_far * rate * (WINDOW[1] - WINDOW[0]), np.nan)
    return {
        "raven_far": temporal,
        "raven_far_sky": temporal / np.where(i_omega > 0, i_omega, np.nan),
    }
