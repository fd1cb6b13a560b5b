"""Every detector at the trigger's time: whether it observed, its triggers, and its spectrogram."""

from dataclasses import replace
from typing import Any, NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import Qt

from gwgbm_gui.analysis.surroundings import NEAR_SECONDS, DetectorState, detectors_at
from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.evidence.gw.qscan import QScan
from gwgbm_gui.evidence.gw.store import GwEvidence
from gwgbm_gui.evidence.missing import MissingEvidence, MissingInput
from gwgbm_gui.gui.common.theme import faded
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import STRAIN_KEY, Help, Subject, View
from gwgbm_gui.gui.views.gbm.panels import round_below
from gwgbm_gui.gui.views.gbm.parts import Labels
from gwgbm_gui.gui.views.gw.energy import EnergyImage
from gwgbm_gui.gui.views.gw.qscan import add_framing
from gwgbm_gui.gui.views.plots import pen, set_labels, small_font
from gwgbm_gui.progress import Progress
from gwgbm_gui.triggers import DETECTORS, NETWORK_RHO, UNNAMED_NETWORK, Candidate, number_in

_TICK_REACH = 0.85  # The one tick before 0 lies at most this far towards the panel's edge.

# In pixels.
_LEFT_WIDTH = 48  # The frequency axis, which only the first panel has.
_PANEL_WIDTH = 90
_UNLIMITED_WIDTH = 1e6


class DetectorScan(NamedTuple):
    """A detector's state, what it found in words, and its scan or else why there is none."""

    state: DetectorState
    found: str
    scan: QScan | str


def _as_known(state: DetectorState, candidate: Candidate) -> tuple[DetectorState, str]:
    """Return a detector's state, and what it found. A catalogue lists no detector's triggers."""
    if not candidate.gw.get(NETWORK_RHO):
        return state, state.triggers_text
    snr = number_in(candidate.gw, f"snr_{state.ifo}")
    if snr is None and candidate.ifo == state.ifo:
        snr = number_in(candidate.gw, "rho")
    if candidate.ifo == UNNAMED_NETWORK and state.status == "observing":
        state = replace(state, status="")  # LIGO's two are only assumed.
    return replace(state, triggers=None), "SNR not known" if snr is None else f"SNR {snr:.1f}"


def _without_strain(shown: list[DetectorScan]) -> MissingInput:
    """Return the error that says what is known of each detector, in place of empty axes."""
    lines = [
        f"{each.state.ifo}: {each.state.status or 'state not known'}, {each.found}."
        for each in shown
    ]
    return MissingInput("\n".join([*lines, "No detector has strain at this time."]), STRAIN_KEY)


class NetworkView(View):
    """The scans share one span, Q and colour scale, so that they can be compared."""

    title = "Spectrograms of all detectors"
    help = Help(
        shows=(
            "Every GW detector at the trigger's time: whether it was observing, what it found, "
            "and its spectrogram."
        ),
        signal="The same chirp, perhaps fainter, within 30 ms in each detector that was observing.",
        artefact="Loud in one detector, with nothing in another that is as sensitive.",
    )
    fetchable = True

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.span, self.q = add_framing(self)
        self.panels = [self.add_plot(1, place) for place in range(len(DETECTORS))]
        size = f"{small_font().pointSizeF():g}pt"
        self.headings = [self.canvas.addLabel("", 0, n, size=size) for n in range(len(DETECTORS))]
        self.canvas.ci.layout.setHorizontalSpacing(4)
        self.canvas.ci.layout.setVerticalSpacing(0)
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

    @classmethod
    def has_data(cls, subject: Subject) -> bool:
        evidence = subject.analysis.evidence().gw
        return any(evidence.has_strain(replace(subject.candidate, ifo=ifo)) for ifo in DETECTORS)

    def options(self) -> tuple[float | None, float | None]:
        return self.span.currentData(), self.q.currentData()

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> list[DetectorScan]:
        span, q = options
        shown = []
        errors = []
        for listed in detectors_at(subject.result, subject.candidate):
            state, found = _as_known(listed, subject.candidate)
            try:
                there = replace(subject, candidate=replace(subject.candidate, ifo=state.ifo))
                scan = there.from_gw(progress, GwEvidence.qscan, span, q)
            except MissingEvidence:
                if listed.status or listed.triggers is not None:  # Else nothing is known of it.
                    shown.append(DetectorScan(state, found, "No strain"))
            except GwgbmError as error:
                errors.append(error)
                shown.append(DetectorScan(state, found, "Unreadable"))
            else:
                state = replace(state, status=state.status or "has strain")
                shown.append(DetectorScan(state, found, scan))
                span, q = scan.span, scan.q  # The first scan's choice holds for the others.
        if not any(isinstance(each.scan, QScan) for each in shown):
            raise errors[0] if errors else _without_strain(shown)
        return shown

    def draw(self, data: list[DetectorScan]) -> None:
        self._show_panels(len(data))
        first = next(each.scan for each in data if isinstance(each.scan, QScan))
        earlier = -round_below(_TICK_REACH * abs(first.start))
        for place, (state, found, scan) in enumerate(data):
            plot = self.panels[place]
            image = self._images[place]
            labels = self._labels[place]
            text = f"<b>{state.ifo}</b><br>{state.status}<br>{found}"
            self.headings[place].setText(text, color=self.theme.text)
            labels.clear()
            image.setVisible(isinstance(scan, QScan))
            plot.getAxis("bottom").setTicks([[(time, f"{time:g}") for time in (earlier, 0)]])
            if isinstance(scan, QScan):
                image.show_scan(scan, plot)
                continue
            image.show_scan(first, plot)  # It is hidden, but gives the panel the others' axes.
            middle = plot.viewRect().center()
            labels.add(scan, middle.x(), middle.y(), self.theme.muted, anchor=(0.5, 0.5))
        caption = f"Seconds from the trigger, at tile Q {first.q:g}."
        if any(each.state.triggers is not None for each in data):
            caption += f" Triggers within {NEAR_SECONDS:g} s."
        self.set_caption(caption)

    def _show_panels(self, count: int) -> None:
        """Share the width among the first so many panels, and hide the rest."""
        layout = self.canvas.ci.layout
        for place, (plot, heading) in enumerate(zip(self.panels, self.headings, strict=True)):
            used = place < count
            plot.setVisible(used)
            heading.setVisible(used)
            layout.setColumnMaximumWidth(place, _UNLIMITED_WIDTH if used else 0.0)
            layout.setColumnPreferredWidth(place, _PANEL_WIDTH + (_LEFT_WIDTH if place == 0 else 0))
            layout.setColumnStretchFactor(place, 1 if used else 0)
