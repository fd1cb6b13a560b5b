"""Long work that the analyst asked for, shown in the status bar with progress and Cancel."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QToolButton, QWidget

from gwgbm_gui.gui.common.labels import plain_label
from gwgbm_gui.gui.jobs import Job, Jobs
from gwgbm_gui.progress import Progress

Value = TypeVar("Value")


class TaskBar(QWidget):
    """Runs one task at a time, and is visible while it does. A new task replaces the last."""

    failed = Signal(str, Exception)
    """The task's title and what went wrong."""
    cancelled = Signal(str)
    busy_changed = Signal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.title = ""
        self._jobs = Jobs(self)
        self._job: Job | None = None
        self.label = plain_label()
        self.bar = QProgressBar(maximum=100)
        self.bar.setFixedSize(130, self.fontMetrics().height() + 2)
        self.cancel_button = QToolButton()
        self.cancel_button.setText("Cancel")
        self.cancel_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.cancel_button.clicked.connect(self.cancel)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(4, 0, 4, 0)
        for widget in (self.label, self.bar, self.cancel_button):
            layout.addWidget(widget)
        self.hide()

    @property
    def busy(self) -> bool:
        """Whether a task is under way."""
        return self._job is not None and self._job.active

    def run(
        self, title: str, work: Callable[[Progress], Value], done: Callable[[Value], object]
    ) -> None:
        """Start ``work`` on a worker, and give its result to ``done`` on the GUI thread."""

        def finish(value: Value) -> None:
            self._show(False)
            done(value)

        def fail(error: Exception) -> None:
            self._show(False)
            self.failed.emit(title, error)

        self._jobs.cancel_all()
        self.title = title
        self._job = self._jobs.start(work, finish, fail, self._report)
        self._report(0.0, "")
        self._show(True)

    def cancel(self) -> None:
        """Stop the task. Nothing that it would have changed is changed."""
        if self.busy:
            self._jobs.cancel_all()
            self._show(False)
            self.cancelled.emit(self.title)

    def _show(self, busy: bool) -> None:
        self.setVisible(busy)
        self.busy_changed.emit(busy)

    def _report(self, fraction: float, label: str) -> None:
        self.label.setText(label or self.title)
        self.bar.setValue(round(100 * fraction))
