"""Posterior samples of a plausible shape, in bilby's JSON layout. No sampler is run."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.demo.gw.waveforms import chirp_mass
from gwgbm_gui.demo.tables import LABEL

_SAMPLES = 1200
# Gives the paper's candidate, at rho 9.04, its log Bayes factor of 12.3.
_OCCAM_PENALTY = 28.56


def write_posterior(rng: np.random.Generator, trigger: Mapping[str, Any], path: Path) -> None:
    """The result of parameter estimation on one GW trigger."""
    content = {name: values.round(5).tolist() for name, values in _draw(rng, trigger).items()}
    result = {
        "label": f"simulated_{path.stem.removesuffix('_result')}",
        "log_bayes_factor": round(_log_bayes_factor(rng, trigger), 2),
        "meta_data": {"origin": LABEL, "likelihood": {"interferometers": {trigger["ifo"]: {}}}},
        "search_parameter_keys": list(content),
        "posterior": {"__dataframe__": True, "content": content},
    }
    path.write_text(json.dumps(result), encoding="utf-8")


def _log_bayes_factor(rng: np.random.Generator, trigger: Mapping[str, Any]) -> float:
    """Against Gaussian noise, so a glitch scores as well as a signal does."""
    if trigger["cause"] == "gaussian-noise":
        return rng.uniform(0.3, 4.7)
    return max(float(trigger["rho"]) ** 2 / 2 - _OCCAM_PENALTY, rng.uniform(5.5, 9.0))


def _draw(rng: np.random.Generator, trigger: Mapping[str, Any]) -> dict[str, Floats]:
    mass1, mass2, rho = trigger["mass1"], trigger["mass2"], trigger["rho"]
    mchirp = chirp_mass(mass1, mass2)
    # Fewer cycles in band measure the chirp mass less well. Mass and spin trade off.
    spread = min(1e-3 * mchirp ** (5 / 3), 0.12) * 8 / rho
    if trigger["cause"] == "gaussian-noise":
        spread = 0.35
    along, across = rng.normal(size=(2, _SAMPLES))
    masses = mchirp * np.exp(spread * along)
    if trigger["cause"] == "two-templates":
        masses[rng.random(_SAMPLES) < rng.uniform(0.25, 0.5)] *= rng.uniform(1.9, 2.6)
    chi_eff = (mass1 * trigger["spin1z"] + mass2 * trigger["spin2z"]) / (mass1 + mass2)
    spin_spread = min(0.04 * mchirp**0.6, 0.25)
    ratio = min(mass2 / mass1, 0.8)

    # Face-on and face-off look alike, and either can be further away than edge-on.
    cosine = rng.choice([-1.0, 1.0], _SAMPLES) * rng.beta(2.6, 1.1, _SAMPLES)
    face_on_mpc = 1400 * (np.minimum(masses, 60.0) / 1.2) ** (5 / 6) / rho
    distance = face_on_mpc * np.hypot((1 + cosine**2) / 2, cosine) / np.sqrt(2)
    return {
        "chirp_mass": masses,
        "mass_ratio": 0.05 + 0.95 * rng.beta(7 * ratio, 7 * (1 - ratio), _SAMPLES),
        "chi_eff": np.tanh(np.arctanh(chi_eff) + spin_spread * (0.7 * along + 0.7 * across)),
        "luminosity_distance": distance * rng.lognormal(-0.2, 0.2, _SAMPLES),
        "theta_jn": np.arccos(cosine),
        "geocent_time": trigger["gps_time"] + rng.normal(0, 0.012, _SAMPLES),
    }
