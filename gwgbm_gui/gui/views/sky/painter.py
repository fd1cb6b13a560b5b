"""Paints a sky scene in one pass, in screen pixels, so that labels can avoid each other."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QPainter, QPainterPath, QPen, QTransform

from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.sky.scene import SkyScene
from gwgbm_gui.gui.common.theme import Theme, faded
from gwgbm_gui.gui.views.sky.style import SkyStyle, draw_source, draw_sun
from gwgbm_gui.sky import mollweide
from gwgbm_gui.sky.mollweide import Box, Line, Mark

# The Mollweide plane runs from -2 to 2 in x, which is 360 degrees, and from -1 to 1 in y.
_SPHERE = QRectF(-2, -1, 4, 2)
_DEGREES_PER_UNIT = 90.0

# The grid takes the finest of these steps, in degrees, whose lines are so many pixels apart.
_GRID_STEPS = (0.5, 1.0, 2.5, 5.0, 7.5, 15.0, 30.0)
_GRID_PIXELS = 42
_COARSEST_STEP = _GRID_STEPS[-1]
_HOUR = 15  # Degrees of right ascension. Finer steps have labels with minutes, which are longer.
_LONG_LABEL_PIXELS = 75
# Near a pole the meridians crowd together, so labels that would lie beyond this y are moved in.
_POLAR_Y = 0.9
_POLAR_LABEL_Y = 0.76

_NAME_ALL_PIXELS = 260  # With more pixels than this to a unit, every source is named.
_NEAR_COUNTERPART = 0.6  # In units of the plane.
_RING_RADIUS = 11  # In pixels, around a region too small to see.
_DARKEST_TINT = 0.62  # Short of the full colour, so that lines in that colour stand out.


def tinted(shading: Floats, colour: str, theme: Theme) -> QImage:
    """Densities from 0 to 1 as a blend from the background to a colour."""
    background = np.array(QColor(theme.background).getRgb())
    full = np.array(QColor(colour).getRgb())
    blend = np.linspace(0.0, _DARKEST_TINT, 256)[:, None]
    table = np.round(background + (full - background) * blend).astype(np.uint8)
    pixels = np.ascontiguousarray(table[(shading * 255).astype(np.uint8)])
    height, width = shading.shape
    image = QImage(pixels.data, width, height, QImage.Format.Format_RGBX8888)
    return image.convertToFormat(QImage.Format.Format_RGB32)


def _path(line: Line) -> QPainterPath:
    path: QPainterPath = pg.arrayToQPath(line[:, 0], line[:, 1], connect="finite")
    return path


@cache
def _graticule(step: float) -> QPainterPath:
    return _path(mollweide.graticule(step))


class SkyPainter:
    """One painting of a scene. ``to_screen`` maps the Mollweide plane into ``frame``."""

    def __init__(
        self, painter: QPainter, to_screen: QTransform, frame: QRectF, style: SkyStyle
    ) -> None:
        self.painter = painter
        self.to_screen = to_screen
        self.frame = frame
        self.style = style
        self.sphere = to_screen.mapRect(_SPHERE)
        pixels_per_degree = abs(to_screen.m11()) / _DEGREES_PER_UNIT
        wide_enough = (step for step in _GRID_STEPS if step * pixels_per_degree > _GRID_PIXELS)
        self.step = next(wide_enough, _COARSEST_STEP)
        room = _GRID_PIXELS if self.step % _HOUR == 0 else _LONG_LABEL_PIXELS
        self.label_step = self.step * (1 if self.step * pixels_per_degree > room else 2)
        self._metrics = QFontMetricsF(style.font)
        self._taken: list[QRectF] = []

    def paint(self, scene: SkyScene, image: QImage, box: Box) -> None:
        """Paint the layers from the back to the front. ``image`` is the shading of ``box``."""
        style = self.style
        self.painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        self.painter.setFont(style.font)
        self._shade(image, box)
        self._fill(scene.earth, style.earth)
        self.painter.strokePath(self.to_screen.map(_graticule(self.step)), style.grid)
        self._stroke(scene.galactic_plane, style.plane)
        if scene.joint is not None:
            self._fill(scene.joint.outlines.patches_90, style.joint)
        if scene.has_gw_map:
            self._stroke(scene.gw.outlines.contour_90, style.gw_90)
        if scene.gbm is not None:
            self._stroke(scene.gbm.outlines.contour_50, style.halo)
            self._stroke(scene.gbm.outlines.contour_90, style.gbm_90)
            self._stroke(scene.gbm.outlines.contour_50, style.gbm_50)
        self.painter.setPen(style.outline)
        self.painter.setBrush(Qt.BrushStyle.NoBrush)
        self.painter.drawEllipse(self.sphere)
        self._ring_tiny_regions(scene)
        if scene.gbm is not None:
            self._label_overlap(scene.i_omega)
        self._label_declinations()
        self._label_right_ascensions()
        self._paint_sun_and_sources(scene)

    def _point(self, mark: Mark) -> QPointF:
        return self.to_screen.map(QPointF(mark.x, mark.y))

    def _shade(self, image: QImage, box: Box) -> None:
        left, right, bottom, top = box
        sphere = QPainterPath()
        sphere.addEllipse(self.sphere)
        self.painter.save()
        self.painter.setClipPath(sphere, Qt.ClipOperation.IntersectClip)
        self.painter.setTransform(self.to_screen, True)
        self.painter.drawImage(QRectF(left, bottom, right - left, top - bottom), image)
        self.painter.restore()

    def _stroke(self, line: Line, pen: QPen) -> None:
        self.painter.strokePath(self.to_screen.map(_path(line)), pen)

    def _fill(self, rings: Iterable[Floats], colour: QColor) -> None:
        self.painter.fillPath(self.to_screen.map(_path(mollweide.join(rings))), colour)

    def _ring_tiny_regions(self, scene: SkyScene) -> None:
        for region, colour in ((scene.gw, self.style.theme.gw), (scene.gbm, self.style.theme.gbm)):
            if region in scene.outlined and region.tiny and self.step >= _HOUR:
                self.painter.setPen(QPen(QColor(colour), 1.3))
                self.painter.drawEllipse(self._point(region.peak), _RING_RADIUS, _RING_RADIUS)

    def _label_overlap(self, i_omega: float) -> None:
        text = f"overlap {i_omega:,.0f}" if i_omega >= 100 else f"overlap {i_omega:.2f}"
        self.painter.setFont(self.style.bold)
        size = QFontMetricsF(self.style.bold).size(0, text)
        rect = QRectF(self.frame.topRight() + QPointF(-size.width() - 2, 0), size)
        self._write(text, rect, self.style.theme.text, backed=True)
        self.painter.setFont(self.style.font)

    def _label_declinations(self) -> None:
        """Outside the limb, or along the left of the frame once zoomed in."""
        for mark in mollweide.dec_labels(self.step):
            point = self._point(mark)
            # Towards the poles the limb slopes, and a label is moved further out to clear it.
            x = point.x() - self._metrics.horizontalAdvance(mark.name) - 4 - 12 * mark.y**2
            y = point.y() - self._metrics.height() / 2
            if self.step == _COARSEST_STEP:
                y -= 6 * mark.y
            if self.sphere.left() < self.frame.left():
                x = max(x, self.frame.left() + 1)
            self._place(mark.name, [QPointF(x, y)], self.style.theme.muted)

    def _label_right_ascensions(self) -> None:
        """Along the equator, or along the bottom of the frame once zoomed in."""
        height = self._metrics.height()
        baseline = self.sphere.center().y()
        equator_in_view = self.frame.top() + height < baseline < self.frame.bottom()
        if self.step < _COARSEST_STEP or not equator_in_view:
            baseline = self.frame.bottom() - 1
        to_plane, _ = self.to_screen.inverted()
        y = to_plane.map(QPointF(0, baseline)).y()
        if abs(y) > _POLAR_Y and self.step >= _HOUR:
            y = float(np.clip(y, -_POLAR_LABEL_Y, _POLAR_LABEL_Y))
        for mark in mollweide.ra_labels(self.label_step, y):
            offset = QPointF(self._metrics.horizontalAdvance(mark.name) / 2, height)
            self._place(mark.name, [self._point(mark) - offset], self.style.theme.muted)

    def _paint_sun_and_sources(self, scene: SkyScene) -> None:
        theme = self.style.theme
        for source in scene.sources:
            draw_source(self.painter, self._point(source), theme)
        draw_sun(self.painter, self._point(scene.sun), theme)
        named = [*scene.named_sources, scene.sun]
        if abs(self.to_screen.m11()) > _NAME_ALL_PIXELS:
            named += [source for source in scene.sources if source not in named]
        for point in map(self._point, (*scene.sources, scene.sun)):
            self._taken.append(QRectF(point.x() - 2, point.y() - 2, 4, 4))
        height = self._metrics.height()
        for mark in named:
            width = self._metrics.horizontalAdvance(mark.name)
            # The label is tried to the right, to the left, and then below and above.
            offsets = [(6, -height / 2), (-width - 6, -height / 2)]
            if scene.gbm is not None and 0 < scene.gbm.peak.x - mark.x < _NEAR_COUNTERPART:
                offsets.reverse()  # Away from the counterpart's contours.
            offsets += [(x, y) for x in (-width / 2, 2, -width - 2) for y in (2, -height - 2)]
            self._place(mark.name, [self._point(mark) + QPointF(*o) for o in offsets], theme.text)

    def _place(self, text: str, corners: Sequence[QPointF], colour: str) -> None:
        """Write at the first corner that is free and in the frame, if any is."""
        size = self._metrics.size(0, text)
        for corner in corners:
            rect = QRectF(corner, size)
            ink = rect.marginsRemoved(QMarginsF(-1, 2, -1, 2))
            if self.frame.contains(rect) and not any(map(ink.intersects, self._taken)):
                self._write(text, rect, colour)
                return

    def _write(self, text: str, rect: QRectF, colour: str, *, backed: bool = False) -> None:
        if backed:
            self.painter.fillRect(rect, faded(self.style.theme.background, 0.8))
        self.painter.setPen(QColor(colour))
        self.painter.drawText(rect, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)
        self._taken.append(rect)
