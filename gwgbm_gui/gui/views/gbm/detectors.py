"""Each GBM detector's light curve. A burst shows in a few neighbours, particles in one or all."""

from __future__ import annotations

import math
from typing import Any

from gwgbm_gui.evidence.gbm.light_curve import CurveOptions, LightCurve
from gwgbm_gui.evidence.gbm.store import GbmEvidence
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Help, Subject
from gwgbm_gui.gui.views.gbm import parts
from gwgbm_gui.gui.views.gbm.panels import MARKED_SIGMA, Panel, PanelsView, round_below, time_range
from gwgbm_gui.progress import Progress
from gwgbm_gui.readers.gbm.data.channels import BGO, NAI

_HEADROOM = 0.3  # Above the rates, for the labels, as a fraction of their range.
_TICK_REACH = 0.85  # The tick other than 0 lies at most this far towards the edge of the scale.


class DetectorsView(PanelsView):
    """The rates about their mean background, all on one scale."""

    title = "Light curve by detector"
    help = Help(
        shows="The rate above the background in each of GBM's detectors, all on one scale.",
        signal="An excess in the few detectors that face one way.",
        artefact=(
            "A spike in one detector alone is a particle's hit. An equal swell in all is "
            "particles around the spacecraft."
        ),
    )

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs, "Excess (counts/s)")
        self.band = self.add_choice(parts.BAND_TIP, parts.BANDS)
        self.width_choice = self.add_choice(parts.WIDTH_TIP, parts.WIDTHS)
        self.span = self.add_choice(parts.SPAN_TIP, parts.SPANS)

    def options(self) -> CurveOptions:
        return CurveOptions(
            band_kev=self.band.currentData(),
            bin_seconds=self.width_choice.currentData(),
            half_span=self.span.currentData(),
        )

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> tuple[LightCurve, ...]:
        options = options.filled(subject.looks.get(DetectorsView))
        return subject.from_gbm(progress, GbmEvidence.by_detector, options)

    def draw(self, data: tuple[LightCurve, ...]) -> None:
        first = data[0]
        last = data[-1]
        excesses = [curve.rate - curve.level for curve in data]
        low, high = parts.value_range(*excesses)
        values = (low, high + _HEADROOM * (high - low))
        columns = math.ceil(math.sqrt(len(data)))
        panels = [
            Panel(
                curve,
                row=place // columns,
                column=place % columns,
                title=curve.detectors[0],
                corner=curve.sigma_text,
                line=parts.stairs(curve.edges, excesses[place]),
                fit=parts.smooth(curve.edges, curve.background - curve.level),
                times=time_range(first),
                values=values,
                marked=(curve.significance or 0) >= MARKED_SIGMA,
            )
            for place, curve in enumerate(data)
        ]
        extreme = max(values, key=abs)
        round_value = math.copysign(round_below(_TICK_REACH * abs(extreme)), extreme)
        ticks = [
            (float(panel.y(value)), f"{value:g}")
            for panel in panels
            if panel.column == 0
            for value in (0.0, round_value)
        ]
        self.draw_panels(panels, ticks)
        band = first.band
        if first.detectors[0] in NAI and last.detectors[0] in BGO:
            band += " (BGO: all energies)"
        if first.has_trigger:
            band += f", with the significance in {first.measured_seconds:.4g} s"
        self.set_caption(" ".join([f"{band}.", *first.notes]))
