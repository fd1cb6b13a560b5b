"""One candidate in the gallery: its Q-scan, its light curve, and what the checks say."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QImage, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.surroundings import marked_curve
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.evidence.gbm.light_curve import CurveOptions, LightCurve
from gwgbm_gui.evidence.gw.posterior import Marginal
from gwgbm_gui.evidence.gw.qscan import QScan
from gwgbm_gui.gui.common import theme
from gwgbm_gui.gui.common.labels import tooltip
from gwgbm_gui.gui.views.gbm import parts
from gwgbm_gui.gui.views.gw.energy import COLOURS, colour_indices
from gwgbm_gui.gui.views.plots import small_font
from gwgbm_gui.triggers import Candidate

Value = TypeVar("Value")
_CENTRE = Qt.AlignmentFlag.AlignCenter
_WIDE_PICTURE = 130  # Pixels. The caption of a narrower light curve leaves out its span.


@dataclass(frozen=True, eq=False)
class Pictures:
    """None stands for evidence that is lacking. ``marginal`` is one that has two modes."""

    scan: QScan | None
    curve: LightCurve | None
    marginal: Marginal | None


def load_pictures(analysis: Analysis, candidate: Candidate, flag: Outcome) -> Pictures:
    """Load what a tile shows for a flag. Runs on a worker."""
    gw = analysis.evidence().gw
    limits = analysis.settings.checks
    marginal = None
    if flag.reason == "bimodal-posterior":
        runs = _or_none(lambda: gw.posteriors(candidate)) or ()
        bimodal = (
            each
            for run in runs
            for each in run.marginals
            if each.two_modes(limits.bimodal_min_weight, limits.bimodal_max_dip)
        )
        marginal = next(bimodal, None)
    look = flag.look or CurveOptions()
    limits = analysis.settings.checks
    return Pictures(
        scan=_or_none(lambda: gw.qscan(candidate)),
        curve=_or_none(lambda: marked_curve(analysis.evidence().gbm, candidate, look, limits)),
        marginal=marginal,
    )


def _or_none(load: Callable[[], Value]) -> Value | None:
    try:
        return load()
    except GwgbmError:
        return None


class Tile(QAbstractButton):
    """It is ticked while it is to be rejected."""

    opened = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.id = ""
        self._detail = ""
        self.pictures: Pictures | None = None
        self.setCheckable(True)
        self.setFont(small_font())
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def take(self, candidate: Candidate, flag: Outcome) -> None:
        """Stand for a candidate, whose pictures are to come."""
        self.id = candidate.id
        self._detail = flag.detail
        self.pictures = None
        rho = "" if np.isnan(candidate.rho) else f"  ρ {candidate.rho:.1f}"
        self.setText(f"#{candidate.ranking['rank']}  {candidate.ifo}{rho}")
        self.setToolTip(tooltip(f"{candidate.id}\n{flag.detail}"))
        self.setChecked(True)
        self.update()

    def show_pictures(self, pictures: Pictures) -> None:
        """Draw what was loaded."""
        self.pictures = pictures
        self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.opened.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = theme.current()
        line = self.fontMetrics().height()
        inside = self.rect().adjusted(5, 3, -5, -3)
        with QPainter(self) as painter:
            painter.setBrush(QColor(colours.background))
            edge = colours.blue if self.hasFocus() else colours.grid
            painter.setPen(QPen(QColor(edge if self.isChecked() else colours.green), 2))
            painter.drawRect(self.rect().adjusted(1, 1, -1, -1))
            painter.setPen(colours.red if self.isChecked() else colours.green)
            mark = "✕ to reject" if self.isChecked() else "left as it is"
            painter.drawText(inside, Qt.AlignmentFlag.AlignRight, mark)
            painter.setPen(colours.text)
            painter.drawText(inside, Qt.AlignmentFlag.AlignLeft, self.text())
            # The flag's sentence gets the last two lines, less some room for the line break.
            words = inside.adjusted(0, inside.height() - 2 * line, 0, 0)
            room = 2 * inside.width() - 4 * line
            detail = self.fontMetrics().elidedText(self._detail, Qt.TextElideMode.ElideRight, room)
            painter.drawText(words, Qt.TextFlag.TextWordWrap, detail)
            self._paint_pictures(painter, inside.adjusted(0, line + 2, 0, -2 * line - 1))

    def _paint_pictures(self, painter: QPainter, area: QRect) -> None:
        painter.setPen(theme.current().muted)
        found = self.pictures
        if found is None:
            painter.drawText(area, _CENTRE, "Loading…")
            return
        shown: list[QScan | LightCurve | Marginal | str] = [
            found.scan or "No strain",
            found.curve or "No counts",
        ]
        if found.marginal:
            shown.append(found.marginal)
        width = area.width() / len(shown)
        line = self.fontMetrics().height()
        for place, each in enumerate(shown):
            box = QRectF(area.x() + place * width, area.y(), width - 4, area.height() - line)
            if isinstance(each, str):
                painter.drawText(box, _CENTRE, each)
                continue
            painter.save()
            painter.setClipRect(box)
            if isinstance(each, QScan):
                caption = _paint_scan(painter, box, each)
            elif isinstance(each, LightCurve):
                caption = _paint_curve(painter, box, each)
            else:
                caption = _paint_marginal(painter, box, each)
            painter.restore()
            painter.drawText(QRectF(box.x(), box.bottom(), box.width(), line), _CENTRE, caption)


class _Plot:
    """Draws in data coordinates, scaled so that a histogram fills a box."""

    def __init__(self, painter: QPainter, box: QRectF, edges: Floats, values: Floats) -> None:
        self._painter = painter
        self._box = box
        self.start = edges[0]
        self.end = edges[-1]
        self._low, self._high = parts.value_range(values)

    def _to_x(self, x: Floats) -> Floats:
        box = self._box
        return np.asarray(box.x() + box.width() * (x - self.start) / (self.end - self.start))

    def _to_y(self, y: Floats) -> Floats:
        box = self._box
        return box.bottom() - 2 - (box.height() - 4) * (y - self._low) / (self._high - self._low)

    def stroke(self, line: parts.Line, colour: str) -> None:
        x, y = line
        path = pg.arrayToQPath(self._to_x(x), self._to_y(y), "finite")
        self._painter.strokePath(path, QPen(QColor(colour)))

    def upright(self, x: float, colour: str) -> None:
        self.stroke(parts.upright(x, self._low, self._high), colour)

    def shade(self, span: tuple[float, float], colour: str) -> None:
        left, right = self._to_x(np.array(span))
        band = QRectF(left, self._box.y(), max(right - left, 1.0), self._box.height())
        self._painter.fillRect(band, theme.faded(colour, opacity=0.3))


def _paint_scan(painter: QPainter, box: QRectF, scan: QScan) -> str:
    """Draw a Q-scan, and return its caption."""
    pixels = COLOURS[colour_indices(scan.energy[::-1])]  # An image's first row is its top.
    rows, columns, channels = pixels.shape
    image = QImage(pixels.data, columns, rows, channels * columns, QImage.Format.Format_RGB888)
    scaled = image.scaled(
        box.size().toSize() * painter.device().devicePixelRatio(),
        Qt.AspectRatioMode.IgnoreAspectRatio,
        Qt.TransformationMode.SmoothTransformation,
    )
    painter.drawImage(box, scaled)
    return f"{scan.span:g} s, Q {scan.q:g}"


def _paint_marginal(painter: QPainter, box: QRectF, marginal: Marginal) -> str:
    """Draw a marginal posterior, and return its caption."""
    plot = _Plot(painter, box, marginal.edges, marginal.density)
    plot.stroke(parts.stairs(marginal.edges, marginal.density), theme.current().gw)
    return marginal.label


def _paint_curve(painter: QPainter, box: QRectF, curve: LightCurve) -> str:
    """Draw a light curve, and return its caption."""
    colours = theme.current()
    plot = _Plot(painter, box, curve.edges, curve.rate)
    for gap in curve.gaps:
        plot.shade(gap, colours.muted)
    plot.shade(curve.window, colours.gbm)
    plot.upright(curve.gw_time, colours.gw)
    for step in curve.steps:
        if not step.dismissed:
            plot.upright(step.time, colours.purple)
    plot.stroke(parts.stairs(curve.edges, curve.rate), colours.text)
    plot.stroke(parts.smooth(curve.edges, curve.background), colours.green)
    if box.width() > _WIDE_PICTURE:
        return f"±{(plot.end - plot.start) / 2:.0f} s, {curve.band}"
    return curve.band
