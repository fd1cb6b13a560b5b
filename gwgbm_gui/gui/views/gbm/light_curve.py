"""The GBM light curve, with its background, the two triggers and the occultation steps."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyqtgraph as pg

from gwgbm_gui.analysis.surroundings import marked_curve, other_triggers
from gwgbm_gui.evidence.gbm.light_curve import CurveOptions, LightCurve
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Help, Subject, View
from gwgbm_gui.gui.views.gbm import parts
from gwgbm_gui.gui.views.plots import set_labels
from gwgbm_gui.progress import Progress
from gwgbm_gui.readers.gbm.data.channels import BGO

# The labels of the GW time and the steps go in rows, each of this fraction of the plot's height.
_LABEL_ROWS = 6
_ROW_HEIGHT = 0.09
# Labels closer than this fraction of the span would run into each other.
_LABEL_WIDTH = 0.3
# Below the lowest rate, as fractions of the rates' range: the plot's edge, and the other triggers.
_BOTTOM_MARGIN = 0.12
_OTHERS_MARGIN = 0.05
_MOST_FOR_LABEL = 0.2  # Of the plot's height.
_NAMED_GAP = 0.12  # A gap over more than this fraction of the span has room for "no data".
_MOST_OTHERS_LISTED = 2


@dataclass(frozen=True)
class _Mark:
    """A labelled time."""

    time: float
    text: str
    colour: str


class CountsView(View):
    """A view of GBM's counts."""

    fetchable = True

    @classmethod
    def has_data(cls, subject: Subject) -> bool:
        return subject.analysis.evidence().gbm.has_counts(subject.candidate.gbm_time)


