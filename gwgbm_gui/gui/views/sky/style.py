"""The sky view's pens and symbols, and the legend that explains them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFontMetricsF, QLinearGradient, QPainter, QPen

from gwgbm_gui.evidence.sky.scene import SkyScene
from gwgbm_gui.gui.common.theme import Theme, faded
from gwgbm_gui.gui.views.plots import small_font

Swatch = Callable[[QPainter, QRectF], None]
Entry = tuple[str, Swatch]

_SWATCH_WIDTH = 16
_PAD = 4
_GAP = 11


class SkyStyle:
    """How each layer looks in one theme. Layers differ in form as well as in colour."""

    def __init__(self, theme: Theme) -> None:
        self.theme = theme
        self.font, self.bold = small_font(), small_font()
        self.bold.setBold(True)
        self.outline = _pen(theme.muted, 1.2)
        self.grid = _pen(faded(theme.muted, 0.3), 1.0)
        self.plane = _pen(theme.purple, 1.0, 5, 2, 1, 2)
        self.gw_90 = _pen(faded(theme.gw, 0.7), 1.0)
        self.gbm_50 = _pen(theme.gbm, 1.8)
        self.halo = _pen(faded(theme.background, 0.8), 3.4)
        self.gbm_90 = _pen(theme.gbm, 1.6, 3, 1.6)
        self.earth = faded(theme.muted, 0.3)
        self.joint = faded(theme.green, 0.42)


def _pen(colour: QColor | str, width: float, *dashes: float) -> QPen:
    pen = QPen(QColor(colour), width)
    pen.setCapStyle(Qt.PenCapStyle.FlatCap)
    if dashes:
        pen.setDashPattern(list(dashes))
    return pen


def draw_source(painter: QPainter, point: QPointF, theme: Theme) -> None:
    """A bright source: a small diamond."""
    painter.setPen(QPen(QColor(theme.background), 0.7))
    painter.setBrush(QColor(theme.text))
    painter.drawPolygon([point + QPointF(*step) for step in ((3, 0), (0, 3), (-3, 0), (0, -3))])


def draw_sun(painter: QPainter, point: QPointF, theme: Theme) -> None:
    """The Sun: a disc with a dot."""
    painter.setPen(QPen(QColor(theme.background if theme.dark else theme.text), 1.0))
    painter.setBrush(QColor("#f0e442"))
    painter.drawEllipse(point, 4.5, 4.5)
    painter.drawEllipse(point, 0.5, 0.5)


def legend_entries(
    scene: SkyScene, style: SkyStyle, gbm_label: str, shaded: tuple[str, str]
) -> list[Entry]:
    """The layers that this scene has. ``shaded`` is the shaded map's name and colour."""
    theme = style.theme
    entries: list[Entry] = [
        (f"{shaded[0]} density", partial(_ramp, shaded[1])),
        ("GW 90 %", partial(_line, style.gw_90)),
    ]
    if scene.gbm is not None:
        entries.append((f"{gbm_label} 50 %", partial(_line, style.gbm_50)))
        entries.append(("90 %", partial(_line, style.gbm_90)))
    if scene.joint is not None:
        entries.append(("Joint 90 %", partial(_patch, style.joint)))
    if scene.earth:
        entries.append(("Earth", partial(_patch, style.earth)))
    return [
        *entries,
        ("Galactic plane", partial(_line, style.plane)),
        ("Sources", lambda painter, rect: draw_source(painter, rect.center(), theme)),
        ("Sun", lambda painter, rect: draw_sun(painter, rect.center(), theme)),
    ]


def legend_height(style: SkyStyle) -> float:
    """The room for two rows."""
    return 2 * QFontMetricsF(style.font).height() + 2


def paint_legend(painter: QPainter, frame: QRectF, entries: list[Entry], style: SkyStyle) -> None:
    """Lay the entries out in centred rows: one if they fit, or else two of like width."""
    metrics = QFontMetricsF(style.font)
    widths = [_SWATCH_WIDTH + _PAD + metrics.horizontalAdvance(text) + _GAP for text, _ in entries]
    split = len(entries)
    if sum(widths) > frame.width():
        split = min(range(split), key=lambda n: max(sum(widths[:n]), sum(widths[n:])))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(style.font)
    height = metrics.height()
    for line, row in enumerate((slice(split), slice(split, None))):
        x = max(frame.center().x() - (sum(widths[row]) - _GAP) / 2, frame.left())
        top = frame.top() + 2 + line * height
        for (text, swatch), width in zip(entries[row], widths[row], strict=True):
            swatch(painter, QRectF(x, top + height / 2 - 4, _SWATCH_WIDTH, 8))
            painter.setPen(QColor(style.theme.text))
            painter.drawText(QPointF(x + _SWATCH_WIDTH + _PAD, top + metrics.ascent()), text)
            x += width


def _line(pen: QPen, painter: QPainter, rect: QRectF) -> None:
    painter.setPen(pen)
    y = rect.center().y()
    painter.drawLine(QPointF(rect.left(), y), QPointF(rect.right(), y))


def _patch(colour: QColor, painter: QPainter, rect: QRectF) -> None:
    painter.fillRect(rect, colour)


def _ramp(colour: str, painter: QPainter, rect: QRectF) -> None:
    gradient = QLinearGradient(rect.topLeft(), rect.topRight())
    gradient.setColorAt(0, faded(colour, 0.05))
    gradient.setColorAt(1, faded(colour, 0.7))
    painter.fillRect(rect, QBrush(gradient))
