"""pyqtgraph plots in the window's style."""

import html
import math
import re
from itertools import pairwise
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen
from PySide6.QtWidgets import QApplication

from gwgbm_gui.gui.common.theme import Theme, faded
from gwgbm_gui.units import SUPERSCRIPTS

pg.setConfigOptions(antialias=True, imageAxisOrder="row-major")


LARGEST_EXPONENT = 300
"""A log axis can be zoomed out without end, but a float overflows soon after this power of ten."""

# The pixels that a tick's label needs along its axis.
_LABEL_WIDTH = 48
_LABEL_HEIGHT = 22
_NUMBER_GAP = 5
# A log axis over fewer decades than these gets linear ticks, or labels between the powers of ten.
_LINEAR_DECADES = 0.8
_SUBDIVIDED_DECADES = 2.5
_TINY = 1e-9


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
    """An axis whose ticks and title stay readable when it is short. It never rescales its unit."""

    def __init__(self, orientation: str) -> None:
        super().__init__(orientation, maxTickLength=-4)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=small_font(), maxTextLevel=1, maxTickLevel=1)
        # An axis that shrank to fit its numbers would have its plot laid out and painted twice.
        self.setStyle(autoReduceTextSpace=False)
        self.label.setFont(small_font())

    def setTicks(self, ticks: Any) -> None:
        # Laying out an axis is a good part of the cost of a plot, so it is not done for nothing.
        if ticks != self._tickLevels:
            super().setTicks(ticks)

    def generateDrawSpecs(self, painter: QPainter) -> Any:
        """Return pyqtgraph's line, ticks and numbers, less the numbers that would run together."""
        specs = super().generateDrawSpecs(painter)
        if specs is None or self.orientation != "bottom":
            return specs
        line, ticks, numbers = specs
        numbers = sorted(numbers, key=lambda number: number[0].left())
        while any(b.left() - a.right() < _NUMBER_GAP for (a, *_), (b, *_) in pairwise(numbers)):
            numbers = numbers[::2]
        return line, ticks, numbers

    def labelString(self) -> str:
        """Return the title's HTML. If "Frequency (Hz)" is too long for the axis, it is "Hz"."""
        whole: str = super().labelString()
        unit = re.fullmatch(r".* \((.+)\)", self.labelText)
        if unit is None or self.orientation != "left":
            return whole
        fits = QFontMetricsF(self.label.font()).horizontalAdvance(self.labelText) <= self.height()
        return whole if fits else whole.replace(self.labelText, unit[1])

    def resizeEvent(self, event: Any = None) -> None:
        if self.label is not None and self.labelText:
            self.label.setHtml(self.labelString())
        super().resizeEvent(event)

    def logTickValues(self, low: float, high: float, size: float, _: Any) -> list[Any]:
        """Return pyqtgraph's levels of ticks between two exponents, over ``size`` pixels.

        Each level is a spacing and a list of exponents. A spacing of None leaves it unlabelled.
        """
        low, high = sorted((low, high))
        low = max(low, -LARGEST_EXPONENT)
        high = min(high, LARGEST_EXPONENT)
        if high - low < _LINEAR_DECADES:
            spacing, _ = pg.AxisItem.tickSpacing(self, 10**low, 10**high, size)[0]
            steps = range(math.ceil(10**low / spacing), math.floor(10**high / spacing) + 1)
            return [(1.0, [math.log10(step * spacing) for step in steps if step > 0])]

        room = _LABEL_WIDTH if self.orientation in ("top", "bottom") else _LABEL_HEIGHT
        pixels_per_decade = size / (high - low)
        decades_per_label = math.ceil(room / max(pixels_per_decade, _TINY))
        labelled: tuple[int, ...] = (1,)
        if high - low < _SUBDIVIDED_DECADES:
            from_1_to_2 = pixels_per_decade * math.log10(2)
            labelled = (1, 2, 5) if from_1_to_2 > 0.7 * room else (1, 3)
        unlabelled = range(1, 10) if decades_per_label == 1 else (1,)

        major = []
        minor = []
        for decade in range(math.floor(low), math.ceil(high) + 1):
            if decade % decades_per_label == 0:
                major += [decade + math.log10(mantissa) for mantissa in labelled]
            minor += [decade + math.log10(mantissa) for mantissa in unlabelled]
        return [
            (1.0, [tick for tick in major if low <= tick <= high]),
            (None, [tick for tick in minor if low <= tick <= high and tick not in major]),
        ]

    def logTickStrings(self, values: list[float], scale: float, spacing: Any) -> list[str]:
        return ["" if spacing is None else _power_text(value) for value in values]


class _Legend(pg.LegendItem):
    def updateSize(self) -> None:
        # pyqtgraph adds up its rows' old heights, so a refilled legend grows.
        self.layout.invalidate()
        self.resize(self.layout.effectiveSizeHint(Qt.SizeHint.MinimumSize))


def _power_text(exponent: float) -> str:
    """Ten to a power, written out from 0.01 to below 10,000, and otherwise as ``2×10⁻⁵``."""
    if -2.001 < exponent < 3.999:
        return f"{10**exponent:.4g}"
    power = math.floor(exponent + _TINY)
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
        axis = plot.getAxis(side)
        safe = html.escape(text, quote=False)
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
