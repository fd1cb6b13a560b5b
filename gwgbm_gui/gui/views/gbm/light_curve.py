"""The GBM light curve, with its background, the two triggers and the occultation steps."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pyqtgraph as pg

from gwgbm_gui.analysis.surroundings import marked_curve, other_triggers
from gwgbm_gui.evidence.gbm.light_curve import CurveOptions, LightCurve
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Subject, View
from gwgbm_gui.gui.views.gbm import parts
from gwgbm_gui.progress import Progress
from gwgbm_gui.readers.gbm.data.channels import BGO

_LABEL_ROWS = 6
_ROW_HEIGHT = 0.09
# Labels closer than this part of the span would run into each other.
_LABEL_WIDTH = 0.3


class LightCurveView(View):
    """Counts summed over detectors and a band."""

    title = "Light curve"
    fetchable = True

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.plot = self.add_plot(left="Rate (counts/s)", bottom=parts.TIME_LABEL)
        detectors = parts.NAI_CHOICES | {name: name for name in ("BGO", *BGO)}
        self.detectors = self.add_choice("Detectors", detectors)
        self.band = self.add_choice("Energy band", parts.BANDS)
        self.width_choice = self.add_choice("Bin width", parts.WIDTHS)
        self.span = self.add_choice("Time span", parts.SPANS)
        self.gaps, self.trigger_window = parts.Boxes(self.plot), parts.Boxes(self.plot)
        self.steps, self.gw_line = parts.Strokes(self.plot), parts.Strokes(self.plot)
        self.dismissed, self.curve = parts.Strokes(self.plot), parts.Strokes(self.plot)
        self.background = parts.Strokes(self.plot, antialias=True)
        self.labels = parts.Labels(self.plot)
        self.others = pg.ScatterPlotItem(symbol="t1", size=9, pen=None)
        self.plot.addItem(self.others, ignoreBounds=True)

    def options(self) -> CurveOptions:
        boxes = (self.band, self.width_choice, self.span, self.detectors)
        return CurveOptions(*(box.currentData() for box in boxes))

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> LightCurve:
        options = options.filled(subject.looks.get(LightCurveView))
        curve = marked_curve(subject.analysis, subject.candidate, options)
        return replace(curve, others=other_triggers(subject.result, subject.candidate))

    def draw(self, data: LightCurve) -> None:
        theme, start, end = self.theme, float(data.edges[0]), float(data.edges[-1])
        marks = [(s.time, s.mark, theme.muted if s.dismissed else theme.purple) for s in data.steps]
        if start <= data.gw_time <= end:
            marks.insert(0, (data.gw_time, "GW", theme.gw))
        rows = _label_rows([(time - start) / (end - start) for time, _, _ in marks])
        low, high = parts.value_range(data.rate, data.background)
        headroom = _ROW_HEIGHT * (max(rows, default=0) + 1)
        bottom = low - 0.12 * (high - low)
        top = bottom + (high - bottom) / (1 - headroom)

        self.curve.show_line(parts.stairs(data.edges, data.rate), theme.text)
        self.background.show_line(parts.smooth(data.edges, data.background), theme.green, 2)
        self.trigger_window.show_boxes([(*data.window, bottom, top)], theme.gbm, 0.35)
        self.gaps.show_boxes([(*gap, bottom, top) for gap in data.gaps], theme.muted, 0.18)
        self.gw_line.show_line(parts.upright(data.gw_time, bottom, top), theme.gw, 2, (3, 2))
        # Each step's line ends at its own label, clear of those above.
        tops = [
            top - _ROW_HEIGHT * row * (top - bottom) for row in rows[len(rows) - len(data.steps) :]
        ]
        steps = [parts.upright(s.time, bottom, at) for s, at in zip(data.steps, tops, strict=True)]
        for strokes, colour in ((self.steps, theme.purple), (self.dismissed, theme.grid)):
            own = (s.dismissed == (strokes is self.dismissed) for s in data.steps)
            strokes.show_line(parts.joined(list(compress(steps, own))), colour, 1, (2, 3))

        self.labels.clear()
        for (time, text, colour), row in zip(marks, rows, strict=True):
            leftward = _leftward((time - start) / (end - start))
            self.labels.add(text, time, top, colour, (float(leftward), -0.8 * row))
        if np.isfinite(data.background).any():
            self.labels.add("— background fit", start, bottom, theme.green, (-0.03, 1))
        for first, last in data.gaps:
            if last - first > 0.12 * (end - start):
                self.labels.add("no data", (first + last) / 2, bottom, theme.muted, (0.5, 2))
        self.plot.setRange(xRange=(start, end), yRange=(bottom, top), padding=0)
        beyond = [] if start <= data.gw_time <= end else [f"GW at {data.gw_time:+.1f} s."]
        others = [time for time, _ in data.others]
        self.others.setData(others, [low - 0.05 * (high - low)] * len(others), brush=theme.gbm)
        if others:
            listed = ", ".join(f"{llr:.1f} at {time:+.1f} s" for time, llr in data.others[:2])
            beyond.append(f"▲ Also LLR {listed}{', …' * (len(others) > 2)}.")
        self.set_caption(" ".join([f"{data.caption}.", *beyond, *data.notes]))

    def readout(self, plot: pg.PlotItem, x: float, y: float) -> str:
        return f"{x:+.3f} s{bin_text(self.data, x)}"


def bin_text(curve: LightCurve, time: float) -> str:
    """The numbers of the bin at a time, after a colon, for a cursor read-out."""
    row = int(np.searchsorted(curve.edges, time)) - 1
    if not 0 <= row < len(curve.rate) or np.isnan(curve.rate[row]):
        return ": no data"
    width = curve.edges[row + 1] - curve.edges[row]
    text = f": {curve.rate[row]:.0f} ± {curve.error[row]:.0f} counts/s in {width:.4g} s"
    if np.isnan(curve.background[row]):
        return text
    return f"{text}, background {curve.background[row]:.0f} ({curve.residual[row]:+.1f}σ)"


def _leftward(place: float) -> bool:
    """Labels point away from the trigger in the middle, unless the plot's edge is in the way."""
    return place > 1 - _LABEL_WIDTH or _LABEL_WIDTH < place < 0.5


def _label_rows(places: list[float]) -> list[int]:
    """For each label, the highest row that has room. Places run from 0 to 1 across the plot."""
    taken: list[list[float]] = [[] for _ in range(_LABEL_ROWS)]
    rows = []
    for place in places:
        middle = place + _LABEL_WIDTH / 2 * (-1 if _leftward(place) else 1)
        room = [min([_LABEL_WIDTH, *(abs(middle - other) for other in row)]) for row in taken]
        rows.append(room.index(max(room)))
        taken[rows[-1]].append(middle)
    return rows
