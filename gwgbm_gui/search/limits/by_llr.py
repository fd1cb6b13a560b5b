"""The flux at which the search, with its own window lengths, would have found 90 % of bursts.

It needs only a minute's stored results, so it outlives the photons.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.ranking.vetoes import passes_phosphorescence
from gwgbm_gui.search.limits.directions import equally_likely, in_view, on_grid
from gwgbm_gui.search.limits.trials import TRIALS, Trials, limiting_flux, trials_for
from gwgbm_gui.search.minute import Setup
from gwgbm_gui.search.statistic.likelihood import amplitude_terms
from gwgbm_gui.search.statistic.measurements import Measurements
from gwgbm_gui.search.statistic.response import response_for
from gwgbm_gui.search.statistic.windows import BACKGROUND_BINS, BIN
from gwgbm_gui.search.stored_arrays import Arrays, pose_from
from gwgbm_gui.sky.maps import SkyMap

DURATION = 1.024
"""The bursts' length, in seconds."""

# The LLR is turned into an S/N with so many bursts, on one in so many of the hypotheses.
_BURSTS = 50
_THINNING = 7
_ITERATIONS = 4  # The last changes the S/N by under 0.01.


@dataclass(frozen=True, eq=False)
class Limits:
    """Upper limits at one time.

    Attributes:
        flux: by template, in photons/cm²/s at 50 to 300 keV. It is NaN if nothing is visible.
        visible: the GW map's probability outside the Earth. The limits say nothing of the rest.
    """

    flux: Floats
    visible: float


def upper_limits(setup: Setup, arrays: Arrays, gw_map: SkyMap, llr: float) -> Limits:
    """Return the flux at which 90 % of bursts of 1.024 s would have reached ``llr``.

    The statistic of `trials` is here the S/N of the burst's own template and direction. With the
    response r, and the background b in the time T, it has

        g = T √Σ(r² / b)        q = Σ(r³ / b²) / (Σ(r² / b))^(3/2).

    Args:
        setup: that of the search.
        arrays: those stored of a foreground minute, which hold the pose and background at t0.
        gw_map: the distribution of the bursts on the sky.
        llr: the LLR that a burst would have needed.
    """
    pose = pose_from(arrays["pose_at_t0"])
    response = response_for(setup.detectors, setup.templates).at(pose.earth)
    points = equally_likely(gw_map)
    seen = on_grid(in_view(points, pose), pose)
    if not len(seen):
        return Limits(np.full(len(response), np.nan), visible=0.0)

    has_counts = arrays["rates"] > 0
    background = (arrays["rates"][has_counts] * DURATION).astype(np.float32)
    whitened = response[..., has_counts] / np.sqrt(background)
    norm = np.maximum(np.linalg.norm(whitened, axis=-1), np.finfo(np.float32).tiny)
    unit = whitened / norm[..., None]
    self_noise = (unit * unit * unit) @ background**-0.5
    visible_hypotheses = unit[:, pose.earth.leaves_visible()].reshape(-1, len(background))

    measurements = Measurements(setup.detectors)
    with_counts = np.unique(measurements.spread(np.arange(float(len(setup.detectors))))[has_counts])
    nai = int(np.sum(with_counts < measurements.nai))
    trials = _search_trials(setup.shortest, setup.longest, setup.step, nai)
    places: Ints = seen[np.arange(TRIALS) * len(seen) // TRIALS]

    flux = np.empty(len(response))
    for template in range(len(response)):
        needed = _snr_for_llr(
            llr,
            bursts=unit[template, places[:: TRIALS // _BURSTS]],
            hypotheses=visible_hypotheses[::_THINNING],
            prior=_THINNING / norm.size,
        )
        # The S/N that is needed scatters by noise of its own, which adds to that of the S/N.
        noisier = replace(trials, noise=trials.noise * float(np.hypot(1, needed.std())))
        gain = DURATION * norm[template, places]
        flux[template] = limiting_flux(
            noisier, float(needed.mean()), gain, self_noise[template, places]
        )
    return Limits(flux, visible=len(seen) / len(points))


@cache
def _search_trials(shortest: int, longest: int, step: int, nai: int) -> Trials:
    """Return the trials of the search's own windows, with what it loses in them.

    A burst raises its own background, and the search adds that estimate's variance to the noise.
    And noise in the lowest channel makes the phosphorescence veto reject some windows, the more so
    the fewer the ``nai`` detectors are.
    """
    trials = trials_for(round(DURATION / BIN), shortest, longest, step)
    share_of_span = trials.length / BACKGROUND_BINS
    match = trials.match * (1 - share_of_span) / np.sqrt(1 + share_of_span / 2)
    if nai > 1:
        # Each detector borrows the noise of another trial, which is independent of this one's.
        lowest = np.stack([np.roll(trials.noise, 1 + each, axis=0) for each in range(nai)], axis=-1)
        lowest.sort()
        match *= passes_phosphorescence(lowest[..., -1], lowest[..., -2], np.nan)
    return replace(trials, match=match.astype(np.float32))


def _snr_for_llr(llr: float, bursts: Floats, hypotheses: Floats, prior: float) -> Floats:
    """Return, for each of some bursts in Gaussian noise, the S/N z at which it has an LLR.

    The whitened excess is z u + n, where u is the burst's unit vector and n is noise across it. A
    hypothesis with the unit vector h then has the S/N z' = h · (z u + n), and as in `likelihood`

        LLR = ln(prior × Σ exp(z'² / 2 + `amplitude_terms`(z'))).

    That is z² / 2 and a term that changes slowly, which gives the iteration.

    Args:
        bursts, hypotheses: whitened responses of unit length, by row and measurement.
        prior: of one hypothesis.
    """
    from scipy.special import logsumexp

    noise = np.random.default_rng(0).normal(size=bursts.shape)
    noise -= bursts * np.sum(noise * bursts, axis=1, keepdims=True)
    from_noise = noise @ hypotheses.T
    likeness = bursts @ hypotheses.T
    z = np.full(len(bursts), np.sqrt(2 * max(llr, 1.0)))
    for _ in range(_ITERATIONS):
        snr = z[:, None] * likeness + from_noise
        ell = snr**2 / 2 + amplitude_terms(snr, snr > 0)
        shortfall = llr - logsumexp(ell, axis=1) - np.log(prior)
        z = np.sqrt(np.maximum(z**2 + 2 * shortfall, 0))
    return z
