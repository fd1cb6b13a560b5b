"""How bright a counterpart from our own search was, and what RAVEN would say of the pair."""

import math
from collections.abc import Callable

import numpy as np

from gwgbm_gui.analysis.limits.distance import event_distance
from gwgbm_gui.analysis.limits.photons import trigger_fluence
from gwgbm_gui.analysis.limits.summary import (
    SPECTRA,
    Counterpart,
    Estimate,
    EventDistance,
    Missing,
    NoTargetedFar,
)
from gwgbm_gui.analysis.stages.own_search.search import Searched
from gwgbm_gui.evidence.sky.localisation import common_map, gbm_map, gw_map, gw_row_of
from gwgbm_gui.progress import Progress
from gwgbm_gui.ranking import raven
from gwgbm_gui.search.energetics import erg_per_photon, isotropic_energy, isotropic_luminosity
from gwgbm_gui.sky.maps import overlap
from gwgbm_gui.triggers import TEMPLATES, Candidate, number_in


def counterpart_of(searched: Searched, candidate: Candidate, progress: Progress) -> Counterpart:
    """Return the quantities of a pair whose GBM side is a trigger of our own search."""
    position = gbm_map(candidate)
    assert position is not None  # Each of our own triggers has a map.
    duration = candidate.gbm["duration"]
    template = candidate.gbm["template"]
    dt = candidate.gbm_time - candidate.gw_time
    photons = trigger_fluence(
        searched,
        candidate.gw_time,
        centre=dt,
        duration=duration,
        position=position,
        progress=progress,
    )
    distance = event_distance(gw_row_of(candidate), common_map(candidate))

    flux = fluence = luminosity = energy = None
    flux_by_template = {}
    if photons is not None:
        to_erg = np.array([erg_per_photon(name) for name in TEMPLATES])
        values = dict(zip(TEMPLATES, (photons.value * to_erg).tolist(), strict=True))
        error = float((photons.error * to_erg)[TEMPLATES.index(template)])
        flux_by_template = {name: values[name] / duration for name in SPECTRA}
        fluence = _plus_or_minus(values[template], error)
        flux = _plus_or_minus(values[template] / duration, error / duration)
        if distance is not None:
            luminosity = _at_distance(isotropic_luminosity, flux, template, distance)
            energy = _at_distance(isotropic_energy, fluence, template, distance)

    i_omega = overlap(gw_map(candidate), position)
    gw_far = number_in(candidate.gw, "far_hz") or math.nan
    gbm_far = number_in(candidate.ranking, "gbm_far") or math.nan
    targeted = raven.targeted_fars(gw_far, gbm_far, dt, i_omega)
    return Counterpart(
        candidate=candidate,
        missing=Missing.PHOTONS_GONE if photons is None else None,
        flux=flux,
        fluence=fluence,
        flux_by_template=flux_by_template,
        distance=distance,
        luminosity=luminosity,
        energy=energy,
        common_source=raven.common_source_probability(i_omega),
        gw_far=gw_far,
        gbm_far=gbm_far,
        targeted_far=float(targeted["raven_targeted_far"]),
        targeted_far_sky=float(targeted["raven_targeted_far_sky"]),
        no_targeted_far=why_no_targeted_far(gw_far, gbm_far, dt),
    )


def why_no_targeted_far(gw_far: float, gbm_far: float, dt: float) -> NoTargetedFar | None:
    """Return why `targeted_fars` is NaN, or None if it is not."""
    earliest, latest = raven.TARGETED_WINDOW
    if not earliest <= dt <= latest:
        return NoTargetedFar.OUTSIDE_WINDOW
    if not gw_far > 0:
        return NoTargetedFar.NO_GW_FAR
    if not gbm_far > 0:
        return NoTargetedFar.NO_GBM_FAR
    if gw_far > raven.GW_FAR_THRESHOLD:
        return NoTargetedFar.GW_FAR_TOO_HIGH
    if gbm_far > raven.GBM_FAR_THRESHOLD:
        return NoTargetedFar.GBM_FAR_TOO_HIGH
    return None


def _plus_or_minus(value: float, error: float) -> Estimate:
    return Estimate(value, value - error, value + error)


def _at_distance(
    convert: Callable[[float, str, float], float],
    observed: Estimate,
    template: str,
    distance: EventDistance,
) -> Estimate:
    """Return a luminosity or an energy. On each side, the two errors are added in quadrature."""
    mpc = distance.mpc
    value = convert(observed.value, template, mpc.value)

    def error(other_observed: float, other_mpc: float) -> float:
        by_brightness = convert(other_observed, template, mpc.value) - value
        by_distance = convert(observed.value, template, other_mpc) - value
        return math.hypot(by_brightness, by_distance)

    low = value - error(observed.low, mpc.low)
    return Estimate(value, max(low, 0.0), value + error(observed.high, mpc.high))
