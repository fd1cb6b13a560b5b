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


@dataclass(frozen=True, eq=False)
class Pictures:
    """None stands for evidence that is lacking. ``marginal`` is one that has two modes."""

    scan: QScan | None
    curve: LightCurve | None
    marginal: Marginal | None


def load_pictures(analysis: Analysis, candidate: Candidate, flag: Outcome) -> Pictures:
    """Runs on a worker."""
    gw, limits = analysis.evidence().gw, analysis.settings.checks

    def tried(load: Callable[[], Value]) -> Value | None:
        try:
            return load()
        except GwgbmError:
            return None

    runs = tried(lambda: gw.posteriors(candidate)) if flag.reason == "bimodal-posterior" else ()
    rule = limits.bimodal_min_weight, limits.bimodal_max_dip
    split = (each for run in runs or () for each in run.marginals if each.two_modes(*rule))
    return Pictures(
        tried(lambda: gw.qscan(candidate)),
        tried(lambda: marked_curve(analysis, candidate, flag.look or CurveOptions())),
        next(split, None),
    )


class Tile(QAbstractButton):
    """It is ticked while it is to be rejected."""

    opened = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.id, self._detail = "", ""
        self.pictures: Pictures | None = None
        self.setCheckable(True)
        self.setFont(small_font())
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def take(self, candidate: Candidate, flag: Outcome) -> None:
        """Stand for a candidate, whose pictures are to come."""
        self.id, self._detail, self.pictures = candidate.id, flag.detail, None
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
        colours, line = theme.current(), self.fontMetrics().height()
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
            words = inside.adjusted(0, inside.height() - 2 * line, 0, 0)
            room = 2 * inside.width() - 4 * line
            detail = self.fontMetrics().elidedText(self._detail, Qt.TextElideMode.ElideRight, room)
            painter.drawText(words, Qt.TextFlag.TextWordWrap, detail)
            self._paint_pictures(painter, inside.adjusted(0, line + 2, 0, -2 * line - 1))

    def _paint_pictures(self, painter: QPainter, area: QRect) -> None:
        colours, line, found = theme.current(), self.fontMetrics().height(), self.pictures
        painter.setPen(colours.muted)
        if found is None:
            painter.drawText(area, _CENTRE, "Loading…")
            return
        shown = [found.scan or "No strain", found.curve or "No counts", found.marginal]
        width = area.width() / (2 + bool(found.marginal))
        for place, each in enumerate(filter(None, shown)):
            box = QRectF(area.x() + place * width, area.y(), width - 4, area.height() - line)
            if isinstance(each, str):
                painter.drawText(box, _CENTRE, each)
                continue
            painter.save()
            painter.setClipRect(box)
            caption = _paint(painter, box, each)
            painter.restore()
            painter.drawText(QRectF(box.x(), box.bottom(), box.width(), line), _CENTRE, caption)


def _paint(painter: QPainter, box: QRectF, shown: QScan | LightCurve | Marginal) -> str:
    """Draw one picture, and give its caption."""
    colours = theme.current()
    if isinstance(shown, QScan):
        pixels = COLOURS[colour_indices(shown.energy[::-1])]
        rows, columns, _ = pixels.shape
        image = QImage(pixels.data, columns, rows, 3 * columns, QImage.Format.Format_RGB888)
        size, ways = box.size().toSize() * painter.device().devicePixelRatio(), Qt.AspectRatioMode
        smooth = Qt.TransformationMode.SmoothTransformation
        painter.drawImage(box, image.scaled(size, ways.IgnoreAspectRatio, smooth))
        return f"{shown.span:g} s, Q {shown.q:g}"
    start, end = shown.edges[0], shown.edges[-1]
    values = shown.density if isinstance(shown, Marginal) else shown.rate
    low, high = parts.value_range(values)

    def across(x: float | np.ndarray) -> np.ndarray:
        return np.asarray(box.x() + box.width() * (x - start) / (end - start))

    def stroke(line: parts.Line, colour: str) -> None:
        y = box.bottom() - 2 - (box.height() - 4) * (line[1] - low) / (high - low)
        painter.strokePath(pg.arrayToQPath(across(line[0]), y, "finite"), QPen(QColor(colour)))

    if isinstance(shown, Marginal):
        stroke(parts.stairs(shown.edges, values), colours.gw)
        return shown.label
    for span, colour in (
        *((gap, colours.muted) for gap in shown.gaps),
        (shown.window, colours.gbm),
    ):
        left, right = across(np.array(span))
        band = QRectF(left, box.y(), max(right - left, 1.0), box.height())
        painter.fillRect(band, theme.faded(colour, 0.3))
    stroke(parts.upright(shown.gw_time, low, high), colours.gw)
    for step in (each for each in shown.steps if not each.dismissed):
        stroke(parts.upright(step.time, low, high), colours.purple)
    stroke(parts.stairs(shown.edges, values), colours.text)
    stroke(parts.smooth(shown.edges, shown.background), colours.green)
    return f"±{(end - start) / 2:.0f} s, " * (box.width() > 130) + shown.band
