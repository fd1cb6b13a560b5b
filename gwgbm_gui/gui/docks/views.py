"""The views in the docks. Each is built when it is first needed, so a covered tab costs nothing."""

from collections.abc import Callable, Iterator

from PySide6.QtCore import QObject, QPoint, Qt, QTimer, Signal
from PySide6.QtWidgets import QMenu

from gwgbm_gui.evidence.gbm.light_curve import CurveOptions
from gwgbm_gui.gui.docks.dock import ViewDock
from gwgbm_gui.gui.docks.evidence import EvidenceGuide, evidence_view
from gwgbm_gui.gui.docks.layout import DockLayout
from gwgbm_gui.gui.docks.preloading import Preloader
from gwgbm_gui.gui.jobs import TURN_MS, Jobs
from gwgbm_gui.gui.session import Session
from gwgbm_gui.gui.views.base import Subject, View
from gwgbm_gui.gui.views.catalogue import EVIDENCE_FOR, VIEWS

# Views that the next candidates will need are built so long after a selection, which comes first.
_BUILD_AHEAD_MS = 150
# While the analyst rests, so many rows in sight and so many from the top are loaded for a jump.
_MOST_IN_SIGHT = 20
_MOST_FROM_TOP = 100
_LOADED_AT_A_JUMP = 3  # The sky, the light curve and the spectrogram.


