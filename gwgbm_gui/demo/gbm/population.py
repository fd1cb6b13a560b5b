"""What the Targeted Search finds in a 60 s window. Foreground and background both draw from here.

Most windows hold only a fluctuation. The loud tail comes from the sky and the orbit.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.demo.gbm import orbit
from gwgbm_gui.demo.gbm.directions import localise, sun_directions, visible_directions
from gwgbm_gui.sky.geometry import unit_vectors
from gwgbm_gui.triggers import TEMPLATES

WINDOW_S = 60.0
DURATIONS = 0.256 * 2.0 ** np.arange(6)
"""The timescales that are searched, from 0.256 to 8.192 s."""
STEP_HEIGHT_KM = 70.0
"""A source's occultation step comes when its line of sight passes so high above the Earth."""


@dataclass(frozen=True)
class SteadySource:
    """A bright X-ray source, and its counts per second in the channels of a detector facing it."""

    ra: float
    dec: float
    rates: tuple[float, ...]
    trigger_chance: float
    """How often one of its steps is the loudest thing in the window."""

    @property
    def direction(self) -> Floats:
        return unit_vectors(self.ra, self.dec)


STEADY_SOURCES = {
    "Sco X-1": SteadySource(
        ra=244.980, dec=-15.640, rates=(70, 95, 5, 0.3, 0, 0, 0, 0), trigger_chance=0.4
    ),
    "Crab": SteadySource(
        ra=83.633, dec=22.015, rates=(4, 17, 11, 7, 4, 0.4, 0.1, 0), trigger_chance=0.05
    ),
    "Cyg X-1": SteadySource(
        ra=299.590, dec=35.202, rates=(3, 14, 11, 8, 4, 0.3, 0, 0), trigger_chance=0.04
    ),
    "Vela X-1": SteadySource(
        ra=135.529, dec=-40.555, rates=(2, 12, 6, 0.6, 0, 0, 0, 0), trigger_chance=0.02
    ),
}

# The RA and Dec of two flaring binaries and a magnetar, all in the Galactic plane.
_FLARING_SOURCES = {
    "GX 301-2": (186.657, -62.770),
    "4U 1700-377": (255.986, -37.844),
    "SGR 1935+2154": (293.732, 21.897),
}

# The chance that a window's loudest trigger is of each kind, where that kind is possible.
_BURST_CHANCE = 0.0008
_BACKGROUND_FIT_CHANCE = 0.009
_PHOSPHORESCENCE_CHANCE = 0.004
_SAA_CHANCE = 0.35
_FLARE_CHANCE = 0.008  # For the Sun, and again for the Galactic sources.

_NEAR_SAA_S = 60.0
_FLARE_MIN_HEIGHT_KM = 300  # A flaring source is at least so far above the Earth's limb.
_STEP_TO_TRIGGER_S = (9.0, 15.0)


@dataclass(frozen=True)
class _Kind:
    """How one kind of trigger looks.

    Attributes:
        min_llr, median_excess, log_scatter: the LLR is the first plus a log-normal excess.
        durations: the shortest and the longest. Those of `DURATIONS` between are equally likely.
        template_shares: the chances of the hard, the normal and the soft spectrum.
    """

    min_llr: float
    median_excess: float
    log_scatter: float
    durations: tuple[float, float]
    template_shares: tuple[float, float, float] = (0, 0, 1)


_KINDS = {
    "fluctuation": _Kind(
        min_llr=5.3,
        median_excess=1.9,
        log_scatter=0.5,
        durations=(0.256, 4.096),
        template_shares=(0.35, 0.35, 0.3),
    ),
    "occultation": _Kind(min_llr=15, median_excess=18, log_scatter=0.4, durations=(8.192, 8.192)),
    "background-fit": _Kind(
        min_llr=18, median_excess=12, log_scatter=0.6, durations=(8.192, 8.192)
    ),
    "galactic-source": _Kind(
        min_llr=18, median_excess=30, log_scatter=0.8, durations=(0.256, 4.096)
    ),
    "solar": _Kind(min_llr=18, median_excess=40, log_scatter=0.9, durations=(4.096, 8.192)),
    "phosphorescence": _Kind(
        min_llr=10, median_excess=15, log_scatter=0.7, durations=(0.256, 0.256)
    ),
    "saa": _Kind(
        min_llr=10,
        median_excess=12,
        log_scatter=0.7,
        durations=(8.192, 8.192),
        template_shares=(0.6, 0.4, 0),
    ),
    "burst": _Kind(
        min_llr=8,
        median_excess=60,
        log_scatter=1.2,
        durations=(0.256, 2.048),
        template_shares=(0.5, 0.5, 0),
    ),
}


