"""The properties that the likelihood ranking weighs, and its fits to them."""

from itertools import pairwise

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.settings.schema import Settings
from gwgbm_gui.analysis.stages.load import QInputs
from gwgbm_gui.arrays import Ints
from gwgbm_gui.errors import InputError
from gwgbm_gui.notices import Notice, Severity
from gwgbm_gui.ranking.likelihood import LikelihoodQ, Property, Scale, Traits, chance_shares
from gwgbm_gui.ranking.population import (
    CHIRP_MASS_EDGES,
    DURATIONS,
    SHARES,
    TEMPLATES,
    Population,
    classes_of,
)
from gwgbm_gui.readers.maps.bright_sources import read_sources
from gwgbm_gui.sky import landmarks
from gwgbm_gui.sky.landmarks import Places
from gwgbm_gui.units import counted

TITLES = {
    "chirp_mass": "chirp mass",
    "template": "template",
    "duration": "duration",
    "step": "occultation step",
    "sun": "share near the Sun",
    "plane": "share near the plane",
}

_MASSES = [f"{low:g}–{high:g} M☉" for low, high in pairwise(CHIRP_MASS_EDGES[1:-1])]
_LABELS = {
    "chirp_mass": ("under 2 M☉", *_MASSES, "over 64 M☉"),
    "template": TEMPLATES,
    "duration": tuple(f"{each:g} s" for each in DURATIONS),
    **landmarks.LABELS,
}
_SOFT, _LONG = TEMPLATES.index("soft"), int(np.searchsorted(DURATIONS, 4.0))
_MOST_LACKING = 0.01


def population_of(given: QInputs, settings: Settings) -> tuple[Population, list[Notice]]:
    """The default signals, or the rows of the user's table that pass both thresholds."""
    table, gw, gbm = given.signals, settings.gw, settings.gbm
    if table is None:
        return Population(gw.min_rho, gw.tail_index, gbm.min_llr), []
    loud = table[~(table.reindex(columns=["rho", "llr"]) < [gw.min_rho, gbm.min_llr]).any(axis=1)]
    if len(loud) < settings.ranking.min_fit_count:
        raise InputError(
            f"ranking.signals has {counted(len(loud), 'row')} above the thresholds, and a "
            f"population needs {settings.ranking.min_fit_count}. Add rows, or leave it out."
        )
    text = (
        f"Signals have the {', '.join(loud.columns)} of {len(loud):,} rows of ranking.signals "
        f"({len(table) - len(loud):,} are under a threshold), and are otherwise the default's."
    )
    population = Population(gw.min_rho, gw.tail_index, gbm.min_llr, loud)
    return population, [Notice("ranking.signals", text)]


def gw_traits(table: pd.DataFrame) -> Traits:
    """What GW triggers are weighed by."""
    masses = Property(classes_of(table, "chirp_mass"), np.zeros(len(table), int))
    return Traits(table["gps_time"].to_numpy(), table["rho"].to_numpy(), {"chirp_mass": masses})


def fit_gw(noise: Traits, signals: Population, settings: Settings) -> LikelihoodQ:
    """One detector and run. A trigger weighs the same in every slide, so some may lack masses."""
    classes, shares = noise.properties["chirp_mass"].classes, {}
    if np.count_nonzero(classes >= 0) >= settings.ranking.min_fit_count:
        shares["chirp_mass"] = _LABELS["chirp_mass"], signals.shares("chirp_mass", classes)
    scale, prior = Scale.of(noise.x, settings.gw.min_rho), settings.ranking.gw_prior
    density = signals.density("rho")
    return LikelihoodQ.fit(noise, scale, density, shares, prior, settings.gw.tail_index)


def gbm_classes(table: pd.DataFrame, places: Places) -> dict[str, Ints]:
    """The class of each counterpart trigger in every property, or -1."""
    own = {name: classes_of(table, name) for name in ("template", "duration")}
    return own | places.classes(read_sources())


def gbm_traits(table: pd.DataFrame, classes: dict[str, Ints]) -> Traits:
    """Each property is compared among the triggers that are alike in those before it."""
    none = np.zeros(len(table), int)
    soft, long = classes.get("template", none) == _SOFT, classes.get("duration", none) >= _LONG
    properties, marked = {}, none
    for name, own in classes.items():
        group = {"template": none, "duration": none + soft}.get(name, soft + 2 * long + 4 * marked)
        properties[name] = Property(own, group)
        marked = marked | (own > 0) * (name in landmarks.LABELS)
    return Traits(table["gps_time"].to_numpy(), table["llr"].to_numpy(), properties)


def shared(in_front: dict[str, Ints], behind: dict[str, Ints]) -> tuple[list[str], list[Notice]]:
    """The properties that both sides have. Any other would set the two apart by itself."""
    names, lacking = [], []
    for name, own in behind.items():
        front, back = (int(np.count_nonzero(each < 0)) for each in (in_front[name], own))
        if not front and back <= _MOST_LACKING * len(own):
            names.append(name)
        elif back < len(own) or front < len(in_front[name]):
            lacking.append(
                f"{TITLES[name]} ({front:,} in the foreground, {back:,} in the background)"
            )
    text = f"The ranking leaves out what some triggers lack: {'; '.join(lacking)}."
    return names, [Notice("ranking.method", text, Severity.WARNING)] * bool(lacking)


def fit_gbm(
    noise: Traits, places: Places, signals: Population, live_time: float, settings: Settings
) -> LikelihoodQ:
    """Signals lie near the Sun, the plane or a step only as often as chance has it."""
    scale, chance = (
        Scale.of(noise.x, settings.gbm.min_llr),
        places.scrambled().classes(read_sources()),
    )
    shares = {
        name: (
            _LABELS[name],
            signals.shares(name, own.classes)
            if name in SHARES
            else chance_shares(scale, noise.x, chance[name], len(_LABELS[name])),
        )
        for name, own in noise.properties.items()
    }
    density, prior = (
        signals.listed_llr(noise.x, settings.windows_in(live_time)),
        settings.ranking.gbm_prior,
    )
    return LikelihoodQ.fit(noise, scale, density, shares, prior, settings.gbm.tail_index)
