"""A posterior's parameters under one set of names, whichever code sampled them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from gwgbm_gui.arrays import Floats

Columns = Mapping[str, Floats]

_NAMES = {
    "time": (
        *("geocent_time", "tc", "time", "time_mean", "time_maxl", "marginalized_geocent_time"),
        *("h1_time", "l1_time", "v1_time", "h1_end_time", "l1_end_time", "v1_end_time"),
    ),
    "delta_time": ("delta_tc",),
    "chirp_mass": ("chirp_mass", "mchirp", "mc", "chirpmass"),
    "log_chirp_mass": ("logmc",),
    "mass_ratio": ("mass_ratio", "q", "asym_massratio"),
    "eta": ("eta", "symmetric_mass_ratio"),
    "total_mass": ("total_mass", "mtotal"),
    "mass1": ("mass_1", "mass1", "m1", "m1_detector_frame_msun"),
    "mass2": ("mass_2", "mass2", "m2", "m2_detector_frame_msun"),
    "source_chirp_mass": ("chirp_mass_source", "srcmchirp", "mc_source"),
    "source_mass1": ("mass_1_source", "srcmass1", "m1_source"),
    "source_mass2": ("mass_2_source", "srcmass2", "m2_source"),
    "redshift": ("redshift",),
    "chi_eff": ("chi_eff",),
    "spin1z": ("spin_1z", "spin1z", "chi_1", "a1z"),
    "spin2z": ("spin_2z", "spin2z", "chi_2", "a2z"),
    "spin1": ("a_1", "a1", "a_spin1", "spin1_a", "spin1"),
    "spin2": ("a_2", "a2", "a_spin2", "spin2_a", "spin2"),
    "tilt1": ("tilt_1", "tilt1", "tilt_spin1", "spin1_polar"),
    "tilt2": ("tilt_2", "tilt2", "tilt_spin2", "spin2_polar"),
    "cos_tilt1": ("costilt1", "cos_tilt_1"),
    "cos_tilt2": ("costilt2", "cos_tilt_2"),
    "lambda_tilde": ("lambda_tilde", "lambdat"),
    "distance": ("luminosity_distance", "distance", "dist", "distmpc", "luminosity_distance_mpc"),
    "log_distance": ("logdistance",),
}
_KEPT = (
    *("time", "chirp_mass", "source_chirp_mass", "mass_ratio", "chi_eff", "lambda_tilde"),
    "distance",
)


def _chirp(one: Floats, two: Floats) -> Floats:
    return (one * two) ** 0.6 / (one + two) ** 0.2


def _ratio(eta: Floats) -> Floats:
    return np.asarray((1 - 2 * eta - np.sqrt(np.maximum(1 - 4 * eta, 0.0))) / (2 * eta))


def _weighted(one: Floats, two: Floats, weight1: Floats, weight2: Floats) -> Floats:
    return (weight1 * one + weight2 * two) / (weight1 + weight2)


def _heavier_first(one: Floats, two: Floats, ratio: Floats) -> Floats:
    return _weighted(one, two, np.maximum(ratio, 1.0), np.minimum(ratio, 1.0))


# What to derive where it is missing, from what, and how. Later rules use earlier ones.
_RULES: tuple[tuple[str, tuple[str, ...], Callable[..., Floats]], ...] = (
    ("time", ("delta_time", "trigger_time"), np.add),
    ("time", ("trigger_time",), np.asarray),
    ("distance", ("log_distance",), np.exp),
    ("mass_ratio", ("mass2", "mass1"), np.divide),
    ("mass_ratio", ("source_mass2", "source_mass1"), np.divide),
    ("mass_ratio", ("eta",), _ratio),
    ("source_chirp_mass", ("source_mass1", "source_mass2"), _chirp),
    ("chirp_mass", ("log_chirp_mass",), np.exp),
    ("chirp_mass", ("mass1", "mass2"), _chirp),
    ("chirp_mass", ("total_mass", "mass_ratio"), lambda m, q: _chirp(m, m * q) / (1 + q)),
    ("chirp_mass", ("source_chirp_mass", "redshift"), lambda mass, z: mass * (1 + z)),
    ("spin1z", ("spin1", "tilt1"), lambda spin, tilt: spin * np.cos(tilt)),
    ("spin2z", ("spin2", "tilt2"), lambda spin, tilt: spin * np.cos(tilt)),
    ("spin1z", ("spin1", "cos_tilt1"), np.multiply),
    ("spin2z", ("spin2", "cos_tilt2"), np.multiply),
    ("chi_eff", ("spin1z", "spin2z", "mass1", "mass2"), _weighted),
    ("chi_eff", ("spin1z", "spin2z", "mass_ratio"), _heavier_first),
)


@dataclass(frozen=True, eq=False)
class Posterior:
    """One run's samples. ``detectors`` is empty where the file does not say.

    ``parameters`` has those of ``time``, ``chirp_mass`` (in the detector frame, or else
    ``source_chirp_mass``), ``mass_ratio`` (at most 1), ``chi_eff``, ``lambda_tilde`` and
    ``distance`` that the run gives, each with its finite values only.
    """

    name: str
    code: str
    samples: int
    parameters: Columns
    log_bayes_factor: float | None
    detectors: tuple[str, ...] = ()


def wanted_columns(names: Iterable[str]) -> dict[str, str]:
    """Our name for each useful column of a file, with the file's own name."""
    own = {name.lower(): name for name in names}
    found = {ours: [own[name] for name in names if name in own] for ours, names in _NAMES.items()}
    return {ours: names[0] for ours, names in found.items() if names}


def standard_parameters(columns: Columns) -> dict[str, Floats]:
    """The parameters of `Posterior`, from columns under the names of `wanted_columns`."""
    known = dict(columns)
    with np.errstate(all="ignore"):
        for name, needs, rule in _RULES:
            if name not in known and all(need in known for need in needs):
                known[name] = rule(*(known[need] for need in needs))
        if "mass_ratio" in known:
            known["mass_ratio"] = np.minimum(known["mass_ratio"], 1 / known["mass_ratio"])
    if "chirp_mass" in known:
        known.pop("source_chirp_mass", None)
    finite = {name: known[name][np.isfinite(known[name])] for name in _KEPT if name in known}
    return {name: values for name, values in finite.items() if len(values)}
