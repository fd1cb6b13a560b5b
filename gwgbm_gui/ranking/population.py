"""The joint signals that the likelihood ranking looks for, and that injections are drawn from.

The default is broad on purpose, so that the ranking loses little on signals of another kind.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.ranking.densities import Density, fit_density, power_law
from gwgbm_gui.ranking.time_term import TimeTerm

CHIRP_MASS_EDGES = np.array([0.9, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 150.0])
DURATIONS = 0.064 * 2.0 ** np.arange(8)
TEMPLATES = ("hard", "normal", "soft", "other")
SHARES = {
    "chirp_mass": np.array([0.45, 0.15, 0.08, 0.08, 0.09, 0.09, 0.06]),
    "duration": np.array([0.08, 0.12, 0.22, 0.22, 0.17, 0.10, 0.06, 0.03]),
    "template": np.array([0.45, 0.45, 0.10, 0.0]),
}
LLR_INDEX = 1.75
"""Sources that fill space evenly, with an LLR that goes as the square of the flux."""

_KEPT_OF_DEFAULT = 0.25
_LEAST_SHARE = 0.02
_LOUDEST = 1e5


def chirp_masses(table: pd.DataFrame) -> Floats:
    """From the masses, the chirp mass or the template's duration, or NaN."""
    one, two, *stated, seconds = (
        _positive(table, name)
        for name in ("mass1", "mass2", "mchirp", "chirp_mass", "template_duration")
    )
    found = (one * two) ** 0.6 / (one + two) ** 0.2
    for other in (*stated, (217.0 / seconds) ** 0.6):  # At leading order, from 20 Hz.
        found = np.where(np.isnan(found), other, found)
    return np.asarray(found)


def classes_of(table: pd.DataFrame, name: str) -> Ints:
    """Each row's place in `SHARES`, or -1 where it lacks the property."""
    if name == "template":
        given = table[name] if name in table else pd.Series("", table.index)
        codes, words = pd.factorize(given)
        places = {word: place for place, word in enumerate(TEMPLATES)} | {"": -1}
        known = [places.get(str(word).strip().lower(), places["other"]) for word in words]
        return np.asarray(np.take([*known, -1], codes))
    values = _positive(table, name) if name == "duration" else chirp_masses(table)
    edges = DURATIONS[:-1] * np.sqrt(2) if name == "duration" else CHIRP_MASS_EDGES[1:-1]
    return np.where(np.isnan(values), -1, np.searchsorted(edges, values))


def chance_of_louder(noise: Floats, llr: Floats, windows: float) -> Floats:
    """That noise takes a burst's place, given the loudest noise of so many search windows."""
    return np.asarray((len(noise) - np.searchsorted(np.sort(noise), llr)) / windows).clip(0, 1)


def _positive(table: pd.DataFrame, name: str) -> Floats:
    if name not in table:
        return np.full(len(table), np.nan)
    values = pd.to_numeric(table[name], errors="coerce").to_numpy(float)
    return np.where((values > 0) & np.isfinite(values), values, np.nan)


@dataclass(frozen=True, eq=False)
class Population:
    """Signals above both thresholds. The columns of ``table`` take the place of the default's.

    In the ranking a quarter of the default is kept, for the signals that a table lacks.
    """

    min_rho: float
    rho_index: float
    min_llr: float
    table: pd.DataFrame = field(default_factory=pd.DataFrame)

    def density(self, statistic: str) -> Density:
        """That of ``rho`` or of ``llr``."""
        rho = statistic == "rho"
        low, index = (self.min_rho, self.rho_index) if rho else (self.min_llr, LLR_INDEX)
        if statistic not in self.table:
            return power_law(low, index)
        sample = self.table[statistic].to_numpy()
        fitted = fit_density(sample, low, float(sample.max()), index, adaptive=True)
        mixed = fitted.p + _KEPT_OF_DEFAULT * (power_law(low, index)(fitted.x) - fitted.p)
        return Density.normalised(fitted.x, mixed, index, sample)

    def listed_llr(self, noise: Floats, windows: float) -> Density:
        """The density of ``llr`` among the bursts that are the loudest of their window."""
        whole = self.density("llr")
        x = np.union1d(whole.x, np.geomspace(self.min_llr, np.percentile(noise, 99), 80))
        kept = np.maximum(1 - chance_of_louder(noise, x, windows), 0.01)
        return Density.normalised(x, whole(x) * kept, whole.tail_index, whole.sample)

    def shares(self, name: str, seen: Ints) -> Floats:
        """The signals' share in each class, of those that a search which has ``seen`` can give."""
        shares = SHARES[name].copy()
        if len(own := (classes := classes_of(self.table, name))[classes >= 0]):
            counts = np.bincount(own, minlength=len(shares))
            shares += (1 - _KEPT_OF_DEFAULT) * (counts / len(own) - shares)
        occurs = np.bincount(seen[seen >= 0], minlength=len(shares)) > 0
        if name == "duration":  # A longer or shorter burst is found in the nearest window.
            first, last = np.flatnonzero(occurs)[[0, -1]]
            shares = np.bincount(np.arange(len(shares)).clip(first, last), shares, len(shares))
        shares = np.maximum(shares, _LEAST_SHARE * occurs if name == "template" else 1e-3)
        return np.asarray(shares / shares.sum())

    def draw(self, rng: np.random.Generator, count: int) -> pd.DataFrame:
        """``rho``, the masses, ``llr``, ``duration``, ``template`` and ``dt``."""
        picked = {name: rng.choice(len(p), count, p=p) for name, p in SHARES.items()}
        edges = np.log(CHIRP_MASS_EDGES)
        chirp = np.exp(rng.uniform(edges[picked["chirp_mass"]], edges[picked["chirp_mass"] + 1]))
        ratio = rng.uniform(np.where(chirp < 2, 0.7, 0.2), 1.0)
        heavier = chirp * (1 + ratio) ** 0.2 / ratio**0.6
        delays = np.linspace(-30.0, 30.0, 1201)
        before = np.cumsum(TimeTerm(prompt=True)(delays - 0.025))
        drawn = {
            "rho": self.min_rho * (1 + rng.pareto(self.rho_index - 1, count)),
            "mass1": heavier,
            "mass2": heavier * ratio,
            "llr": np.minimum(self.min_llr * (1 + rng.pareto(LLR_INDEX - 1, count)), _LOUDEST),
            "duration": DURATIONS[picked["duration"]],
            "template": np.take(TEMPLATES, picked["template"]),
            "dt": np.interp(rng.uniform(0, before[-1], count), before, delays),
        }
        if len(self.table):
            rows = self.table.iloc[rng.integers(len(self.table), size=count)]
            drawn |= {name: rows[name].to_numpy() for name in rows}
        return pd.DataFrame(drawn)
