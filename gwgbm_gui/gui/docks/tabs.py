"""The docks' tabs: compact, each with a tool tip, and dimmed where there are no data."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QTabBar, QWidget

from gwgbm_gui.gui.common import theme
from gwgbm_gui.gui.common.labels import tooltip
from gwgbm_gui.gui.docks.dock import ViewDock
from gwgbm_gui.gui.docks.header import NO_DATA_TIP
from gwgbm_gui.gui.views.plots import small_font

# Fusion's own tabs have 24 pixels of padding, with which five do not fit a small screen's pane.
_STYLE = """
QTabBar::tab {{ padding: 3px 5px; border: none; border-bottom: 2px solid {colours.grid}; }}
QTabBar::tab:hover {{ background: {colours.highlight}; }}
QTabBar::tab:selected {{ background: {colours.background}; border-bottom-color: {colours.blue}; }}
"""


class _LoneTab(QWidget):
    """The title of a dock that is in no stack, which Qt gives no tab. It can be dragged."""

    def __init__(self, dock: ViewDock) -> None:
        super().__init__(dock)
        self.bar = QTabBar()
        self.bar.addTab(dock.tab.title)
        self.bar.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.bar)
        row.addStretch()
        self.setToolTip(tooltip(dock.tab.tip))
        self.hide()


class TabBars:
    """Dresses the tab bars, which Qt makes and refills as docks are stacked."""

    def __init__(self, area: QMainWindow, docks: Sequence[ViewDock]) -> None:
        self._area = area
        self._docks = {dock.tab.title: dock for dock in docks}
        self._lone_tabs: dict[ViewDock, _LoneTab] = {}
        self._no_titles = {dock: QWidget(dock) for dock in docks}

    def bars(self) -> list[QTabBar]:
        """Every bar, those of lone docks included."""
        direct = Qt.FindChildOption.FindDirectChildrenOnly
        stacked = self._area.findChildren(QTabBar, options=direct)
        return [*stacked, *(lone.bar for lone in self._lone_tabs.values())]

    def select(self, dock: ViewDock) -> None:
        """Put a dock's tab on top. `raise_` does too, but has the whole table painted again."""
        for bar in self.bars():
            titles = [bar.tabText(index) for index in range(bar.count())]
            if bar.isVisible() and dock.tab.title in titles:
                bar.setCurrentIndex(titles.index(dock.tab.title))
                return
        dock.raise_()

    def update(self, *, title_bars: bool) -> None:
        """Bring the tabs up to date. With ``title_bars``, each dock also has Qt's own."""
        for dock in self._docks.values():
            title = None if title_bars or dock.isFloating() else self._title_of(dock)
            before = dock.titleBarWidget()
            if title is not before:
                dock.setTitleBarWidget(title)  # type: ignore[arg-type]  # None means Qt's own.
                if before is not None:
                    before.hide()
                if title is not None:
                    title.show()
        for bar in self.bars():
            self._dress(bar)

    def _title_of(self, dock: ViewDock) -> QWidget:
        others = self._area.tabifiedDockWidgets(dock)
        if dock.is_closed or any(each.toggleViewAction().isChecked() for each in others):
            return self._no_titles[dock]
        if dock not in self._lone_tabs:
            self._lone_tabs[dock] = _LoneTab(dock)
        return self._lone_tabs[dock]

    def _dress(self, bar: QTabBar) -> None:
        colours = theme.current()
        style = _STYLE.format(colours=colours)
        if bar.styleSheet() != style:
            bar.setStyleSheet(style)
            bar.setFont(small_font())
            bar.setDrawBase(False)
            bar.setExpanding(False)
            bar.setElideMode(Qt.TextElideMode.ElideNone)
            bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for index in range(bar.count()):
            dock = self._docks[bar.tabText(index)]
            tip = f"{dock.tab.tip} {NO_DATA_TIP}" if dock.is_empty else dock.tab.tip
            bar.setTabToolTip(index, tooltip(tip))
            colour = theme.dimmed() if dock.is_empty else QColor(colours.text)
            if bar.tabTextColor(index) != colour:
                bar.setTabTextColor(index, colour)
