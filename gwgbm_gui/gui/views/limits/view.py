"""How bright a burst could have been: a table, its sky map, and the draft of a circular."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import partial
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QFileDialog, QFrame, QMenu, QTextBrowser, QToolButton

from gwgbm_gui.analysis.answers.limits import USUAL_LIMIT
from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.limits.scene import LimitScene, limit_scene
from gwgbm_gui.analysis.limits.summary import DURATIONS, SPECTRA, EventSummary
from gwgbm_gui.analysis.search_result import SearchResult
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.gui.common.dialogs import choose_file, tell
from gwgbm_gui.gui.jobs import Jobs, error_text
from gwgbm_gui.gui.views.base import Help, Subject, View
from gwgbm_gui.gui.views.controls import flat_button
from gwgbm_gui.gui.views.limits.sky_map import LimitMapItem
from gwgbm_gui.gui.views.limits.text import limits_html, limits_tsv
from gwgbm_gui.gui.views.plots import small_font
from gwgbm_gui.outputs.circular.draft import draft_text
from gwgbm_gui.outputs.circular.facts import event_facts
from gwgbm_gui.outputs.circular.saving import write_draft
from gwgbm_gui.outputs.export.limits import write_event_limits, write_maps
from gwgbm_gui.progress import Progress
from gwgbm_gui.units import scientific
from gwgbm_gui.vetting.verdicts import UNVETTED, Decision

_NO_PHOTONS = (
    "Limits come from GBM's photons, and this analysis has only a list of triggers. To get them "
    "for an event, choose File > Follow an event."
)
_MAP_REMARK = (
    "Each direction's own limit, which is mostly above the table's 3σ average. More orange is "
    "weaker."
)
_TABLE_FILTERS = "CSV table (*.csv);;ECSV table (*.ecsv);;FITS table (*.fits);;LaTeX table (*.tex)"

Cell = tuple[str, float]
"""A template and a duration."""


class Page(Enum):
    """What is in sight. Each value is the text of its button."""

    TABLE = "Table"
    MAP = "Sky map"
    DRAFT = "Circular"


_PAGE_TIPS = {
    Page.TABLE: "The upper limits on a burst's flux and luminosity.",
    Page.MAP: "The limit on the flux from each direction.",
    Page.DRAFT: "The draft of a circular on this event. Nothing sends it.",
}


@dataclass(frozen=True, eq=False)
class EventLimits:
    """All three pages. ``scene`` and its ``shading`` are None if the chosen cell has no map."""

    analysis: Analysis
    search: SearchResult
    event: EventSummary
    cell: Cell
    scene: LimitScene | None
    shading: Floats | None
    draft: str


class LimitsView(View):
    """For any event of our own search, with or without a counterpart."""

    title = "Limits"
    help = Help(
        shows=(
            "How bright a burst near this event could have been and yet not be seen, by its "
            "duration, spectrum and direction, and the draft of a circular. Lower is deeper."
        ),
        signal="A burst in the minute raises the limits, and a sentence under the table says so.",
        artefact="A gap in the data, a missing detector or the Earth weakens or removes a limit.",
    )
    slow = True

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self._saving = Jobs(self)
        self._decisions: Mapping[str, Decision] = {}
        self._verdict_shown = UNVETTED
        self.page = Page.TABLE
        cells = {f"{time:g} s, {name}": (name, time) for time in DURATIONS for name in SPECTRA}
        usual = next(text for text, cell in cells.items() if cell == USUAL_LIMIT)
        self.cell = self.add_choice("The duration and spectrum of the map's burst.", cells, usual)
        self.cell.hide()
        # The row is aligned to the right, so what follows the list stays put when that is shown.
        self.page_buttons = {page: self._add_page_button(page) for page in Page}

        self.copy_button = self._add_button("Copy", "Copy the table or the draft that is in sight.")
        self.copy_button.clicked.connect(self._copy)
        self.save_button = self._add_button("Save ▾", "Save the draft, the table or the FITS maps.")
        self.save_button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.save_button.setStyleSheet("QToolButton::menu-indicator { image: none; }")
        menu = QMenu(self)
        menu.addAction("Draft circular…", self._ask_for_draft)
        menu.addAction("Table of limits…", self._ask_for_table)
        self._save_maps = menu.addAction("FITS maps, into a folder…", self._ask_for_maps)
        self.save_button.setMenu(menu)

        self._map = LimitMapItem(self.add_plot())
        self.text = QTextBrowser()
        self.text.setFrameShape(QFrame.Shape.NoFrame)
        self.text.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # The vetting keys stay with the table.
        self._pages.addWidget(self.text)
        self._enable_buttons()

    def _add_button(self, text: str, tip: str) -> QToolButton:
        button = flat_button(text, tip)
        self.add_control(button, tip)
        return button

    def _add_page_button(self, page: Page) -> QToolButton:
        button = self._add_button(page.value, _PAGE_TIPS[page])
        button.setCheckable(True)
        button.setAutoExclusive(True)
        button.setChecked(page == self.page)
        button.clicked.connect(lambda: self._show_page(page))
        return button

    def _show_page(self, page: Page) -> None:
        self.page = page
        self.cell.setVisible(page == Page.MAP)
        self._enable_buttons()
        if self.settled and self.data is not None:
            self.present(self.data)

    @classmethod
    def refusal(cls, subject: Subject) -> str:
        return "" if subject.result.search else _NO_PHOTONS

    def options(self) -> tuple[Cell, Decision]:
        self._verdict_shown = self._verdict()
        return self.cell.currentData(), self._verdict_shown

    def show_verdicts(self, decisions: Mapping[str, Decision]) -> None:
        """A verdict changes the draft."""
        self._decisions = decisions
        if self._verdict() != self._verdict_shown:
            self.refresh()

    def _verdict(self) -> Decision:
        id_ = self.subject.candidate.id if self.subject else ""
        decision = self._decisions.get(id_, UNVETTED)
        return Decision(decision.verdict, decision.reason)

    @staticmethod
    def load(subject: Subject, options: tuple[Cell, Decision], progress: Progress) -> EventLimits:
        cell, decision = options
        id_ = subject.candidate.id
        search = subject.result.search
        if search is None:
            raise InputError(_NO_PHOTONS)
        facts = event_facts(subject.analysis, subject.result, id_, {id_: decision}, progress)
        assert facts.summary is not None
        sources = subject.analysis.evidence().gbm.sources
        scene = limit_scene(search, facts.summary, *cell, sources)
        shading = None if scene is None else scene.shading()
        draft = draft_text(facts)
        return EventLimits(subject.analysis, search, facts.summary, cell, scene, shading, draft)

    def refresh(self) -> None:
        super().refresh()
        self._enable_buttons()

    def draw(self, data: EventLimits) -> None:
        if data.scene is not None and data.shading is not None:
            self._map.show_scene(data.scene, data.shading, self.theme)
            if self.page == Page.MAP:
                self.set_caption(f"{data.scene.title}. {_MAP_REMARK}")
        font = small_font()
        if self.page == Page.DRAFT:
            font.setFamily(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family())
            self.text.setFont(font)
            self.text.setPlainText(data.draft)
            return
        self.text.setFont(font)
        if self.page == Page.TABLE:
            self.text.setHtml(limits_html(data.event, self.theme))
        elif data.scene is None:
            why = data.event.limit(*data.cell).missing
            self.text.setPlainText(f"There is no map of this limit{f': {why}' if why else ''}.")

    def present(self, data: EventLimits) -> None:
        super().present(data)
        if self.page != Page.MAP or data.scene is None:
            self._pages.setCurrentWidget(self.text)
        self._enable_buttons()

    def readout(self, plot: pg.PlotItem, x: float, y: float) -> str:
        scene: LimitScene | None = self.data.scene
        place = scene.sky.describe(x, y) if scene else ""
        if scene is None or not place:
            return ""
        limit = float(scene.limit_at(x, y))
        words = "behind the Earth" if np.isnan(limit) else f"limit {scientific(limit)} erg/s/cm²"
        return f"{place} · {words}"

    def save(self, path: Path) -> None:
        """Save the sky map, which is this view's only picture."""
        if self._pages.currentWidget() is not self.canvas:
            raise InputError("Only the sky map of the limits is a picture. Show it, or use Save.")
        super().save(path)

    def _enable_buttons(self) -> None:
        """While another event loads, the last one's draft must not be taken for it."""
        is_ready = self.settled and self.data is not None
        self.copy_button.setEnabled(is_ready and self.page != Page.MAP)
        self.save_button.setEnabled(is_ready)
        self._save_maps.setEnabled(is_ready and self.data.event.limit_map is not None)

    def _copy(self) -> None:
        is_draft = self.page == Page.DRAFT
        text = self.data.draft if is_draft else limits_tsv(self.data.event)
        QGuiApplication.clipboard().setText(text)
        self.hovered.emit(f"Copied the {'draft' if is_draft else 'table'}.")

    def _ask_for_draft(self) -> None:
        data: EventLimits = self.data
        start = data.analysis.path.parent / f"{data.event.id}_circular.txt"
        then = partial(self._write, lambda path: write_draft(data.analysis, path, data.draft))
        choose_file(self, "Save the draft", start, "Text (*.txt)", then, save=True)

    def _ask_for_table(self) -> None:
        data: EventLimits = self.data
        start = data.analysis.path.parent / f"{data.event.id}_limits.csv"
        write = partial(write_event_limits, data.analysis, data.search, [data.event])
        then = partial(self._write, write)
        choose_file(self, "Save the limits", start, _TABLE_FILTERS, then, save=True)

    def _ask_for_maps(self) -> None:
        data: EventLimits = self.data
        write = partial(write_maps, data.analysis, data.search, [data.event])
        dialog = QFileDialog(self, "Save the maps in", str(data.analysis.path.parent))
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        dialog.accepted.connect(lambda: self._write(write, Path(dialog.selectedFiles()[0])))
        dialog.open()

    def _write(self, write: Callable[[Path], object], path: Path) -> None:
        self._saving.start(
            lambda _: write(path),
            done=lambda _: self.hovered.emit(f"Saved to {path}"),
            failed=lambda error: tell(self, "Not saved", error_text(error)),
        )
