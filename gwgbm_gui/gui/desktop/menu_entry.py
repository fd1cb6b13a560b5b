"""The application's icon, and its entry in the desktop's menu."""

import re
import sys
from pathlib import Path

import platformdirs
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from gwgbm_gui.errors import SaveError
from gwgbm_gui.files import atomic_path
from gwgbm_gui.resources import resource


def icon() -> QIcon:
    """The icon, at the sizes that task bars and title bars use."""
    drawing = QSvgRenderer(resource("gwgbm.svg").read_bytes())
    result = QIcon()
    for size in (16, 32, 64, 128):
        pixmap = QPixmap(size, size)
        pixmap.fill("transparent")
        with QPainter(pixmap) as painter:
            drawing.render(painter)
        result.addPixmap(pixmap)
    return result


def install_entry() -> Path:
    """Add this installation to the user's applications menu, and return the entry's path."""
    share = platformdirs.user_data_path()
    entry = share / "applications" / "gwgbm.desktop"
    text = resource("gwgbm.desktop").read_text("utf-8")
    # A virtual environment is rarely on the desktop's PATH.
    command = Path(sys.executable).with_name("gwgbm")
    if command.exists():
        text = text.replace("Exec=gwgbm", f"Exec={_quoted(str(command))}")
    for path, content in (
        (share / "icons/hicolor/scalable/apps/gwgbm.svg", resource("gwgbm.svg").read_bytes()),
        (entry, text.encode()),
    ):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SaveError(f"{path.parent}: cannot be created ({error.strerror}).") from error
        with atomic_path(path) as temporary:
            temporary.write_bytes(content)
    return entry


def _quoted(argument: str) -> str:
    # The Exec key is unescaped twice: as a string value, then as a command line.
    escaped = re.sub(r'(["`$\\])', r"\\\1", argument)
    return '"' + escaped.replace("\\", "\\\\").replace("%", "%%") + '"'
