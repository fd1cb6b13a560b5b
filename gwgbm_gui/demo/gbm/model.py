"""The count rates to expect in the twelve NaI detectors, as arrays [time, detector, channel].

The levels are those of real CSPEC data, summed into the eight CTIME channels.
"""

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.demo.gbm import orbit
from gwgbm_gui.demo.gbm.population import STEADY_SOURCES
from gwgbm_gui.sky.geometry import unit_vectors

CHANNEL_EDGES_KEV = np.array([4.0, 12.0, 27.0, 50.0, 102.0, 295.0, 540.0, 985.0, 2000.0])

SPECTRA = {
    "hard": np.array([0.02, 0.08, 0.12, 0.21, 0.38, 0.12, 0.05, 0.02]),
    "normal": np.array([0.04, 0.19, 0.22, 0.25, 0.25, 0.04, 0.01, 0.0]),
    "soft": np.array([0.17, 0.54, 0.23, 0.05, 0.01, 0.0, 0.0, 0.0]),
}
"""The share of a template's counts in each channel."""

SOLAR_SPECTRUM = np.array([0.45, 0.47, 0.07, 0.01, 0.0, 0.0, 0.0, 0.0])
PHOSPHORESCENCE_SPECTRUM = np.array([0.7, 0.3, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0])
PARTICLE_RATES = np.array([15.0, 45.0, 60.0, 75.0, 100.0, 33.0, 22.0, 68.0])

# Azimuth and angle from the z axis of each detector's normal.
_NAI_AZIMUTH = (45.9, 45.1, 58.4, 314.9, 303.2, 3.4, 224.9, 224.6, 236.6, 135.2, 123.7, 183.7)
_NAI_ZENITH = (20.6, 45.3, 90.2, 45.2, 90.3, 89.8, 20.4, 46.2, 90.0, 45.6, 90.4, 90.3)
_NORMALS = unit_vectors(_NAI_AZIMUTH, 90.0 - np.array(_NAI_ZENITH))
DETECTOR_COUNT = len(_NORMALS)

_SKY_RATES = np.array([75.0, 320.0, 165.0, 75.0, 25.0, 0.0, 0.0, 0.0])
_ALBEDO_RATES = np.array([5.0, 25.0, 45.0, 45.0, 40.0, 3.0, 1.0, 0.0])
# Hard photons also get in from behind and from the side.
_LEAK = np.array([0.0, 0.01, 0.03, 0.08, 0.15, 0.3, 0.4, 0.4])
# Softer photons are stopped higher in the air.
_HALF_HEIGHT_KM = np.array([92.0, 81.0, 74.0, 71.0, 69.0, 67.0, 65.0, 63.0])
_SCALE_HEIGHT_KM = 7.0


def pointing(times: Floats) -> Floats:
    """Each detector's normal on the sky: [time, detector, xyz]."""
    return np.asarray(_NORMALS @ orbit.body_axes(times).transpose(0, 2, 1))


def response(normals: Floats, direction: Floats) -> Floats:
    """The detectors' areas in each channel for one direction, relative to face-on."""
    return np.asarray(_LEAK + (1 - _LEAK) * np.maximum(normals @ direction, 0.0)[..., None])


def steady_rates(times: Floats) -> Floats:
    """The diffuse sky, the Earth's glow, particles, and bright sources as they rise and set."""
    up, normals = orbit.zenith(times), pointing(times)
    open_sky = 0.68 + 0.3 * (normals @ up[:, :, None])
    rates = open_sky * _SKY_RATES + (1 - open_sky) * _ALBEDO_RATES

    latitude, _ = orbit.latitude_longitude(times)
    cosmic_rays = 0.9 + 1.5 * np.sin(np.radians(latitude)) ** 2
    trapped = 0.8 * np.exp((1 - np.maximum(orbit.saa_distance(times), 0.95)) / 0.06)
    rates += (cosmic_rays + trapped)[:, None, None] * PARTICLE_RATES

    for source in STEADY_SOURCES.values():
        direction = unit_vectors(source.ra, source.dec)
        height = np.maximum(orbit.limb_height_km(up, direction), 0.0)[:, None]
        through_air = 0.5 ** np.exp(np.minimum((_HALF_HEIGHT_KM - height) / _SCALE_HEIGHT_KM, 5.0))
        rates += response(normals, direction) * (through_air * source.rates)[:, None, :]
    return np.asarray(rates)
