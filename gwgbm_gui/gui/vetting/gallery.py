"""Many candidates at once, by their suggested reason, to be confirmed by eye and rejected."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QDialog,
    QGridLayout,
    QHBoxLayout,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.gui.common.controls import ComboBox
from gwgbm_gui.gui.common.keys import WindowKeys
from gwgbm_gui.gui.common.labels import ElidedLabel
from gwgbm_gui.gui.jobs import Jobs, error_text
from gwgbm_gui.gui.session import Session
from gwgbm_gui.gui.vetting.tile import Pictures, Tile, load_pictures
from gwgbm_gui.gui.vetting.vetter import Vetter
from gwgbm_gui.units import counted

# Columns and rows. A page takes the smallest grid that holds it, so a few tiles are drawn larger.
_GRIDS = ((2, 2), (3, 2), (4, 3))
_MOST_COLUMNS, _MOST_ROWS = _GRIDS[-1]
_HINT = "A click or Space spares one. A double click or Enter shows it in full."


class Gallery(QDialog):
    """A page holds what fits on the screen, and one key rejects only what has been drawn on it."""

    def __init__(self, parent: QWidget, session: Session, vetter: Vetter) -> None:
        super().__init__(parent)
        self.setWindowTitle("Gallery [simulated]" if session.settings.simulated else "Gallery")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(parent.size() * 0.96)
        self._session = session
        self._vetter = vetter
        self._jobs = Jobs(self, threads=2)
        self._passed: set[str] = set()  # Spared or skipped, and not to be shown again.
        # Those spared at each step taken here. Its Undo reaches no further back.
        self._steps: list[set[str]] = []
        self.reason = ComboBox()
        self.reason.setSizeAdjustPolicy(ComboBox.SizeAdjustPolicy.AdjustToContents)
        self.reason.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.reason.activated.connect(lambda: self._turn(self.reason.currentData()))
        self.status = ElidedLabel(muted=True)
        self._tiles = [Tile() for _ in range(_MOST_COLUMNS * _MOST_ROWS)]
        self.page: list[Tile] = []
        self._lay_out()
        session.ranked.connect(self.reject)
        session.checked.connect(self._take_checks)
        session.status_message.connect(self.status.setText)
        self._turn()

    def open(self) -> None:
        super().open()
        WindowKeys(self, unrepeated=("S", "J"))

    def _lay_out(self) -> None:
        bar = QHBoxLayout()
        bar.addWidget(self.reason)
        bar.addWidget(self.status, 1)

        def add_button(key: str, text: str, action: Callable[[], None]) -> QPushButton:
            button = QPushButton(text, autoDefault=False)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(action)
            command = QAction(self, shortcut=QKeySequence(key), autoRepeat=False)
            command.triggered.connect(button.click)
            self.addAction(command)
            bar.addWidget(button)
            return button

        self._reject_button = add_button("S", "", self.reject_page)
        self._skip_button = add_button("J", "Skip (J)", self.skip_page)
        self._undo_button = add_button("Ctrl+Z", "Undo", self._undo)
        add_button("Esc", "Close", self.reject)
        QShortcut(QKeySequence("Return"), self, lambda: self._open(self.focusWidget()))
        for tile in self._tiles:
            tile.opened.connect(partial(self._open, tile))
            tile.toggled.connect(self._update_buttons)
        self._grid = QGridLayout()
        column = QVBoxLayout(self)
        column.addLayout(bar)
        column.addLayout(self._grid, 1)

    def _groups(self) -> dict[str, list[str]]:
        """By suggested reason, the commonest first: the top candidates still to be seen."""
        session = self._session
        groups: dict[str, list[str]] = {}
        for id_ in session.top_ids():
            if id_ in self._passed or id_ in session.disagreements:
                continue
            reason = session.suggestion(id_)
            if reason and not session.log.decision(id_).vetted:
                groups.setdefault(reason, []).append(id_)
        commonest_first = sorted(groups, key=lambda reason: -len(groups[reason]))
        return {reason: groups[reason] for reason in commonest_first}

    def _turn(self, reason: str = "") -> None:
        """Show the next page of a reason, or else of the commonest."""
        session = self._session
        groups = self._groups()
        reason = reason if reason in groups else next(iter(groups), "")
        self._jobs.cancel_all()
        ids = groups.get(reason, [])[: len(self._tiles)]
        self.page = self._tiles[: len(ids)]
        self._arrange()
        for tile, id_ in zip(self.page, ids, strict=True):
            first_flag = next(iter(session.flags(id_).values()))
            self._load(tile, id_, first_flag)
        self._tiles[0].setFocus()
        self._list_reasons(reason)

    def _arrange(self) -> None:
        columns, rows = next(grid for grid in _GRIDS if math.prod(grid) >= len(self.page))
        for place, tile in enumerate(self._tiles):
            # The hidden tiles that do not fit wait in the last cell.
            row, column = divmod(min(place, columns * rows - 1), columns)
            self._grid.removeWidget(tile)
            self._grid.addWidget(tile, row, column)
            tile.setVisible(tile in self.page)
        for column in range(_MOST_COLUMNS):
            self._grid.setColumnStretch(column, 1 if column < columns else 0)
        for row in range(_MOST_ROWS):
            self._grid.setRowStretch(row, 1 if row < rows else 0)

    def _load(self, tile: Tile, id_: str, flag: Outcome) -> None:
        analysis = self._session.analysis
        candidate = self._session.candidate(id_)
        tile.take(candidate, flag)

        def show(pictures: Pictures) -> None:
            tile.show_pictures(pictures)
            self._update_buttons()

        def fail(error: Exception) -> None:
            tile.setChecked(False)
            self.status.setText(error_text(error))

        self._jobs.start(lambda _: load_pictures(analysis, candidate, flag), show, fail)

    def _list_reasons(self, reason: str) -> None:
        session = self._session
        self.reason.clear()
        for name, ids in self._groups().items():
            self.reason.addItem(f"{name} ({len(ids)})", name)
        self.reason.setCurrentIndex(self.reason.findData(reason))
        self.reason.setVisible(bool(self.page))
        text = _HINT if self.page else "No other top candidate has a suggested reason."
        if waiting := sum(id_ not in session.outcomes for id_ in session.top_ids()):
            text = f"Still being checked: {counted(waiting, 'candidate')}."
        self.status.setText(text)
        self._update_buttons()

    def _take_checks(self) -> None:
        """A page that is shown stays as it is, since it may be under the analyst's key."""
        if not self.page:
            self._turn()
        elif not self.reason.view().isVisible():
            self._list_reasons(self.reason.currentData())

    def _update_buttons(self) -> None:
        ticked = [tile for tile in self.page if tile.isChecked()]
        self._reject_button.setText(f"✕ Reject {len(ticked)} (S)")
        self._reject_button.setEnabled(bool(ticked) and all(tile.pictures for tile in ticked))
        self._skip_button.setEnabled(bool(self.page))
        self._undo_button.setEnabled(bool(self._steps))

    def reject_page(self) -> None:
        """Reject the ticked candidates as one step, and go on if that was saved."""
        before = len(self._session.log.entries)
        self._vetter.take_suggestions([tile.id for tile in self.page if tile.isChecked()])
        if not self._vetter.write_problem:
            spared = {tile.id for tile in self.page if not tile.isChecked()}
            if len(self._session.log.entries) > before:
                self._steps.append(spared)
            self._passed |= spared
            self._turn(self.reason.currentData())

    def skip_page(self) -> None:
        """Go on, with no verdict."""
        self._passed |= {tile.id for tile in self.page}
        self._turn(self.reason.currentData())

    def _undo(self) -> None:
        self._vetter.undo()
        spared = set() if self._vetter.write_problem else self._steps.pop()
        self._passed -= spared
        self._turn(self._session.suggestion(self._session.current))
        for tile in self.page:
            if tile.id in spared:
                tile.setChecked(False)

    def _open(self, tile: QWidget | None) -> None:
        if isinstance(tile, Tile) and tile in self.page:
            self._session.selection_requested.emit(tile.id)
            self.accept()
