"""Starting and ending the application."""

import os
import signal
import sys
from pathlib import Path
from types import TracebackType

# Imported here because it must be on the GUI thread, which it would later stall.
import pyqtgraph  # noqa: F401
from PySide6.QtCore import QBuffer, QIODevice, QTimer, qInstallMessageHandler
from PySide6.QtGui import QImageWriter
from PySide6.QtWidgets import QApplication

from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.files import atomic_path
from gwgbm_gui.gui.desktop import menu_entry
from gwgbm_gui.gui.jobs import join_workers
from gwgbm_gui.gui.window import MainWindow
from gwgbm_gui.parallel.threads import one_blas_thread

_SCREENSHOT_SIZE = (1600, 900)
_SCREENSHOT_POLL_MS = 100
# How long to wait for each worker at exit.
_WORKER_EXIT_S = 2.0
# Painting enters Python hundreds of times, and each time may wait this long for a worker to give up
# the GIL. Python's default is 5 ms.
_GIL_SWITCH_S = 0.0002


def application() -> QApplication:
    """The application, made if there is none yet, in the window's style."""
    existing = QApplication.instance()
    app = existing if isinstance(existing, QApplication) else QApplication(["gwgbm"])
    app.setStyle("Fusion")
    app.setDesktopFileName("gwgbm")
    app.setWindowIcon(menu_entry.icon())
    sys.setswitchinterval(_GIL_SWITCH_S)
    one_blas_thread()  # For good: after each product, BLAS's other threads would spin on our cores.
    return app


def run(analysis: Path | None = None, *, demo: bool = False, screenshot: Path | None = None) -> int:
    """Show the window until it is closed, or until its screenshot is saved. Gives the exit code."""
    app = application()
    window = MainWindow()
    _show_unexpected_errors(window)
    if screenshot is not None:
        _exit_after_screenshot(window, screenshot)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: QTimer.singleShot(0, window.close))
    window.show()
    if demo:
        window.opener.open_demo()
    elif analysis is not None:
        window.opener.open(analysis)
    code = app.exec()
    window.hide()
    if not join_workers(_WORKER_EXIT_S):
        # A worker is stuck in a long read. Nothing is lost, since every write is atomic.
        sys.stdout.flush()
        os._exit(code)
    return code


def is_drawn(window: MainWindow) -> bool:
    """Whether the ranking, the visible rows' checks, the views and the details are all done."""
    if window.ranking.busy:
        return False
    work = window.workspace
    if work is None:
        return True
    checked = not any(map(work.session.awaits_checks, work.table.in_sight()))
    return checked and work.docks.settled and work.details.settled


def save_screenshot(window: MainWindow, path: Path) -> None:
    """Write the window as a PNG."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    QImageWriter(buffer, b"png").write(window.grab().toImage())
    with atomic_path(path) as temporary:
        temporary.write_bytes(buffer.data().data())


def _exit_after_screenshot(window: MainWindow, path: Path) -> None:
    def fail(message: str) -> None:
        timer.stop()
        print(f"gwgbm: error: {message}", file=sys.stderr)
        QApplication.exit(2)

    def look() -> None:
        if is_drawn(window):
            timer.stop()
            try:
                save_screenshot(window, path)
                QApplication.exit(0)
            except GwgbmError as error:
                fail(str(error))

    if QApplication.platformName() == "offscreen":
        window.resize(*_SCREENSHOT_SIZE)
        qInstallMessageHandler(_print_unless_about_size_hints)
    window.failed.connect(fail)
    timer = QTimer(window, interval=_SCREENSHOT_POLL_MS)
    timer.timeout.connect(look)
    timer.start()


def _print_unless_about_size_hints(kind: object, context: object, message: str) -> None:
    # Qt's off-screen platform prints this harmless warning, and passes nothing else to know it by.
    if "propagateSizeHints" not in message:
        print(message, file=sys.stderr)


def _show_unexpected_errors(window: MainWindow) -> None:
    """Show an exception in a slot as a dialog. Qt would only print it, and go on."""

    def report(
        kind: type[BaseException], error: BaseException, trace: TracebackType | None
    ) -> None:
        if (
            isinstance(error, Exception)
            and window.isVisible()
            and not QApplication.activeModalWidget()
        ):
            window.show_failure("The last action", error)
        else:
            sys.__excepthook__(kind, error, trace)

    sys.excepthook = report
