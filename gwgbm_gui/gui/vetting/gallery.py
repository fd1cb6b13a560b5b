"""Many candidates at once, by their suggested reason, to be confirmed by eye and rejected."""

import math
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QGridLayout,
    QHBoxLayout,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.gui.actions import HeldKeys
from gwgbm_gui.gui.common.labels import ElidedLabel
from gwgbm_gui.gui.jobs import Jobs, error_text
from gwgbm_gui.gui.session import Session
from gwgbm_gui.gui.vetting.tile import Pictures, Tile, load_pictures
from gwgbm_gui.gui.vetting.vetter import Vetter
from gwgbm_gui.units import counted

_GRIDS = ((2, 2), (3, 2), (4, 3))
_HINT = "A click or Space spares one. A double click or Enter shows it in full."


class Gallery(QDialog):
    """A page holds what fits on the screen, and one key rejects only what has been drawn on it."""

    def __init__(self, parent: QWidget, session: Session, vetter: Vetter) -> None:
        super().__init__(parent)
        self.setWindowTitle("Gallery" + " [simulated]" * session.settings.simulated)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(parent.size() * 0.96)
        self._session, self._vetter, self._jobs = session, vetter, Jobs(self, threads=2)
        self._passed: set[str] = set()
        self._steps = 0
        self.reason, self.status = QComboBox(), ElidedLabel(muted=True)
        self.reason.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.reason.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.reason.activated.connect(lambda: self._turn(self.reason.currentData()))
        self._tiles = [Tile() for _ in range(math.prod(_GRIDS[-1]))]
        self.page: list[Tile] = []
        self._lay_out()
        session.ranked.connect(self.reject)
        session.checked.connect(self._take_checks)
        session.said.connect(self.status.setText)
        self._turn()

    def open(self) -> None:
        super().open()
        self.windowHandle().installEventFilter(HeldKeys(self))

    def _lay_out(self) -> None:
        column, bar, self._grid = QVBoxLayout(self), QHBoxLayout(), QGridLayout()
        bar.addWidget(self.reason)
        bar.addWidget(self.status, 1)
        self._buttons = {}
        for key, text, act in (
            ("S", "", self.reject_page),
            ("J", "Skip (J)", self.skip_page),
            ("Ctrl+Z", "Undo", self._undo),
            ("Esc", "Close", self.reject),
        ):
            button = self._buttons[key] = QPushButton(text, autoDefault=False)
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(act)
            QShortcut(QKeySequence(key), self, button.click).setAutoRepeat(False)
            bar.addWidget(button)
        QShortcut(QKeySequence("Return"), self, lambda: self._open(self.focusWidget()))
        for tile in self._tiles:
            tile.opened.connect(partial(self._open, tile))
            tile.toggled.connect(self._count)
        column.addLayout(bar)
        column.addLayout(self._grid, 1)

    def _groups(self) -> dict[str, list[str]]:
        """The top candidates that are still to be seen, the commonest reason first."""
        session, groups = self._session, dict[str, list[str]]()
        for id_ in session.top_ids():
            settled = id_ in self._passed or id_ in session.disagreements
            if not settled and not session.log.decision(id_).vetted:
                groups.setdefault(session.suggestion(id_), []).append(id_)
        groups.pop("", None)
        return dict(sorted(groups.items(), key=lambda group: -len(group[1])))

    def _turn(self, reason: str = "") -> None:
        """Show the next page of a reason, or else of the commonest."""
        session, groups = self._session, self._groups()
        reason = reason if reason in groups else next(iter(groups), "")
        self._jobs.cancel_all()
        ids = groups.get(reason, [])[: len(self._tiles)]
        self.page = self._tiles[: len(ids)]
        self._arrange()
        for tile, id_ in zip(self.page, ids, strict=True):
            self._load(tile, id_, next(iter(session.flags(id_).values())))
        self._tiles[0].setFocus()
        self._list(reason)

    def _arrange(self) -> None:
        """A few tiles are drawn larger."""
        columns, rows = next(grid for grid in _GRIDS if grid[0] * grid[1] >= len(self.page))
        for place, tile in enumerate(self._tiles):
            self._grid.removeWidget(tile)
            self._grid.addWidget(tile, *divmod(min(place, columns * rows - 1), columns))
            tile.setVisible(tile in self.page)
            self._grid.setColumnStretch(place % _GRIDS[-1][0], place % _GRIDS[-1][0] < columns)
            self._grid.setRowStretch(place % _GRIDS[-1][1], place % _GRIDS[-1][1] < rows)

    def _load(self, tile: Tile, id_: str, flag: Outcome) -> None:
        analysis, candidate = self._session.analysis, self._session.candidate(id_)
        tile.take(candidate, flag)

        def show(pictures: Pictures) -> None:
            tile.show_pictures(pictures)
            self._count()

        def fail(error: Exception) -> None:
            tile.setChecked(False)
            self.status.setText(error_text(error))

        self._jobs.start(lambda _: load_pictures(analysis, candidate, flag), show, fail)

    def _list(self, reason: str) -> None:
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
        self._count()

    def _take_checks(self) -> None:
        """A page that is shown stays as it is, since it may be under the analyst's key."""
        if not self.page:
            self._turn()
        elif not self.reason.view().isVisible():
            self._list(self.reason.currentData())

    def _count(self) -> None:
        ticked = [tile for tile in self.page if tile.isChecked()]
        self._buttons["S"].setText(f"✕ Reject {len(ticked)} (S)")
        self._buttons["S"].setEnabled(bool(ticked) and all(tile.pictures for tile in ticked))
        self._buttons["J"].setEnabled(bool(self.page))
        self._buttons["Ctrl+Z"].setEnabled(self._steps > 0)

    def reject_page(self) -> None:
        """Reject the ticked candidates as one step, and go on if that was saved."""
        before = len(self._session.log.entries)
        self._vetter.take_suggestions([tile.id for tile in self.page if tile.isChecked()])
        if not self._vetter.problem:
            self._steps += len(self._session.log.entries) > before
            self._passed |= {tile.id for tile in self.page if not tile.isChecked()}
            self._turn(self.reason.currentData())

    def skip_page(self) -> None:
        """Go on, with no verdict."""
        self._passed |= {tile.id for tile in self.page}
        self._turn(self.reason.currentData())

    def _undo(self) -> None:
        self._vetter.undo()
        self._steps -= not self._vetter.problem
        self._turn(self._session.suggestion(self._session.current))

    def _open(self, tile: QWidget | None) -> None:
        if isinstance(tile, Tile) and tile in self.page:
            self._session.wanted.emit(tile.id)
            self.accept()
