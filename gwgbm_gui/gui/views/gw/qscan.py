"""The spectrogram: the strain's energy over time and frequency, under the whitened strain."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QComboBox

from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.gw.qscan import ENERGY_LIMIT, Q_VALUES, SPANS, STRAIN_BAND, QScan
from gwgbm_gui.evidence.gw.store import GwEvidence
from gwgbm_gui.gui.common.theme import faded
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Help, Subject, View
from gwgbm_gui.gui.views.gw.energy import EnergyImage
from gwgbm_gui.gui.views.plots import pen, set_labels, small_font
from gwgbm_gui.progress import Progress

_LEFT_WIDTH = 48  # Pixels. Both plots have the same, so that their times line up.
# How far the rails lie from the template's track: a fraction of the span, and decades of frequency.
_RAIL_TIME_OFFSET = 0.014
_RAIL_FREQUENCY_OFFSET = 0.06
_LEAST_STRAIN_SCALE = 5.0  # In sigma, so that noise alone does not fill the plot.


def add_framing(view: View) -> tuple[QComboBox, QComboBox]:
    """The choices of span and Q."""
    spans = {"Auto span": None, **{f"{span:g} s": span for span in SPANS}}
    qs = {"Auto tiles": None, **{f"Tile Q {q:g}": q for q in Q_VALUES}}
    tip = (
        "The quality factor of the tiles, which has nothing to do with the Q curves. A low one "
        "shows short bursts, and a high one long chirps, even beside a glitch."
    )
    return view.add_choice("The time shown around the trigger.", spans), view.add_choice(tip, qs)


class QScanView(View):
    """The span and Q follow the loudest feature until the analyst chooses them."""

    title = "Spectrogram"
    help = Help(
        shows=(
            "The power in the whitened strain over time and frequency, by the Q-transform. The "
            "dashed lines follow the trigger's template."
        ),
        signal=(
            "Power sweeps upwards between the dashed lines. A light binary can be too faint to see."
        ),
        artefact=(
            "A teardrop with nothing before it (a blip), arches below 50 Hz (scattered light), or "
            "a level line."
        ),
    )
    fetchable = True

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.span, self.q = add_framing(self)
        self.show_track = self.add_toggle(
            "Track", "Draw dashed lines where the template's chirp would run.", checked=True
        )

        self.strain_plot = self.add_plot(0, 0, left="Strain (σ)")
        self.strain_plot.hideAxis("bottom")
        self.strain_plot.setMouseEnabled(y=False)
        self.plot = self.add_plot(1, 0, left="Frequency (Hz)")
        self.plot.getAxis("left").setLogMode(True)
        self.strain_plot.setXLink(self.plot)
        axis_height = 2 * QFontMetrics(small_font()).height() + 4
        self.plot.getAxis("bottom").setHeight(axis_height)
        self._add_colour_bar(axis_height)
        self.canvas.ci.setSpacing(3)
        self.canvas.ci.setContentsMargins(2, 4, 2, 2)
        for row, stretch in enumerate((2, 9)):
            self.canvas.ci.layout.setRowStretchFactor(row, stretch)
        self.strain_plot.setMinimumHeight(46)

        self.image = EnergyImage()
        rails = pen(faded("#ff9d6b", 0.9), style=Qt.PenStyle.DashLine)
        self.track = pg.PlotCurveItem(pen=rails, connect="finite")
        self.trace = pg.PlotCurveItem()
        self._trigger = pg.InfiniteLine(0)
        mark = pg.InfiniteLine(0, pen=pen(faded("#ffffff", 0.7), style=Qt.PenStyle.DotLine))
        for plot, items in (
            (self.plot, (self.image, self.track, mark)),
            (self.strain_plot, (self._trigger, self.trace)),
        ):
            plot.getAxis("left").setWidth(_LEFT_WIDTH)
            for item in items:
                plot.addItem(item)

    def _add_colour_bar(self, axis_height: int) -> None:
        bar = self._bar = self.add_plot(1, 1)
        bar.hideAxis("left")
        bar.showAxis("right")
        bar.setMouseEnabled(False, False)
        bar.getAxis("bottom").setTicks([])
        bar.getAxis("bottom").setStyle(showValues=False)
        axis = bar.getAxis("right")
        axis.setStyle(tickFont=small_font(), tickLength=3)
        axis.label.setFont(small_font())
        axis.setTicks([[(tick, str(tick)) for tick in range(0, int(ENERGY_LIMIT), 10)]])
        set_labels(bar, right="Energy")
        axis.setWidth(38)
        bar.setFixedWidth(48)
        ramp = EnergyImage()
        ramp.show_energy(np.linspace(0, ENERGY_LIMIT, 64)[:, None], QRectF(0, 0, 1, ENERGY_LIMIT))
        bar.addItem(ramp)
        bar.getAxis("bottom").setHeight(axis_height)

    @classmethod
    def has_data(cls, subject: Subject) -> bool:
        return subject.analysis.evidence().gw.has_strain(subject.candidate)

    def options(self) -> tuple[float | None, float | None]:
        return self.span.currentData(), self.q.currentData()

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> QScan:
        return subject.from_gw(progress, GwEvidence.qscan, *options)

    def draw(self, data: QScan) -> None:
        self.image.show_scan(data, self.plot)
        self._bar.setRange(xRange=(0, 1), yRange=(0, ENERGY_LIMIT), padding=0)
        set_labels(self.plot, bottom=f"Time from {data.ifo} trigger (s)")
        self.show_track.setEnabled(data.track is not None)
        self.track.setVisible(data.track is not None and self.show_track.isChecked())
        if data.track is not None:
            self._draw_track(*data.track, data.span)
        self._draw_strain(data)
        low, high = STRAIN_BAND
        band = f"{low:g}–{min(high, data.f_high):.0f} Hz"
        gap = "; grey: no data" if np.isnan(data.energy[0]).any() else ""
        self.set_caption(f"{data.span:g} s at tile Q {data.q:g}; whitened strain {band}{gap}")

    def _draw_track(self, time: Floats, frequency: Floats, span: float) -> None:
        """A rail on either side, since a line on the track would hide a faint chirp."""
        dx = span * _RAIL_TIME_OFFSET
        dy = _RAIL_FREQUENCY_OFFSET
        y = np.log10(frequency)
        self.track.setData(np.r_[time - dx, np.nan, time + dx], np.r_[y + dy, np.nan, y - dy])

    def _draw_strain(self, data: QScan) -> None:
        self._trigger.setPen(pen(self.theme.muted, style=Qt.PenStyle.DotLine))
        self.trace.setData(data.strain_time, data.strain, pen=pen(self.theme.gw))
        reach = max(1.1 * float(np.abs(data.strain).max(initial=0.0)), _LEAST_STRAIN_SCALE)
        tick = float(f"{0.6 * reach:.1g}")  # Rounded to one figure.
        self.strain_plot.getAxis("left").setTicks([[(v, f"{v:g}") for v in (-tick, tick)]])
        self.strain_plot.setLimits(xMin=data.start, xMax=data.end)
        self.strain_plot.setRange(xRange=(data.start, data.end), yRange=(-reach, reach), padding=0)

    def readout(self, plot: pg.PlotItem, x: float, y: float) -> str:
        time = f"{x:+.3f} s (GPS {self.data.gps_time + x:.3f})"
        if plot is self.strain_plot:
            return f"{time}, {y:.1f} σ"
        if plot is self._bar:
            return f"Energy {y:.1f}"
        energy = self.data.energy_at(x, 10**y)
        found = "no data" if np.isnan(energy) else f"energy {energy:,.1f}"
        return f"{time}, {10**y:.0f} Hz, {found}"
