"""A posterior's marginal distributions, and whether any has two modes."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.readers.gw.posterior_parameters import Posterior

# Each parameter's label and unit. All but distance are intrinsic.
_PARAMETERS = {
    "chirp_mass": ("Chirp mass", "M☉"),
    "source_chirp_mass": ("Source-frame chirp mass", "M☉"),
    "mass_ratio": ("Mass ratio", ""),
    "chi_eff": ("Effective spin", ""),
    "distance": ("Distance", "Mpc"),
    "lambda_tilde": ("Tidal deformability", ""),
}

_LEAST_VALUES = {"chi_eff": -1.0}
"""A signed parameter's modes are compared by their heights above its least possible value."""

_FIXED_WIDTH = 1e-10
"""A parameter whose 90 % interval is under this part of its value varies only by rounding."""

_DRAWN_PERCENTILES = (0.2, 99.8)
"""The range of a histogram, which a few stray samples then cannot stretch."""
_FEWEST_BINS = 10
_MOST_BINS = 48

_SEARCHED_PERCENTILES = (0.5, 99.5)
"""The range in which modes are looked for, again without the stray samples."""
_KDE_POINTS = 2048
"""The density is estimated on a grid that is much finer than any kernel."""
_BANDWIDTH_FACTORS = (1.0, 0.5)
"""Silverman's bandwidth suits one broad mode, and half of it resolves close ones."""
_DIP_SIGMAS = 3.5
"""The depth that a dip needs over its sampling error. Less finds more modes, true and false."""


@dataclass(frozen=True)
class Modes:
    """Two peaks of a marginal distribution."""

    first: float
    """The parameter's value at the left peak."""
    second: float
    """Its value at the right peak."""
    weight: float
    """The part of the samples on the emptier side of the valley between them."""
    dip: float
    """The density in that valley over the density at the lower peak."""


@dataclass(frozen=True, eq=False)
class Marginal:
    """One parameter's histogram, median and central 90 % interval, from ``low`` to ``high``.

    ``splits`` are the pairs of peaks whose dip is too deep to be sampling noise. They are looked
    for only in an intrinsic parameter, since two modes in distance are normal. ``least`` is the
    lowest value that the parameter can have.
    """

    label: str
    unit: str
    edges: Floats
    density: Floats
    median: float
    low: float
    high: float
    intrinsic: bool
    splits: tuple[Modes, ...]
    least: float = 0.0

    def two_modes(self, min_weight: float, max_dip: float, min_factor: float = 1.0) -> Modes | None:
        """Return the most even split with enough weight and a deep enough dip, if there is one.

        Counted from ``least``, its second peak is at least ``min_factor`` times its first.
        """
        clear = [
            modes
            for modes in self.splits
            if modes.weight >= min_weight
            and modes.dip <= max_dip
            and modes.second - self.least >= min_factor * (modes.first - self.least)
        ]
        return max(clear, key=lambda modes: (modes.weight, -modes.dip), default=None)

    def text(self, value: float) -> str:
        """Return a value with the decimals that give the interval's width two figures."""
        width = max(self.high - self.low, 1e-9)
        decimals = max(1 - math.floor(math.log10(width)), 0)
        return f"{value:z.{decimals}f}"


@dataclass(frozen=True, eq=False)
class PosteriorSummary:
    """One run, with a marginal for each parameter that it did not hold fixed."""

    name: str
    code: str
    samples: int
    log_bayes_factor: float | None
    marginals: tuple[Marginal, ...]


def summarise(run: Posterior) -> PosteriorSummary:
    """Reduce a run to what the view and the checks need."""
    marginals = tuple(
        _marginal(name, run.parameters[name])
        for name in _PARAMETERS
        if name in run.parameters and _varies(run.parameters[name])
    )
    return PosteriorSummary(run.name, run.code, run.samples, run.log_bayes_factor, marginals)


def _varies(values: Floats) -> bool:
    low, high = np.percentile(values, [5, 95])
    return bool(high - low > _FIXED_WIDTH * abs(high))


def _marginal(name: str, values: Floats) -> Marginal:
    label, unit = _PARAMETERS[name]
    intrinsic = name != "distance"
    low, median, high = np.percentile(values, [5, 50, 95]).tolist()
    first, last = np.percentile(values, _DRAWN_PERCENTILES).tolist()
    bins = int(np.clip(np.sqrt(len(values)), _FEWEST_BINS, _MOST_BINS))
    density, edges = np.histogram(values, bins, (first, last), density=True)
    return Marginal(
        label=label,
        unit=unit,
        edges=edges,
        density=density,
        median=median,
        low=low,
        high=high,
        intrinsic=intrinsic,
        splits=find_splits(values) if intrinsic else (),
        least=_LEAST_VALUES.get(name, 0.0),
    )


def find_splits(values: Floats) -> tuple[Modes, ...]:
    """Return the pairs of peaks in one parameter's samples that a significant dip divides.

    The density is a Gaussian kernel estimate, made by smoothing a fine histogram and reflected at
    its ends. The bandwidth is Silverman's rule of thumb in its form without the quartiles,

        h = 0.9 s (n / c)^(-1/5),

    and then half of that (Silverman 1986, Density Estimation for Statistics and Data Analysis).
    Here s is the standard deviation of the n samples, and c is `_mean_repeats`. A smoothed count
    N has the sampling variance

        c N / (2 √π h),  with h in bins.

    Each peak is paired with the highest. The pair counts if the lesser peak stands more than
    `_DIP_SIGMAS` standard errors above the lowest point between them. A pair may be found at both
    bandwidths.
    """
    from scipy.ndimage import gaussian_filter1d

    low, high = np.percentile(values, _SEARCHED_PERCENTILES)
    counts, edges = np.histogram(values, _KDE_POINTS, (low, high))
    centres = (edges[1:] + edges[:-1]) / 2
    cumulative = np.cumsum(counts) / counts.sum()
    repeats = _mean_repeats(values)
    silverman = 0.9 * np.std(np.clip(values, low, high)) * (len(values) / repeats) ** -0.2

    splits = []
    for factor in _BANDWIDTH_FACTORS:
        bandwidth = factor * silverman / (edges[1] - edges[0])
        smooth = gaussian_filter1d(counts.astype(float), bandwidth, mode="reflect")
        variance = smooth * repeats / (2 * np.sqrt(np.pi) * bandwidth)
        highest = int(np.argmax(smooth))
        for peak in _local_maxima(smooth):
            left, right = sorted((highest, peak))
            valley = left + int(np.argmin(smooth[left : right + 1]))
            error = np.sqrt(variance[peak] + variance[valley])
            if smooth[peak] - smooth[valley] > _DIP_SIGMAS * error:
                modes = Modes(
                    first=float(centres[left]),
                    second=float(centres[right]),
                    weight=float(min(cumulative[valley], 1 - cumulative[valley])),
                    dip=float(smooth[valley] / smooth[peak]),
                )
                splits.append(modes)
    return tuple(splits)


def _mean_repeats(values: Floats) -> float:
    """Return Σ r² / n, where r is how often each distinct value occurs among the n samples.

    Nested samplers repeat samples, which raises the variance of any count by this factor.
    """
    _, occurrences = np.unique(values, return_counts=True)
    return float(occurrences @ occurrences) / len(values)


def _local_maxima(density: Floats) -> list[int]:
    """Return the places where a density stops rising. It is taken as 0 beyond its ends."""
    rises = np.diff(density, prepend=0.0, append=0.0) > 0
    return [int(place) for place in np.flatnonzero(rises[:-1] & ~rises[1:])]
