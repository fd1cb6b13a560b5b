"""Fixtures for tests that use Qt.

Most tests open `small_analysis`, which takes a fraction of a second. Those that need evidence open
`writable_demo`, and are marked slow, since writing the demo takes several seconds.
"""

import shutil

import pytest
from PySide6.QtCore import QEvent, QSettings, Qt, QUrl
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMessageBox

from benchmarks.noise import write_noise
from gwgbm_gui.analysis import aside
from gwgbm_gui.gui.jobs import join_workers

PATIENCE_MS = 120_000


@pytest.fixture(autouse=True)
def _no_workers_left(qapp):
    yield
    assert join_workers(30), "a worker ignored Cancel"
    qapp.processEvents()


@pytest.fixture(autouse=True)
def _plots_made_here(monkeypatch):
    """The plotter's process would not see what a test has patched. It has tests of its own."""
    monkeypatch.setattr(aside, "prepare", lambda analysis: analysis.evidence().prepare())


class Analyst:
    """Uses a real window through its keys and dialogs."""

    def __init__(self, qtbot):
        from gwgbm_gui.gui.app import MainWindow, application

        application()
        self.qtbot = qtbot
        self.window = MainWindow()
        self.window.resize(1366, 740)
        self.window.show()
        self.keys = 0

    @property
    def work(self):
        return self.window.work

    @property
    def session(self):
        return self.work.session

    @property
    def shown(self):
        """The ids in the table, from the top."""
        lines = self.work.table.lines
        return [lines.id_at(line) for line in range(lines.rowCount())]

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def open(self, path):
        self.window.opener.open(path)
        return self.wait_for_ranking()

    def wait_for_ranking(self):
        self.wait(lambda: not self.window.ranking.busy)
        return self

    def wait_for_views(self):
        self.wait(lambda: self.work.docks.settled and self.work.details.settled)

    def wait_for_checks(self):
        self.wait(lambda: not any(map(self.session.awaits_checks, self.session.chosen)))

    def view(self, kind):
        """Bring a view forward, and give it once it is drawn."""
        self.work.docks.layout.bring_forward(kind)
        self.wait(lambda: self.work.docks.docks[kind].on_screen)
        self.wait_for_views()
        return self.work.docks.docks[kind].view

    def without_views(self):
        for dock in self.work.docks.docks.values():
            dock.hide()
        return self

    def _target(self):
        if popup := QApplication.activePopupWidget():
            return popup
        if not self.window.isActiveWindow():
            self.window.activateWindow()
            self.wait(self.window.isActiveWindow)
        return self.window.focusWidget() or self.window

    def press(self, *keys):
        for key in keys:
            combination = QKeySequence(key)[0]
            self.qtbot.keyClick(self._target(), combination.key(), combination.keyboardModifiers())
            self.keys += 1

    def type(self, text):
        self.qtbot.keyClicks(self._target(), text)

    def click_line(self, line, modifier=Qt.KeyboardModifier.NoModifier):
        table = self.work.table
        at = table.visualRect(table.lines.index(line, 0)).center()
        self.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, modifier, at)

    def click(self, widget):
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton)

    def details(self, *folds):
        """The text of the details, after a click on some of their folds."""
        for fold in folds:
            self.work.details.anchorClicked.emit(QUrl(f"fold:{fold}"))
        self.wait(lambda: self.work.details.settled)
        return self.work.details.toPlainText()

    def dialogs(self, kind=QMessageBox):
        return [each for each in self.window.findChildren(kind) if each.isVisible()]

    def answer(self, label):
        """Click a button of the one message on the screen, and give its text."""
        (box,) = self.dialogs()
        text = box.text()
        next(button for button in box.buttons() if button.text() == label).click()
        return text

    def choose_file(self, path):
        (dialog,) = self.dialogs(QFileDialog)
        dialog.setDirectory(str(path.parent))
        dialog.findChild(QLineEdit, "fileNameEdit").setText(path.name)
        dialog.accept()

    def dispose(self):
        if self.window.workspace is not None:
            self.work.vetter.forget_failures()
            self.session.settings_unsaved = False
        self.window.writing.cancel()
        self.window.estimating.cancel()
        self.window.fetcher.tasks.cancel()
        self.window.close()
        join_workers(30)
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def start(qtbot, tmp_path):
    """Starts windows that share one set of preferences, empty at first."""
    QSettings.setPath(
        QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "prefs")
    )
    started = []

    def start():
        started.append(Analyst(qtbot))
        return started[-1]

    yield start
    for each in started:
        each.dispose()


@pytest.fixture
def small_analysis(tmp_path):
    """The file of an analysis of 120 simulated noise triggers, with no evidence."""
    return write_noise(tmp_path / "noise", gw_count=120, background_count=400)


@pytest.fixture
def analyst(start, small_analysis):
    """At a window that shows the small analysis, with the checks held back to save time."""
    analyst = start().open(small_analysis)
    analyst.work.checker.set_stopped(True)
    return analyst


@pytest.fixture
def writable_demo(demo_file, tmp_path_factory):
    """The demo's analysis file, in a fresh folder where verdicts can be recorded.

    The path is the same for every test, so that the disk cache spares each from ranking the demo
    and running its checks again.
    """
    folder = tmp_path_factory.getbasetemp() / "writable-demo"
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir()
    for data in demo_file.parent.glob("simulated-*"):
        (folder / data.name).symlink_to(data)
    shutil.copyfile(demo_file, folder / demo_file.name)
    return folder / demo_file.name