class LightCurveView(CountsView):
    """Counts summed over detectors and a band."""

    title = "Light curve"
    help = Help(
        shows=(
            "GBM's count rate, with the fitted background in green, the trigger shaded and the GW "
            "time in blue. Dotted lines mark bright sources rising or setting behind the Earth."
        ),
        signal="A short excess over a smooth background, within seconds of the GW time.",
        artefact=(
            "A step where a source rises or sets, a wandering background, or a swell or spike "
            "beside a gap."
        ),
    )

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.plot = self.add_plot(left="Rate (counts/s)")
        detectors = parts.NAI_CHOICES | {name: name for name in ("BGO", *BGO)}
        self.detectors = self.add_choice(parts.DETECTORS_TIP, detectors)
        self.band = self.add_choice(parts.BAND_TIP, parts.BANDS)
        self.width_choice = self.add_choice(parts.WIDTH_TIP, parts.WIDTHS)
        self.span = self.add_choice(parts.SPAN_TIP, parts.SPANS)
        self.gaps = parts.Boxes(self.plot)
        self.trigger_window = parts.Boxes(self.plot)
        self.steps = parts.Strokes(self.plot)
        self.gw_line = parts.Strokes(self.plot)
        self.dismissed = parts.Strokes(self.plot)
        self.curve = parts.Strokes(self.plot)
        self.background = parts.Strokes(self.plot, antialias=True)
        self.labels = parts.Labels(self.plot)
        self.others = pg.ScatterPlotItem(symbol="t1", size=9, pen=None)
        self.plot.addItem(self.others, ignoreBounds=True)

    def options(self) -> CurveOptions:
        return CurveOptions(
            band_kev=self.band.currentData(),
            bin_seconds=self.width_choice.currentData(),
            half_span=self.span.currentData(),
            detectors=self.detectors.currentData(),
        )

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> LightCurve:
        options = options.filled(subject.looks.get(LightCurveView))
        curve = subject.from_gbm(progress, marked_curve, options, subject.analysis.settings.checks)
        return replace(curve, others=other_triggers(subject.result, subject.candidate))

    def draw(self, data: LightCurve) -> None:
        theme = self.theme
        start = float(data.edges[0])
        end = float(data.edges[-1])
        gw_in_view = start <= data.gw_time <= end
        gw_marks = [_Mark(data.gw_time, "GW", theme.gw)] if gw_in_view else []
        marks = gw_marks + [
            _Mark(step.time, step.mark, theme.muted if step.dismissed else theme.purple)
            for step in data.steps
        ]
        places = [(mark.time - start) / (end - start) for mark in marks]
        rows = _label_rows(places)
        low, high = parts.value_range(data.rate, data.background)
        headroom = _ROW_HEIGHT * (max(rows, default=0) + 1)
        # In a small pane the fit's label needs more than the usual margin.
        strip = min(parts.label_share(self.plot), _MOST_FOR_LABEL)
        margin = max(_BOTTOM_MARGIN, strip / (1 - headroom - strip))
        bottom = low - margin * (high - low)
        top = bottom + (high - bottom) / (1 - headroom)

        self.curve.show_line(parts.stairs(data.edges, data.rate), theme.text)
        self.background.show_line(parts.smooth(data.edges, data.background), theme.green, width=2)
        windows = [(*data.window, bottom, top)] if data.has_trigger else []
        self.trigger_window.show_boxes(windows, theme.gbm, opacity=0.35)
        self.gaps.show_boxes([(*gap, bottom, top) for gap in data.gaps], theme.muted, opacity=0.18)
        gw_line = parts.upright(data.gw_time, bottom, top)
        self.gw_line.show_line(gw_line, theme.gw, width=2, dashes=(3, 2))
        self._draw_steps(data, rows[len(gw_marks) :], bottom, top)
        others = [time for time, _ in data.others]
        height = low - _OTHERS_MARGIN * (high - low)
        self.others.setData(others, [height] * len(others), brush=theme.gbm)

        self.labels.clear()
        for mark, place, row in zip(marks, places, rows, strict=True):
            anchor = (1.0 if _leftward(place) else 0.0, -0.8 * row)
            self.labels.add(mark.text, mark.time, top, mark.colour, anchor)
        if np.isfinite(data.background).any():
            self.labels.add("— background fit", start, bottom, theme.green, anchor=(-0.03, 1))
        for first, last in data.gaps:
            if last - first > _NAMED_GAP * (end - start):
                self.labels.add("no data", (first + last) / 2, bottom, theme.muted, anchor=(0.5, 2))
        self.plot.setRange(xRange=(start, end), yRange=(bottom, top), padding=0)
        set_labels(self.plot, bottom=parts.time_label(data.has_trigger))
        self.set_caption(_caption(data, gw_in_view))

    def _draw_steps(self, data: LightCurve, rows: list[int], bottom: float, top: float) -> None:
        """Each step's line ends at the row of its own label, clear of those above."""
        kept = []
        dismissed = []
        for step, row in zip(data.steps, rows, strict=True):
            line = parts.upright(step.time, bottom, top - _ROW_HEIGHT * row * (top - bottom))
            if step.dismissed:
                dismissed.append(line)
            else:
                kept.append(line)
        self.steps.show_line(parts.joined(kept), self.theme.purple, dashes=(2, 3))
        self.dismissed.show_line(parts.joined(dismissed), self.theme.grid, dashes=(2, 3))

    def readout(self, plot: pg.PlotItem, x: float, y: float) -> str:
        return f"{x:+.3f} s{bin_text(self.data, x)}"


def _caption(curve: LightCurve, gw_in_view: bool) -> str:
    sentences = [f"{curve.caption}."]
    if not gw_in_view:
        sentences.append(f"GW at {curve.gw_time:+.1f} s.")
    if curve.others:
        listed = [f"{llr:.1f} at {time:+.1f} s" for time, llr in curve.others[:_MOST_OTHERS_LISTED]]
        if len(curve.others) > _MOST_OTHERS_LISTED:
            listed.append("…")
        sentences.append(f"▲ Also LLR {', '.join(listed)}.")
    return " ".join([*sentences, *curve.notes])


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
        roomiest = room.index(max(room))
        taken[roomiest].append(middle)
        rows.append(roomiest)
    return rows
