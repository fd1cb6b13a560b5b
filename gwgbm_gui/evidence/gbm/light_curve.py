"""Light curves with their background: summed, by detector and by energy channel.

Times are seconds from the GBM trigger.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.gbm.background import Background
from gwgbm_gui.evidence.gbm.counts import REACH, Detector, bin_edges, stack
from gwgbm_gui.evidence.gbm.emission import as_segments
from gwgbm_gui.evidence.gbm.parabolas import summed_residuals
from gwgbm_gui.evidence.gbm.steps import Step
from gwgbm_gui.readers.gbm.data.channels import CHANNELS, NAI, NOMINAL_KEV

Band = tuple[float, float]

BURST_BAND = (50, 300)
SOFT_BAND = (12, 50)
CHANNEL_BANDS = ((4, 12), (12, 27), (27, 50), (50, 300), (300, 1000))
"""The bands of the curves by channel."""

_MAX_BINS = 2000
_LEAST_EXPOSED = 0.2


@dataclass(frozen=True)
class CurveOptions:
    """What to show. Whatever is None is chosen to suit the trigger."""

    band_kev: Band | None = None
    """Moved to the nearest channel edges. BGO curves always have that detector's whole range."""
    bin_seconds: float | None = None
    half_span: float | None = None
    detectors: str | None = None
    """``"NaI"``, ``"BGO"``, `FACING`, or one detector such as ``"n5"``."""

    def filled(self, other: CurveOptions | None) -> CurveOptions:
        """These, with another's choices where none is made."""
        return replace(other or self, **{k: v for k, v in vars(self).items() if v is not None})


@dataclass(frozen=True, eq=False)
class LightCurve:
    """Rates in counts per second, corrected for dead time. They are NaN in gaps."""

    edges: Floats
    rate: Floats
    error: Floats
    background: Floats
    """NaN beyond the ends of the fit."""
    residual: Floats
    """The rate's departure from the background, in sigma."""
    window: tuple[float, float]
    """The trigger's window."""
    gw_time: float
    gaps: tuple[tuple[float, float], ...]
    steps: tuple[Step, ...]
    significance: float | None
    """The excess in the window over its standard deviation on noise."""
    measured_seconds: float
    """The length of that window, after moving its ends to those of the data's own bins."""
    detectors: tuple[str, ...]
    data_types: tuple[str, ...]
    band: str
    notes: tuple[str, ...]
    facing: bool = False
    """Whether the detectors are weighed by the trigger's own excess, which has no significance."""
    others: tuple[tuple[float, float], ...] = ()
    """The time and the LLR of each other trigger nearby."""

    @cached_property
    def level(self) -> float:
        """The typical rate: the middle of the background or, with no fit, of the rates."""
        for values in (self.background, self.rate):
            if np.isfinite(values).any():
                return float(np.nanmedian(values))
        return 0.0

    @property
    def source(self) -> str:
        """The detectors and data types, such as ``12 NaI (TTE)`` or ``n5 (CSPEC)``."""
        kind = "NaI" if self.detectors[0] in NAI else "BGO"
        names = f"{len(self.detectors)} {kind}" if self.detectors[2:] else "+".join(self.detectors)
        return (
            f"{'NaI facing the trigger' if self.facing else names} ({', '.join(self.data_types)})"
        )

    @property
    def sigma_text(self) -> str:
        """The significance, such as ``7.0σ``, or nothing if there is none."""
        if self.significance is None:
            return ""
        return f"{self.significance:z.{int(self.significance < 20)}f}σ".replace("-", "−")

    @property
    def caption(self) -> str:
        """One line that says what is shown and how significant the trigger is."""
        if self.facing:
            return f"{self.source}, {self.band}"
        found = f"{self.sigma_text} in {self.measured_seconds:.4g} s"
        if self.significance is None:
            found = "no data at the trigger" if np.isfinite(self.background).any() else "no fit"
        return f"{self.source}, {self.band}: {found}"


@dataclass(frozen=True, eq=False)
class Scene:
    """What all the curves of one trigger share."""

    duration: float
    gw_time: float
    steps: tuple[Step, ...]
    notes: tuple[str, ...]