class DockedViews(QObject):
    """Builds the views, keeps them on the selected candidate, and has them load the next ones."""

    hovered = Signal(str)
    """The cursor read-out of any view."""
    picture_wanted = Signal(View)
    command_wanted = Signal(str)
    """The name of a command, such as ``fetch``, whose button was clicked in an empty view."""

    def __init__(
        self,
        layout: DockLayout,
        session: Session,
        guide: EvidenceGuide,
        in_sight: Callable[[], list[str]],
    ) -> None:
        super().__init__(layout)
        self.layout = layout
        self.docks = layout.docks
        self._session = session
        self._guide = guide
        # A jump must not wait for what was being loaded ahead, which cannot be interrupted.
        self._jobs = Jobs(self, threads=2, spare=_LOADED_AT_A_JUMP)
        # Views that take seconds must not hold up those that follow the selection.
        self._slow_jobs = Jobs(self)
        self._dimming = Jobs(self)
        self._subjects: list[Subject] = []  # The selected candidate, then those to load ahead.
        self._fresh: list[View] = []  # Built, and yet to be given the subjects.
        self._framed_for = ("", "")  # A candidate's id and a check: see `frame_as`.

        self._build_soon = QTimer(self, singleShot=True)
        self._build_soon.timeout.connect(self._build_next)
        self._build_ahead = QTimer(self, singleShot=True, interval=_BUILD_AHEAD_MS)
        self._build_ahead.timeout.connect(self._build_in_turn)
        self._in_sight = in_sight
        self._preloader = Preloader(self, self._to_preload, self._preload, lambda: self.loading)
        self._near_done: set[str] = set()  # Since the last selection.
        self._top_done: set[str] = set()  # Since the last ranking, or new evidence.

        layout.changed.connect(self._build_in_turn)
        session.selected.connect(self._follow)
        session.checked.connect(self._take_checks)
        session.evidence_arrived.connect(self._look_again)
        session.marked.connect(self._show_verdicts)
        session.ranked.connect(self._show_verdicts)
        session.ranked.connect(self._top_done.clear)
        session.ranked.connect(self._suit_the_analysis)
        for dock in layout.all:
            dock.header.more.clicked.connect(lambda _=False, dock=dock: self._show_more(dock))
        self._suit_the_analysis()

    @property
    def settled(self) -> bool:
        """Whether every view on screen has drawn the selection, or shown why it cannot."""
        waiting = self._build_soon.isActive() or self._dimming.busy
        return not waiting and all(
            dock.view is not None and dock.view.settled for dock in self.layout.on_screen()
        )

    @property
    def loading(self) -> bool:
        """Whether anything is being loaded, now or ahead."""
        return self._jobs.busy or self._slow_jobs.busy

    @property
    def resting(self) -> bool:
        """Whether all that is worth loading ahead has been."""
        return not (self.loading or self._preloader.active)

    def frame_as(self, check: str) -> None:
        """Show the selected candidate in one check's detectors, band and span."""
        self._framed_for = (self._session.current, check)
        self._follow()

    def stop(self) -> None:
        """Abandon all loading, as the window closes."""
        for timer in (self._build_soon, self._build_ahead):
            timer.stop()
        self._preloader.stop()
        self.layout.blockSignals(True)
        for dock in self.layout.all:
            dock.blockSignals(True)
        for jobs in (self._jobs, self._slow_jobs, self._dimming):
            jobs.cancel_all()

    def _suit_the_analysis(self) -> None:
        result = self._session.result
        self.layout.set_searched_events(0 if result.search is None else result.summary.gw_triggers)

    def _built(self) -> list[View]:
        return [view for dock in self.layout.all for view in dock.views.values()]

    def _build_in_turn(self) -> None:
        if not self._build_soon.isActive():
            self._build_soon.start(TURN_MS)

    def _build_next(self) -> None:
        """Build one view that is needed or, once all are built, give one its subject.

        Building a view and first drawing it each take tens of milliseconds, so they take turns.
        """
        self.layout.update_tabs()
        needed = [dock.kind for dock in self.layout.on_screen()]
        if not self._build_ahead.isActive():
            coming = (evidence_view(self._session, each.candidate.id) for each in self._subjects)
            needed += filter(None, coming)
        unbuilt = [kind for kind in needed if kind not in self.docks[kind].views]
        if unbuilt:
            self._fresh.append(self._build(unbuilt[0]))
        elif self._fresh:
            self._show_subjects(self._fresh.pop(0))
        if self._fresh:
            self._build_soon.start(TURN_MS)

    def _build(self, kind: type[View]) -> View:
        dock = self.docks[kind]
        view = kind(self._slow_jobs if kind.slow else self._jobs)
        view.picked.connect(self._session.selection_requested)
        for name, button in view.remedies.items():
            button.clicked.connect(lambda _=False, name=name: self.command_wanted.emit(name))
        view.hovered.connect(lambda text: self._hover(dock, text))
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        view.customContextMenuRequested.connect(
            lambda at: self._show_menu(dock, view.mapToGlobal(at))
        )
        view.show_verdicts(self._session.decisions)
        dock.hold(view)
        return view

    def _hover(self, dock: ViewDock, text: str) -> None:
        if text:
            self.layout.active = dock
        self.hovered.emit(text)

    def _show_more(self, dock: ViewDock) -> None:
        button = dock.header.more
        self._show_menu(dock, button.mapToGlobal(button.rect().bottomLeft()))

    def _show_menu(self, dock: ViewDock, at: QPoint) -> None:
        view = dock.view
        if view is None:
            return
        self.layout.active = dock
        menu = QMenu(view)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        enlarge = "Show the other views again" if self.layout.enlarged else "Enlarge"
        menu.addAction(enlarge, self.layout.toggle_enlarged)
        menu.addAction("Save as PNG, PDF or SVG…", lambda: self.picture_wanted.emit(view))
        menu.addAction("Reset the zoom", view.reset_zoom)
        menu.popup(at)

    def _looks(self, id_: str) -> dict[type[View], CurveOptions]:
        """How to frame each view: as the check that was asked for, or else as its first flag."""
        looks: dict[type[View], CurveOptions] = {}
        for check, flag in self._session.flags(id_).items():
            if flag.look:
                kind = EVIDENCE_FOR[check]
                if kind not in looks or (id_, check) == self._framed_for:
                    looks[kind] = flag.look
        return looks

    def _take_checks(self, id_: str) -> None:
        if self._session.flags(id_) and any(each.candidate.id == id_ for each in self._subjects):
            self._follow()
        self._preloader.resume()

    def _follow(self) -> None:
        """Show the selected candidate, and load the likely next ones."""
        session = self._session
        ids = [session.current, *session.ahead] if session.current else []
        before = self._subjects[:1]
        self._subjects = [self._subject(id_) for id_ in dict.fromkeys(ids)]
        if self._subjects[:1] != before:
            self._dim_empty_views()
        # In this order, no view is drawn only to be covered, or raised with the last candidate.
        shown = [view for view in self._built() if view.isVisible()]
        for view in self._built():
            if view not in shown:
                self._show_subjects(view)
        self._guide.show_suggested()
        # Those with something to load come first, and load while the others are drawn.
        for view in sorted(shown, key=lambda view: not view.per_candidate):
            self._show_subjects(view)
        self._jobs.give_way()
        self._slow_jobs.give_way()
        if self._build_soon.isActive():
            self._build_soon.start(TURN_MS)  # The pause counts from the end of this turn.
        self._build_ahead.start()
        self._near_done = set(ids)
        self._preloader.postpone()

    def _to_preload(self) -> Iterator[str]:
        """The rows in sight, and then the top ones whose checks have said what they will show."""
        session = self._session
        if not session.current:
            return
        yield from (id_ for id_ in self._in_sight()[:_MOST_IN_SIGHT] if id_ not in self._near_done)
        for id_ in session.top_ids()[:_MOST_FROM_TOP]:
            if id_ in session.outcomes and id_ not in self._top_done:
                yield id_

    def _preload(self, id_: str) -> None:
        is_near = id_ not in self._near_done and id_ in self._in_sight()[:_MOST_IN_SIGHT]
        (self._near_done if is_near else self._top_done).add(id_)
        subject = self._subject(id_)
        evidence = evidence_view(self._session, id_)
        if evidence is not None and evidence not in self.docks[evidence].views:
            self._show_subjects(self._build(evidence))
        for view in self._built():
            will_show = type(view) is evidence or type(view) in self.layout.covered
            has_room = is_near or not view.bulky
            is_waiting = view.isVisible() and not view.settled
            if will_show and has_room and not (view.slow or is_waiting):
                view.load_ahead([subject])

    def _dim_empty_views(self) -> None:
        """Ask on a worker, since the first question may have to index the evidence files."""
        self._dimming.cancel_all()
        if not self._subjects:
            return
        subject = self._subjects[0]
        self._dimming.start(
            lambda _: frozenset(kind for kind in VIEWS if not kind.has_data(subject)),
            done=self.layout.dim,
            failed=lambda _: self.layout.dim(frozenset()),  # The view itself shows the error.
        )

    def _subject(self, id_: str) -> Subject:
        """The subject in hand for a candidate if it still holds, or else a new one."""
        session = self._session
        looks = self._looks(id_)
        for known in self._subjects:
            if (
                known.candidate.id == id_
                and known.result is session.result
                and known.looks == looks
            ):
                return known
        return Subject(session.candidate(id_), session.analysis, session.result, looks)

    def _show_subjects(self, view: View) -> None:
        subjects = self._subjects
        current = subjects[0] if subjects else None
        if view.slow:
            view.show_subject(current)
            return
        view.show_subject(current, ahead=subjects[1:])
        if view.isVisible():
            return
        # A hidden view loads only the candidates for which it will come forward.
        if type(view) not in self.layout.covered:
            subjects = [
                each
                for each in subjects
                if evidence_view(self._session, each.candidate.id) is type(view)
            ]
        view.load_ahead(subjects)

    def _look_again(self) -> None:
        self._dim_empty_views()
        self._top_done.clear()
        for view in self._built():
            if view.fetchable or view.estimable:
                view.look_again()

    def _show_verdicts(self) -> None:
        for view in self._built():
            view.show_verdicts(self._session.decisions)
