"""An open analysis: the table and the details on the left, the views docked around them."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import (
    QApplication,
    QLineEdit,
    QMainWindow,
    QSplitter,
    QStatusBar,
    QVBoxLayout,
    QWidget,
)

from gwgbm_gui.gui.actions import PANES, Actions, reason_menu
from gwgbm_gui.gui.common import dialogs
from gwgbm_gui.gui.common.labels import plain_label
from gwgbm_gui.gui.desktop import preferences
from gwgbm_gui.gui.docks.evidence import EvidenceGuide
from gwgbm_gui.gui.docks.layout import DockLayout
from gwgbm_gui.gui.docks.views import DockedViews
from gwgbm_gui.gui.help.hint import Hint
from gwgbm_gui.gui.outputs import Outputs
from gwgbm_gui.gui.session import Ranked, Session
from gwgbm_gui.gui.table.copying import rows_text
from gwgbm_gui.gui.table.filter_bar import FilterBar
from gwgbm_gui.gui.table.filters import Filters
from gwgbm_gui.gui.table.row_menu import row_menu
from gwgbm_gui.gui.table.view import RankedTable
from gwgbm_gui.gui.tasks import TaskBar
from gwgbm_gui.gui.vetting.checker import Checker
from gwgbm_gui.gui.vetting.details import Details
from gwgbm_gui.gui.vetting.estimator import Estimator
from gwgbm_gui.gui.vetting.gallery import Gallery
from gwgbm_gui.gui.vetting.indicators import SaveState, TopBar
from gwgbm_gui.gui.vetting.record import Record
from gwgbm_gui.gui.vetting.verdict_bar import VerdictBar
from gwgbm_gui.gui.vetting.vetter import Vetter
from gwgbm_gui.gui.views.limits.view import LimitsView
from gwgbm_gui.units import counted

# Of the table and of the details. Qt scales them to the room that there is.
_SPLIT_HEIGHTS = [5200, 4800]


class Workspace(QMainWindow):
    """Builds the panes and joins them up. It serves one analysis after another."""

    saving_wanted = Signal()
    """The settings that are being tried are to go into the analysis file."""

    def __init__(
        self,
        window: QMainWindow,
        ranked: Ranked,
        actions: Actions,
        writing: TaskBar,
        estimating: TaskBar,
    ) -> None:
        super().__init__(window)
        self.setWindowFlags(Qt.WindowType.Widget)
        self._commands = actions
        session = Session(ranked, self)
        self.session = session
        session.history.analyst = preferences.recall("analyst", "") or None
        self.vetter = Vetter(session)
        self.table = RankedTable(session)
        self.filters = FilterBar(session, self.table)
        self.details = Details(session)
        self.bar = VerdictBar(session, self.vetter, actions)
        layout = DockLayout(self, actions.submenus["views"])
        self.guide = EvidenceGuide(session, layout)
        self.docks = DockedViews(layout, session, self.guide, self.table.in_sight)
        self.checker = Checker(session, self.table.in_sight, self.filters.to_check)
        self.record = Record(window, session, self.vetter)
        self.outputs = Outputs(window, writing, session, self.vetter)
        self.estimator = Estimator(session, estimating)
        self.top_bar = TopBar(session, self.filters, actions)
        self.save_state = SaveState(session, self.vetter)
        self.hint = Hint()
        self.row_menu = row_menu(
            self, actions, reason_menu(self, partial(self.vetter.mark, "rejected"))
        )
        self._lay_out()
        self.readout = plain_label(muted=True)
        self._connect_panes()

    def _connect_panes(self) -> None:
        session = self.session
        session.selected.connect(self._update_commands)
        session.marked.connect(self._update_commands)
        self.vetter.decided.connect(self.table.go_to_unvetted)
        self.table.sight_changed.connect(self.checker.wake)
        self.filters.changed.connect(self.checker.wake)
        self.bar.note.left.connect(self.table.setFocus)
        # Letters typed next are commands, and no note on another candidate.
        self.vetter.acted.connect(self.table.setFocus)
        session.selection_requested.connect(lambda: self.table.setFocus())
        for name in ("next", "previous", "unvetted"):
            self._commands[name].triggered.connect(lambda: self.table.setFocus())
        self.vetter.reason_wanted.connect(self._ask_why)
        session.checked.connect(self.guide.show_suggested)
        session.checked.connect(self.filters.show_count)
        self.details.check_clicked.connect(self.guide.show_check)
        self.top_bar.event_box.left.connect(self.table.setFocus)
        for view in (self.table, self.table.columns.fixed):
            view.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            view.customContextMenuRequested.connect(self._show_row_menu)
        self.guide.check_chosen.connect(self.docks.frame_as)
        self.docks.hovered.connect(self.readout.setText)
        self.docks.picture_wanted.connect(self.outputs.ask_picture)
        self.save_state.clicked.connect(self._explain_saving)

    def _bind_commands(self) -> None:
        vetter = self.vetter
        record = self.record
        layout = self.docks.layout
        copy = self.details.copy_text
        self._commands.submenus["views"].setEnabled(True)
        self.table.columns.offer_in(self._commands.submenus["columns"])
        self._commands.bind(
            {
                "export": self.outputs.ask_export,
                "report": self.outputs.ask_report,
                "limits": self.outputs.ask_limits,
                "injections": self.outputs.ask_injections,
                "picture": lambda: self.outputs.ask_picture(layout.active_on_screen().view),
                "undo": vetter.undo,
                "redo": vetter.redo,
                "copy_rows": self._copy,
                "copy_id": partial(copy, "id"),
                "copy_gps": partial(copy, "gw/GPS"),
                "copy_utc": partial(copy, "gw/UTC"),
                "copy_met": partial(copy, "gbm/MET"),
                "search": partial(self._edit, self.filters.search),
                "accept": partial(vetter.mark, "accepted"),
                "unsure": partial(vetter.mark, "unsure"),
                "suggestion": vetter.take_suggestions,
                "reject": self.bar.offer_reasons,
                "clear": partial(vetter.mark, "unvetted"),
                "note": partial(self._edit, self.bar.note),
                "next": partial(self.table.step, 1),
                "previous": partial(self.table.step, -1),
                "unvetted": self.table.go_to_unvetted,
                "estimate": lambda: self.estimator.start(self.session.chosen_candidates()),
                "estimate_top": lambda: self.estimator.start(self.session.top_ids()),
                "gallery": lambda: Gallery(self.window(), self.session, vetter).open(),
                "funnel": record.show_funnel,
                "warnings": record.show_warnings,
                "merge": record.ask_merge,
                "analyst": record.ask_analyst,
                "evidence": self.guide.show_next_flag,
                "enlarge": layout.toggle_enlarged,
                **{f"tab_{n + 1}": partial(layout.cycle, n) for n in range(PANES)},
                "layout": layout.reset,
                "summary": record.show_summary,
            }
        )

    def _update_commands(self) -> None:
        history = self.session.history
        current = self.session.current
        is_ranked = self.session.rows.is_ranked(current)
        self._commands.set_selection(has_row=bool(current), has_candidate=is_ranked)
        self._commands["undo"].setText(f"&Undo {history.undo_text}")
        self._commands["redo"].setText(f"&Redo {history.redo_text}")

    def _lay_out(self) -> None:
        self._split = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._split.addWidget(self.table)
        self._split.addWidget(self.details)
        self._split.setSizes(_SPLIT_HEIGHTS)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(4, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self._split, 1)
        column.addWidget(self.bar)
        self.setCentralWidget(centre)
        self.addToolBar(self.top_bar)
        self.addToolBarBreak()
        self.addToolBar(self.hint)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)

    def begin(self, status_bar: QStatusBar) -> None:
        """Take over the commands and show the first ranking, once this is in its window."""
        for widget in (self.readout, self.filters.count, self.save_state):
            status_bar.addPermanentWidget(widget)
        self._bind_commands()
        self.docks.layout.restore(preferences.recall_bytes("docks"))
        self.hint.hide()  # A saved layout has the toolbars as they were.
        self._split.restoreState(preferences.recall_bytes("split"))
        filters, current = self._recalled()
        self._start(filters, current)

    def adopt(self, ranked: Ranked) -> None:
        """Show a new ranking. That of the same analysis keeps the selection and the filters."""
        session = self.session
        same = ranked.analysis.path == session.analysis.path
        filters = self.table.filters
        current = session.current
        if filters.top == session.settings.vetting.top:
            filters = replace(filters, top=ranked.result.settings.vetting.top)
        self.vetter.save_notes()
        self._remember_place()
        self.table.lines.clear()  # Its rows must not be looked up in the new ranking.
        session.adopt(ranked)
        if not same:
            filters, current = self._recalled()
        self._start(filters, current)

    def _start(self, filters: Filters, current: str) -> None:
        self.table.start(self.filters.offer(filters), current)
        self.vetter.refresh()
        self.save_state.refresh()
        self.top_bar.refresh()
        for name in ("gallery", "funnel"):  # These are for working through a list.
            self._commands[name].setVisible(self.session.rows.ranked > 1)
        self.hint.offer(self.session)
        if orphan := self.bar.orphan:
            text = f"{orphan} is no longer a candidate. The note that you are typing stays with it."
            self.session.status_message.emit(text)
        elif current and self.session.current != current:
            self.session.status_message.emit(f"{current} is no longer a candidate.")
        # Taking the keys from someone who is typing would turn letters into verdicts.
        if not isinstance(self.focusWidget(), QLineEdit):
            self.table.setFocus()

    def _recalled(self) -> tuple[Filters, str]:
        """The filters and the selected id with which this analysis was last left."""
        place: dict[str, Any] = preferences.recall(self._key(), {})
        filters = Filters.restored({"top": self.session.settings.vetting.top} | place)
        return filters, str(place.get("current", ""))

    def _key(self) -> str:
        return preferences.analysis_key(self.session.analysis.path)

    def _remember_place(self) -> None:
        place = {**asdict(self.table.filters), "current": self.session.current}
        # If it was not changed, it should follow vetting.top in the analysis file.
        if place["top"] == self.session.settings.vetting.top:
            del place["top"]
        preferences.remember(self._key(), place)

    def _edit(self, line: QLineEdit) -> None:
        line.setFocus()
        line.end(False)

    def _ask_why(self) -> None:
        self.session.status_message.emit(f"{self.session.current}: rejected. Say why in the note.")
        self._edit(self.bar.note)

    def show_event(self, id_: str) -> None:
        """Select any GW row, and show its limits if our own search has made any."""
        self.session.selection_requested.emit(id_)
        if self.session.result.search:
            self.docks.layout.bring_forward(LimitsView)

    def _show_row_menu(self, at: QPoint) -> None:
        if self.table.rowAt(at.y()) >= 0:
            self.row_menu.popup(self.table.viewport().mapToGlobal(at))

    def _copy(self) -> None:
        """Copy the text that is selected in the details, or else the selected rows."""
        if self.details.hasFocus() and self.details.textCursor().hasSelection():
            self.details.copy()
            return
        session = self.session
        QApplication.clipboard().setText(rows_text(session, session.chosen))
        session.status_message.emit(f"Copied {counted(len(session.chosen), 'row')}.")

    def _explain_saving(self) -> None:
        if self.session.settings_unsaved and not self.vetter.problem:
            self.record.offer_saving_settings({"Save them": self.saving_wanted.emit})
        else:
            self.record.offer_rescue()

    def leave(self, then: Callable[[], object]) -> None:
        """Call ``then`` once this analysis's notes and settings are saved, or given up."""
        self.settle_notes(partial(self.record.settle_settings, then))

    def settle_notes(self, then: Callable[[], object]) -> None:
        """Call ``then`` once this analysis's notes are saved, or given up."""

        def go() -> None:
            self.vetter.forget_failures()
            then()

        if self.vetter.save_notes(quiet=True):
            go()
            return
        choices = {"Save elsewhere…": self.record.ask_elsewhere, "Discard the note": go}
        text = f"A note is not saved.\n\n{self.vetter.problem}"
        dialogs.tell(self.window(), "Not saved", text, choices, dismiss="Stay")

    def shut_down(self) -> None:
        """Remember the place and the layout, and stop all work."""
        self._remember_place()
        preferences.remember_bytes("docks", self.docks.layout.state())
        preferences.remember_bytes("split", self._split.saveState())
        self.checker.set_stopped(True)
        self.vetter.stop()
        self.details.stop()
        self.docks.stop()