class Binning:
    """Some detectors' counts and background in one set of bins, to be summed in any way."""

    def __init__(self, scene: Scene, fit: Background, width: float, half_span: float) -> None:
        self._scene, self.fit = scene, fit
        half_span = min(half_span, REACH)
        width *= 2 ** max(math.ceil(math.log2(2 * half_span / width / _MAX_BINS)), 0)
        # A window that is narrower than a bin belongs in the middle of one.
        anchor = min(fit.window[0], (fit.window[0] + fit.window[1] - width) / 2)
        self._edges = bin_edges(fit.detectors, width, -half_span, half_span, anchor)
        if len(self._edges) < 2:
            self._edges = np.array(fit.window)
        self._counts, self._exposure = stack(fit.detectors, self._edges)

    @cached_property
    def _background(self) -> Floats:
        return self.fit.rates(self._edges)

    def curve(self, band_kev: Band, rows: slice = slice(None), facing: bool = False) -> LightCurve:
        """The sum over a band, and over some of the detectors or those ``facing`` the trigger."""
        edges, scene, detectors = self._edges, self._scene, self.fit.detectors[rows]
        channels = _channels(band_kev) if detectors[0].name in NAI else slice(0, CHANNELS)
        # A sum that lost a detector would look like a step, so that counts as a gap too.
        exposed = np.all(self._exposure[rows] > _LEAST_EXPOSED * np.diff(edges), axis=0)
        exposure = np.where(exposed, self._exposure[rows], np.nan)
        counts = self._counts[rows, :, channels].sum(axis=2)
        background = self._background[rows, :, channels].sum(axis=2)
        excess, variance = (values[rows].sum() for values in self.fit.excess(channels))
        facing = facing and bool(self.fit.facing.any())
        weights = self.fit.facing / self.fit.facing.max() if facing else np.ones(len(detectors))
        due = background * exposure
        return LightCurve(
            edges=edges,
            rate=weights @ (counts / exposure),
            error=np.sqrt(weights**2 @ (counts / exposure**2)),
            background=np.where(exposed, weights @ background, np.nan),
            residual=summed_residuals(weights, counts, due),
            facing=facing,
            window=(-scene.duration / 2, scene.duration / 2),
            gw_time=scene.gw_time,
            gaps=tuple((float(a), float(b)) for a, b in as_segments(edges, ~exposed).pairs),
            steps=tuple(step for step in scene.steps if edges[0] <= step.time <= edges[-1]),
            significance=float(excess / np.sqrt(variance)) if variance > 0 and not facing else None,
            measured_seconds=self.fit.window[1] - self.fit.window[0],
            detectors=tuple(detector.name for detector in detectors),
            data_types=tuple(dict.fromkeys(detector.data_type for detector in detectors)),
            band=band_text(detectors, channels),
            notes=scene.notes,
        )


def _channels(band_kev: Band) -> slice:
    low, high = (int(np.argmin(np.abs(np.subtract(NOMINAL_KEV, kev)))) for kev in band_kev)
    low = min(low, CHANNELS - 1)
    return slice(low, max(high, low + 1))


def band_text(detectors: Sequence[Detector], channels: slice) -> str:
    """Some channels' range: the usual round numbers, unless the true edges are far from them."""
    ends = [channels.start, channels.stop]
    true = np.mean([detector.edges_kev[ends] for detector in detectors], axis=0)
    if detectors[0].name not in NAI:
        return f"{true[0] / 1000:.1g}–{true[1] / 1000:.0f} MeV"
    usual = np.array(NOMINAL_KEV)[ends]
    low, high = np.where(np.abs(true - usual) < 0.08 * usual + 0.5, usual, true)
    return f"{low:.0f}–{high:.0f} keV"


def usual_width(fit: Background) -> float:
    """Bins as long as the trigger's window, or a whole part of it if that is long."""
    length = fit.window[1] - fit.window[0]
    return max(length / math.ceil(length / 2.1), 0.016)


def usual_half_span(scene: Scene, fit: Background, width: float) -> float:
    """Enough to see the background, the GW time, the burst and any step that could matter."""
    near = [step.time for step in scene.steps if abs(step.time) < 30]
    marks = np.abs(np.r_[scene.gw_time, near, fit.burst.start, fit.burst.end])
    return max(min(64 * width, 32.0), 2 * scene.duration, 1.1 * float(marks.max()) + 1.0)
