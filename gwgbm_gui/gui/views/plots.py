"""pyqtgraph plots in the window's style."""

import html
import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QPen
from PySide6.QtWidgets import QApplication

from gwgbm_gui.gui.common.theme import Theme, faded
from gwgbm_gui.units import SUPERSCRIPTS

pg.setConfigOptions(antialias=True, imageAxisOrder="row-major")


def small_font() -> QFont:
    """The font of ticks, legends and captions."""
    font = QApplication.font()
    font.setPointSizeF(max(font.pointSizeF() - 1, 7.5))
    return font


def screen_scale() -> float:
    """Device pixels to a logical one, on the finest screen."""
    return max(screen.devicePixelRatio() for screen in QApplication.screens())


def pen(color: QColor | str, width: float = 1, **style: Any) -> QPen:
    """A pen in logical pixels. pyqtgraph's are in the device's, so a fine screen thins them."""
    made: QPen = pg.mkPen(color=color, width=width * screen_scale(), **style)
    return made


class _Axis(pg.AxisItem):
    """An axis whose log ticks are few and readable, and that never rescales its unit."""

    def __init__(self, orientation: str) -> None:
        super().__init__(orientation, maxTickLength=-4)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=small_font(), maxTextLevel=1, maxTickLevel=1)
        self.label.setFont(small_font())

    def logTickValues(self, low: float, high: float, size: float, _: Any) -> list[Any]:
        low, high = max(min(low, high), -300), min(max(low, high), 300)
        room = 48 if self.orientation in ("top", "bottom") else 22
        per_decade = size / max(high - low, 1e-9)
        if high - low < 0.8:
            linear = pg.AxisItem.tickSpacing(self, 10**low, 10**high, size)[0][0]
            steps = range(math.ceil(10**low / linear), math.floor(10**high / linear) + 1)
            return [(1.0, [math.log10(step * linear) for step in steps if step > 0])]
        decades = range(math.floor(low), math.ceil(high) + 1)
        stride = math.ceil(room / max(per_decade, 1e-9))
        named: tuple[int, ...] = (1,)
        if high - low < 2.5:
            named = (1, 2, 5) if per_decade * math.log10(2) > room * 0.7 else (1, 3)
        major = [d + math.log10(m) for d in decades if d % stride == 0 for m in named]
        minor = [d + math.log10(m) for d in decades for m in range(1, 10 if stride == 1 else 2)]
        return [
            (1.0, [v for v in major if low <= v <= high]),
            (None, [v for v in minor if low <= v <= high and v not in major]),
        ]

    def logTickStrings(self, values: list[float], scale: float, spacing: Any) -> list[str]:
        return ["" if spacing is None else _power_text(value) for value in values]


class _Legend(pg.LegendItem):
    def updateSize(self) -> None:
        # pyqtgraph adds up its rows' old heights, so a refilled legend grows.
        self.layout.invalidate()
        self.resize(self.layout.effectiveSizeHint(Qt.SizeHint.MinimumSize))


def _power_text(exponent: float) -> str:
    if -2.001 < exponent < 3.999:
        return f"{10**exponent:.4g}"
    power = math.floor(exponent + 1e-9)
    mantissa = f"{10 ** (exponent - power):.3g}×".removeprefix("1×")
    return f"{mantissa}10{str(power).translate(SUPERSCRIPTS)}"


def new_plot(theme: Theme, left: str = "", bottom: str = "") -> pg.PlotItem:
    """A plot with no menu or buttons of pyqtgraph's own."""
    plot = pg.PlotItem(
        axisItems={side: _Axis(side) for side in ("left", "bottom")}, enableMenu=False
    )
    plot.hideButtons()
    restyle(plot, theme)
    set_labels(plot, left=left, bottom=bottom)
    return plot


def set_labels(plot: pg.PlotItem, **sides: str) -> None:
    """Label axes with plain text, as in ``set_labels(plot, left="Rate (counts/s)")``."""
    for side, text in sides.items():
        axis, safe = plot.getAxis(side), html.escape(text, quote=False)
        if axis.labelText != safe:
            axis.setLabel(safe, **axis.labelStyle)


def add_legend(plot: pg.PlotItem, theme: Theme, offset: tuple[int, int] = (-4, 4)) -> Any:
    """A compact legend. A negative offset counts from the right or the bottom."""
    size = f"{small_font().pointSizeF():g}pt"
    legend = plot.legend = _Legend(offset=offset, labelTextSize=size, verSpacing=-7, horSpacing=4)
    legend.setParentItem(plot.vb)
    legend.layout.setContentsMargins(2, 0, 2, 2)
    restyle(plot, theme)
    return legend


def restyle(plot: pg.PlotItem, theme: Theme) -> None:
    """Recolour a plot's axes and legend."""
    for side in ("left", "bottom", "right", "top"):
        axis = plot.getAxis(side)
        axis.setPen(pen(theme.muted))
        axis.setTextPen(theme.text)
    if plot.legend is not None:
        plot.legend.setBrush(faded(theme.background, 0.75))
        plot.legend.setLabelTextColor(theme.text)
        for _, label in plot.legend.items:
            label.setText(label.text)
