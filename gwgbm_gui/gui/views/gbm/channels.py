"""The light curve in each energy band, beside its residuals from the background fit."""

from __future__ import annotations

from typing import Any

import numpy as np

from gwgbm_gui.evidence.gbm.light_curve import CurveOptions, LightCurve
from gwgbm_gui.evidence.gbm.store import GbmEvidence
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Help, Subject
from gwgbm_gui.gui.views.gbm import parts
from gwgbm_gui.gui.views.gbm.panels import MARKED_SIGMA, Panel, PanelsView, time_range
from gwgbm_gui.progress import Progress

# A burst's own residuals may run off the scale: the background's are the ones to judge.
_RESIDUAL_RANGE = (-7.0, 7.0)
_GUIDE_SIGMA = 3  # The half-height of the shaded band.
# The labels have a strip above the rates. As a share of a panel's height it lies within these.
_LEAST_STRIP = 0.2
_MOST_STRIP = 0.65


class ChannelsView(PanelsView):
    """Rates and fits on the left, residuals on the right, the softest band on top."""

    title = "Light curve by energy"
    help = Help(
        shows=(
            "The rate and its fitted background in each energy band (left), and what the fit "
            "leaves (right)."
        ),
        signal="The excess is strongest at 50–300 keV, and the rest stays in the green band.",
        artefact=(
            "The excess lies below 50 keV, as from the Sun or a Galactic source, or the rest "
            "wanders out of the band."
        ),
    )

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs, "Rate (counts/s)")
        self.detectors = self.add_choice(parts.DETECTORS_TIP, parts.NAI_CHOICES)
        self.width_choice = self.add_choice(parts.WIDTH_TIP, parts.WIDTHS)
        self.span = self.add_choice(parts.SPAN_TIP, parts.SPANS)
        self.guides = parts.Boxes(self.plot)
        self._strip = _LEAST_STRIP
        self.plot.vb.sigResized.connect(self._refit)

    def options(self) -> CurveOptions:
        return CurveOptions(
            bin_seconds=self.width_choice.currentData(),
            half_span=self.span.currentData(),
            detectors=self.detectors.currentData(),
        )

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> tuple[LightCurve, ...]:
        return subject.from_gbm(progress, GbmEvidence.by_channel, options)

    def draw(self, data: tuple[LightCurve, ...]) -> None:
        self._strip = self._strip_share(len(data))
        panels = []
        ticks = []
        guides = []
        for row, curve in enumerate(data):
            rates = _rate_panel(curve, row, self._strip)
            residuals = _residual_panel(curve, row)
            panels += [rates, residuals]
            ticks.append((float(rates.y(curve.level)), f"{curve.level:.0f}"))
            left, right, _, _ = residuals.frame
            bottom, top = residuals.y([-_GUIDE_SIGMA, _GUIDE_SIGMA])
            guides.append((left, right, float(bottom), float(top)))
        self.draw_panels(panels, ticks)
        self.guides.show_boxes(guides, self.theme.green, opacity=0.15)
        caption = (
            f"{data[0].source}: rate and fit (left), "
            f"residuals with a ±{_GUIDE_SIGMA}σ band (right)."
        )
        self.set_caption(" ".join([caption, *data[0].notes]))

    def _strip_share(self, rows: int) -> float:
        return float(np.clip(parts.label_share(self.plot, rows), _LEAST_STRIP, _MOST_STRIP))

    def _refit(self) -> None:
        if self.data is not None and self._strip_share(len(self.data)) != self._strip:
            self.draw(self.data)


def _rate_panel(curve: LightCurve, row: int, strip: float) -> Panel:
    low, high = parts.value_range(curve.rate, curve.background)
    return Panel(
        curve,
        row=row,
        column=0,
        title=curve.band,
        corner=curve.sigma_text,
        line=parts.stairs(curve.edges, curve.rate),
        fit=parts.smooth(curve.edges, curve.background),
        times=time_range(curve),
        values=(low, low + (high - low) / (1 - strip)),
        marked=(curve.significance or 0) >= MARKED_SIGMA,
    )


def _residual_panel(curve: LightCurve, row: int) -> Panel:
    times = time_range(curve)
    return Panel(
        curve,
        row=row,
        column=1,
        title="",
        corner="",
        line=parts.stairs(curve.edges, curve.residual),
        fit=(np.array(times), np.zeros(2)),
        times=times,
        values=_RESIDUAL_RANGE,
    )
