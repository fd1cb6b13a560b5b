"""Each GBM detector's light curve. A burst lights a few neighbours; a particle, one or all."""

from __future__ import annotations

import math
from typing import Any

from gwgbm_gui.evidence.gbm.light_curve import CurveOptions, LightCurve
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Subject
from gwgbm_gui.gui.views.gbm import parts
from gwgbm_gui.gui.views.gbm.panels import MARKED_SIGMA, Panel, PanelsView, round_below
from gwgbm_gui.progress import Progress
from gwgbm_gui.readers.gbm.data.channels import BGO, NAI


class DetectorsView(PanelsView):
    """The rates about their mean background, all on one scale."""

    title = "Detectors"
    fetchable = True

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs, "Excess (counts/s)")
        self.band = self.add_choice("Energy band", parts.BANDS)
        self.width_choice = self.add_choice("Bin width", parts.WIDTHS)
        self.span = self.add_choice("Time span", parts.SPANS)

    def options(self) -> CurveOptions:
        boxes = (self.band, self.width_choice, self.span)
        return CurveOptions(*(box.currentData() for box in boxes))

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> tuple[LightCurve, ...]:
        options = options.filled(subject.looks.get(DetectorsView))
        return subject.analysis.evidence().gbm.by_detector(subject.candidate, options)

    def draw(self, data: tuple[LightCurve, ...]) -> None:
        levels = [curve.level for curve in data]
        low, high = parts.value_range(*(c.rate - at for c, at in zip(data, levels, strict=True)))
        values = (low, high + 0.3 * (high - low))
        times = (float(data[0].edges[0]), float(data[0].edges[-1]))
        columns = math.ceil(math.sqrt(len(data)))
        panels = [
            Panel(
                curve,
                *divmod(n, columns),
                title=curve.detectors[0],
                corner=curve.sigma_text,
                line=parts.stairs(curve.edges, curve.rate - level),
                fit=parts.smooth(curve.edges, curve.background - level),
                times=times,
                values=values,
                marked=(curve.significance or 0) >= MARKED_SIGMA,
            )
            for n, (curve, level) in enumerate(zip(data, levels, strict=True))
        ]
        further = max(values, key=abs)
        marks = (0.0, math.copysign(round_below(0.85 * abs(further)), further))
        ticks = [(float(p.y(mark)), f"{mark:g}") for p in panels[::columns] for mark in marks]
        self.draw_panels(panels, ticks)
        first, last = data[0], data[-1]
        bgo = (
            " (BGO: all energies)" if first.detectors[0] in NAI and last.detectors[0] in BGO else ""
        )
        caption = f"{first.band}{bgo}, with the significance in {first.measured_seconds:.4g} s."
        self.set_caption(" ".join([caption, *data[0].notes]))
