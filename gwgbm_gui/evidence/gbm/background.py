"""A smooth background under a trigger: a parabola in time for each detector and channel.

Times are seconds from the trigger.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.gbm.counts import REACH, Detector, bin_edges, measurable, stack
from gwgbm_gui.evidence.gbm.emission import (
    LEAST_SECONDS,
    as_segments,
    burst_emission,
    nearest_free,
    touching,
)
from gwgbm_gui.evidence.gbm.parabolas import TERMS, Parabolas, summed_residuals
from gwgbm_gui.readers.gbm.data.channels import CHANNELS, NAI
from gwgbm_gui.segments import Segments

FACING = "facing"
"""The NaI detectors, each weighed by how well it sees the trigger."""

_FIT_BIN = 1.024
# About the time that an occultation step takes.
_TEST_BIN = 8.192
# 12-27 and 12-50 keV. The channel below flickers with phosphorescence and the Sun.
_TEST_BANDS = (slice(1, 2), slice(1, 3))


@dataclass(frozen=True)
class Misfit:
    """The worst fit in a soft band, of a detector or a sum. ``sigma`` allows for the trials."""

    detectors: str
    channels: slice
    chi_square: float
    freedom: int
    sigma: float

    @property
    def where(self) -> str:
        """The detectors, in words."""
        sums = {"NaI": "the NaI sum", FACING: "the sum facing the trigger"}
        return sums.get(self.detectors, self.detectors)


@dataclass(frozen=True, eq=False)
class Background:
    """The fit for some detectors, and the time that went into it."""

    detectors: tuple[Detector, ...]
    window: tuple[float, float]
    """The trigger's window, as nearly as the data's bins allow."""
    fitted: Segments
    burst: Segments
    """What was left out as a burst's emission, besides the trigger's window."""
    parabolas: Parabolas | None
    """None if there was too little to fit."""

    def rates(self, edges: Floats) -> Floats:
        """Counts per second by detector, bin and channel; NaN beyond the ends of the fit."""
        if self.parabolas is None:
            return np.full((len(self.detectors), len(edges) - 1, CHANNELS), np.nan)
        first = min(self.fitted.start[0], self.window[0])
        last = max(self.fitted.end[-1], self.window[1])
        inside = touching(edges, Segments.of([(first, last)]))
        return np.where(inside[:, None], self.parabolas.rates(edges), np.nan)

    def excess(self, channels: slice) -> tuple[Floats, Floats]:
        """Each detector's counts over the background in the window, and their variance on noise.

        The variance holds that of the fit too. It is 0 where nothing could be measured.
        """
        excess, variance = self._in_window
        return excess[:, channels].sum(axis=1), variance[:, channels].sum(axis=1)

    @cached_property
    def _in_window(self) -> tuple[Floats, Floats]:
        edges = np.array(self.window)
        counts, exposure = stack(self.detectors, edges)
        if self.parabolas is None:
            return 0 * counts[:, 0], 0 * counts[:, 0]
        expected = self.parabolas.rates(edges)[:, 0] * exposure
        return counts[:, 0] - expected, expected * (1 + exposure * self.parabolas.leverage(edges))

    def misfit(self) -> Misfit | None:
        """A chi-square test of the fitted time below 50 keV, or None if there is too little."""
        if self.parabolas is None:
            return None
        edges = _fit_edges(self.detectors, self.window)
        centres = (edges[1:] + edges[:-1]) / 2
        used = self.fitted.contains(centres)
        group = np.floor(centres / _TEST_BIN)
        merge = ((group == np.unique(group[used])[:, None]) & used).astype(float)
        counts, exposure = stack(self.detectors, edges)
        expected = merge @ (self.parabolas.rates(edges) * exposure[..., None])
        counts = merge @ counts
        tests = []
        for (name, weights), channels in product(self._combinations().items(), _TEST_BANDS):
            seen, due = (values[..., channels].sum(axis=2) for values in (counts, expected))
            if (freedom := int(np.count_nonzero(weights @ due)) - TERMS) > 0:
                squares = summed_residuals(weights, seen, due) ** 2
                tests.append((name, channels, float(squares.sum()), freedom))
        misfits = (Misfit(*test, _sigma(*test[2:], len(tests))) for test in tests)
        return max(misfits, key=lambda m: (m.sigma, m.chi_square - m.freedom), default=None)

    @cached_property
    def facing(self) -> Floats:
        """Each detector's weight by its soft excess in the window.

        The window is not among the bins tested, so these weights cannot fake a misfit.
        """
        excess, variance = self.excess(_TEST_BANDS[-1])
        return np.asarray(np.maximum(excess, 0.0) / np.maximum(variance, 1.0))

    def _combinations(self) -> dict[str, Floats]:
        """Each detector, and two sums in which a faint source that lights many would show."""
        count = len(self.detectors)
        names = (each.name for each in self.detectors)
        weights: dict[str, Floats] = dict(zip(names, np.eye(count), strict=True))
        if count > 1:
            weights |= {"NaI": np.ones(count), FACING: self.facing}
        return weights


def _sigma(chi_square: float, freedom: int, trials: int) -> float:
    from scipy.special import chdtrc, ndtri

    chance = min(chdtrc(freedom, chi_square) * trials, 0.5)
    # Once the probability underflows, the root of the excess is as good.
    return abs(float(ndtri(chance))) if chance else math.sqrt(chi_square - freedom)


def _fit_edges(detectors: Sequence[Detector], window: tuple[float, float]) -> Floats:
    return bin_edges(detectors, _FIT_BIN, -REACH, REACH, window[0])


def fit_background(
    detectors: Sequence[Detector], duration: float, burst: Segments | None = None
) -> Background:
    """Fit around a trigger's window. Unless ``burst`` is given, it is looked for in NaI data."""
    window = measurable(detectors, -duration / 2, duration / 2)
    edges = _fit_edges(detectors, window)
    counts, exposure = stack(detectors, edges)
    reach = duration / 2 + max(1.0, duration / 4)
    own = Segments.of([window, (-reach, reach)])
    if burst is None:
        nai = all(detector.name in NAI for detector in detectors)
        burst = burst_emission(edges, counts, exposure, own) if nai else Segments.of()
    used = nearest_free(edges, ~touching(edges, own | burst)) & exposure.any(axis=0)
    seconds, bins = exposure[:, used].sum(axis=1), np.count_nonzero(exposure[:, used], axis=1)
    enough = seconds.min() >= LEAST_SECONDS and bins.min() > TERMS
    parabolas = Parabolas.fit(edges, counts, exposure, used) if enough else None
    return Background(tuple(detectors), window, as_segments(edges, used), burst, parabolas)
