"""The pixels of a HEALPix table, flat or multi-order, as a normalised `SkyMap`.

At ``order`` k the sky has 12 * 4^k cells of equal area, and nside is 2^k (Górski et al. 2005,
ApJ 622, 759). A flat map lists the cells of one order. A multi-order map names each of its cells
in the column ``UNIQ`` = 4 * 4^k + the cell's NESTED index.

Functions that take ``notices`` append to it what they changed or assumed.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.fits_table import BinaryTable
from gwgbm_gui.readers.containers.limits import MAX_NSIDE, check_rows
from gwgbm_gui.sky.cells import MAX_ORDER, tiling
from gwgbm_gui.sky.maps import SkyMap, pixel_edges
from gwgbm_gui.sky.pixels import ring_index
from gwgbm_gui.units import counted

_VALUE_COLUMNS = ("PROB", "PROBABILITY", "PROBDENSITY")
_UNSEEN = -1.6375e30  # HEALPix's mark for a pixel without a value.
_ROUNDING = 1e-9  # Negative pixels that hold less of the map than this are rounding errors.
_SUM_TOLERANCE = 0.01  # How nearly a column must add up to 1 to show what it holds.
_FIRST_UNIQ = 4 * 4 ** np.arange(MAX_ORDER + 1, dtype=np.int64)  # By order.
_LARGEST_CACHED_NSIDE = 512  # Its RING index takes 25 MB.


def read_flat(table: BinaryTable, notices: list[str]) -> SkyMap:
    """A map of one order, in RING or NESTED ordering, whole or with a ``PIXEL`` column."""
    column = _value_column(table)
    nside = _nside(table, column)
    is_ring = _is_ring(table)
    if "PIXEL" in table.header.columns:
        values = _partial_map(table, column, nside, elsewhere=0.0)
    else:
        values = table.read_columns({column: np.float64})[column]
    total = _clean(values, table.path, notices)
    values *= len(values) / total
    return SkyMap(_nested(values, nside) if is_ring else values, order=nside.bit_length() - 1)


def read_multi_order(table: BinaryTable, notices: list[str]) -> SkyMap:
    """A map whose cells are of several orders, and in any sequence."""
    check_rows(table.path, table.row_count)
    column = "PROBDENSITY" if "PROBDENSITY" in table.header.columns else _value_column(table)
    uniq, values = _indexed_values(table, "UNIQ", column)
    _clean(values, table.path, notices)
    order = np.searchsorted(_FIRST_UNIQ, uniq, side="right") - 1
    try:
        if order.min() < 0 or len(uniq) != len(values):
            raise ValueError("column UNIQ holds values that name no cell")
        per_cell = _is_per_cell(table, column, values, order, notices)
        density = values * 4.0**order if per_cell else values
        return SkyMap.from_cells(order, uniq - _FIRST_UNIQ[order], density)
    except ValueError as error:
        raise InputError(f"{table.path}: {error}. Write the multi-order map again.") from error


def read_layers(table: BinaryTable, columns: Sequence[str]) -> tuple[Ints, list[Floats]]:
    """Return the edges of cells that tile the sky, and some columns' values in them, as stored.

    The edges are those of a `SkyMap`. Sky that the table does not list has NaN.
    """
    for column in columns:
        _require_numeric(table, column)
    if "UNIQ" in table.header.columns:
        return _multi_order_layers(table, columns)
    nside = _nside(table, columns[0])
    if "PIXEL" in table.header.columns:
        layers = [_partial_map(table, column, nside, elsewhere=np.nan) for column in columns]
    else:
        layers = list(table.read_columns(dict.fromkeys(columns, np.float64)).values())
    if any(len(values) != 12 * nside**2 for values in layers):
        raise InputError(f"{table.path}: its columns differ in length. Write the map again.")
    if _is_ring(table):
        layers = [_nested(values, nside) for values in layers]
    return pixel_edges(nside.bit_length() - 1), layers


def _multi_order_layers(table: BinaryTable, columns: Sequence[str]) -> tuple[Ints, list[Floats]]:
    check_rows(table.path, table.row_count)
    _require_numeric(table, "UNIQ")
    stored = table.read_columns({"UNIQ": np.int64} | dict.fromkeys(columns, np.float64))
    uniq = stored.pop("UNIQ")
    order = np.searchsorted(_FIRST_UNIQ, uniq, side="right") - 1
    try:
        if order.min() < 0 or any(len(values) != len(uniq) for values in stored.values()):
            raise ValueError("column UNIQ holds values that name no cell")
        edges, places = tiling(order, uniq - _FIRST_UNIQ[order])
    except ValueError as error:
        raise InputError(f"{table.path}: {error}. Write the multi-order map again.") from error
    layers = np.full((len(columns), len(edges) - 1), np.nan)
    layers[:, places] = list(stored.values())
    return edges, list(layers)


def _is_ring(table: BinaryTable) -> bool:
    ordering = table.header.text("ORDERING").upper()
    if ordering not in ("RING", "NESTED", "NEST"):
        raise InputError(
            f"{table.path}: the pixel order is not stated. Set ORDERING to RING or NESTED."
        )
    return ordering == "RING"


def _nested(in_ring_order: Floats, nside: int) -> Floats:
    index_of = _cached_ring_index if nside <= _LARGEST_CACHED_NSIDE else ring_index
    return in_ring_order[index_of(nside.bit_length() - 1)]


_cached_ring_index = lru_cache(maxsize=4)(ring_index)


def _value_column(table: BinaryTable) -> str:
    """The column of probability: one with a usual name, or else the only one."""
    columns = table.header.columns
    names = [name for name in columns if name not in ("UNIQ", "PIXEL")]
    usual = [name for name in _VALUE_COLUMNS if name in names]
    if not usual and len(names) != 1:
        raise InputError(
            f"{table.path}: none of its columns ({', '.join(columns)}) is a probability. "
            "Name that column PROB, or PROBDENSITY in a multi-order map."
        )
    return (usual or names)[0]


def _require_numeric(table: BinaryTable, column: str) -> None:
    if not table.values_per_row(column):
        raise InputError(
            f"{table.path}: column {column} is damaged or not numeric. Write the map again."
        )


def _indexed_values(table: BinaryTable, index: str, column: str) -> tuple[Ints, Floats]:
    """A column of cell numbers, and the column of their values."""
    _require_numeric(table, index)
    _require_numeric(table, column)
    columns = table.read_columns({index: np.int64, column: np.float64})
    return columns[index], columns[column]


def _nside(table: BinaryTable, column: str) -> int:
    """A flat map's nside, from its header alone: as stated, or else from the number of pixels."""
    _require_numeric(table, column)
    path = table.path
    pixels = table.row_count * table.values_per_row(column)
    stated = table.header.count("NSIDE")
    implied = math.isqrt(pixels // 12)
    if max(stated, implied) > MAX_NSIDE:
        raise InputError(
            f"{path}: nside {max(stated, implied)} is over the limit of nside {MAX_NSIDE} "
            "for a flat map. Use the multi-order map, or lower the resolution."
        )
    nside = stated or implied
    if nside.bit_count() != 1:
        raise InputError(f"{path}: nside {nside} is not a power of two. Resample the map.")
    if pixels != 12 * nside**2 and "PIXEL" not in table.header.columns:
        raise InputError(
            f"{path}: has {pixels:,} pixels, but nside {nside} needs {12 * nside**2:,}. "
            "Write the map again."
        )
    return nside


def _partial_map(table: BinaryTable, column: str, nside: int, elsewhere: float) -> Floats:
    """The whole sky of a table that lists only some pixels. The others hold ``elsewhere``."""
    pixel, listed = _indexed_values(table, "PIXEL", column)
    if len(pixel) != len(listed) or np.any((pixel < 0) | (pixel >= 12 * nside**2)):
        raise InputError(f"{table.path}: column PIXEL does not fit nside {nside}. Write it again.")
    values = np.full(12 * nside**2, elsewhere)
    values[pixel] = listed
    return values


def _clean(values: Floats, path: Path, notices: list[str]) -> float:
    """Return the sum of the pixels, after zeroing in place those that are blank or just below 0."""
    # A NaN makes the minimum NaN, so this one pass finds every kind of fault.
    if len(values) and not values.min() >= 0:
        blank = np.isnan(values) | np.isclose(values, _UNSEEN, rtol=1e-5)
        values[blank] = 0.0
        if blank.any():
            pixels = counted(int(blank.sum()), "NaN or UNSEEN pixel")
            notices.append(f"{path.name}: {pixels} counted as zero.")
        negative = values < 0
        if -values[negative].sum() > _ROUNDING * values[~negative].sum():
            raise InputError(
                f"{path}: the map has {counted(int(negative.sum()), 'negative pixel')}. "
                "Give a map of probability, not of its logarithm or of a difference."
            )
        values[negative] = 0.0
    total = float(values.sum())
    if not 0 < total < math.inf:
        fault = "holds infinite values" if total else "is empty: every pixel is zero or blank"
        raise InputError(f"{path}: the map {fault}. Make it again, or leave it out.")
    return total


def _is_per_cell(
    table: BinaryTable, column: str, values: Floats, order: Ints, notices: list[str]
) -> bool:
    """Return whether a multi-order column holds each cell's probability, and not its density.

    Probabilities add up to 1. Densities do so once they are multiplied by the cells' areas,
    4π / (12 * 4^order), in steradians or in square degrees. If just one of the two readings adds
    up, it overrules the column's name and unit.
    """
    stated = _stated_per_cell(table, column)
    integral = float(values @ (np.pi / 3 / 4.0**order))
    fits_per_cell = _is_one(values.sum())
    fits_density = _is_one(integral) or _is_one(integral * np.degrees(1) ** 2)
    if fits_per_cell != fits_density and fits_per_cell != stated:
        meaning = "probability per cell" if fits_per_cell else "a density"
        notices.append(
            f"{table.path.name}: {column} was read as {meaning}, as only that adds up to 1."
        )
        return fits_per_cell
    # Among cells of a single order, the two readings give the same map.
    if stated is None and np.ptp(order):
        raise InputError(
            f"{table.path}: column {column} adds up to 1 neither as a probability nor as a "
            "density. Name it PROB or PROBDENSITY."
        )
    return bool(stated)


def _stated_per_cell(table: BinaryTable, column: str) -> bool | None:
    """What a column's name, or else its unit, says that it holds. None if neither says."""
    if column in _VALUE_COLUMNS:
        return column != "PROBDENSITY"
    unit = table.header.text(table.header.column_key("TUNIT", column)).lower()
    if "pix" in unit:
        return True
    return False if "sr" in unit or "deg" in unit else None


def _is_one(total: float) -> bool:
    return bool(np.isclose(total, 1, rtol=_SUM_TOLERANCE))
