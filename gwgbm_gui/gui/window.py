"""The main window: menus, the status bar, and either the start page or a workspace."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QActionGroup, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QMessageBox, QScrollArea, QStackedWidget

from gwgbm_gui.errors import GwgbmError, NoPhotons
from gwgbm_gui.gui import late_imports
from gwgbm_gui.gui.actions import UNREPEATED_KEYS, Actions
from gwgbm_gui.gui.common import dialogs, theme
from gwgbm_gui.gui.common.keys import WindowKeys
from gwgbm_gui.gui.common.labels import ElidedLabel
from gwgbm_gui.gui.desktop import menu_entry, preferences
from gwgbm_gui.gui.fetcher import Fetcher
from gwgbm_gui.gui.help.keys import show_keys
from gwgbm_gui.gui.help.manual import Manual
from gwgbm_gui.gui.jobs import TURN_MS, error_text
from gwgbm_gui.gui.opener import Opener, Value
from gwgbm_gui.gui.setup.start_page import StartPage, ask_event
from gwgbm_gui.gui.tasks import TaskBar
from gwgbm_gui.progress import Progress
from gwgbm_gui.version import build

if TYPE_CHECKING:
    from gwgbm_gui.gui.session import Ranked
    from gwgbm_gui.gui.workspace import Workspace

TITLE = "GW–GBM candidates"
_THEMES = {"As the desktop": None, "Light": theme.LIGHT, "Dark": theme.DARK}
_USUAL_WIDTH = 1760
_USUAL_HEIGHT = 1000
_TITLE_BAR_HEIGHT = 30  # An allowance: the real one is unknown until the window is shown.


class MainWindow(QMainWindow):
    """``workspace`` is None until the first ranking is complete."""

    failed = Signal(str)
    """The message of a failure that the analyst has been shown."""

    def __init__(self) -> None:
        super().__init__()
        self.workspace: Workspace | None = None
        self._built: Workspace | None = None  # The same, from before it is shown.
        self.opener = Opener(window=self, host=self)
        self.commands = Actions(self)
        self.start_page = StartPage(lambda name: self.commands[name].trigger())
        self.start_page.chosen.connect(self.opener.open)
        self._pages = QStackedWidget()
        # It scrolls, so that a long list of recent files cannot push the window off the screen.
        scroller = QScrollArea(widgetResizable=True)
        scroller.setFrameShape(QScrollArea.Shape.NoFrame)
        scroller.setWidget(self.start_page)
        self._pages.addWidget(scroller)
        self.setCentralWidget(self._pages)
        self.ranking = TaskBar()
        self.writing = TaskBar()
        self.estimating = TaskBar()
        self.message = ElidedLabel()
        self.message.setContentsMargins(4, 0, 4, 0)
        self.fetcher = Fetcher(
            window=self, host=self, opener=self.opener, show_status=self.message.setText
        )
        self.start_page.event_typed.connect(self.fetcher.follow)
        for tasks in (self.ranking, self.writing, self.estimating, self.fetcher.tasks):
            self.statusBar().addPermanentWidget(tasks)
            tasks.failed.connect(self.show_failure)
            tasks.cancelled.connect(lambda title: self.message.setText(f"{title}: cancelled."))
        self.statusBar().addPermanentWidget(self.message, 1)
        self.statusBar().setSizeGripEnabled(False)
        self.ranking.busy_changed.connect(self._show_busy)
        self.setWindowTitle(TITLE)
        self.setAcceptDrops(True)
        WindowKeys(self, UNREPEATED_KEYS)
        self._fill_themes()
        self._fill_recent()
        self._bind_commands()
        if not self.restoreGeometry(preferences.recall_bytes("geometry")):
            room = self.screen().availableGeometry()
            width = min(_USUAL_WIDTH, room.width())
            height = min(_USUAL_HEIGHT, room.height() - _TITLE_BAR_HEIGHT)
            self.resize(width, height)

    def _bind_commands(self) -> None:
        self.commands.bind(
            {
                "follow": lambda: ask_event(self, self.fetcher.follow),
                "new": self.opener.new,
                "open": self.opener.choose,
                "demo": self.opener.open_demo,
                "catalogues": self.fetcher.offer_catalogues,
                "cancel": self.ranking.cancel,
                "quit": self.close,
                "keys": lambda: show_keys(self),
                "manual": lambda: Manual(self).show(),
                "desktop": self._add_to_desktop,
                "about": self._show_about,
            }
        )
        self.commands["desktop"].setVisible(sys.platform == "linux")
        self._show_busy(False)

    @property
    def work(self) -> Workspace:
        """The workspace, for commands that are enabled only when there is one."""
        assert self.workspace is not None
        return self.workspace

    def start_ranking(
        self, title: str, work: Callable[[Progress], Value], done: Callable[[Value], None]
    ) -> None:
        """Rank in the background, in place of any ranking under way."""
        self.message.clear()
        if late_imports.are_done():
            self.ranking.run(title, work, done)
            return

        def go_on(_: object) -> None:
            late_imports.next_pane()
            self.start_ranking(title, work, done)

        self.ranking.run(title, lambda _: late_imports.without_qt(), go_on)

    def build_panes(self, ranked: Ranked, then: Callable[[], None]) -> None:
        """Build the workspace out of sight. ``then`` comes in a turn of its own, to show it."""
        self._panes_for(ranked)
        self.ranking.run(self.ranking.title, lambda _: None, lambda _: then())

    def _panes_for(self, ranked: Ranked) -> Workspace:
        from gwgbm_gui.gui.workspace import Workspace

        if self._built is None:
            self._built = Workspace(self, ranked, self.commands, self.writing, self.estimating)
        elif self._built.session.result is not ranked.result:  # The first opening was cancelled.
            self._built.session.adopt(ranked)
        return self._built

    def show_ranking(self, ranked: Ranked) -> None:
        """Put a finished ranking on the screen."""
        if self.workspace is None:
            self._open_workspace(ranked)
        else:
            was_unsaved = self.workspace.session.settings_unsaved
            self.workspace.adopt(ranked)
            if was_unsaved and not self.opener.settings_unsaved:
                self.message.setText(f"The settings are those of {ranked.analysis.path.name}.")
        title = ranked.analysis.name
        if ranked.result.settings.simulated and "simulated" not in title.lower():
            title += " [simulated]"
        if self.opener.settings_unsaved:
            title += " (settings not saved)"
        self.work.session.settings_unsaved = self.opener.settings_unsaved
        self.work.save_state.refresh()
        self.setWindowTitle(f"{title} – {TITLE}")
        preferences.add_recent(ranked.analysis.path, ranked.analysis.name)
        self._fill_recent()

    def _open_workspace(self, ranked: Ranked) -> None:
        self.workspace = self._panes_for(ranked)
        self.workspace.session.status_message.connect(self.message.setText)
        self._pages.addWidget(self.workspace)
        self._pages.setCurrentWidget(self.workspace)
        self.commands.bind(
            {
                "reload": self.opener.reload,
                "inputs": self.opener.edit_inputs,
                "settings": self.opener.edit_settings,
                "fetch": self.fetcher.plan,
            }
        )
        for pane in (self.workspace.docks, self.workspace.details):
            pane.command_wanted.connect(lambda name: self.commands[name].trigger())
        self.workspace.top_bar.event_typed.connect(self.fetcher.follow)
        self.workspace.details.background_wanted.connect(self._fetch_background)
        self.workspace.guide.message_expired.connect(self._forget_message)
        self.workspace.saving_wanted.connect(self._save_settings)
        self.workspace.begin(self.statusBar())
        # Laying out the panes has taken one turn, and painting them takes another.
        # The window itself must not be held back: Qt would drop its request, and never paint again.
        self._pages.setUpdatesEnabled(False)
        QTimer.singleShot(TURN_MS, self, lambda: self._pages.setUpdatesEnabled(True))

    def _fetch_background(self, seconds: float) -> None:
        from gwgbm_gui.analysis.fetching.plan import Request

        self.fetcher.plan(request=Request(background_hours=math.ceil(seconds / 3600)))

    def _save_settings(self) -> None:
        self.opener.rerank(self.work.session.settings, save=True)

    def show_failure(self, title: str, error: Exception) -> None:
        """One dialog for something that could not be done."""
        if isinstance(error, NoPhotons) and not error.fetched:
            self.fetcher.offer_photons(error.analysis)
            self.failed.emit(str(error))
            return
        text = error_text(error)
        self.message.setText(f"{title} failed.")
        dialogs.tell(self, f"{title} failed", text)
        self.failed.emit(text)

    def _forget_message(self, text: str) -> None:
        if self.message.text() == text:
            self.message.clear()

    def _show_about(self) -> None:
        text = (
            f"{TITLE} (gwgbm-gui {build()})\n\nRanks pairs of LIGO single-detector and "
            "Fermi-GBM triggers by the method of Stachie et al. (LIGO-P1900296), with false alarm "
            "rates from every time slide."
        )
        dialogs.tell(self, "About", text, icon=QMessageBox.Icon.NoIcon)

    def _add_to_desktop(self) -> None:
        try:
            self.message.setText(f"Wrote {menu_entry.install_entry()}.")
        except GwgbmError as error:
            self.show_failure("Adding the menu entry", error)

    def _show_busy(self, busy: bool) -> None:
        self.start_page.status.setText(f"{self.ranking.title}…" if busy else "")
        if self.workspace is not None:
            self.workspace.checker.set_stopped(busy)
        self.commands["cancel"].setEnabled(busy)

    def _fill_recent(self) -> None:
        recent = preferences.recent()
        menu = self.commands.submenus["recent"]
        self.start_page.show_recent(recent)
        menu.clear()
        menu.setEnabled(bool(recent))
        for path, name in recent.items():
            action = menu.addAction(f"{name}  ({path})".replace("&", "&&"))
            action.triggered.connect(lambda _=False, path=path: self.opener.open(path))

    def _fill_themes(self) -> None:
        group = QActionGroup(self)
        chosen = preferences.recall("theme", next(iter(_THEMES)))
        self.commands.submenus["theme"].setEnabled(True)
        for name in _THEMES:
            action = group.addAction(self.commands.submenus["theme"].addAction(name))
            action.setCheckable(True)
            action.setChecked(name == chosen)
            action.triggered.connect(lambda _=False, name=name: self._choose_theme(name))
        QApplication.styleHints().colorSchemeChanged.connect(self._apply_theme)
        self._apply_theme()

    def _choose_theme(self, name: str) -> None:
        preferences.remember("theme", name)
        self._apply_theme()

    def _apply_theme(self) -> None:
        theme.apply(_THEMES.get(preferences.recall("theme", "")) or theme.of_system())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        urls = event.mimeData().urls()
        if paths := [Path(url.toLocalFile()) for url in urls if url.isLocalFile()]:
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            self.opener.take_drop(paths)

    def _stop_and_close(self) -> None:
        self.writing.cancel()
        self.close()

    def _has_unsaved_work(self) -> bool:
        if self.workspace is None:
            return False
        return not self.work.vetter.save_notes(quiet=True) or self.work.session.settings_unsaved

    def _close_settled(self) -> None:
        self.work.session.settings_unsaved = False
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.writing.busy:
            event.ignore()
            text = f"{self.writing.title} is not finished."
            stop = {"Stop it and quit": self._stop_and_close}
            dialogs.tell(self, "Quit", text, stop, dismiss="Wait")
        elif self._has_unsaved_work():
            event.ignore()
            self.work.leave(self._close_settled)
        else:
            self.ranking.cancel()
            self.estimating.cancel()
            self.fetcher.tasks.cancel()
            self.opener.close_settings()
            if self.workspace is not None:
                self.workspace.shut_down()
            preferences.remember_bytes("geometry", self.saveGeometry())