def draw_windows(rng: np.random.Generator, centres: Floats) -> pd.DataFrame:
    """Return the loudest trigger of each search window, with its cause as ``kind`` and ``source``.

    Each begins as a fluctuation. Every other kind then has its chance to replace what is there.
    """
    count = len(centres)
    times = centres + rng.uniform(-0.5, 0.5, count) * (WINDOW_S - 1)
    kind = np.full(count, "fluctuation", dtype=object)
    source = np.full(count, "", dtype=object)
    zenith = orbit.zenith(times)
    direction = visible_directions(rng, zenith)

    def happens(chance: float) -> Bools:
        return rng.random(count) < chance

    kind[happens(_BURST_CHANCE)] = "burst"
    kind[happens(_BACKGROUND_FIT_CHANCE)] = "background-fit"
    kind[happens(_PHOSPHORESCENCE_CHANCE)] = "phosphorescence"
    saa_distances = orbit.saa_distance(times[:, None] + np.array([-_NEAR_SAA_S, _NEAR_SAA_S]))
    near_saa = saa_distances.min(axis=1) < 1
    kind[happens(_SAA_CHANCE) & near_saa] = "saa"

    flaring = unit_vectors(*np.transpose(list(_FLARING_SOURCES.values())))
    flares = {
        "galactic-source": flaring[rng.integers(len(flaring), size=count)],
        "solar": sun_directions(times),
    }
    for name, towards in flares.items():
        visible = orbit.limb_height_km(zenith, towards) > _FLARE_MIN_HEIGHT_KM
        rows = happens(_FLARE_CHANCE) & visible
        kind[rows] = name
        direction[rows] = towards[rows]

    zenith_at_start = orbit.zenith(centres - WINDOW_S / 2)
    zenith_at_end = orbit.zenith(centres + WINDOW_S / 2)
    for name, steady in STEADY_SOURCES.items():
        offset, possible = _beside_step(rng, zenith_at_start, zenith_at_end, steady.direction)
        rows = happens(steady.trigger_chance) & possible
        kind[rows] = "occultation"
        source[rows] = name
        direction[rows] = steady.direction
        times[rows] = (centres + offset)[rows]

    table = pd.DataFrame({"gps_time": times, "kind": kind, "source": source})
    return localise(rng, _with_search_columns(rng, table), direction)


def draw_burst_llr(rng: np.random.Generator, count: int) -> Floats:
    """Return the LLRs of a sample of short bursts, from the barely seen to the very bright."""
    min_llr = 5.0
    median_excess = 110.0
    return min_llr + median_excess * rng.lognormal(mean=0, sigma=1.5, size=count)


def _beside_step(
    rng: np.random.Generator, zenith_at_start: Floats, zenith_at_end: Floats, direction: Floats
) -> tuple[Floats, Bools]:
    """Return when a source's step would trigger, from each window's centre, and whether it can.

    The step's time is interpolated from the source's heights at the window's ends. The background
    fit runs through the step, so the excess lies to the side on which the source is visible.
    """
    first = orbit.limb_height_km(zenith_at_start, direction) - STEP_HEIGHT_KM
    last = orbit.limb_height_km(zenith_at_end, direction) - STEP_HEIGHT_KM
    fall = np.where(first == last, 1.0, first - last)  # Avoids dividing by 0.
    offset = WINDOW_S * (first / fall - 0.5)
    offset += np.sign(last - first) * rng.uniform(*_STEP_TO_TRIGGER_S, len(offset))
    has_step = first * last < 0
    return offset, has_step & (abs(offset) < WINDOW_S / 2 - 1)


def _with_search_columns(rng: np.random.Generator, table: pd.DataFrame) -> pd.DataFrame:
    """Return the triggers with an LLR, a duration and a template that suit each one's kind."""
    llr = np.zeros(len(table))
    duration = np.zeros(len(table))
    template = np.zeros(len(table), int)
    for name, kind in _KINDS.items():
        rows = np.flatnonzero(table["kind"] == name)
        excess = kind.median_excess * rng.lognormal(0, kind.log_scatter, len(rows))
        llr[rows] = kind.min_llr + excess
        shortest, longest = map(DURATIONS.tolist().index, kind.durations)
        duration[rows] = DURATIONS[rng.integers(shortest, longest, len(rows), endpoint=True)]
        template[rows] = rng.choice(len(TEMPLATES), len(rows), p=kind.template_shares)
    return table.assign(llr=llr, duration=duration, template=np.take(TEMPLATES, template))
