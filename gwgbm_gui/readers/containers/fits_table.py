"""The numeric columns of a FITS binary table, read straight from a stream.

This is the parser behind sky maps and GBM's data. It is several times faster than astropy, and
reads only the rows that are asked for. Tables that people make, which may hold text, masks and
units, go through astropy instead (`tables.parsing.binary`).

A binary table is ``NAXIS2`` rows of ``NAXIS1`` bytes. In a row the columns follow one another
without padding, and ``TFORMn`` gives the n-th as a repeat count and a type code, such as ``1024E``.
Numbers are big-endian. A row is therefore a NumPy structured type, and needs no decoding.
The format is that of the FITS Standard, version 4.0. Tests compare the values with astropy's.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.readers.containers.fits_header import FitsHeader, cut_short
from gwgbm_gui.readers.containers.limits import check_bytes

_NUMERIC_TYPES = {"B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
# The types that are stepped over: logical, character, bit, complex and array descriptor.
_OTHER_TYPE_BYTES = {"L": 1, "A": 1, "X": 1 / 8, "C": 8, "M": 16, "P": 8, "Q": 16}
_TFORM = re.compile(r"(?P<repeat>\d*)(?P<code>[BIJKEDLAXCMPQ])")
_WIDEST_ROW_BYTES = 2**31 - 1  # The most that a NumPy type can hold.
_BLOCK_BYTES = 1 << 21  # Trades memory against the number of reads.


@dataclass(frozen=True)
class Scaling:
    """A column's ``TSCALn`` and ``TZEROn``: value = stored * scale + zero."""

    scale: float
    zero: float

    @classmethod
    def of(cls, header: FitsHeader, column: str) -> "Scaling":
        return cls(
            scale=header.number(header.column_key("TSCAL", column)) or 1.0,
            zero=header.number(header.column_key("TZERO", column)) or 0.0,
        )

    def to_floats(self, stored: NDArray[Any]) -> Floats:
        """Return the values as a new array of float64."""
        values: Floats = np.asarray(stored, dtype=float) * self.scale + self.zero
        return values

    def to_integers(self, stored: Ints) -> Ints:
        """Return the values of an unscaled int64 array, which float64 would round above 2^53."""
        # Unsigned integers are stored less 2^63, so the sum must wrap around.
        unsigned = np.asarray(stored.view(np.uint64) + np.uint64(int(self.zero) % 2**64))
        return unsigned.view(np.int64)


@dataclass(frozen=True)
class _Column:
    """Where a column lies in a row, in bytes. ``code`` and ``repeat`` are from its ``TFORMn``."""

    name: str
    code: str
    repeat: int
    start: int
    end: int


def _columns(header: FitsHeader) -> Iterator[_Column]:
    """Each column in turn, up to the first whose ``TFORMn`` is damaged."""
    start = 0
    for number, name in enumerate(header.columns, start=1):
        form = _TFORM.match(header.text(f"TFORM{number}"))
        if form is None:
            return
        code = form["code"]
        repeat = int(form["repeat"] or 1)
        if code in _NUMERIC_TYPES:
            size = repeat * np.dtype(_NUMERIC_TYPES[code]).itemsize
        else:
            size = math.ceil(repeat * _OTHER_TYPE_BYTES[code])
        yield _Column(name, code, repeat, start, start + size)
        start += size


def _row_type(columns: list[_Column], row_bytes: int) -> np.dtype[Any]:
    """The structured type of the numeric columns that fit in a row."""
    numeric: dict[str, _Column] = {}
    for column in columns:
        if column.code in _NUMERIC_TYPES and column.end <= row_bytes:
            numeric.setdefault(column.name, column)
    formats = [
        (_NUMERIC_TYPES[column.code], () if column.repeat == 1 else (column.repeat,))
        for column in numeric.values()
    ]
    offsets = [column.start for column in numeric.values()]
    return np.dtype(
        {"names": list(numeric), "formats": formats, "offsets": offsets, "itemsize": row_bytes}
    )


class BinaryTable:
    """One table of an open file. Make it while the stream stands at the table's first row.

    Attributes:
        row_type: The numeric columns, named in capitals. A column with several values in a row
            has one axis for them. ``TDIMn`` is ignored, as GBM's trigdat files state it wrongly.
        is_consistent: Whether every ``TFORMn`` is sound, and together they fill a row exactly.
            If not, ``row_type`` has the columns that come before the fault.
    """

    def __init__(self, stream: IO[bytes], header: FitsHeader, path: Path) -> None:
        self.header = header
        self.path = path
        self.row_count = header.count("NAXIS2")
        self._stream = stream
        self._first_byte = stream.tell()

        row_bytes = header.count("NAXIS1")
        if row_bytes > _WIDEST_ROW_BYTES:
            raise cut_short(path)
        columns = list(_columns(header))
        self.row_type = _row_type(columns, row_bytes)
        described_bytes = columns[-1].end if columns else 0
        self.is_consistent = (
            len(columns) == len(header.columns) and described_bytes == row_bytes > 0
        )

    @property
    def rows_per_block(self) -> int:
        return max(_BLOCK_BYTES // self.row_type.itemsize, 1)

    def values_per_row(self, column: str) -> int:
        """A column's repeat count, or 0 if it is missing, damaged or not numeric."""
        if column not in (self.row_type.names or ()):
            return 0
        return math.prod(self.row_type[column].shape)

    def rows_at(self, numbers: list[int]) -> NDArray[Any]:
        """Single rows as stored, counted from 0."""
        return np.frombuffer(b"".join(self._bytes(row, 1) for row in numbers), self.row_type)

    def blocks(self, rows: range) -> Iterator[NDArray[Any]]:
        """Consecutive rows as stored, a few megabytes at a time."""
        for first in rows[:: self.rows_per_block]:
            count = min(self.rows_per_block, rows.stop - first)
            yield np.frombuffer(self._bytes(first, count), self.row_type)

    def read_columns(self, types: Mapping[str, type]) -> dict[str, NDArray[Any]]:
        """Return whole columns, scaled and flattened, without ever holding the other columns.

        Args:
            types: For each column that is wanted, ``np.float64`` or ``np.int64``.
        """
        check_bytes(self.path, self.header.data_size)
        stored: dict[str, NDArray[Any]] = {
            name: np.empty((self.row_count, *self.row_type[name].shape), dtype)
            for name, dtype in types.items()
        }
        done = 0
        for block in self.blocks(range(self.row_count)):
            for name, values in stored.items():
                values[done : done + len(block)] = block[name]
            done += len(block)
        return {name: self._scaled(name, values.ravel()) for name, values in stored.items()}

    def _scaled(self, column: str, stored: NDArray[Any]) -> NDArray[Any]:
        scaling = Scaling.of(self.header, column)
        if scaling == Scaling(scale=1.0, zero=0.0):
            return stored
        return (
            scaling.to_floats(stored) if stored.dtype.kind == "f" else scaling.to_integers(stored)
        )

    def _bytes(self, first_row: int, count: int) -> bytes:
        row_bytes = self.row_type.itemsize
        self._stream.seek(self._first_byte + first_row * row_bytes)
        data = self._stream.read(count * row_bytes)
        if len(data) < count * row_bytes:
            raise cut_short(self.path)
        return data
