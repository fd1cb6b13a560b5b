"""Every detector at the trigger's time: whether it observed, its triggers, and its Q-scan."""

from dataclasses import replace
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt

from gwgbm_gui.analysis.surroundings import NEAR_SECONDS, DetectorState, detectors_at
from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.evidence.gw.qscan import QScan
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.gui.common.theme import faded
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Subject, View
from gwgbm_gui.gui.views.gbm.parts import Labels
from gwgbm_gui.gui.views.gw.energy import EnergyImage
from gwgbm_gui.gui.views.gw.qscan import add_framing
from gwgbm_gui.gui.views.plots import pen, set_labels, small_font
from gwgbm_gui.progress import Progress
from gwgbm_gui.triggers import DETECTORS

_LEFT_WIDTH = 48

Shown = list[tuple[DetectorState, QScan | str]]


class NetworkView(View):
    """The scans share one span, Q and colour scale, so that they can be compared."""

    title = "Network"
    fetchable = True

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.span, self.q = add_framing(self)
        self.panels = [self.add_plot(1, place) for place in range(len(DETECTORS))]
        size = f"{small_font().pointSizeF():g}pt"
        self.headings = [self.canvas.addLabel("", 0, n, size=size) for n in range(len(DETECTORS))]
        self._images = [EnergyImage() for _ in DETECTORS]
        self._labels = [Labels(plot) for plot in self.panels]
        mark = pen(faded("#ffffff", 0.7), style=Qt.PenStyle.DotLine)
        for plot, image in zip(self.panels, self._images, strict=True):
            plot.addItem(image)
            plot.getAxis("bottom").setStyle(maxTextLevel=0)
            plot.addItem(pg.InfiniteLine(0, pen=mark))
            plot.getAxis("left").setLogMode(True)
            plot.showAxis("left", plot is self.panels[0])
        self.panels[0].getAxis("left").setWidth(_LEFT_WIDTH)
        set_labels(self.panels[0], left="Frequency (Hz)")

    def options(self) -> tuple[float | None, float | None]:
        return self.span.currentData(), self.q.currentData()

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> Shown:
        shown: Shown = []
        for state in detectors_at(subject.result, subject.candidate):
            try:
                candidate = replace(subject.candidate, ifo=state.ifo)
                scan = subject.analysis.evidence().gw.qscan(candidate, *options)
                shown.append((replace(state, status=state.status or "has strain"), scan))
                options = scan.span, scan.q
            except GwgbmError as error:
                lacking = isinstance(error, MissingEvidence)
                if state.status or state.triggers is not None or not lacking:
                    shown.append((state, "No strain" if lacking else "Unreadable strain"))
        return shown

    def draw(self, data: Shown) -> None:
        scans = [scan for _, scan in data if isinstance(scan, QScan)]
        layout = self.canvas.ci.layout
        for place, (plot, heading) in enumerate(zip(self.panels, self.headings, strict=True)):
            for item in (plot, heading):
                item.setVisible(place < len(data))
            layout.setColumnMaximumWidth(place, 1e6 * (place < len(data)))
            layout.setColumnPreferredWidth(place, 90 + _LEFT_WIDTH * (place == 0))
            layout.setColumnStretchFactor(place, int(place < len(data)))
        for place, (state, scan) in enumerate(data):
            plot, image, labels = self.panels[place], self._images[place], self._labels[place]
            text = f"<b>{state.ifo}</b> {state.status}<br>{state.triggers_text}"
            self.headings[place].setText(text, color=self.theme.text)
            labels.clear()
            image.setVisible(isinstance(scan, QScan))
            plot.getAxis("bottom").setStyle(showValues=bool(scans))
            if isinstance(scan, QScan) or scans:
                image.show_scan(scan if isinstance(scan, QScan) else scans[0], plot)
            if isinstance(scan, str):
                middle = plot.viewRect().center()
                labels.add(scan, middle.x(), middle.y(), self.theme.muted, (0.5, 0.5))
        framing = f"Seconds from the trigger, at Q {scans[0].q:g}. " if scans else ""
        self.set_caption(f"{framing}Triggers within {NEAR_SECONDS:g} s.")
