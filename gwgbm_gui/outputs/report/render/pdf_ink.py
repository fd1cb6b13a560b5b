"""The table bands of one PDF page and its lines that need shaping, as a single artist."""

from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgb
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from gwgbm_gui.outputs.report.render.pdf_text import Line
from gwgbm_gui.outputs.report.typesetting import font_file


class Ink(Artist):
    """Places are in points from the bottom left, which are the PDF renderer's own units.

    The lines are already measured. A `Text` for each would lay it out again, and parse it as
    mathtext or TeX if the user's settings say so.
    """

    def __init__(self) -> None:
        super().__init__()
        self._bands: list[tuple[Affine2D, str]] = []
        self.lines: list[Line] = []

    def band(self, x: float, y: float, width: float, height: float, colour: str) -> None:
        """Fill a rectangle, behind the text."""
        self._bands.append((Affine2D().scale(width, height).translate(x, y), colour))

    def draw(self, renderer: RendererBase) -> None:
        """Called by matplotlib when the page is saved."""
        pen = renderer.new_gc()
        pen.set_linewidth(0)
        for place, colour in self._bands:
            renderer.draw_path(pen, Path.unit_rectangle(), place, to_rgb(colour))
        for x, y, text, size, bold, colour in self.lines:
            pen.set_foreground(colour)
            font = FontProperties(fname=font_file(bold), size=size)
            renderer.draw_text(pen, x, y, text, font, 0.0)
        pen.restore()
