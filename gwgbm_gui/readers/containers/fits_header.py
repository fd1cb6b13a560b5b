"""FITS headers without astropy, whose parser costs more than reading a whole sky map."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import IO

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.limits import check_bytes

# A file is made of blocks, and a header of cards: an 8-byte keyword, "=" and a value.
_BLOCK_BYTES = 2880
_CARD_BYTES = 80
_KEYWORD_BYTES = 8
_MAX_NUMBERED = 999  # FITS allows no more columns or axes than this.
_MAX_HEADER_BLOCKS = 2000  # Beyond this, the END card is taken to be lost.
_CARDS_KEPT = 1024  # Files of one kind share nearly all their cards.
_STRING = re.compile(r"\s*'((?:[^']|'')*)'")


@dataclass(frozen=True)
class FitsHeader:
    """The cards of one header. A value is parsed only when it is asked for."""

    cards: dict[str, str]

    def text(self, key: str) -> str:
        """A card's value as text, or ``""``."""
        return _text_in(self.cards.get(key, ""))

    def number(self, key: str) -> float | None:
        """A card's value if it is a finite number."""
        return _number_in(self.cards.get(key, ""))

    def count(self, key: str) -> int:
        """A card that counts something, or 0."""
        return max(int(self.number(key) or 0), 0)

    @cached_property
    def columns(self) -> list[str]:
        """A table's column names, in capitals."""
        fields = min(self.count("TFIELDS"), _MAX_NUMBERED)
        return [self.text(f"TTYPE{n}").upper() for n in range(1, fields + 1)]

    def column_key(self, prefix: str, column: str) -> str:
        """The keyword of one of a column's cards, such as ``TZERO2`` for the second column."""
        return f"{prefix}{self.columns.index(column) + 1}"

    @property
    def data_size(self) -> int:
        """How many bytes of data follow the header, before padding."""
        axes = min(self.count("NAXIS"), _MAX_NUMBERED)
        if not axes:
            return 0
        values = math.prod(self.count(f"NAXIS{n}") for n in range(1, axes + 1))
        value_bytes = abs(int(self.number("BITPIX") or 8)) // 8
        return value_bytes * (values + self.count("PCOUNT"))

    def inheriting(self, primary: "FitsHeader") -> "FitsHeader":
        """This header, with the primary header's cards for the keywords that it lacks."""
        return FitsHeader(primary.cards | self.cards)


@lru_cache(maxsize=_CARDS_KEPT)
def _text_in(card: str) -> str:
    quoted = _STRING.match(card)
    return (quoted[1].replace("''", "'") if quoted else card.partition("/")[0]).strip()


@lru_cache(maxsize=_CARDS_KEPT)
def _number_in(card: str) -> float | None:
    try:
        value = float(_text_in(card).replace("D", "E"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def cut_short(path: Path) -> InputError:
    """The error for a FITS file that ends too soon."""
    return InputError(f"{path}: the FITS file is cut short or damaged. Copy it again.")


def fits_headers(stream: IO[bytes], path: Path) -> Iterator[FitsHeader]:
    """Each header in turn. While one is being looked at, the stream stands at its data."""
    while (block := stream.read(_BLOCK_BYTES)).startswith((b"SIMPLE", b"XTENSION")):
        header = _read_header(block, stream, path)
        padding = -header.data_size % _BLOCK_BYTES
        end = stream.tell() + header.data_size + padding
        yield header
        check_bytes(path, end)
        stream.seek(end)


def _read_header(block: bytes, stream: IO[bytes], path: Path) -> FitsHeader:
    cards = {}
    for _ in range(_MAX_HEADER_BLOCKS):
        if len(block) < _BLOCK_BYTES:
            break
        text = block.decode("latin-1")
        for start in range(0, _BLOCK_BYTES, _CARD_BYTES):
            equals = start + _KEYWORD_BYTES
            if text[equals] == "=":
                cards[text[start:equals].rstrip()] = text[equals + 1 : start + _CARD_BYTES]
            elif text.startswith("END     ", start):
                return FitsHeader(cards)
        block = stream.read(_BLOCK_BYTES)
    raise cut_short(path)
