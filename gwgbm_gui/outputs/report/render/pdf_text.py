"""Writing lines of text onto finished PDF pages, which is many times quicker than matplotlib."""

import io
from collections.abc import Sequence
from typing import Any, NamedTuple
from unicodedata import bidirectional

from fontTools.subset import Options, Subsetter
from fontTools.ttLib import TTFont
from matplotlib.colors import to_rgb
from pypdf import PdfWriter
from pypdf.generic import DecodedStreamObject, NameObject, read_object

from gwgbm_gui.outputs.report.typesetting import font_file
from gwgbm_gui.parallel import chunks

_UNICODE_MAP = """/CIDInit /ProcSet findresource begin 12 dict begin begincmap
/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def
/CMapName /Adobe-Identity-UCS def /CMapType 2 def
1 begincodespacerange <0000> <ffff> endcodespacerange
{}
endcmap CMapName currentdict /CMap defineresource pop end end"""
_MOST_IN_A_BLOCK = 100  # The format's limit.


class Line(NamedTuple):
    """Text from the left end of its baseline, in points from the bottom left of the page."""

    x: float
    y: float
    text: str
    size: float
    bold: bool
    colour: str

    @property
    def plain(self) -> bool:
        """Whether its letters simply follow each other from left to right."""
        return {"R", "AL", "NSM"}.isdisjoint(map(bidirectional, self.text))


def write_lines(file: PdfWriter, pages: Sequence[Sequence[Line]]) -> None:
    """Put each page's plain lines over what is on it."""
    fonts, codes = {}, {}
    for bold in sorted({line.bold for lines in pages for line in lines}):
        letters = {c for lines in pages for line in lines if line.bold == bold for c in line.text}
        fonts[NameObject(f"/Text{bold:d}")], codes[bold] = _embed(file, bold, letters)
    page: Any
    for page, lines in zip(file.pages, pages, strict=True):
        page["/Resources"]["/Font"].update(fonts)
        text = "".join(
            f"{' '.join(f'{part:.3f}' for part in to_rgb(colour))} rg BT /Text{bold:d} {size} Tf "
            f"{x:.2f} {y:.2f} Td <{words.translate(codes[bold])}> Tj ET\n"
            for x, y, words, size, bold, colour in lines
        )
        page.replace_contents(
            _stream(b"q\n%b\nQ %b" % (page["/Contents"].get_data(), text.encode()))
        )


def _embed(file: PdfWriter, bold: bool, letters: set[str]) -> tuple[Any, dict[int, str]]:
    """Add a font of only these letters. Give it, and each letter's code in hexadecimal."""

    def add(source: str | bytes) -> str:
        own = _stream(source) if isinstance(source, bytes) else _parsed(source, file)
        return f"{file._add_object(own).idnum} 0 R"

    options, data = Options(layout_features=[], hinting=False), io.BytesIO()
    options.drop_tables += ["FFTM", "MATH"]
    with TTFont(font_file(bold), recalcTimestamp=False) as font:
        cutter = Subsetter(options)
        cutter.populate(text="".join(letters))
        cutter.subset(font)
        font.save(data)
        head, glyphs = font["head"], sorted(font.getBestCmap().items())
        unit, name = 1000 / head.unitsPerEm, f"REPORT+{font['name'].getDebugName(6)}"
        codes = {point: f"{font.getGlyphID(glyph):04x}" for point, glyph in glyphs}
        widths = " ".join(f"{font['hmtx'][glyph][0] * unit:.2f}" for glyph in font.getGlyphOrder())
        box = " ".join(
            f"{each * unit:.0f}" for each in (head.xMin, head.yMin, head.xMax, head.yMax)
        )
        ascent, descent = font["hhea"].ascent * unit, font["hhea"].descent * unit
    pairs = [f"<{code}> <{chr(point).encode('utf-16-be').hex()}>" for point, code in codes.items()]
    blocks = (pairs[part] for part in chunks(len(pairs), _MOST_IN_A_BLOCK))
    meanings = "\n".join(f"{len(each)} beginbfchar {' '.join(each)} endbfchar" for each in blocks)
    shapes = add(
        f"<< /Type /FontDescriptor /FontName /{name} /Flags 4 /FontBBox [{box}] /ItalicAngle 0 "
        f"/Ascent {ascent:.0f} /Descent {descent:.0f} /CapHeight {ascent:.0f} /StemV 0 "
        f"/FontFile2 {add(data.getvalue())} >>"
    )
    sizes = add(
        f"<< /Type /Font /Subtype /CIDFontType2 /BaseFont /{name} /FontDescriptor {shapes} "
        "/CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >> "
        f"/CIDToGIDMap /Identity /W [0 [{widths}]] >>"
    )
    whole = _parsed(
        f"<< /Type /Font /Subtype /Type0 /BaseFont /{name} /Encoding /Identity-H "
        f"/DescendantFonts [{sizes}] /ToUnicode {add(_UNICODE_MAP.format(meanings).encode())} >>",
        file,
    )
    return file._add_object(whole), codes


def _parsed(source: str, file: Any) -> Any:
    return read_object(io.BytesIO(source.encode()), file)


def _stream(data: bytes) -> Any:
    stream = DecodedStreamObject()
    stream.set_data(data)
    return stream.flate_encode(3)
