"""The row of a view's controls, which folds away behind one button in a narrow pane."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from gwgbm_gui.gui.common.controls import ComboBox
from gwgbm_gui.gui.common.labels import tooltip
from gwgbm_gui.gui.views.plots import small_font

# In pixels.
_SPACING = 3
_POPUP_MARGIN = 6


def explain(control: QWidget, tip: str) -> None:
    """Give a control its tool tip, and the look and focus that all controls of views share."""
    control.setToolTip(tooltip(tip))
    control.setAccessibleDescription(tip)
    # A click must leave the keyboard with the table, where the vetting keys are.
    control.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    control.setFont(small_font())


def flat_button(text: str, tip: str) -> QToolButton:
    """A small button that has a frame only under the pointer, or while it is checked."""
    button = QToolButton()
    button.setText(text)
    button.setAutoRaise(True)
    explain(button, tip)
    return button


def show_below(popup: QWidget, button: QWidget) -> None:
    """Show a pop-up under a button with their right edges in line, but within the screen."""
    popup.adjustSize()
    corner = button.mapToGlobal(button.rect().bottomRight())
    room = button.screen().availableGeometry()
    left = max(corner.x() - popup.width(), room.left())
    top = min(corner.y(), room.bottom() - popup.height())
    popup.move(left, top)
    popup.show()


class Choice(ComboBox):
    """A drop-down list. It keeps its values in Python, since Qt would turn a tuple into a list."""

    def __init__(self, choices: Mapping[str, Any]) -> None:
        super().__init__()
        self._values = list(choices.values())
        self.addItems(list(choices))
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToContents)

    def currentData(self, role: int = Qt.ItemDataRole.UserRole) -> Any:
        return self._values[self.currentIndex()]


class Controls(QWidget):
    """Shows its controls side by side if they all fit, and otherwise in a pop-up."""

    def __init__(self) -> None:
        super().__init__()
        self.widgets: list[QWidget] = []
        self.unfold = flat_button("Options ▾", "Choose what this view shows, and how.")
        self._panel = QFrame()
        self._box = QBoxLayout(QBoxLayout.Direction.LeftToRight, self._panel)
        self._box.setContentsMargins(0, 0, 0, 0)
        self._box.setSpacing(_SPACING)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addStretch()
        row.addWidget(self.unfold)
        row.addWidget(self._panel)
        self._panel.installEventFilter(self)
        self.unfold.hide()
        self.unfold.clicked.connect(lambda: show_below(self._panel, self.unfold))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    @property
    def folded(self) -> bool:
        """Whether the controls are behind the button."""
        return self._panel.isWindow()

    def add(self, control: QWidget, tip: str) -> None:
        """Add a control, with a sentence that explains it."""
        explain(control, tip)
        self.widgets.append(control)
        self._box.addWidget(control)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest and self.isVisible():
            self._fit()  # A control may have been shown or hidden.
        return False

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        shown = [each for each in self.widgets if each.isVisibleTo(self._panel)]
        needed = sum(each.sizeHint().width() + _SPACING for each in shown)
        fold = needed > self.width()
        if fold == self.folded:
            return
        directions = QBoxLayout.Direction
        margin = _POPUP_MARGIN if fold else 0
        self._box.setDirection(directions.TopToBottom if fold else directions.LeftToRight)
        self._box.setContentsMargins(margin, margin, margin, margin)
        self._panel.setFrameShape(QFrame.Shape.StyledPanel if fold else QFrame.Shape.NoFrame)
        self._panel.setWindowFlags(Qt.WindowType.Popup if fold else Qt.WindowType.Widget)
        self._panel.setVisible(not fold)
        self.unfold.setVisible(fold)
