"""Where the docks are: the stacks of tabs, which tab is on top, and enlarging one."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

from PySide6.QtCore import QByteArray, QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QMainWindow, QMenu, QTabWidget

from gwgbm_gui.gui.docks.arrangements import Arrangement, Pane, arrangement_for
from gwgbm_gui.gui.docks.dock import ViewDock
from gwgbm_gui.gui.docks.fitting import Fitting
from gwgbm_gui.gui.docks.saved import SavedLayout, decoded, encoded
from gwgbm_gui.gui.docks.tabs import TabBars
from gwgbm_gui.gui.views.base import View
from gwgbm_gui.gui.views.catalogue import TABS


@dataclass(frozen=True)
class _Swap:
    """A tab that was raised for one candidate, and the tab that it covered."""

    raised: ViewDock
    covered: ViewDock


class DockLayout(QObject):
    """Lays the docks out around a main window's centre, as suits its width and the analysis.

    Attributes:
        docks: The dock of each kind of view. The views of one tab share a dock.
        active: The dock that the pointer was last over, or that a key last brought forward.
        arrangement: None until `restore` or `reset` is called.
    """

    changed = Signal()
    """A view has come on screen or left it, or the title bars were switched."""

    def __init__(self, area: QMainWindow, menu: QMenu) -> None:
        super().__init__(area)
        self._area = area
        self._by_tab = {tab: ViewDock(tab) for tab in TABS}
        self.all = list(self._by_tab.values())
        self.docks = {kind: dock for dock in self.all for kind in dock.kinds}
        self.active = self.all[0]
        self.arrangement: Arrangement | None = None
        self.fitting = Fitting(area, self._to_fit)
        self.tab_bars = TabBars(area, self.all)
        self._searched_events = 0
        self._saved: dict[str, SavedLayout] = {}
        self._before_enlarging: QByteArray | None = None
        self._swap: _Swap | None = None
        self._empty: Collection[type[View]] = frozenset()

        area.setDockNestingEnabled(True)
        area.setAnimated(False)
        area.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
        for dock in self.all:
            dock.visibilityChanged.connect(lambda seen, dock=dock: self._set_on_screen(dock, seen))
            dock.switched.connect(self.changed)
            menu.addAction(dock.toggleViewAction())
        menu.addSeparator()
        self._title_bars = menu.addAction("Show title bars, to move the views")
        self._title_bars.setCheckable(True)
        self._title_bars.toggled.connect(lambda: self.changed.emit())
        self._rearrange_soon = QTimer(self, singleShot=True, interval=0)
        self._rearrange_soon.timeout.connect(self._rearrange)
        area.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._rearrange_soon.start()
        elif event.type() == QEvent.Type.PaletteChange:
            self.changed.emit()
        return False

    @property
    def enlarged(self) -> bool:
        """Whether one view has the room of all."""
        return self._before_enlarging is not None

    @property
    def covered(self) -> set[type[View]]:
        """The views that are in sight whenever `raise_temporarily` has raised none."""
        docks = self.on_screen()
        if self._swap is not None:
            docks = [self._swap.covered if each is self._swap.raised else each for each in docks]
        return {dock.usual_kind for dock in docks}

    def on_screen(self) -> list[ViewDock]:
        """The docks that can be seen."""
        return [dock for dock in self.all if dock.on_screen]

    def active_on_screen(self) -> ViewDock:
        """The active dock or, if that cannot be seen, the first that can."""
        shown = self.on_screen()
        return self.active if self.active in shown or not shown else shown[0]

    # The arrangement.

    def set_searched_events(self, count: int) -> None:
        """Say around how many events our own search looked, which may be none."""
        self._searched_events = count
        self._rearrange()

    def state(self) -> QByteArray:
        """The layouts to restore next time. An enlarged view is not part of them."""
        self._save()
        return encoded(self._saved)

    def restore(self, state: QByteArray) -> None:
        """Lay the views out as they were, or failing that as usual."""
        self._saved = decoded(state)
        self._lay_out_as_saved()

    def reset(self) -> None:
        """Go back to the usual panes."""
        arrangement = self.arrangement = self._suitable()
        self._before_enlarging = None
        self._swap = None
        # Qt would otherwise lay the whole window out again for each dock that is shown.
        qt_layout = self._area.layout()
        assert qt_layout is not None
        qt_layout.setEnabled(False)
        self._stack(arrangement)
        qt_layout.setEnabled(True)
        qt_layout.activate()
        for pane in arrangement.panes:
            self._docks_of(pane)[0].raise_()
        self.fitting.arrangement = arrangement
        self.fitting.use({})

    def _stack(self, arrangement: Arrangement) -> None:
        area = self._area
        for dock in self.all:
            dock.setFloating(False)
            dock.choose(None)
            area.removeDockWidget(dock)
        top = [self._docks_of(pane)[0] for pane in arrangement.top]
        bottom = [self._docks_of(pane)[0] for pane in arrangement.bottom]
        area.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, top[0])
        area.splitDockWidget(top[0], bottom[0], Qt.Orientation.Vertical)
        for left, right in (*pairwise(top), *pairwise(bottom)):
            area.splitDockWidget(left, right, Qt.Orientation.Horizontal)
        for first, *others in map(self._docks_of, arrangement.panes):
            first.show()
            for dock in others:
                area.tabifyDockWidget(first, dock)
                dock.show()

    def _suitable(self) -> Arrangement:
        return arrangement_for(self._area.window().width(), self._searched_events)

    def _docks_of(self, pane: Pane) -> list[ViewDock]:
        return [self._by_tab[tab] for tab in pane.tabs]

    def _rearrange(self) -> None:
        if self.arrangement not in (None, self._suitable()):
            self._save()
            self._lay_out_as_saved()

    def _save(self) -> None:
        if self.arrangement is None:
            return
        self.raise_temporarily(None)
        docks = self._before_enlarging or self._area.saveState()
        switches = {
            dock.tab.title: name
            for dock in self.all
            for name, kind in dock.tab.views.items()
            if kind is dock.chosen
        }
        text = bytes(docks.toBase64().data()).decode()
        self._saved[self.arrangement.name] = SavedLayout(text, self.fitting.shares, switches)

    def _lay_out_as_saved(self) -> None:
        self.reset()
        saved = self._saved.get(self._suitable().name)
        if saved and self._area.restoreState(QByteArray.fromBase64(saved.docks.encode())):
            self.fitting.use(saved.shares)
            for dock in self.all:
                dock.choose(dock.tab.views.get(str(saved.switches.get(dock.tab.title))))

    # Which view is on top.

    def bring_forward(self, kind: type[View]) -> None:
        """Put a view on screen, even if it was closed. It takes the place of an enlarged one."""
        self.docks[kind].choose(kind)
        self._bring_dock_forward(self.docks[kind])

    def _bring_dock_forward(self, dock: ViewDock) -> None:
        was_enlarged = self.enlarged
        if was_enlarged:
            self.toggle_enlarged()
        dock.show()
        dock.raise_()
        self.active = dock
        if was_enlarged:
            self._enlarge(dock)

    def raise_temporarily(self, kind: type[View] | None, *, asked: bool = False) -> None:
        """Raise a view until the next call, which brings back the tab and switch that it covered.

        Unless the analyst has ``asked`` for it, a closed view stays closed, and an enlarged one
        stays on screen.
        """
        dock = self.docks[kind] if kind else None
        previous = self._swap
        may_change_tabs = asked or not self.enlarged
        if may_change_tabs and previous is not None and previous.raised is not dock:
            self._swap = None
            if previous.raised.on_screen:
                self.tab_bars.select(previous.covered)
        for each in self.all:
            each.show_evidence(kind)
        if dock is None or not may_change_tabs or (dock.is_closed and not asked):
            return
        covered = self._tab_to_bring_back(dock, previous)
        if covered is not None and covered is not dock:
            self._swap = _Swap(raised=dock, covered=covered)
        if asked:
            self._bring_dock_forward(dock)
        elif not dock.on_screen:
            self.tab_bars.select(dock)

    def _tab_to_bring_back(self, dock: ViewDock, previous: _Swap | None) -> ViewDock | None:
        """The tab that the analyst had on top of this dock's stack."""
        other_tabs = self._area.tabifiedDockWidgets(dock)
        if previous is not None and previous.covered in (dock, *other_tabs):
            return previous.covered
        return next((each for each in self.on_screen() if each in other_tabs), None)

    def cycle(self, pane: int) -> None:
        """Bring forward the next view of a pane, counted from 0. Beyond the last, it is that."""
        panes = self._suitable().panes
        docks = self._docks_of(panes[min(pane, len(panes) - 1)])
        kinds = [kind for dock in docks for kind in dock.kinds]
        shown = [dock for dock in docks if dock.on_screen]
        following = 0
        if shown:
            current = self.active if self.active in shown else shown[0]
            following = (kinds.index(current.kind) + 1) % len(kinds)
        self.bring_forward(kinds[following])

    def toggle_enlarged(self) -> None:
        """Give one view the room of all, or bring the others back."""
        state = self._before_enlarging
        if state is None:
            self._enlarge(self.active_on_screen())
        else:
            self._before_enlarging = None
            self._area.restoreState(state)
            self.fitting.use(self.fitting.shares)

    def _enlarge(self, chosen: ViewDock) -> None:
        self._before_enlarging = self._area.saveState()
        self.active = chosen
        centre = self._area.centralWidget()
        width = self._area.width() - (centre.width() if centre else 0)
        for dock in self.all:
            dock.setVisible(dock is chosen)
        self._area.resizeDocks([chosen], [width], Qt.Orientation.Horizontal)

    # The tabs.

    def dim(self, empty: Collection[type[View]]) -> None:
        """Say which views have no data for the selected row."""
        if empty != self._empty:
            self._empty = empty
            for dock in self.all:
                dock.set_empty(empty)
            self.update_tabs()

    def update_tabs(self) -> None:
        """Give each dock its tab, after any change."""
        self.tab_bars.update(title_bars=self._title_bars.isChecked())

    def _to_fit(self) -> list[ViewDock]:
        if self.enlarged:
            return []
        return [dock for dock in self.on_screen() if not dock.isFloating()]

    def _set_on_screen(self, dock: ViewDock, on_screen: bool) -> None:
        dock.set_on_screen(on_screen)
        self.changed.emit()
