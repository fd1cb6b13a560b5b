"""The views, each in a dock. A view is built when it is first seen, so a hidden tab is free."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QByteArray, QObject, QPoint, Qt, QTimer, Signal
from PySide6.QtWidgets import (
    QDockWidget,
    QMainWindow,
    QMenu,
    QSizePolicy,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from gwgbm_gui.evidence.gbm.light_curve import CurveOptions
from gwgbm_gui.gui.desktop.fitting import Fitting
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.session import Session
from gwgbm_gui.gui.views.base import Subject, View
from gwgbm_gui.gui.views.catalogue import EVIDENCE_FOR, QUADRANTS

# Saved layouts of another version are ignored. Raise it when the views change.
_LAYOUT_VERSION = 2
# After so long on one candidate, the other rows in sight are loaded too, ready for a click.
_IDLE_MS, _MOST_IN_SIGHT = 1500, 20


class ViewDock(QDockWidget):
    """Holds one kind of view. ``in_front`` is whether it can be seen."""

    def __init__(self, kind: type[View]) -> None:
        super().__init__(kind.title)
        self.setObjectName(kind.__name__)
        self.kind = kind
        self.view: View | None = None
        self.in_front = False
        self._no_title = QWidget(self)
        frame = QWidget()
        frame.setMinimumSize(200, 140)
        self._slot = QVBoxLayout(frame)
        self._slot.setContentsMargins(0, 0, 0, 0)
        self.setWidget(frame)

    def hold(self, view: View) -> None:
        """Take the view, without letting it change the layout."""
        view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._slot.addWidget(view)
        view.setVisible(self.in_front)

    def show_title(self, shown: bool) -> None:
        """A dock in a tab has its name there already, and small screens need the height."""
        if shown != (self.titleBarWidget() is None):
            self.setTitleBarWidget(None if shown else self._no_title)  # type: ignore[arg-type]


class Docks(QObject):
    """Lays the views out around a main window's centre, and keeps them on the selection."""

    hovered = Signal(str)
    picture_wanted = Signal(View)
    command_wanted = Signal(str)

    def __init__(
        self, area: QMainWindow, session: Session, menu: QMenu, in_sight: Callable[[], list[str]]
    ) -> None:
        super().__init__(area)
        self._area, self._session = area, session
        # Views that take seconds must not hold up those that follow the selection.
        self._jobs = {False: Jobs(self, threads=2), True: Jobs(self)}
        self._subjects: list[Subject] = []
        self._before_enlarging: QByteArray | None = None
        self._quadrants = [[ViewDock(kind) for kind in kinds] for kinds in QUADRANTS]
        self.docks = {dock.kind: dock for docks in self._quadrants for dock in docks}
        self._last = self._quadrants[0][0]
        self.fitting = Fitting(area, self._to_fit)
        self._asked = ("", "")
        self._lent: tuple[ViewDock, ViewDock] | None = None
        self._tidy = QTimer(self, singleShot=True, interval=0)
        self._tidy.timeout.connect(self._build_next)
        self._ahead = QTimer(self, singleShot=True, interval=150)
        self._ahead.timeout.connect(self._build_next)
        self._idle = QTimer(self, singleShot=True, interval=_IDLE_MS)
        self._idle.timeout.connect(lambda: self._follow(in_sight()[:_MOST_IN_SIGHT]))
        area.setDockNestingEnabled(True)
        area.setAnimated(False)
        area.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        for dock in self.docks.values():
            dock.visibilityChanged.connect(lambda seen, dock=dock: self._see(dock, seen))
            menu.addAction(dock.toggleViewAction())
        menu.addSeparator()
        self._handles = menu.addAction("Show title bars, to move the views")
        self._handles.setCheckable(True)
        self._handles.toggled.connect(lambda: self._tidy.start())
        session.selected.connect(lambda: self._follow())
        session.checked.connect(self._take_checks)
        session.arrived.connect(self._look_again)
        session.marked.connect(self._show_verdicts)
        session.ranked.connect(self._show_verdicts)

    @property
    def settled(self) -> bool:
        """Whether every view in front has drawn the selection, or said why it cannot."""
        return not self._tidy.isActive() and all(
            dock.view is not None and dock.view.settled for dock in self._in_front()
        )

    @property
    def loading(self) -> bool:
        """Whether anything is being loaded, now or ahead."""
        return any(jobs.busy for jobs in self._jobs.values())

    def reset(self) -> None:
        """Four stacks of tabs, two by two."""
        area, self._before_enlarging = self._area, None
        for dock in self.docks.values():
            dock.setFloating(False)
            area.removeDockWidget(dock)
        first = [docks[0] for docks in self._quadrants]
        area.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, first[0])
        area.splitDockWidget(first[0], first[2], Qt.Orientation.Vertical)
        area.splitDockWidget(first[0], first[1], Qt.Orientation.Horizontal)
        area.splitDockWidget(first[2], first[3], Qt.Orientation.Horizontal)
        for docks in self._quadrants:
            docks[0].show()
            for dock in docks[1:]:
                area.tabifyDockWidget(docks[0], dock)
                dock.show()
            docks[0].raise_()
        self.fitting.use({})

    def layout_state(self) -> QByteArray:
        """The layout to restore next time."""
        return self._before_enlarging or self._area.saveState(_LAYOUT_VERSION)

    def restore(self, state: QByteArray) -> None:
        """Lay the views out as they were, or failing that as usual."""
        self.reset()
        self._area.restoreState(state, _LAYOUT_VERSION)

    def bring_forward(self, kind: type[View]) -> None:
        """Put a view in front."""
        dock, enlarged = self.docks[kind], self._before_enlarging is not None
        if enlarged:
            self.toggle_enlarged()
        dock.show()
        dock.raise_()
        self._last = dock
        if enlarged:
            self._enlarge(dock)

    def evidence_of(self, id_: str) -> type[View] | None:
        """The view behind a candidate's suggested reason."""
        flags = self._session.flags(id_) if self._session.suggestion(id_) else {}
        return next(filter(None, map(EVIDENCE_FOR.get, flags)), None)

    def show_for_now(self, kind: type[View] | None, asked: bool = False) -> None:
        """Put a candidate's evidence in front, and give back the tab that the last one took.

        Unless ``asked``, it leaves alone a view that is closed, and an enlarged one.
        """
        if self._before_enlarging is not None and not asked:
            return
        lent, self._lent = self._lent, None
        if lent is not None and lent[0].kind is kind:
            self._lent = lent
        elif lent is not None and lent[0].in_front:
            lent[1].raise_()
        if kind is None or not (asked or self.docks[kind].toggleViewAction().isChecked()):
            return
        dock = self.docks[kind]
        others = self._area.tabifiedDockWidgets(dock)
        covered = (
            lent[1]
            if lent and lent[1] in (dock, *others)
            else next((d for d in self._in_front() if d in others), None)
        )
        if covered is not None and covered is not dock:
            self._lent = dock, covered
        if asked:
            self.bring_forward(kind)
        else:
            dock.raise_()

    def cycle(self, quadrant: int) -> None:
        """Bring forward the next view of one of the four usual stacks."""
        docks = self._quadrants[quadrant]
        front = self._last if self._last in docks else None
        front = front if front and front.in_front else next((d for d in docks if d.in_front), None)
        self.bring_forward(docks[(docks.index(front) + 1) % len(docks) if front else 0].kind)

    def pointed_at(self) -> View | None:
        """The view that the pointer was last over, or that a key last brought forward."""
        return self._pointed_dock().view

    def toggle_enlarged(self) -> None:
        """Give one view the room of all four, or bring the others back."""
        if self._before_enlarging is None:
            self._enlarge(self._pointed_dock())
        else:
            state, self._before_enlarging = self._before_enlarging, None
            self._area.restoreState(state, _LAYOUT_VERSION)
            self.fitting.use(self.fitting.shares)

    def _enlarge(self, chosen: ViewDock) -> None:
        self._before_enlarging, self._last = self._area.saveState(_LAYOUT_VERSION), chosen
        centre = self._area.centralWidget()
        width = self._area.width() - (centre.width() if centre else 0)
        for dock in self.docks.values():
            dock.setVisible(dock is chosen)
        self._area.resizeDocks([chosen], [width], Qt.Orientation.Horizontal)

    def _pointed_dock(self) -> ViewDock:
        front = self._in_front()
        return self._last if self._last in front or not front else front[0]

    def _to_fit(self) -> list[ViewDock]:
        return [] if self._before_enlarging else [d for d in self._in_front() if not d.isFloating()]

    def _in_front(self) -> list[ViewDock]:
        return [dock for dock in self.docks.values() if dock.in_front]

    def _see(self, dock: ViewDock, seen: bool) -> None:
        dock.in_front = seen
        # Qt moves a tab that is behind another out of sight, but does not hide it.
        if dock.view is not None:
            dock.view.setVisible(seen)
        self._tidy.start()

    def _build_next(self) -> None:
        for dock in self.docks.values():
            alone = not self._area.tabifiedDockWidgets(dock)
            dock.show_title(alone or dock.isFloating() or self._handles.isChecked())
        # One at a time, so that the event loop runs in between.
        coming = (self.evidence_of(each.candidate.id) for each in self._subjects)
        needed = [*self._in_front(), *(self.docks[kind] for kind in coming if kind)]
        if unbuilt := next((dock for dock in needed if dock.view is None), None):
            self._build(unbuilt)
            self._tidy.start()

    def _build(self, dock: ViewDock) -> None:
        view = dock.view = dock.kind(self._jobs[dock.kind.slow])
        view.picked.connect(self._session.wanted)
        for name, button in view.remedies.items():
            button.clicked.connect(lambda _=False, name=name: self.command_wanted.emit(name))
        view.hovered.connect(lambda text: self._hover(dock, text))
        view.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        view.customContextMenuRequested.connect(lambda at: self._offer(dock, view, at))
        view.show_verdicts(self._session.decisions)
        dock.hold(view)
        self._show(view, self._subjects)

    def _hover(self, dock: ViewDock, text: str) -> None:
        if text:
            self._last = dock
        self.hovered.emit(text)

    def _offer(self, dock: ViewDock, view: View, at: QPoint) -> None:
        self._last = dock
        menu = QMenu(view)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Save as PNG, PDF or SVG…", lambda: self.picture_wanted.emit(view))
        menu.addAction("Reset the zoom", view.reset_zoom)
        menu.addAction("Go back" if self._before_enlarging else "Enlarge", self.toggle_enlarged)
        menu.popup(view.mapToGlobal(at))

    def stop(self) -> None:
        """Abandon all loading, as the window closes."""
        for timer in (self._tidy, self._ahead, self._idle):
            timer.stop()
        for dock in self.docks.values():
            dock.blockSignals(True)
        for jobs in self._jobs.values():
            jobs.cancel_all()

    def look_as(self, check: str) -> None:
        """Frame the selected candidate's views as one check saw it, in place of the first flag."""
        self._asked = self._session.current, check
        self._follow()

    def _looks(self, id_: str) -> dict[type[View], CurveOptions]:
        flags = sorted(self._session.flags(id_).items(), key=lambda f: (id_, f[0]) != self._asked)
        return {EVIDENCE_FOR[name]: each.look for name, each in reversed(flags) if each.look}

    def _take_checks(self, id_: str) -> None:
        if self._session.flags(id_) and any(s.candidate.id == id_ for s in self._subjects):
            self._follow()

    def _follow(self, also: Sequence[str] = ()) -> None:
        session = self._session
        known = {s.candidate.id: s for s in self._subjects if s.result is session.result}
        for jobs in self._jobs.values():
            jobs.give_way()
        self._subjects = []
        for id_ in dict.fromkeys(
            (session.current, *session.ahead, *also) if session.current else ()
        ):
            subject, looks = known.get(id_), self._looks(id_)
            if subject is None or subject.looks != looks:
                subject = Subject(session.candidate(id_), session.analysis, session.result, looks)
            self._subjects.append(subject)
        for dock in self.docks.values():
            if dock.view is not None:
                self._show(dock.view, self._subjects)
        self._ahead.start()
        if not also and session.current:
            self._idle.start()

    def _show(self, view: View, subjects: Sequence[Subject]) -> None:
        view.show_subject(subjects[0] if subjects else None, () if view.slow else subjects[1:])
        if not view.isVisible() and not view.slow:
            covered = self._lent is not None and self._lent[1].view is view
            view.load_ahead(
                [s for s in subjects if covered or self.evidence_of(s.candidate.id) is type(view)]
            )

    def _look_again(self) -> None:
        for dock in self.docks.values():
            if dock.view is not None and (dock.view.fetchable or dock.view.estimable):
                dock.view.look_again()

    def _show_verdicts(self) -> None:
        for dock in self.docks.values():
            if dock.view is not None:
                dock.view.show_verdicts(self._session.decisions)
