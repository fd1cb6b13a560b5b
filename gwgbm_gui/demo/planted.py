"""The candidates that every seed has: a few joint signals, and the paper's Sco X-1 candidate."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.demo.gbm import orbit
from gwgbm_gui.demo.gbm.population import (
    STEADY_SOURCES,
    STEP_HEIGHT_KM,
    localise,
    sun_directions,
    visible_directions,
)
from gwgbm_gui.demo.gw.population import draw_times, keep_clear_of
from gwgbm_gui.segments import Segments
from gwgbm_gui.sky.antenna import pattern
from gwgbm_gui.sky.bodies import GALACTIC_POLE
from gwgbm_gui.sky.geometry import ra_dec, unit_vectors

# Two neutron star binaries, a neutron star with a black hole, and two black holes.
_SIGNALS = (
    {"ifo": "L1", "mass1": 1.48, "mass2": 1.27, "duration": 0.512, "template": "normal"},
    {"ifo": "H1", "mass1": 1.72, "mass2": 1.35, "duration": 0.256, "template": "hard"},
    {"ifo": "H1", "mass1": 7.4, "mass2": 1.45, "duration": 1.024, "template": "normal"},
    {"ifo": "L1", "mass1": 33.0, "mass2": 26.0, "duration": 1.024, "template": "hard"},
)


def draw_planted(
    rng: np.random.Generator, live: Mapping[str, Segments]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The GW triggers and, row for row, their GBM counterparts."""
    gw, gbm = _sco_x1_candidate(rng)
    for signal in _SIGNALS:
        ifo = str(signal["ifo"])
        alone = live[ifo] - live["H1" if ifo == "L1" else "L1"]
        time, direction = _place_signal(rng, ifo, keep_clear_of(alone, gw["gps_time"].to_numpy()))
        trigger = {"ifo": ifo, "gps_time": time, "rho": rng.uniform(14.0, 17.0), "cause": "signal"}
        masses = {"mass1": signal["mass1"], "mass2": signal["mass2"], "spin1z": 0.0, "spin2z": 0.0}
        burst = {"gps_time": time + rng.uniform(0.6, 2.0), "llr": rng.uniform(70.0, 250.0)}
        shape = {"duration": signal["duration"], "template": signal["template"]}
        counterpart = pd.DataFrame([burst | shape | {"kind": "signal", "source": ""}])
        gw = pd.concat([gw, pd.DataFrame([trigger | masses])], ignore_index=True)
        gbm = pd.concat([gbm, localise(rng, counterpart, direction[None])], ignore_index=True)
    return gw, gbm


def _sco_x1_candidate(rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The paper gives the time, rho, LLR and a total mass above 200. The rest is made up."""
    trigger = {"ifo": "L1", "gps_time": orbit.EPOCH, "rho": 9.04, "cause": "marginal"}
    template = {"mass1": 142.0, "mass2": 88.0, "spin1z": 0.3, "spin2z": 0.1}
    found = {"gps_time": orbit.EPOCH + 0.9, "llr": 30.63, "duration": 8.192, "template": "soft"}
    counterpart = pd.DataFrame([found | {"kind": "occultation", "source": "Sco X-1"}])
    source = STEADY_SOURCES["Sco X-1"]
    counterpart = localise(rng, counterpart, unit_vectors(source.ra, source.dec)[None])
    # Fixed, between the source and the Galactic plane, so that its rank hardly moves with the seed.
    position = {"ra": 259.0, "dec": -24.0, "error_radius": 16.0}
    return pd.DataFrame([trigger | template]), counterpart.assign(**position)


def _place_signal(rng: np.random.Generator, ifo: str, live: Segments) -> tuple[float, Floats]:
    """A time and a direction at which both instruments have a good, uncluttered view."""
    while True:
        times = draw_times(rng, live, 500)
        up = orbit.zenith(times)
        direction = visible_directions(rng, up)
        good = (
            _is_quiet(times)
            & (pattern(ifo, times, *ra_dec(direction)) > 3.2)
            & (np.sum(direction * up, axis=-1) > 0.2)
            & (np.abs(direction @ unit_vectors(*GALACTIC_POLE)) > 0.4)
            & (np.sum(direction * sun_directions(times), axis=-1) < 0.8)
        )
        if good.any():
            return float(times[good][0]), direction[good][0]


def _is_quiet(times: Floats) -> Bools:
    """Whether the two minutes on each side are free of the SAA and of the bright sources' steps."""
    around = times[:, None] + np.linspace(-120.0, 120.0, 5)
    quiet = np.all(orbit.saa_distance(around) > 1.2, axis=1)
    for source in STEADY_SOURCES.values():
        height = orbit.limb_height_km(orbit.zenith(around), unit_vectors(source.ra, source.dec))
        quiet &= np.ptp((height > STEP_HEIGHT_KM).astype(int), axis=1) == 0
    return np.asarray(quiet)
