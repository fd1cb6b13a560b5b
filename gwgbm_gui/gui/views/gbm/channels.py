"""The light curve in each energy band, beside its residuals from the background fit."""

from __future__ import annotations

from typing import Any

import numpy as np

from gwgbm_gui.evidence.gbm.light_curve import CurveOptions, LightCurve
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Subject
from gwgbm_gui.gui.views.gbm import parts
from gwgbm_gui.gui.views.gbm.panels import MARKED_SIGMA, Panel, PanelsView
from gwgbm_gui.progress import Progress

# A burst's own residuals may run off the scale: the background's are the ones to judge.
_RESIDUAL_RANGE = (-7.0, 7.0)


class ChannelsView(PanelsView):
    """Rates and fits on the left, residuals on the right, the softest band on top."""

    title = "Channels"
    fetchable = True

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs, "Rate (counts/s)")
        self.detectors = self.add_choice("Detectors", parts.NAI_CHOICES)
        self.width_choice = self.add_choice("Bin width", parts.WIDTHS)
        self.span = self.add_choice("Time span", parts.SPANS)
        self.guides = parts.Boxes(self.plot)

    def options(self) -> CurveOptions:
        boxes = (self.width_choice, self.span, self.detectors)
        return CurveOptions(None, *(box.currentData() for box in boxes))

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> tuple[LightCurve, ...]:
        return subject.analysis.evidence().gbm.by_channel(subject.candidate, options)

    def draw(self, data: tuple[LightCurve, ...]) -> None:
        panels = [panel for row, curve in enumerate(data) for panel in _pair(curve, row)]
        ticks = [(float(p.y(p.curve.level)), f"{p.curve.level:.0f}") for p in panels[::2]]
        self.draw_panels(panels, ticks)
        guides = [(*p.box(*p.times)[:2], float(p.y(-3)), float(p.y(3))) for p in panels[1::2]]
        self.guides.show_boxes(guides, self.theme.green, 0.15)
        caption = f"{data[0].source}: rate and fit (left), residuals with a ±3σ band (right)."
        self.set_caption(" ".join([caption, *data[0].notes]))


def _pair(curve: LightCurve, row: int) -> tuple[Panel, Panel]:
    edges, times = curve.edges, (float(curve.edges[0]), float(curve.edges[-1]))
    low, high = parts.value_range(curve.rate, curve.background)
    rates = Panel(
        curve,
        row,
        0,
        title=curve.band,
        corner=curve.sigma_text,
        line=parts.stairs(edges, curve.rate),
        fit=parts.smooth(edges, curve.background),
        times=times,
        values=(low, high + 0.45 * (high - low)),
        marked=(curve.significance or 0) >= MARKED_SIGMA,
    )
    line, zero = parts.stairs(edges, curve.residual), (np.array(times), np.zeros(2))
    return rates, Panel(curve, row, 1, "", "", line, zero, times, _RESIDUAL_RANGE)
