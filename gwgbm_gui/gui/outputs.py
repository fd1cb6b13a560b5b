"""Exports, reports and pictures."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QMessageBox,
    QSpinBox,
    QWidget,
)

from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.gui.common import dialogs
from gwgbm_gui.gui.session import Session
from gwgbm_gui.gui.tasks import TaskBar
from gwgbm_gui.gui.vetting.vetter import Vetter
from gwgbm_gui.gui.views import saving
from gwgbm_gui.gui.views.base import View
from gwgbm_gui.progress import Progress
from gwgbm_gui.units import counted
from gwgbm_gui.vetting.verdicts import VERDICTS


class OutputDialog(QDialog):
    """Asks for the format and the candidates, before the file."""

    def __init__(
        self, parent: QWidget, title: str, formats: Mapping[str, str], session: Session
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.format, self.verdict = QComboBox(), QComboBox()
        for suffix, name in formats.items():
            self.format.addItem(f"{name} (*{suffix})", suffix)
        for verdict in (None, *VERDICTS):
            self.verdict.addItem(verdict or "any", verdict)
        self.top = QSpinBox(minimum=1, maximum=max(session.rows.count, 1))
        self.top.setValue(session.settings.vetting.top)
        self.top.setSuffix(f" of {session.rows.count:,}")
        buttons = dialogs.button_box(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Choose the file…", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.form = QFormLayout(self)
        self.form.addRow("&Format", self.format)
        self.form.addRow("&Top candidates", self.top)
        self.form.addRow("&Verdict", self.verdict)
        self.form.addRow(buttons)


class Outputs:
    """Writes in the background, with the ranking as it was when asked."""

    def __init__(self, window: QWidget, tasks: TaskBar, session: Session, vetter: Vetter) -> None:
        self._window, self._tasks, self._session, self._vetter = window, tasks, session, vetter

    def ask_export(self) -> None:
        """Ask what to export and where."""
        from gwgbm_gui.outputs.export.output import FORMATS

        self._ask("Export the vetted list", FORMATS, "vetted", self.export)

    def ask_report(self) -> None:
        """Ask what to report and where."""
        formats = {".pdf": "PDF document", ".html": "Web page"}
        dialog = self._ask("Write a report", formats, "report", lambda p, n, _: self.report(p, n))
        if dialog is not None:
            dialog.form.setRowVisible(dialog.verdict, False)

    def ask_limits(self) -> None:
        """Ask where to write the upper limits."""
        from gwgbm_gui.outputs.export.output import FORMATS

        title = "Export the upper limits"
        if dialog := self._ask(title, FORMATS, "limits", lambda path, *_: self.limits(path)):
            for row in (dialog.top, dialog.verdict):
                dialog.form.setRowVisible(row, False)

    def ask_injections(self) -> None:
        """Ask how many signals to simulate, and where to write them."""
        from gwgbm_gui.outputs.export.output import FORMATS

        count = QSpinBox(minimum=1, maximum=1_000_000, singleStep=1000, value=10_000)
        seed, title = QSpinBox(maximum=2**31 - 1), "Write simulated signals"

        def write(path: Path, *_: object) -> None:
            self.injections(path, *chosen)

        chosen: list[int] = []
        if dialog := self._ask(title, FORMATS, "injections", write):
            for row in (dialog.top, dialog.verdict):
                dialog.form.setRowVisible(row, False)
            dialog.form.insertRow(1, "&Signals", count)
            dialog.form.insertRow(2, "S&eed", seed)
            dialog.accepted.connect(lambda: chosen.extend((count.value(), seed.value())))

    def injections(self, path: Path, count: int, seed: int) -> None:
        """Simulate signals, and write them."""
        analysis, result = self._session.analysis, self._session.result

        def work(progress: Progress) -> str:
            from gwgbm_gui.analysis.injections.recovery import inject
            from gwgbm_gui.outputs.export.injections import write_injections

            found = inject(analysis, result, count, seed, progress.part(0.0, 0.9))
            write_injections(analysis, found, path, progress.part(0.9, 1.0))
            return f"Wrote {path}. {found.describe()[1]}"

        self._run(f"Writing {path.name}", work)

    def limits(self, path: Path) -> None:
        """Write the upper limits."""
        analysis, search = self._session.analysis, self._session.result.search

        def work(progress: Progress) -> str:
            from gwgbm_gui.outputs.export.search import write_limits

            assert search is not None
            written = write_limits(analysis, search, path, progress)
            return f"Wrote {counted(written.rows, 'GW trigger')} to {path}."

        self._run(f"Writing {path.name}", work)

    def export(self, path: Path, top: int | None = None, verdict: str | None = None) -> None:
        """Write the vetted list."""
        analysis, result, log = self._session.analysis, self._session.result, self._session.log

        def work(progress: Progress) -> str:
            from gwgbm_gui.outputs.export.tables import export

            written = export(analysis, result, path, top, verdict, log, progress)
            return f"Wrote {counted(written.rows, 'candidate')} to {path}."

        self._run(f"Writing {path.name}", work)

    def report(self, path: Path, top: int | None = None) -> None:
        """Write the report."""
        analysis, result, log = self._session.analysis, self._session.result, self._session.log

        def work(progress: Progress) -> str:
            from gwgbm_gui.outputs.report import write_report

            write_report(analysis, result, path, top, log, progress)
            return f"Wrote the report to {path}."

        self._run(f"Writing {path.name}", work)

    def ask_picture(self, view: View | None) -> None:
        """Ask where to save a view."""
        if view is None or view.data is None or not view.settled:
            self._session.said.emit("That view has nothing to save.")
            return
        name = f"{self._session.current}-{view.title.lower().replace(' ', '-')}.png"
        start = self._session.analysis.path.with_name(name)

        def save(path: Path) -> None:
            try:
                view.save(path)
                self._session.said.emit(f"Wrote {path}.")
            except GwgbmError as error:
                dialogs.tell(self._window, "Saving the view failed", str(error))

        title = f"Save the {view.title} view"
        dialogs.choose_file(self._window, title, start, saving.FILTERS, save, save=True)

    def _ask(
        self,
        title: str,
        formats: Mapping[str, str],
        noun: str,
        write: Callable[[Path, int, str | None], None],
    ) -> OutputDialog | None:
        if self._tasks.busy:
            text = f"{self._tasks.title} is not finished. Wait for it, or cancel it."
            dialogs.tell(self._window, title, text, icon=QMessageBox.Icon.Information)
            return None
        dialog = OutputDialog(self._window, title, formats, self._session)

        def choose() -> None:
            top, verdict = dialog.top.value(), dialog.verdict.currentData()
            file = self._session.analysis.path
            start = file.with_name(f"{file.stem}-{noun}{dialog.format.currentData()}")
            dialogs.choose_file(
                self._window,
                title,
                start,
                dialog.format.currentText(),
                lambda path: write(path, top, verdict),
                save=True,
            )

        dialog.accepted.connect(choose)
        dialog.open()
        return dialog

    def _run(self, title: str, work: Callable[[Progress], str]) -> None:
        self._vetter.save_notes()
        self._vetter.refresh()
        self._tasks.run(title, work, self._session.said.emit)
