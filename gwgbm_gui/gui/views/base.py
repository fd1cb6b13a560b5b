"""What every view shares: loading on a worker, loading ahead, controls, themes and saving."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QPushButton,
    QStackedWidget,
    QToolBar,
    QVBoxLayout,
    QWidget,
)

from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.gui.common import theme
from gwgbm_gui.gui.common.labels import plain_label
from gwgbm_gui.gui.common.wording import in_window_words
from gwgbm_gui.gui.jobs import Jobs, error_text
from gwgbm_gui.gui.views.loader import Loader, Request
from gwgbm_gui.gui.views.plots import new_plot, restyle, small_font
from gwgbm_gui.gui.views.saving import save_canvas
from gwgbm_gui.progress import SILENT, Progress

if TYPE_CHECKING:
    from gwgbm_gui.analysis.api import Analysis
    from gwgbm_gui.analysis.result import Result
    from gwgbm_gui.evidence.gbm.light_curve import CurveOptions
    from gwgbm_gui.triggers import Candidate
    from gwgbm_gui.vetting.verdicts import Decision

_LOADING_DELAY_MS = 200
# The commands that may bring what a view lacks.
_REMEDIES = {
    "estimate": "Estimate it (P)",
    "fetch": "Fetch from the archives…",
    "inputs": "Add files…",
}


@dataclass(frozen=True, eq=False)
class Subject:
    """The candidate that a view shows, and the analysis that it belongs to."""

    candidate: Candidate
    analysis: Analysis
    result: Result
    looks: Mapping[type[View], CurveOptions] = field(default_factory=dict)
    """For some views, the detectors, band and span in which a check found its flag."""


class View(QWidget):
    """A plot linked to the selected candidate.

    A subclass builds its plots and controls in ``__init__``, and defines `load` and `draw`.
    """

    title: ClassVar[str] = ""
    per_candidate: ClassVar[bool] = True
    """False if what `load` returns is the same for every candidate of a result."""
    slow: ClassVar[bool] = False
    """True if `load` takes seconds. Such a view is not loaded ahead, and has a queue of its own."""

    fetchable: ClassVar[bool] = False
    """True if the public archives have what it shows."""
    estimable: ClassVar[bool] = False
    """True if a quick estimate has it."""

    picked = Signal(str)
    """The id of a candidate that was clicked."""
    hovered = Signal(str)
    """The cursor read-out."""

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__()
        self.theme = theme.current()
        self.subject: Subject | None = None
        self.data: Any = None
        self.settled = True
        self._ahead: Sequence[Subject] = ()
        self._loader = Loader(jobs or Jobs(self), self._loaded, self._show_progress)
        self._loading = QTimer(self, singleShot=True, interval=_LOADING_DELAY_MS)
        self._loading.timeout.connect(self._show_loading)

        self.controls = QToolBar()
        self.controls.hide()
        self.canvas = pg.GraphicsLayoutWidget()
        self.canvas.setBackground(self.theme.background)
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.ci.setContentsMargins(2, 4, 8, 2)
        self.canvas.scene().sigMouseMoved.connect(self._hover)
        self.canvas.scene().sigMouseClicked.connect(self._click)
        self.message = plain_label(muted=True, wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setMargin(16)
        self.caption = plain_label(muted=True, wrap=True)
        self.caption.setFont(small_font())
        self.caption.setContentsMargins(6, 2, 6, 2)
        self._pages = QStackedWidget()
        self.remedies = {
            name: QPushButton(text, autoDefault=False) for name, text in _REMEDIES.items()
        }
        self._blank = QWidget()
        column = QVBoxLayout(self._blank)
        column.addStretch()
        column.addWidget(self.message)
        for button in self.remedies.values():
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            column.addWidget(button, alignment=Qt.AlignmentFlag.AlignCenter)
            button.hide()
        column.addStretch()
        self._pages.addWidget(self._blank)
        self._pages.addWidget(self.canvas)
        self._pages.setMinimumSize(200, 110)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.controls)
        layout.addWidget(self._pages, 1)
        layout.addWidget(self.caption)
        self.set_caption("")

    # What a subclass defines.

    def options(self) -> Hashable:
        """The state of the controls, as `load` needs it."""
        return None

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> Any:
        """The numbers to draw. Runs on a worker; a `GwgbmError` is shown in place of the plot."""
        raise NotImplementedError

    def draw(self, data: Any) -> None:
        """Draw what `load` returned, in the colours of ``self.theme``."""
        raise NotImplementedError

    def readout(self, plot: pg.PlotItem, x: float, y: float) -> str:
        """What to say about the point under the cursor, given in view coordinates."""
        parts = []
        for axis, value in ((plot.getAxis("bottom"), x), (plot.getAxis("left"), y)):
            shown = 10 ** min(value, 300) if axis.logMode else value
            parts.append(f"{axis.labelText}: {shown:.4g}".removeprefix(": "))
        return ",  ".join(parts)

    def clicked(self, plot: pg.PlotItem, point: QPointF) -> None:
        """React to a click at a point in view coordinates."""

    def show_verdicts(self, decisions: Mapping[str, Decision]) -> None:
        """Take note of the verdicts, if the plot shows them."""

    # What a subclass builds with.

    def add_plot(
        self, row: int = 0, col: int = 0, *, left: str = "", bottom: str = "", **layout: Any
    ) -> pg.PlotItem:
        """A themed plot on the canvas. ``layout`` takes ``rowspan`` and ``colspan``."""
        plot = new_plot(self.theme, left, bottom)
        self.canvas.addItem(plot, row, col, **layout)
        return plot

    def add_choice(self, tip: str, choices: Mapping[str, Any], default: str = "") -> QComboBox:
        """A drop-down list that reloads the view. ``currentData()`` is the chosen value."""
        box = _Choice(choices)
        box.setCurrentText(default)
        box.currentIndexChanged.connect(self.refresh)
        self._add_control(box, tip)
        return box

    def add_toggle(self, text: str, *, checked: bool = False) -> QCheckBox:
        """A check box that reloads the view."""
        box = QCheckBox(text)
        box.setChecked(checked)
        box.toggled.connect(self.refresh)
        self._add_control(box, text)
        return box

    def set_caption(self, text: str) -> None:
        """A line of plain text under the plot, which is saved with it."""
        self.caption.setText(text)
        self.caption.setVisible(bool(text))

    def _add_control(self, control: QWidget, name: str) -> None:
        control.setToolTip(name)
        control.setAccessibleName(name)
        # A click must leave the keyboard with the table, where the vetting keys are.
        control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        control.setFont(small_font())
        self.controls.addWidget(control)
        self.controls.show()

    # What the window calls.

    def show_subject(self, subject: Subject | None, ahead: Sequence[Subject] = ()) -> None:
        """Show a candidate once this view is visible, and load those ``ahead`` of it."""
        before, self.subject, self._ahead = self.subject, subject, ahead
        if subject is None or before is None or subject.result is not before.result:
            self._loader.clear()
        elif self.settled and self._identity(subject) == self._identity(before):
            # Selecting the same candidate again, as sorting does, must not undo a zoom.
            if self.isVisible():
                self.load_ahead([subject, *ahead])
            return
        self.refresh()

    def _identity(self, subject: Subject) -> tuple[str, Hashable]:
        return subject.candidate.id, subject.looks.get(type(self))

    def look_again(self) -> None:
        """Forget what was loaded, as more evidence has come. A plot that is shown stays."""
        self._loader.clear()
        if self.data is None or not self.settled or self.estimable:
            self.refresh()

    def show_now(self, subject: Subject) -> None:
        """Load and draw on this thread, for scripts and tests."""
        self.subject, self.settled = subject, True
        self.present(self.load(subject, self.options(), SILENT))

    def refresh(self) -> None:
        """Show the subject under the present options."""
        self.settled = False
        if not self.isVisible():
            return
        if self.subject is None:
            self._loaded(None)
            return
        if not self._loading.isActive():
            self._loading.start()
        self._loader.request(self._requests([self.subject, *self._ahead]))

    def load_ahead(self, subjects: Sequence[Subject]) -> None:
        """Load some candidates while hidden, as this view will come forward for them."""
        self._loader.request(self._requests(subjects), deliver=False)

    def _requests(self, subjects: Sequence[Subject]) -> list[Request]:
        options = self.options()
        return [
            (
                (each.candidate.id * self.per_candidate, options, each.looks.get(type(self))),
                partial(self.load, each, options),
            )
            for each in subjects
        ]

    def present(self, data: Any) -> None:
        """Draw data that is already loaded."""
        self.data = data
        self.caption.clear()
        self.draw(data)
        self.set_caption(self.caption.text())
        self._pages.setCurrentWidget(self.canvas)

    def show_message(self, text: str) -> None:
        """Put a sentence in place of the plot."""
        self.data = None
        self.set_caption("")
        self.message.setText(text)
        for button in self.remedies.values():
            button.hide()
        self._pages.setCurrentWidget(self._blank)

    def save(self, path: Path) -> None:
        """Save the plot as PNG, PDF or SVG, by the suffix."""
        heading = [self.title]
        if self.subject is not None:
            heading.append(self.subject.candidate.id)
            if self.subject.result.settings.simulated:
                heading.append("simulated data")
        save_canvas(self.canvas, path, " · ".join(heading), self.caption.text(), self.theme)

    def _loaded(self, outcome: Any) -> None:
        self._loading.stop()
        self.settled = True
        if self.subject is None:
            self.show_message("No candidate is selected.")
        elif isinstance(outcome, Exception):
            text, lacking = error_text(outcome), isinstance(outcome, MissingEvidence)
            self.show_message(in_window_words(text))
            named = "Edit > Inputs" in self.message.text()
            for name, helps in zip(_REMEDIES, (self.estimable, self.fetchable, named), strict=True):
                self.remedies[name].setVisible(lacking and helps)
        else:
            try:
                self.present(outcome)
            except Exception as error:
                # Half a plot, or the last candidate's, must not pass for this one's.
                self.show_message(error_text(error))

    def _show_loading(self) -> None:
        self.show_message("Loading…")

    def _show_progress(self, fraction: float) -> None:
        if not self._loading.isActive():
            self.show_message(f"Loading… {100 * fraction:.0f} %")

    def plots(self) -> list[pg.PlotItem]:
        """Every plot on the canvas."""
        return [item for item in self.canvas.scene().items() if isinstance(item, pg.PlotItem)]

    def _under(self, position: QPointF) -> tuple[pg.PlotItem, QPointF] | None:
        for plot in self.plots():
            if plot.isVisible() and plot.vb.sceneBoundingRect().contains(position):
                return plot, plot.vb.mapSceneToView(position)
        return None

    def _hover(self, position: QPointF) -> None:
        under = self._under(position) if self.data is not None else None
        self.hovered.emit(self.readout(under[0], under[1].x(), under[1].y()) if under else "")

    def _click(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton or self.data is None:
            return
        if event.double():
            self.reset_zoom()
        elif under := self._under(event.scenePos()):
            self.clicked(*under)

    def reset_zoom(self) -> None:
        """Return to the ranges that `draw` sets."""
        if self.data is not None and self.settled:
            for plot in self.plots():
                plot.enableAutoRange()
            self.present(self.data)

    def showEvent(self, event: QShowEvent) -> None:
        if not self.settled:
            self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._loading.stop()
        self._loader.request([])

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit("")

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.theme != theme.current():
            self.theme = theme.current()
            self.canvas.setBackground(self.theme.background)
            for plot in self.plots():
                restyle(plot, self.theme)
            if self.data is not None and self.settled:
                self.present(self.data)


class _Choice(QComboBox):
    """Keeps its values in Python, since Qt would turn a tuple into a list."""

    def __init__(self, choices: Mapping[str, Any]) -> None:
        super().__init__()
        self._values = list(choices.values())
        self.addItems(list(choices))

    def currentData(self, role: int = Qt.ItemDataRole.UserRole) -> Any:
        return self._values[self.currentIndex()]
