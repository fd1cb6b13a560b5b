"""Exports, reports and pictures."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QMessageBox,
    QWidget,
)

from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.gui.common import dialogs
from gwgbm_gui.gui.common.controls import ComboBox, SpinBox
from gwgbm_gui.gui.common.labels import plain_label
from gwgbm_gui.gui.session import Session
from gwgbm_gui.gui.tasks import TaskBar
from gwgbm_gui.gui.vetting.vetter import Vetter
from gwgbm_gui.gui.views import saving
from gwgbm_gui.gui.views.base import View
from gwgbm_gui.progress import Progress
from gwgbm_gui.units import counted

_VERDICTS = ("accepted", "unsure", "rejected", "unvetted")
_USUAL_SIGNALS = 10_000
_MOST_SIGNALS = 1_000_000
_LARGEST_SEED = 2**31 - 1  # A spin box holds a 32-bit integer.
_WORKING_SHARE = 0.9  # Of the progress bar. The rest is for writing the table.


@dataclass(frozen=True)
class OutputChoices:
    """What an `OutputDialog` held when it was accepted. Qt then deletes the dialog."""

    top: int
    verdict: str | None
    signals: int
    seed: int


class OutputDialog(QDialog):
    """Asks for the format, and for those of the `OutputChoices` that ``fields`` names."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        formats: Mapping[str, str],
        session: Session,
        fields: Sequence[str],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.format = ComboBox()
        for suffix, name in formats.items():
            self.format.addItem(f"{name} (*{suffix})", suffix)
        self.top = SpinBox(minimum=1, maximum=max(session.rows.ranked, 1))
        self.top.setValue(session.settings.vetting.top)
        self.top.setSuffix(f" of {session.rows.ranked:,}")
        self.verdict = ComboBox()
        for verdict in (None, *_VERDICTS):
            self.verdict.addItem("", verdict)
        self.counts = plain_label(wrap=True)
        self.counts.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._session = session
        self.signals = SpinBox(minimum=1, maximum=_MOST_SIGNALS, singleStep=1000)
        self.signals.setValue(_USUAL_SIGNALS)
        self.seed = SpinBox(maximum=_LARGEST_SEED)
        buttons = dialogs.button_box(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Choose the file…", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

        form = QFormLayout(self)
        form.addRow("&Format", self.format)
        for field, label, widget in (
            ("top", "&Top", self.top),
            ("verdict", "&Rows", self.verdict),
            ("verdict", "", self.counts),
            ("signals", "&Signals", self.signals),
            ("seed", "S&eed", self.seed),
        ):
            form.addRow(label, widget)
            form.setRowVisible(widget, field in fields)
        form.addRow(buttons)
        form.setRowVisible(self.top, "top" in fields and session.rows.ranked > 1)
        self.top.valueChanged.connect(self._show_counts)
        self.verdict.currentIndexChanged.connect(self._show_counts)
        self._show_counts()
        self.setMinimumWidth(420)

    def _show_counts(self) -> None:
        """Say how many rows of each verdict will be written, and which verdicts will not."""
        session = self._session
        top = min(self.top.value(), session.rows.ranked)
        inside: Counter[str] = Counter()
        below: Counter[str] = Counter()
        for id_, decision in session.decisions.items():
            row = session.rows.row_of(id_)
            if decision.vetted and row is not None and session.rows.is_ranked(id_):
                (inside if row < top else below)[decision.verdict] += 1
        inside["unvetted"] = top - inside.total()
        self.verdict.setItemText(0, f"All, whatever the verdict ({top:,})")
        for place, verdict in enumerate(_VERDICTS, 1):
            self.verdict.setItemText(place, f"Only the {verdict} ({inside[verdict]:,})")

        chosen = self.verdict.currentData()
        written = [chosen] if chosen else _VERDICTS
        total = sum(inside[verdict] for verdict in written)
        each = ", ".join(f"{inside[verdict]:,} {verdict}" for verdict in written)
        text = f"This writes {counted(total, 'row')}: {each}."
        if left_out := sum(below[verdict] for verdict in written):
            text += f" It leaves out {counted(left_out, 'verdict')} below the top {top:,}."
        if unpaired := session.rows.count - session.rows.ranked:
            text += f" It leaves out {counted(unpaired, 'GW row')} with no counterpart."
        self.counts.setText(text)
        self.counts.setMinimumHeight(4 * self.fontMetrics().lineSpacing())

    def choices(self) -> OutputChoices:
        return OutputChoices(
            top=self.top.value(),
            verdict=self.verdict.currentData(),
            signals=self.signals.value(),
            seed=self.seed.value(),
        )


class Outputs:
    """Writes in the background, with the ranking as it was when asked."""

    def __init__(self, window: QWidget, tasks: TaskBar, session: Session, vetter: Vetter) -> None:
        self._window = window
        self._tasks = tasks
        self._session = session
        self._vetter = vetter

    def ask_export(self) -> None:
        """Ask what to export and where."""
        from gwgbm_gui.outputs.export.output import FORMATS

        if self._session.result.search and not self._session.rows.ranked:
            self.ask_limits()  # There is no pair to list, and the limits are the result.
            return

        def write(path: Path, chosen: OutputChoices) -> None:
            self.export(path, chosen.top, chosen.verdict)

        self._ask("Export the vetted list", FORMATS, "vetted", write, fields=("top", "verdict"))

    def ask_report(self) -> None:
        """Ask what to report and where."""

        def write(path: Path, chosen: OutputChoices) -> None:
            self.report(path, chosen.top)

        formats = {".pdf": "PDF document", ".html": "Web page"}
        self._ask("Write a report", formats, "report", write, fields=("top",))

    def ask_limits(self) -> None:
        """Ask where to write the upper limits."""
        from gwgbm_gui.outputs.export.output import FORMATS

        title = "Export the upper limits"
        if self._session.result.search is None:
            text = "Upper limits need our own search of GBM's photons, and these are imported."
            dialogs.tell(self._window, title, text, icon=QMessageBox.Icon.Information)
            return
        self._ask(title, FORMATS, "limits", lambda path, _: self.limits(path))

    def ask_injections(self) -> None:
        """Ask how many signals to simulate, and where to write them."""
        from gwgbm_gui.outputs.export.output import FORMATS

        def write(path: Path, chosen: OutputChoices) -> None:
            self.injections(path, chosen.signals, chosen.seed)

        title = "Write simulated signals"
        self._ask(title, FORMATS, "injections", write, fields=("signals", "seed"))

    def injections(self, path: Path, count: int, seed: int) -> None:
        """Simulate signals, and write them."""
        analysis = self._session.analysis
        result = self._session.result

        def work(progress: Progress) -> str:
            from gwgbm_gui.analysis.injections.recovery import inject
            from gwgbm_gui.outputs.export.injections import write_injections

            found = inject(analysis, result, count, seed, progress.part(0.0, _WORKING_SHARE))
            write_injections(analysis, found, path, progress.part(_WORKING_SHARE, 1.0))
            _, fractions_found, *_ = found.describe()
            return f"Wrote {path}. {fractions_found}"

        self._run(f"Writing {path.name}", work)

    def limits(self, path: Path) -> None:
        """Write the upper limits."""
        analysis = self._session.analysis
        search = self._session.result.search

        def work(progress: Progress) -> str:
            from gwgbm_gui.analysis.limits.events import event_limits
            from gwgbm_gui.outputs.export.limits import write_event_limits

            assert search is not None
            events = event_limits(search, progress.part(0.0, _WORKING_SHARE))
            write_event_limits(analysis, search, events, path, progress.part(_WORKING_SHARE, 1.0))
            return f"Wrote the limits of {counted(len(events), 'GW event')} to {path}."

        self._run(f"Writing {path.name}", work)

    def export(self, path: Path, top: int | None = None, verdict: str | None = None) -> None:
        """Write the vetted list."""
        analysis = self._session.analysis
        result = self._session.result
        log = self._session.log

        def work(progress: Progress) -> str:
            from gwgbm_gui.outputs.export.tables import export

            written = export(analysis, result, path, top, verdict, log, progress)
            return f"Wrote {counted(written.rows, 'candidate')} to {path}."

        self._run(f"Writing {path.name}", work)

    def report(self, path: Path, top: int | None = None) -> None:
        """Write the report."""
        analysis = self._session.analysis
        result = self._session.result
        log = self._session.log

        def work(progress: Progress) -> str:
            from gwgbm_gui.outputs.report import write_report

            write_report(analysis, result, path, top, log, progress)
            return f"Wrote the report to {path}."

        self._run(f"Writing {path.name}", work)

    def ask_picture(self, view: View | None) -> None:
        """Ask where to save a view."""
        if view is None or view.data is None or not view.settled:
            self._session.status_message.emit("That view has nothing to save.")
            return
        name = f"{self._session.current}-{view.title.lower().replace(' ', '-')}.png"
        start = self._session.analysis.path.with_name(name)

        def save(path: Path) -> None:
            try:
                view.save(path)
                self._session.status_message.emit(f"Wrote {path}.")
            except GwgbmError as error:
                dialogs.tell(self._window, "Saving the view failed", str(error))

        title = f"Save the {view.title} view"
        dialogs.choose_file(self._window, title, start, saving.FILTERS, save, save=True)

    def _ask(
        self,
        title: str,
        formats: Mapping[str, str],
        noun: str,
        write: Callable[[Path, OutputChoices], None],
        fields: Sequence[str] = (),
    ) -> None:
        """Ask for the choices, then for the file, whose suggested name ends in ``noun``."""
        if self._tasks.busy:
            text = f"{self._tasks.title} is not finished. Wait for it, or cancel it."
            dialogs.tell(self._window, title, text, icon=QMessageBox.Icon.Information)
            return
        dialog = OutputDialog(self._window, title, formats, self._session, fields)

        def choose_file() -> None:
            chosen = dialog.choices()
            file = self._session.analysis.path
            dialogs.choose_file(
                self._window,
                title,
                start=file.with_name(f"{file.stem}-{noun}{dialog.format.currentData()}"),
                filters=dialog.format.currentText(),
                then=lambda path: write(path, chosen),
                save=True,
            )

        dialog.accepted.connect(choose_file)
        dialog.open()

    def _run(self, title: str, work: Callable[[Progress], str]) -> None:
        self._vetter.save_notes()
        self._vetter.refresh()
        self._tasks.run(title, work, self._session.status_message.emit)
