"""What the Targeted Search finds in a 60 s window. Foreground and background both draw from here.

Most windows hold only a fluctuation. The loud tail comes from the sky and the orbit.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.demo.gbm import orbit
from gwgbm_gui.readers.gbm.targeted_search.results import TEMPLATES
from gwgbm_gui.sky.bodies import sun_position
from gwgbm_gui.sky.geometry import ra_dec, unit_vectors
from gwgbm_gui.units import DAY

WINDOW_S = 60.0
DURATIONS = 0.256 * 2.0 ** np.arange(6)
STEP_HEIGHT_KM = 70.0


@dataclass(frozen=True)
class SteadySource:
    """A bright X-ray source, and its counts per second in the channels of a detector facing it."""

    ra: float
    dec: float
    rates: tuple[float, ...]
    trigger_chance: float
    """How often one of its steps is the loudest thing in the window."""


STEADY_SOURCES = {
    "Sco X-1": SteadySource(244.980, -15.640, (70, 95, 5, 0.3, 0, 0, 0, 0), 0.4),
    "Crab": SteadySource(83.633, 22.015, (4, 17, 11, 7, 4, 0.4, 0.1, 0), 0.05),
    "Cyg X-1": SteadySource(299.590, 35.202, (3, 14, 11, 8, 4, 0.3, 0, 0), 0.04),
    "Vela X-1": SteadySource(135.529, -40.555, (2, 12, 6, 0.6, 0, 0, 0, 0), 0.02),
}

# Flaring binaries and a magnetar in the Galactic plane: GX 301-2, 4U 1700-377, SGR 1935+2154.
_FLARING = ((186.657, -62.770), (255.986, -37.844), (293.732, 21.897))


@dataclass(frozen=True)
class _Kind:
    """LLR is ``floor`` plus a log-normal excess. Durations index `DURATIONS`, ends included."""

    floor: float
    median_excess: float
    spread: float
    durations: tuple[int, int]
    template_shares: tuple[float, float, float]


_KINDS = {
    "fluctuation": _Kind(5.3, 1.9, 0.5, (0, 4), (0.35, 0.35, 0.3)),
    "occultation": _Kind(15.0, 18.0, 0.4, (5, 5), (0, 0, 1)),
    "background-fit": _Kind(18.0, 12.0, 0.6, (5, 5), (0, 0, 1)),
    "galactic-source": _Kind(18.0, 30.0, 0.8, (0, 4), (0, 0, 1)),
    "solar": _Kind(18.0, 40.0, 0.9, (4, 5), (0, 0, 1)),
    "phosphorescence": _Kind(10.0, 15.0, 0.7, (0, 0), (0, 0, 1)),
    "saa": _Kind(10.0, 12.0, 0.7, (5, 5), (0.6, 0.4, 0)),
    "burst": _Kind(8.0, 60.0, 1.2, (0, 3), (0.5, 0.5, 0)),
}


def draw_windows(rng: np.random.Generator, centres: Floats) -> pd.DataFrame:
    """The loudest trigger of each search window, with its cause as ``kind`` and ``source``."""
    count = len(centres)
    times = centres + rng.uniform(-0.5, 0.5, count) * (WINDOW_S - 1)
    kind, source = np.full(count, "fluctuation", dtype=object), np.full(count, "", dtype=object)
    up = orbit.zenith(times)
    direction = visible_directions(rng, up)

    def happens(chance: float, possible: Bools | bool = True) -> Bools:
        return np.asarray((rng.random(count) < chance) & possible)

    kind[happens(0.0008)] = "burst"
    kind[happens(0.009)] = "background-fit"
    kind[happens(0.004)] = "phosphorescence"
    a_minute_away = orbit.saa_distance(times[:, None] + np.array([-60.0, 60.0]))
    kind[happens(0.35, a_minute_away.min(axis=1) < 1)] = "saa"
    flaring = unit_vectors(*np.transpose(_FLARING))[rng.integers(len(_FLARING), size=count)]
    sun = sun_directions(times)
    for name, towards in (("galactic-source", flaring), ("solar", sun)):
        rows = happens(0.008, orbit.limb_height_km(up, towards) > 300)
        kind[rows], direction[rows] = name, towards[rows]

    opening, closing = orbit.zenith(centres - WINDOW_S / 2), orbit.zenith(centres + WINDOW_S / 2)
    for name, steady in STEADY_SOURCES.items():
        towards = unit_vectors(steady.ra, steady.dec)
        first, last = (
            orbit.limb_height_km(at, towards) - STEP_HEIGHT_KM for at in (opening, closing)
        )
        # The fit runs through the step, so the excess is on the side where the source shines.
        offset = WINDOW_S * (first / np.where(first == last, 1.0, first - last) - 0.5)
        offset += np.sign(last - first) * rng.uniform(9.0, 15.0, count)
        rows = happens(steady.trigger_chance, (first * last < 0) & (abs(offset) < WINDOW_S / 2 - 1))
        kind[rows], source[rows], direction[rows] = "occultation", name, towards
        times[rows] = (centres + offset)[rows]

    table = pd.DataFrame({"gps_time": times, "kind": kind, "source": source})
    return localise(rng, _with_loudness(rng, table), direction)


def _with_loudness(rng: np.random.Generator, table: pd.DataFrame) -> pd.DataFrame:
    llr, duration, template = np.zeros((3, len(table)))
    for name, kind in _KINDS.items():
        rows = np.flatnonzero(table["kind"] == name)
        llr[rows] = kind.floor + kind.median_excess * rng.lognormal(0, kind.spread, len(rows))
        duration[rows] = DURATIONS[rng.integers(*kind.durations, len(rows), endpoint=True)]
        template[rows] = rng.choice(3, len(rows), p=kind.template_shares)
    return table.assign(
        llr=llr, duration=duration, template=np.take(TEMPLATES, template.astype(int))
    )


def sun_directions(times: Floats) -> Floats:
    """Unit vectors to the Sun at many times, interpolated between its places ten days apart."""
    knots = np.arange(times.min(), times.max() + 20 * DAY, 10 * DAY)
    places = unit_vectors(*np.transpose([sun_position(knot) for knot in knots]))
    vectors = np.column_stack([np.interp(times, knots, axis) for axis in places.T])
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))


def visible_directions(rng: np.random.Generator, up: Floats) -> Floats:
    """Unit vectors uniform over the sky that the Earth leaves free."""
    lowest = -np.cos(np.radians(orbit.EARTH_DISC_DEG + 5.0))
    return _turned_from(rng, up, rng.uniform(lowest, 1.0, len(up)))


def _turned_from(rng: np.random.Generator, axis: Floats, cosine: Floats) -> Floats:
    """Unit vectors at given angles from ``axis``, at random bearings."""
    sideways = np.cross(axis, rng.normal(size=axis.shape))
    sideways /= np.linalg.norm(sideways, axis=-1, keepdims=True)
    return np.asarray(cosine[:, None] * axis + np.sqrt(1 - cosine**2)[:, None] * sideways)


def localise(rng: np.random.Generator, table: pd.DataFrame, direction: Floats) -> pd.DataFrame:
    """Add the true position, a measured one scattered by its error, and the Earth's disc."""
    up = orbit.zenith(table["gps_time"].to_numpy())
    statistical = 110.0 / np.sqrt(2 * table["llr"].to_numpy()) * rng.lognormal(0, 0.2, len(table))
    error_radius = np.hypot(statistical, 3.7)
    kappa = 1 / (0.66 * np.radians(error_radius)) ** 2
    measured = direction.copy()
    redraw = np.arange(len(table))
    while len(redraw):  # The search tries no position behind the Earth.
        cosine = 1 + np.log1p(-rng.random(len(redraw))) / kappa[redraw]
        measured[redraw] = _turned_from(rng, direction[redraw], np.maximum(cosine, -1.0))
        redraw = redraw[orbit.limb_height_km(up[redraw], measured[redraw]) < 0]
    columns = {"error_radius": error_radius, "earth_radius": orbit.EARTH_DISC_DEG}
    for prefix, vectors in (("", measured), ("earth_", -up), ("true_", direction)):
        columns[f"{prefix}ra"], columns[f"{prefix}dec"] = ra_dec(vectors)
    return table.assign(**columns)


def draw_burst_llr(rng: np.random.Generator, count: int) -> Floats:
    """The LLRs of a sample of short bursts, from the barely seen to the very bright."""
    return 5.0 + 110.0 * rng.lognormal(0, 1.5, count)
