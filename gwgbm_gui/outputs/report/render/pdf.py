"""Setting a report's blocks on A4 pages, with the figures as vector graphics."""

import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages
from pypdf import PdfWriter

from gwgbm_gui.outputs.export.formats import printable
from gwgbm_gui.outputs.report.document import (
    COLOURS,
    RULE,
    TINT,
    Block,
    Bullets,
    Cell,
    Heading,
    Masthead,
    Paragraph,
    Plots,
    Table,
    Tone,
    is_bold,
)
from gwgbm_gui.outputs.report.plots.style import TEXT_WIDTH, draw_plots, new_figure, saving
from gwgbm_gui.outputs.report.render.pdf_ink import Ink
from gwgbm_gui.outputs.report.render.pdf_text import Line, write_lines
from gwgbm_gui.outputs.report.typesetting import drawable, width_of, wrap

# Lengths are in points, and heights count from the foot of the page.
_PAGE_WIDTH, _PAGE_HEIGHT = 595.28, 841.89
_WIDTH = TEXT_WIDTH * 72
_LEFT = (_PAGE_WIDTH - _WIDTH) / 2
_TOP, _FOOT = _PAGE_HEIGHT - 54, 44
_HEADING_SIZES = {1: 18.0, 2: 12.5, 3: 9.5}
_BODY, _FINE = 8.5, 7.2
_LEADING = 1.36
_CELL_PADDING, _ROW_PADDING = 4.0, 1.7
_ROOM_FOR_HEADING = {1: 0, 2: 380, 3: 80}  # With enough of what follows it.
_IMAGE_DPI = 170

_Part = tuple[bytes, list[list[Line]]]


class _Pages:
    """A pen that moves down the page, and turns it when it is full."""

    def __init__(self, file: PdfPages, masthead: Masthead) -> None:
        self._save: Callable[..., None] = file.savefig
        self._masthead = masthead
        self.lines: list[list[Line]] = []
        self._start_page()

    def _start_page(self) -> None:
        self._page = new_figure(_PAGE_WIDTH / 72, _PAGE_HEIGHT / 72)
        self._ink, self._plain = Ink(), list[Line]()
        self._page.add_artist(self._ink)
        self._y = _TOP

    def finish_page(self) -> None:
        """Add the running head and foot, and write the page."""
        head, right = self._masthead, _LEFT + _WIDTH
        self._text(_LEFT, _TOP + 22, wrap(head.title, _WIDTH - 110, _FINE)[0], _FINE, "muted")
        self._text(right, _TOP + 22, head.warning, _FINE, "bad", "right")
        self._text(_LEFT, _FOOT - 18, head.creator, _FINE, "muted")
        self._save(self._page, **saving(self._page, _IMAGE_DPI))
        self.lines.append(self._plain)
        self._start_page()

    def _make_room(self, height: float) -> bool:
        """Turn the page unless ``height`` is left on it. True if it was turned."""
        turn = self._y - height < _FOOT and self._y < _TOP
        if turn:
            self.finish_page()
        return turn

    def _text(
        self, x: float, y: float, line: str, size: float, tone: Tone, align: str = "left",
        bold: bool = False,
    ) -> None:  # fmt: skip
        bold = bold or is_bold(tone)
        if line:
            start = x - width_of(line, size, bold=bold) if align == "right" else x
            placed = Line(start, y, line, size, bold, COLOURS[tone])
            (self._plain if placed.plain else self._ink.lines).append(placed)

    def _band(self, height: float, colour: str) -> None:
        """Fill the text's width from the pen down."""
        self._ink.band(_LEFT, self._y - height, _WIDTH, height, colour)

    def _lines(
        self, text: str, size: float, tone: Tone = "plain", indent: float = 0, bold: bool = False
    ) -> None:
        for line in wrap(text, _WIDTH - indent, size, bold=bold or is_bold(tone)):
            self._make_room(size * _LEADING)
            self._text(_LEFT + indent, self._y - size, line, size, tone, bold=bold)
            self._y -= size * _LEADING

    def add(self, block: Block) -> None:
        """Set one block."""
        match block:
            case Heading():
                self._heading(block)
            case Paragraph():
                self._lines(block.text, _BODY, block.tone)
            case Bullets():
                for item in block.items:
                    self._make_room(_BODY * _LEADING)
                    self._text(_LEFT + 2, self._y - _BODY, "•", _BODY, "muted")
                    self._lines(item, _BODY, indent=12)
                    self._y -= 1.5
            case Table():
                self._table(block)
            case Plots():
                self._plots(block)
        self._y -= 3 if isinstance(block, Heading) else 7

    def _heading(self, heading: Heading) -> None:
        self._make_room(_TOP if heading.new_page else _ROOM_FOR_HEADING[heading.level])
        if self._y < _TOP:
            self._y -= 8 if heading.level < 3 else 2
        self._lines(heading.text, _HEADING_SIZES[heading.level], bold=True)

    def _plots(self, plots: Plots) -> None:
        caption = len(wrap(plots.caption, _WIDTH, _FINE)) * _FINE * _LEADING
        per_page = max(int((_TOP - _FOOT - caption) / 72 / plots.height), 1)
        for start in range(0, len(plots.rows), per_page):
            part = replace(plots, rows=plots.rows[start : start + per_page])
            height = len(part.rows) * plots.height * 72
            self._make_room(height + caption)
            draw_plots(self._page, part, _LEFT / 72, self._y / 72)
            self._y -= height
        self._lines(plots.caption, _FINE, "muted")
        self._y -= 4

    def _table(self, table: Table) -> None:
        headings, rows = [Cell(text) for text in table.headings], table.cells()
        widths = _column_widths(headings, rows)

        def head() -> None:
            if headings:
                self._row(_wrapped(headings, widths, bold=True), table, widths, heading=True)
            self._band(0.6, RULE if not headings else COLOURS["muted"])
            self._y -= 0.6

        self._make_room(4 * _FINE * _LEADING)
        head()
        for number, row in enumerate(rows):
            lines = _wrapped(row, widths)
            # A very long note goes on over the page.
            for start in range(0, len(lines), 50):
                part = lines[start : start + 50]
                if self._make_room(_row_height(part)):
                    head()
                if number % 2:
                    self._band(_row_height(part), TINT)
                self._row(part, table, widths)
        self._band(0.6, RULE)

    def _row(
        self, lines: list[list[Cell]], table: Table, widths: list[float], heading: bool = False
    ) -> None:
        for number, line in enumerate(lines):
            x, y = _LEFT, self._y - _ROW_PADDING - _FINE * (1 + number * _LEADING)
            for cell, width, side in zip(line, widths, table.align, strict=True):
                at = x + (width - _CELL_PADDING if side == "r" else _CELL_PADDING)
                align = "right" if side == "r" else "left"
                self._text(at, y, cell.text, _FINE, cell.tone, align, heading)
                x += width
        self._y -= _row_height(lines)


