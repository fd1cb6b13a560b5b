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
_GRID = 2048
_DIP_SIGMAS = 3.5


@dataclass(frozen=True)
class Modes:
    """Two peaks, the part of the samples in the lesser, and the dip over the lower peak."""

    first: float
    second: float
    weight: float
    dip: float


@dataclass(frozen=True, eq=False)
class Marginal:
    """One parameter's histogram, median and central 90 % interval.

    ``splits`` are the pairs of peaks whose dip is too deep to be sampling noise.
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

    def two_modes(self, min_weight: float, max_dip: float) -> Modes | None:
        """The most even split that is clear enough, in an intrinsic parameter."""
        clear = [m for m in self.splits if m.weight >= min_weight and m.dip <= max_dip]
        return max(clear, key=lambda modes: (modes.weight, -modes.dip), default=None)

    def text(self, value: float) -> str:
        """A value to the precision that the interval warrants."""
        width = max(self.high - self.low, 1e-9)
        return f"{value:.{max(1 - math.floor(math.log10(width)), 0)}f}"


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
        _marginal(label, unit, run.parameters[name], intrinsic=name != "distance")
        for name, (label, unit) in _PARAMETERS.items()
        if name in run.parameters and _varies(run.parameters[name])
    )
    return PosteriorSummary(run.name, run.code, run.samples, run.log_bayes_factor, marginals)


def _varies(values: Floats) -> bool:
    low, high = np.percentile(values, [5, 95])
    return bool(high - low > 1e-10 * abs(high))


def _marginal(label: str, unit: str, values: Floats, *, intrinsic: bool) -> Marginal:
    first, low, median, high, last = np.percentile(values, [0.2, 5, 50, 95, 99.8]).tolist()
    bins = int(np.clip(np.sqrt(len(values)), 10, 48))
    density, edges = np.histogram(values, bins, (first, last), density=True)
    splits = find_splits(values) if intrinsic else ()
    return Marginal(label, unit, edges, density, median, low, high, intrinsic, splits)


def find_splits(values: Floats) -> tuple[Modes, ...]:
    """Pairs of peaks in kernel estimates of several widths, since modes can be narrow or broad.

    A dip counts only if the samples are enough to show that it is real.
    """
    from scipy.ndimage import gaussian_filter1d

    low, high = np.percentile(values, [0.5, 99.5])
    counts, edges = np.histogram(values, _GRID, (low, high))
    centres, below = (edges[1:] + edges[:-1]) / 2, np.cumsum(counts) / counts.sum()
    # Nested samplers repeat samples, which makes the noise larger than their number suggests.
    repeats = np.unique(values, return_counts=True)[1]
    clumping = float(repeats @ repeats) / len(values)
    # Silverman's rule. The narrower width resolves close modes.
    width = 0.9 * np.std(np.clip(values, low, high)) * (len(values) / clumping) ** -0.2
    splits = []
    for sigma in np.array([1.0, 0.5]) * width / (edges[1] - edges[0]):
        smooth = gaussian_filter1d(counts.astype(float), sigma, mode="reflect")
        variance = smooth * clumping / (2 * np.sqrt(np.pi) * sigma)
        top = int(np.argmax(smooth))
        rises = np.diff(smooth, prepend=0.0, append=0.0) > 0
        for peak in np.flatnonzero(rises[:-1] & ~rises[1:]):
            left, right = sorted((top, int(peak)))
            valley = left + int(np.argmin(smooth[left : right + 1]))
            noise = np.sqrt(variance[peak] + variance[valley])
            if smooth[peak] - smooth[valley] > _DIP_SIGMAS * noise:
                weight = float(min(below[valley], 1 - below[valley]))
                dip = float(smooth[valley] / smooth[peak])
                splits.append(Modes(float(centres[left]), float(centres[right]), weight, dip))
    return tuple(splits)
