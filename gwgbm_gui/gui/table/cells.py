"""Paints the ranked table's cells: one call a cell, where Qt's own delegate makes seven."""

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from gwgbm_gui.gui.common import theme
from gwgbm_gui.gui.common.wording import verdict_colour
from gwgbm_gui.gui.table.model import COLUMNS, Index, RankedModel, badges
from gwgbm_gui.vetting.verdicts import UNVETTED

PADDING = 4
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class CellPainter(QStyledItemDelegate):
    """Rejected rows are dimmed, verdicts coloured, and flags drawn as badges."""

    def __init__(self, model: RankedModel, parent: QWidget) -> None:
        super().__init__(parent)
        self._model = model
        self.colours = theme.current()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        model, colours, line = self._model, self.colours, index.row()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, QColor(colours.highlight))
        column, id_ = COLUMNS[index.column()], model.id_at(line)
        area = option.rect.adjusted(PADDING, 0, -PADDING, 0)
        if column.key == "flags":
            self._paint_flags(painter, area, id_)
            return
        verdict = model.session.decisions.get(id_, UNVETTED).verdict
        if column.key == "verdict":
            painter.setPen(verdict_colour(verdict, colours))
        else:
            painter.setPen(colours.muted if verdict == "rejected" else colours.text)
        text, metrics = model.text(line, column.key), painter.fontMetrics()
        if metrics.horizontalAdvance(text) > area.width():
            text = text.split()[0] if column.key == "utc" else text
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, area.width() + 1)
        painter.drawText(area, _RIGHT if column.numeric else _LEFT, text)

    def _paint_flags(self, painter: QPainter, area: QRect, id_: str) -> None:
        session, colours = self._model.session, self.colours
        statuses = [outcome.status for outcome in session.outcomes.get(id_, {}).values()]
        words = badges(session, id_) + ["error"] * ("error" in statuses)
        if not words:
            painter.setPen(colours.muted)
            unknown = statuses.count("unknown")
            quiet = "…" if not statuses else f"none, {unknown} unknown" if unknown else "none"
            painter.drawText(area, _LEFT, ", ".join(badges(session, id_, asides=True)) or quiet)
            return
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        metrics, left = painter.fontMetrics(), area.left()
        for done, word in enumerate(words):
            more = metrics.horizontalAdvance(" +8") if done < len(words) - 1 else 0
            room = area.right() - left - more - 2 * PADDING
            if done and metrics.horizontalAdvance(word) > room:
                painter.drawText(
                    QRect(left, area.top(), 40, area.height()), _LEFT, f"+{len(words) - done}"
                )
                break
            text = metrics.elidedText(word, Qt.TextElideMode.ElideRight, room + 1)
            width = metrics.horizontalAdvance(text) + 2 * PADDING
            badge = QRectF(left, area.top() + 2, width, area.height() - 4)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.faded(colours.orange, 0.28))
            painter.drawRoundedRect(badge, 4, 4)
            painter.setPen(colours.text)
            painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, text)
            left += width + 3
        painter.restore()