def _row_height(lines: Sequence[object]) -> float:
    return len(lines) * _FINE * _LEADING + 2 * _ROW_PADDING


def _wrapped(row: list[Cell], widths: list[float], bold: bool = False) -> list[list[Cell]]:
    """A row as lines, each with one cell for every column."""
    columns = [
        wrap(cell.text, width - 2 * _CELL_PADDING + 0.01, _FINE, bold=bold or is_bold(cell.tone))
        for cell, width in zip(row, widths, strict=True)
    ]
    return [
        [
            replace(cell, text="".join(lines[n : n + 1]))
            for cell, lines in zip(row, columns, strict=True)
        ]
        for n in range(max(map(len, columns)))
    ]


def _column_widths(headings: list[Cell], rows: list[list[Cell]]) -> list[float]:
    """Widths that fill the page. If the text is too wide, the widest columns give way."""

    def natural(cell: Cell, bold: bool) -> float:
        lines = drawable(cell.text, bold=bold).split("\n")
        return max(width_of(line, _FINE, bold=bold) for line in lines) + 2 * _CELL_PADDING

    measured = [[natural(cell, is_bold(cell.tone)) for cell in row] for row in rows]
    measured += [[natural(cell, True) for cell in headings]] if headings else []
    widths = [max(column) for column in zip(*measured, strict=True)]
    if sum(widths) <= _WIDTH:
        return [width * _WIDTH / sum(widths) for width in widths]
    left, limit = _WIDTH, _WIDTH
    for done, width in enumerate(sorted(widths)):
        limit = left / (len(widths) - done)
        if width > limit:
            break
        left -= width
    return [min(width, limit) for width in widths]


def set_part(blocks: Iterable[Block], masthead: Masthead) -> _Part:
    """Some blocks as a PDF of their own, and the lines that are yet to go on each of its pages."""
    stream = io.BytesIO()
    with PdfPages(stream, metadata={"CreationDate": None}) as file:
        pages = _Pages(file, masthead)
        for block in blocks:
            pages.add(block)
        pages.finish_page()
    return stream.getvalue(), pages.lines


def join(parts: Iterable[_Part], masthead: Masthead, path: Path) -> None:
    """Write the parts as one file. With no date in it, the same report gives the same bytes."""
    whole, pages = PdfWriter(), []
    for drawn, lines in parts:
        whole.append(io.BytesIO(drawn))
        pages += lines
    write_lines(whole, [[*lines, _number(str(n))] for n, lines in enumerate(pages, 1)])
    about = {"/Title": printable(masthead.title), "/Subject": masthead.warning}
    whole.add_metadata(about | {"/Creator": masthead.creator})
    whole.write(path)


def _number(text: str) -> Line:
    x = _LEFT + _WIDTH - width_of(text, _FINE)
    return Line(x, _FOOT - 18, text, _FINE, False, COLOURS["muted"])
