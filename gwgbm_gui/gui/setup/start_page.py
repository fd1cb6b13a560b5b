"""What the window shows while no analysis is open."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QApplication,
    QGridLayout,
    QHBoxLayout,
    QHeaderView,
    QInputDialog,
    QLabel,
    QLineEdit,
    QPushButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from gwgbm_gui.gui.common.labels import plain_label, tooltip

_ONE_EVENT = "Did GBM see a burst with a GW event? If not, how bright could one have been?"
_EVENT_EXAMPLES = "Event name or time: GW170817, S230529ay, 2017-08-17 12:41:04.4"
_BUTTON_SIZE = (160, 32)

# The command, the text of its button, and an explanation.
_WAYS_IN = (
    (
        "demo",
        "Try the &demo",
        "A simulated O1 and O2 campaign, with glitches and occultations to vet.",
    ),
    ("new", "&New analysis…", "Pick your files as they are. A list of GW times is enough."),
    (
        "catalogues",
        "Public &catalogues…",
        "Download GWOSC's events and GBM's bursts, and rank them.",
    ),
    ("open", "&Open…", "An analysis file (.toml) that you or a colleague saved."),
)


def ask_event(window: QWidget, follow: Callable[[str], None]) -> None:
    """Ask for an event to follow, as the start page does."""
    dialog = QInputDialog(window)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle("Follow an event")
    dialog.setLabelText(f"The GW event's name or time:\n{_EVENT_EXAMPLES}")
    dialog.setOkButtonText("Follow up")
    dialog.textValueSelected.connect(follow)
    dialog.open()


class StartPage(QWidget):
    """The ways in, and the recent analyses."""

    chosen = Signal(Path)
    event_typed = Signal(str)

    def __init__(self, run: Callable[[str], None]) -> None:
        super().__init__()
        self.buttons: dict[str, QPushButton] = {}
        self.event_box = QLineEdit(placeholderText=_EVENT_EXAMPLES)
        self.event_box.setAccessibleName("Event name or time")
        self.event_box.returnPressed.connect(self._follow)
        self.status = plain_label(wrap=True)
        self._recent_title = plain_label("Recent", muted=True)
        self.recent = QTreeWidget(columnCount=2)
        self.recent.setHeaderHidden(True)
        self.recent.setRootIsDecorated(False)
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.recent.setStyleSheet("QTreeView::item { padding: 4px }")
        self.recent.itemActivated.connect(self._choose)
        self.recent.itemClicked.connect(self._choose)

        column = QWidget()
        column.setFixedWidth(680)
        layout = QVBoxLayout(column)
        layout.setSpacing(8)
        layout.addStretch(2)
        layout.addLayout(_heading())
        layout.addSpacing(6)
        layout.addLayout(self._one_event())
        layout.addSpacing(6)
        layout.addLayout(self._ways_in(run))
        layout.addWidget(plain_label("Or drop files and folders on this window.", muted=True))
        layout.addSpacing(8)
        layout.addWidget(self._recent_title)
        layout.addWidget(self.recent)
        layout.addWidget(self.status)
        layout.addStretch(3)
        QHBoxLayout(self).addWidget(column)

    def _one_event(self) -> QGridLayout:
        button = self.buttons["follow"] = QPushButton("Follow &up", autoDefault=True)
        button.setMinimumSize(*_BUTTON_SIZE)
        button.clicked.connect(self._follow)
        self.event_box.setMinimumHeight(button.minimumHeight())
        grid = QGridLayout()
        grid.setHorizontalSpacing(16)
        grid.setVerticalSpacing(6)
        grid.addWidget(plain_label(_ONE_EVENT, wrap=True), 0, 0, 1, 2)
        grid.addWidget(self.event_box, 1, 0)
        grid.addWidget(button, 1, 1)
        return grid

    def _follow(self) -> None:
        self.event_box.setFocus()
        if text := self.event_box.text().strip():
            self.event_typed.emit(text)

    def _ways_in(self, run: Callable[[str], None]) -> QGridLayout:
        grid = QGridLayout()
        grid.setHorizontalSpacing(16)
        grid.setColumnStretch(1, 1)
        for row, (command, text, explanation) in enumerate(_WAYS_IN):
            button = self.buttons[command] = QPushButton(text, autoDefault=True)
            button.setMinimumSize(*_BUTTON_SIZE)
            button.clicked.connect(lambda _=False, command=command: run(command))
            grid.addWidget(button, row, 0)
            grid.addWidget(plain_label(explanation, wrap=True), row, 1)
        return grid

    def show_recent(self, recent: Mapping[Path, str]) -> None:
        """List analyses by name and file."""
        self.recent.clear()
        for path, name in recent.items():
            item = QTreeWidgetItem(self.recent, [name, str(path)])
            item.setForeground(1, self.palette().placeholderText())
            item.setToolTip(1, tooltip(str(path)))
        self.recent.setFixedHeight(len(recent) * max(self.recent.sizeHintForRow(0), 0) + 4)
        self.recent.setVisible(bool(recent))
        self._recent_title.setVisible(bool(recent))

    def _choose(self, item: QTreeWidgetItem) -> None:
        self.chosen.emit(Path(item.text(1)))


def _heading() -> QGridLayout:
    picture = QLabel()
    picture.setPixmap(QApplication.windowIcon().pixmap(72))
    title = plain_label("GW–GBM candidates")
    font = title.font()
    font.setPointSizeF(font.pointSizeF() * 2.2)
    title.setFont(font)
    purpose = "Find Fermi-GBM counterparts to gravitational waves, for one event or a campaign."
    grid = QGridLayout()
    grid.setHorizontalSpacing(16)
    grid.setVerticalSpacing(2)
    grid.setColumnStretch(1, 1)
    grid.addWidget(picture, 0, 0, 2, 1)
    grid.addWidget(title, 0, 1, Qt.AlignmentFlag.AlignBottom)
    grid.addWidget(plain_label(purpose, muted=True, wrap=True), 1, 1, Qt.AlignmentFlag.AlignTop)
    return grid
