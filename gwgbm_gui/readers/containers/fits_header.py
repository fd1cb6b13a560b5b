"""FITS headers without astropy, whose parser costs more than reading a whole sky map."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.limits import check_bytes

_BLOCK = 2880
_CARD = 80
_MAX_BLOCKS = 2000
_STRING = re.compile(r"\s*'((?:[^']|'')*)'")


@dataclass(frozen=True)
class FitsHeader:
    """The cards of one header. A value is parsed only when it is asked for."""

    cards: dict[str, str]

    def text(self, key: str) -> str:
        """A card's value as text, or ``""``."""
        card = self.cards.get(key, "")
        quoted = _STRING.match(card)
        return (quoted[1].replace("''", "'") if quoted else card.partition("/")[0]).strip()

    def number(self, key: str) -> float | None:
        """A card's value if it is a finite number."""
        try:
            value = float(self.text(key).replace("D", "E"))
        except ValueError:
            return None
        return value if math.isfinite(value) else None

    def count(self, key: str) -> int:
        """A card that counts something, or 0."""
        return max(int(self.number(key) or 0), 0)

    @cached_property
    def columns(self) -> list[str]:
        """A table's column names, in capitals."""
        fields = min(self.count("TFIELDS"), 999)
        return [self.text(f"TTYPE{n}").upper() for n in range(1, fields + 1)]

    @property
    def data_size(self) -> int:
        """How many bytes of data follow the header, before padding."""
        axes = [self.count(f"NAXIS{n}") for n in range(1, min(self.count("NAXIS"), 999) + 1)]
        width = abs(int(self.number("BITPIX") or 8)) // 8
        return width * (math.prod(axes) + self.count("PCOUNT")) if axes else 0


def cut_short(path: Path) -> InputError:
    """The error for a FITS file that ends too soon."""
    return InputError(f"{path}: the FITS file is cut short or damaged. Copy it again.")


def fits_headers(stream: IO[bytes], path: Path) -> Iterator[FitsHeader]:
    """Each header in turn. While one is being looked at, the stream stands at its data."""
    while (block := stream.read(_BLOCK)).startswith((b"SIMPLE", b"XTENSION")):
        header = _read_header(block, stream, path)
        end = stream.tell() + -(-header.data_size // _BLOCK) * _BLOCK
        yield header
        check_bytes(path, end)
        stream.seek(end)


def _read_header(block: bytes, stream: IO[bytes], path: Path) -> FitsHeader:
    cards = {}
    for _ in range(_MAX_BLOCKS):
        if len(block) < _BLOCK:
            break
        text = block.decode("latin-1")
        for start in range(0, _BLOCK, _CARD):
            if text[start + 8] == "=":
                cards[text[start : start + 8].rstrip()] = text[start + 9 : start + _CARD]
            elif text.startswith("END     ", start):
                return FitsHeader(cards)
        block = stream.read(_BLOCK)
    raise cut_short(path)
