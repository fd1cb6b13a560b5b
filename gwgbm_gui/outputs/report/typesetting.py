"""Measuring and wrapping plain text in the font that matplotlib ships."""

import re
from functools import cache
from pathlib import Path
from threading import Lock

from matplotlib import get_data_path
from matplotlib.ft2font import FT2Font

from gwgbm_gui.outputs.export.formats import code_point, printable

FAMILY = "DejaVu Sans"

_font_lock = Lock()


@cache
def font_file(bold: bool) -> str:
    """The font of all running text."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return str(Path(get_data_path(), "fonts", "ttf", name))


@cache
def _font(bold: bool) -> FT2Font:
    font = FT2Font(font_file(bold))
    font.set_size(100, 72)
    return font


@cache
def _advance(character: str, bold: bool) -> float | None:
    """A character's width in units of the font size, or None if the font lacks it."""
    with _font_lock:
        font = _font(bold)
        if not font.get_char_index(ord(character)):
            return None
        return font.load_char(ord(character)).linearHoriAdvance / 65536 / 100


def drawable(text: str, *, bold: bool = False) -> str:
    """Text in which a character that the font lacks is spelt out, not drawn as an empty box."""
    return "".join(
        each if each == "\n" or _advance(each, bold) is not None else code_point(each)
        for each in printable(text).replace("\t", " ")
    )


def width_of(line: str, size: float, *, bold: bool = False) -> float:
    """The length of one line in points."""
    return size * sum(_advance(character, bold) or 0.0 for character in line)


def wrap(text: str, width: float, size: float, *, bold: bool = False) -> list[str]:
    """Drawable lines of at most ``width`` points. A word longer than that is cut."""
    lines = []
    for paragraph in drawable(text, bold=bold).split("\n"):
        line, used = "", 0.0
        for word in re.findall(r"[^ ]+ *", paragraph):
            fits_alone = width_of(word.rstrip(" "), size, bold=bold) <= width
            for piece in [word] if fits_alone else word:
                if line and used + width_of(piece.rstrip(" "), size, bold=bold) > width:
                    lines.append(line.rstrip(" "))
                    line, used = "", 0.0
                line, used = line + piece, used + width_of(piece, size, bold=bold)
        lines.append(line.rstrip(" "))
    return lines
