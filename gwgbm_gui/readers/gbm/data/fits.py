"""The binary tables of GBM's FITS files, reading only the rows near a time."""

import bisect
import gzip
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import open_binary
from gwgbm_gui.readers.containers.fits_header import FitsHeader, cut_short, fits_headers
from gwgbm_gui.readers.containers.limits import check_bytes
from gwgbm_gui.readers.gbm.data.channels import Channels, covers_every_channel
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import MET_OFFSET

_TIME_COLUMNS = ("TIME", "ENDTIME", "START", "STOP", "SCLK_UTC")
_NUMBERS = {"B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_OTHER_BYTES = {"L": 1, "A": 1, "X": 1 / 8, "C": 8, "M": 16, "P": 8, "Q": 16}
_BLOCK_BYTES = 1 << 21
_PROBES = 12
# Photon times step backwards now and then, by far less than this.
_DISORDER_SECONDS = 5.0
# Fermi was launched at MET 2.3e8, so a smaller time counts from the trigger.
_LEAST_MET = 1e7


def to_gps(times: Floats, header: FitsHeader) -> Floats:
    """GPS times of METs, or of the trigger-relative times that some tools write back."""
    trigger = header.number("TRIGTIME") or 0.0
    return np.where(np.abs(times) < _LEAST_MET, times + trigger, times) + MET_OFFSET


@dataclass(frozen=True, eq=False)
class FitsTable:
    """Rows as stored, with the table's cards over those of the primary header."""

    path: Path
    header: FitsHeader
    rows: NDArray[Any]

    def has(self, name: str) -> bool:
        """Whether there is a numeric column of this name."""
        return name in (self.rows.dtype.names or ())

    def seconds_after(self, origin: float) -> Floats:
        """The ``TIME`` column from a GPS time, without the rounding and the cost of `column`."""
        scale = self.header.number(f"TSCAL{self.header.columns.index('TIME') + 1}")
        if not len(self.rows) or scale not in (None, 1.0):
            return self.column("TIME") - origin
        first = FitsTable(self.path, self.header, self.rows[:1]).column("TIME")[0]
        zero = self.header.number(f"TZERO{self.header.columns.index('TIME') + 1}") or 0.0
        relative = first - self.rows["TIME"][0] - zero > MET_OFFSET + 1
        zero += (self.header.number("TRIGTIME") or 0.0) * relative
        return np.asarray(self.rows["TIME"] + (zero - (origin - MET_OFFSET)), dtype=float)

    def column(self, name: str) -> Floats:
        """A column's scaled values, with times as GPS. A vector column has a second axis."""
        if not self.has(name):
            raise InputError(
                f"{self.path}: its {self.header.text('EXTNAME')} table has no {name} column. "
                "Use the file as the GBM archive gives it."
            )
        n = self.header.columns.index(name) + 1
        scale, zero = self.header.number(f"TSCAL{n}"), self.header.number(f"TZERO{n}")
        values = self.rows[name].astype(float) * (scale or 1.0) + (zero or 0.0)
        return to_gps(values, self.header) if name in _TIME_COLUMNS else values


@dataclass(frozen=True, eq=False)
class Request:
    """What to read of a file of counts.

    ``wanted`` counts in seconds from the GPS time ``origin``. ``channels`` is the grouping of an
    earlier file of the same detector: keeping it avoids a false step where the files meet.
    """

    detector: str
    origin: float
    wanted: Segments
    channels: Channels | None = None

    @property
    def span(self) -> tuple[float, float]:
        """The first and last GPS time wanted."""
        return self.origin + float(self.wanted.start[0]), self.origin + float(self.wanted.end[-1])

    def channels_of(self, ebounds: FitsTable) -> Channels:
        """How to group the channels that an ``EBOUNDS`` table lists."""
        low, high = ebounds.column("E_MIN"), ebounds.column("E_MAX")
        if low.ndim != 1 or len(low) < 2 or not np.all((np.diff(low) >= 0) & (high >= low)[1:]):
            raise InputError(
                f"{ebounds.path}: its EBOUNDS table has no rising channel energies. Copy it again."
            )
        if self.channels is not None and len(self.channels.of_native) == len(low):
            return self.channels
        if not covers_every_channel(self.detector, low, high):
            raise InputError(
                f"{ebounds.path}: holds only {len(low)} channels, from {low[0]:.0f} to "
                f"{high[-1]:.0f} keV, so some of the energy bands are missing. Give the file with "
                "all its channels, as the GBM archive has it."
            )
        return Channels.of(self.detector, low, high)


def read_tables(
    path: Path,
    required: Collection[str],
    optional: Collection[str] = (),
    near: Mapping[str, tuple[str, float, float]] | None = None,
    streamed: Mapping[str, Callable[[FitsTable], None]] = {},
) -> dict[str, FitsTable]:
    """Tables by name. ``near`` limits a table to the rows with a time column between two times.

    A table in ``streamed`` is handed to its function in blocks, which may reach beyond ``near``,
    and is returned empty.
    """
    tables = {}
    with open_binary(path) as stream:
        headers = fits_headers(stream, path)
        primary = next(headers, FitsHeader({}))
        for header in headers:
            name = header.text("EXTNAME").upper()
            check_bytes(path, stream.tell() + header.count("NAXIS1") * header.count("NAXIS2"))
            if name in required or name in optional:
                merged = FitsHeader(primary.cards | header.cards)
                empty = FitsTable(path, merged, np.empty(0, _row_type(header, path)))
                span = (near or {}).get(name)
                blocks = _blocks(stream, empty, span)
                for block in blocks if name in streamed else ():
                    streamed[name](block)
                rows = b"".join(_within(block, span) for block in blocks)
                tables[name] = FitsTable(path, merged, np.frombuffer(rows, empty.rows.dtype))
    if missing := [name for name in required if name not in tables]:
        raise InputError(
            f"{path}: has no {missing[0]} table, so it is cut short or not the GBM file "
            "that it seems. Copy it again."
        )
    return tables


def _row_type(header: FitsHeader, path: Path) -> np.dtype[Any]:
    """The numeric columns of a row. ``TDIM`` is ignored, as trigdat states it wrongly."""
    fields: dict[str, tuple[Any, int]] = {}
    offset = 0
    for n, name in enumerate(header.columns, start=1):
        form = re.match(r"(\d{0,6})([BIJKEDLAXCMPQ])", header.text(f"TFORM{n}"))
        if form is None:
            raise cut_short(path)
        repeat = int(form[1] or 1)
        if form[2] in _NUMBERS:
            kind = np.dtype((_NUMBERS[form[2]], () if repeat == 1 else (repeat,)))
            fields.setdefault(name, (kind, offset))
            offset += kind.itemsize
        else:
            offset += math.ceil(repeat * _OTHER_BYTES[form[2]])
    if not offset or offset != header.count("NAXIS1"):
        raise cut_short(path)
    formats, offsets = [f[0] for f in fields.values()], [f[1] for f in fields.values()]
    return np.dtype(
        {"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": offset}
    )


def _blocks(
    stream: IO[bytes], table: FitsTable, near: tuple[str, float, float] | None
) -> Iterator[FitsTable]:
    kind, count, begin = table.rows.dtype, table.header.count("NAXIS2"), stream.tell()

    def raw(first: int, size: int) -> bytes:
        stream.seek(begin + first * kind.itemsize)
        data = stream.read(size * kind.itemsize)
        if len(data) < size * kind.itemsize:
            raise cut_short(table.path)
        return data

    def first_after(column: str, time: float) -> int:
        """By rows spread over what is left, as decoding one costs as much as decoding many."""
        low, high = 0, count
        while low < high:
            rows = np.unique(np.linspace(low, high - 1, _PROBES).astype(int)).tolist()
            probes = np.frombuffer(b"".join(raw(row, 1) for row in rows), kind)
            times = FitsTable(table.path, table.header, probes).column(column)
            after = bisect.bisect(times.tolist(), time)
            low, high = rows[after - 1] + 1 if after else low, [*rows, high][after]
        return low

    first, last, size = 0, count, max(_BLOCK_BYTES // kind.itemsize, 1)
    # A gzip stream cannot be searched, and a small table is not worth trusting to be sorted.
    if near and count > size and not isinstance(stream, gzip.GzipFile):
        first = first_after(near[0], near[1] - _DISORDER_SECONDS)
        last = first_after(near[0], near[2] + _DISORDER_SECONDS)
    for start in range(first, last, size):
        data = raw(start, min(size, last - start))
        yield FitsTable(table.path, table.header, np.frombuffer(data, kind))


def _within(block: FitsTable, near: tuple[str, float, float] | None) -> bytes:
    rows = block.rows.view(f"V{block.rows.dtype.itemsize}")
    if near:
        times = block.column(near[0])
        rows = rows[(times >= near[1]) & (times <= near[2])]
    return rows.tobytes()
