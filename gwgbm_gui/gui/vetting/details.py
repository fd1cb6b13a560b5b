"""The pane that gives the answer for the selected row, and what it rests on."""

from PySide6.QtCore import QEvent, Qt, QTimer, QUrl, Signal
from PySide6.QtWidgets import QApplication, QTextBrowser

from gwgbm_gui.analysis.answers.answer import OPEN_CANDIDATES, Answer, Finding
from gwgbm_gui.analysis.answers.events import answer_for
from gwgbm_gui.analysis.answers.limits import limit_sentences
from gwgbm_gui.analysis.limits.events import event_limits
from gwgbm_gui.evidence.gbm.store import IN_SAA
from gwgbm_gui.gui.common import theme
from gwgbm_gui.gui.desktop import preferences
from gwgbm_gui.gui.jobs import Jobs, error_text
from gwgbm_gui.gui.session import Session
from gwgbm_gui.gui.vetting.details_folds import copyable
from gwgbm_gui.gui.vetting.details_text import details_html
from gwgbm_gui.progress import Progress

# By the key under which they are remembered. One event leaves the details most of the window's
# height, so its folds are kept apart from a list's, and those of plain facts begin open.
_OF_A_LIST = "unfolded"
_OF_ONE_EVENT = "unfolded_one_event"
_UNFOLDED_AT_FIRST: dict[str, tuple[str, ...]] = {
    _OF_A_LIST: (),
    _OF_ONE_EVENT: ("formula", "properties", "times"),
}


class Details(QTextBrowser):
    """Its links open a fold, copy a time, ask for a check's evidence, or ask for more data."""

    check_clicked = Signal(str)
    command_wanted = Signal(str)
    background_wanted = Signal(float)
    """The seconds of background that the answer needs."""

    def __init__(self, session: Session) -> None:
        super().__init__(openLinks=False)
        self._session = session
        self._shown = ""
        self._unfolded = {
            key: set(map(str, preferences.recall(key, list(at_first))))
            for key, at_first in _UNFOLDED_AT_FIRST.items()
        }
        self._limits: dict[str, str] = {}  # By id, the upper limit in words.
        self._jobs = Jobs(self)
        self.setAccessibleName("Details")
        self.setTextInteractionFlags(
            Qt.TextInteractionFlag.TextSelectableByMouse
            | Qt.TextInteractionFlag.LinksAccessibleByMouse
        )
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document().setDocumentMargin(6)
        # A verdict changes the log and the selection at once, which is worth one layout only.
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._show)
        self.anchorClicked.connect(self._follow)
        session.selected.connect(self._soon.start)
        session.marked.connect(self._soon.start)
        session.checked.connect(self._show_checks)
        session.ranked.connect(self._forget_limits)

    @property
    def settled(self) -> bool:
        """Whether the text is up to date."""
        return not self._soon.isActive() and not self._jobs.busy

    @property
    def _folds_key(self) -> str:
        return _OF_ONE_EVENT if self._session.is_one_event else _OF_A_LIST

    def copy_text(self, name: str) -> None:
        """Put the id or a time on the clipboard."""
        text = copyable(self._session.candidate(self._session.current))[name]
        QApplication.clipboard().setText(text)
        self._session.status_message.emit(f"Copied {text}")

    def stop(self) -> None:
        """Abandon the work on a limit, as the window closes."""
        self._soon.stop()
        self._jobs.cancel_all()

    def _show_checks(self, id_: str) -> None:
        if id_ == self._session.current:
            self._soon.start()

    def _answer(self) -> Answer:
        session = self._session
        id_ = session.current
        return answer_for(session.result, id_, session.outcomes.get(id_), session.decision(id_))

    def _show(self) -> None:
        session = self._session
        id_ = session.current
        place = self.verticalScrollBar().value() if id_ == self._shown else 0
        if id_ != self._shown:
            self._jobs.cancel_all()
        self._shown = id_
        if id_:
            answer = self._answer()
            limit = self._limit_text(id_, answer)
            candidate = session.candidate(id_)
            colours = theme.current()
            unfolded = self._unfolded[self._folds_key]
            self.setHtml(details_html(session, candidate, answer, limit, unfolded, colours))
        else:
            self.setPlainText("\n\n".join([*session.result.describe(), *session.notices()]))
        self.verticalScrollBar().setValue(place)

    def _limit_text(self, id_: str, answer: Answer) -> str:
        """The upper limit of an event in which our search found nothing. A worker makes it."""
        search = self._session.result.search
        is_one_of_many = self._session.rows.is_ranked(id_) and not self._session.is_one_event
        if search is None or is_one_of_many or answer.finding in OPEN_CANDIDATES:
            return ""
        if id_ in self._limits:
            return self._limits[id_]

        evidence = self._session.evidence.gbm
        candidate = self._session.candidate(id_)

        def work(progress: Progress) -> str:
            if answer.finding == Finding.NO_DATA and evidence.was_in_saa(candidate):
                return f"{IN_SAA} So there is no upper limit."
            (event,) = event_limits(search, progress, [search.row_of(id_)])
            return " ".join(limit_sentences(event))

        def done(text: str) -> None:
            self._limits[id_] = text
            self._soon.start()

        if not self._jobs.busy:
            self._jobs.start(work, done, lambda error: done(error_text(error)))
        return "Working out the upper limit…"

    def _forget_limits(self) -> None:
        self._jobs.cancel_all()
        self._limits.clear()

    def _follow(self, link: QUrl) -> None:
        match link.scheme():
            case "copy":
                self.copy_text(link.path())
            case "fold":
                unfolded = self._unfolded[self._folds_key]
                unfolded ^= {link.path()}
                preferences.remember(self._folds_key, sorted(unfolded))
                self._soon.start()
            case "command":
                self.command_wanted.emit(link.path())
            case "background":
                self.background_wanted.emit(self._answer().background_needed)
            case "check":
                self.check_clicked.emit(link.path())

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._soon.start()
        super().changeEvent(event)
