"""The verdict buttons and the note."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from gwgbm_gui.gui.actions import reason_menu
from gwgbm_gui.gui.common.controls import command_button
from gwgbm_gui.gui.common.labels import TextField
from gwgbm_gui.gui.rows import Pair
from gwgbm_gui.gui.session import Session
from gwgbm_gui.gui.vetting.vetter import Vetter
from gwgbm_gui.vetting.verdicts import ALL_REASONS

_LONGEST_NOTE = 1_000_000  # Qt would cut a note off at 32,767 characters.
_BUTTON_MARGINS = 16
_BUTTONS = {
    "accept": ("Accept (A)", "Nothing is wrong with it. That does not make it significant"),
    "unsure": ("Unsure (U)", "It needs another look. It stays selected, for a note"),
    "reject": ("Reject… (R)", "It is an artefact, for a reason that you choose"),
    "undo": ("Undo", "Take back the last verdict or note"),
    "suggestion": ("", "Reject it for the reason that the checks suggest"),
}


def _suggestion_text(reason: str) -> str:
    return f"Reject: {reason} (S)"


class VerdictBar(QWidget):
    """Its buttons trigger the same actions as the keys that they name."""

    def __init__(self, session: Session, vetter: Vetter, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._session = session
        self._vetter = vetter
        self.reasons = reason_menu(self, lambda reason: vetter.mark("rejected", reason))
        self.buttons: dict[str, QToolButton] = {}
        for name, (text, tip) in _BUTTONS.items():
            button = self.buttons[name] = command_button(actions[name], text, tip)
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        widest = self.fontMetrics().horizontalAdvance(_suggestion_text(max(ALL_REASONS, key=len)))
        self.buttons["suggestion"].setFixedWidth(widest + _BUTTON_MARGINS)
        self.note = TextField(maxLength=_LONGEST_NOTE)
        self.note.textEdited.connect(self._draft)
        self.note.editingFinished.connect(vetter.save_notes)
        self.note.left.connect(vetter.save_notes)
        for action in actions.values():
            action.triggered.connect(self._end_note)
        self._lay_out()
        session.selected.connect(self._show)
        session.marked.connect(self._show)
        session.checked.connect(self._show_suggestion)
        session.ranked.connect(self._keep_orphan)
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)
        self._shown = ""
        self._pair: Pair | None = None  # Whose note is in the box.
        self._log = session.log
        self._is_orphaned = False
        self._is_mid_note = False
        self._waiting: Callable[[], object] | None = None

    def after_note(self, then: Callable[[], object], name: str) -> None:
        """Open the analysis ``name`` by ``then``: now or, if a note is half typed, once it ends.

        The rest of the note would otherwise go to a row of that analysis.
        """
        self._waiting = then
        if self._is_mid_note:
            self._session.status_message.emit(f"{name} opens once you end the note, with Enter.")
        else:
            self._call_waiting()

    def _end_note(self) -> None:
        self._is_mid_note = False
        if self._waiting is not None:
            # Later, so that a verdict that ended the note goes to the row that it was meant for.
            QTimer.singleShot(0, self, self._call_waiting)

    def _call_waiting(self) -> None:
        then = self._waiting
        self._waiting = None
        if then is not None:
            then()

    @property
    def orphan(self) -> str:
        """The id of a candidate that a ranking removed while its note is being typed, or ""."""
        return self._shown if self._is_orphaned else ""

    def _is_typing(self) -> bool:
        # Unlike ``hasFocus``, this holds while another window is in front.
        return self.window().focusWidget() is self.note

    def _keep_orphan(self) -> None:
        session = self._session
        is_gone = self._pair is not None and not session.rows.is_ranked(self._shown)
        self._is_orphaned = is_gone and session.log is self._log and self._is_typing()
        self._log = session.log

    def _follow_focus(self) -> None:
        if self._is_typing():
            return
        self._end_note()
        if self._is_orphaned:
            self._is_orphaned = False
            self._show()

    def _draft(self, text: str) -> None:
        self._is_mid_note = True
        if self._pair is not None:
            self._vetter.draft(self._pair, text)

    def _lay_out(self) -> None:
        verdicts = QHBoxLayout()
        for name in ("accept", "unsure", "reject", "undo"):
            verdicts.addWidget(self.buttons[name])
        below = QHBoxLayout()
        below.addWidget(self.buttons["suggestion"])
        below.addWidget(self.note)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 4, 0, 2)
        column.setSpacing(4)
        column.addLayout(verdicts)
        column.addLayout(below)

    def offer_reasons(self) -> None:
        """Open the reasons beside the Reject button."""
        button = self.buttons["reject"]
        corner = button.mapToGlobal(button.rect().topLeft())
        corner.setY(corner.y() - self.reasons.sizeHint().height())
        self.reasons.popup(corner)

    def _show(self) -> None:
        if self._is_orphaned:
            self._show_suggestion()
            return
        id_ = self._session.current
        text = self._vetter.note(id_)
        # Setting the text also empties the box's own undo, which must not cross candidates.
        if id_ != self._shown or text != self.note.text():
            self.note.setText(text)
        self._shown = id_
        is_pair = self._session.rows.is_ranked(id_)
        self._pair = self._session.rows.pair(id_) if is_pair else None
        self.setEnabled(is_pair)
        self.note.setPlaceholderText("Note (N)" if is_pair else "Only a pair takes a verdict")
        self.setVisible(self._session.rows.ranked > 0)
        self._show_suggestion()

    def _show_suggestion(self) -> None:
        session = self._session
        button = self.buttons["suggestion"]
        ready = not any(map(session.awaits_checks, session.chosen))
        reasons = list(filter(None, map(session.suggestion, session.chosen))) if ready else []
        if not reasons:
            button.setText("No suggestion" if ready else "Checking…")
        elif len(session.chosen) == 1:
            button.setText(_suggestion_text(reasons[0]))
        else:
            button.setText(_suggestion_text(f"{len(reasons)} as suggested"))
        button.setEnabled(bool(reasons))
