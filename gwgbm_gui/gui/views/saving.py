"""Save a view's canvas as a picture, with a heading that says what it shows."""

from collections.abc import Callable
from pathlib import Path

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRect, QRectF, QSize, QSizeF, Qt
from PySide6.QtGui import (
    QColor,
    QFontMetrics,
    QImage,
    QImageWriter,
    QPageSize,
    QPaintDevice,
    QPainter,
    QPdfWriter,
)
from PySide6.QtSvg import QSvgGenerator

from gwgbm_gui.errors import InputError
from gwgbm_gui.files import atomic_path
from gwgbm_gui.gui.theme import Theme
from gwgbm_gui.gui.views.plots import small_font

FILTERS = "PNG image (*.png);;PDF document (*.pdf);;SVG drawing (*.svg)"

_MARGIN = 6
_PNG_SCALE = 2

Paint = Callable[[QPaintDevice], None]


def save_canvas(
    canvas: pg.GraphicsView, path: Path, heading: str, caption: str, theme: Theme
) -> None:
    """Write the canvas at its size on screen. The suffix picks the format."""
    write = {".png": _png, ".pdf": _pdf, ".svg": _svg}.get(path.suffix.lower())
    if write is None:
        raise InputError(f"{path}: a view is saved as .png, .pdf or .svg. Change the suffix.")
    width = canvas.width()
    top = _text_box(heading, width, 0)
    plot = QRect(0, top.bottom(), width, canvas.height())
    bottom = _text_box(caption, width, plot.bottom())
    size = QSize(width, bottom.bottom() + _MARGIN)

    def paint(device: QPaintDevice) -> None:
        with QPainter(device) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing
            )
            painter.fillRect(0, 0, size.width(), size.height(), QColor(theme.background))
            painter.setFont(small_font())
            painter.setPen(QColor(theme.text))
            painter.drawText(top, Qt.TextFlag.TextWordWrap, heading)
            painter.drawText(bottom, Qt.TextFlag.TextWordWrap, caption)
            _render(canvas, painter, plot)

    # Qt's own file writers fail in silence on a full disk.
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    write(buffer, size, canvas.logicalDpiX(), paint)
    with atomic_path(path) as temporary:
        temporary.write_bytes(buffer.data().data())


def _text_box(text: str, width: int, top: int) -> QRect:
    room = QRect(_MARGIN, top + _MARGIN // 2, width - 2 * _MARGIN, 10_000)
    needed = QFontMetrics(small_font()).boundingRect(room, Qt.TextFlag.TextWordWrap, text)
    room.setHeight(needed.height() + 2 if text else 1)
    return room


def _render(canvas: pg.GraphicsView, painter: QPainter, target: QRect) -> None:
    # In export mode markers are drawn as shapes instead of cached bitmaps.
    items = [item for item in canvas.scene().items() if hasattr(item, "setExportMode")]
    for item in items:
        item.setExportMode(True, {"antialias": True, "painter": painter})
    try:
        canvas.render(painter, QRectF(target), canvas.viewport().rect())
    finally:
        for item in items:
            item.setExportMode(False)


def _png(buffer: QBuffer, size: QSize, dpi: int, paint: Paint) -> None:
    image = QImage(size * _PNG_SCALE, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_PNG_SCALE)
    image.setDotsPerMeterX(round(dpi / 0.0254))
    image.setDotsPerMeterY(round(dpi / 0.0254))
    paint(image)
    QImageWriter(buffer, b"png").write(image)


def _pdf(buffer: QBuffer, size: QSize, dpi: int, paint: Paint) -> None:
    writer = QPdfWriter(buffer)
    writer.setResolution(dpi)
    exact = QPageSize.SizeMatchPolicy.ExactMatch
    writer.setPageSize(QPageSize(QSizeF(size) * (72 / dpi), QPageSize.Unit.Point, "", exact))
    writer.setPageMargins(QMarginsF())
    paint(writer)


def _svg(buffer: QBuffer, size: QSize, dpi: int, paint: Paint) -> None:
    # SVG 1.1 has clipping, without which curves run over the axes.
    generator = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
    generator.setOutputDevice(buffer)
    generator.setResolution(dpi)
    generator.setSize(size)
    generator.setViewBox(QRect(0, 0, size.width(), size.height()))
    paint(generator)
