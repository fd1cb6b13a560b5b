"""HEALPix sky maps in FITS: flat or multi-order, from LIGO, GBM or healpy."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import check_size, open_binary
from gwgbm_gui.readers.containers.fits_header import FitsHeader, cut_short, fits_headers
from gwgbm_gui.readers.containers.limits import MAX_NSIDE, check_bytes, check_rows
from gwgbm_gui.readers.containers.sniff import Container, sniff
from gwgbm_gui.readers.file import File
from gwgbm_gui.sky.maps import MAX_ORDER, SkyMap
from gwgbm_gui.times import MET_OFFSET, mjd_to_gps, utc_to_gps
from gwgbm_gui.triggers import DETECTORS, EARTH_RADIUS_DEG
from gwgbm_gui.units import counted

_VALUE_COLUMNS = ("PROB", "PROBABILITY", "PROBDENSITY")
_MESSENGERS = re.compile("FERMI|GBM|SWIFT|BAT|INTEGRAL|AGILE|SVOM|ICECUBE")
_JOINT = re.compile("_healpix_combined|combined-ext")
_FORM = re.compile(r"(\d*)([LABIJKEDCMPQ])")
_WIDTHS = dict(zip("LABIJKEDCMPQ", (1, 1, 1, 2, 4, 8, 4, 8, 8, 16, 8, 16), strict=True))
_TYPES = {"B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_UNSEEN = -1.6375e30
_CHUNK_BYTES = 1 << 23
_ROUNDING = 1e-9  # Negative pixels that hold less of the map than this are rounding errors.
_FIRST_UNIQ = 4 << 2 * np.arange(MAX_ORDER + 1, dtype=np.int64)


@dataclass(frozen=True)
class SkyMapHeader:
    """What a map says of itself. ``earth`` is RA, Dec and radius, and ``sun`` RA and Dec.

    A ``joint`` map is already the product of a GW map and a counterpart's.
    """

    gps_time: float | None = None
    detectors: tuple[str, ...] = ()
    earth: tuple[float, float, float] | None = None
    sun: tuple[float, float] | None = None
    from_gbm: bool = False
    joint: bool = False


@dataclass(frozen=True, eq=False)
class SkyMapFile:
    """A map, its header, and what had to be mended in it."""

    map: SkyMap
    header: SkyMapHeader
    notices: tuple[str, ...] = ()


def is_skymap(file: File) -> bool:
    """Whether a file holds a HEALPix map."""
    if file.container is not Container.FITS:
        return False
    with open_binary(file.path) as stream:
        return any(map(_holds_map, fits_headers(stream, file.path)))


def is_gw_skymap(file: File) -> bool:
    """Whether a file is a map that can be matched to a GW trigger by its header."""
    if not is_skymap(file):
        return False
    header = read_header(file)
    return header.gps_time is not None and not (header.from_gbm or header.joint)


def read_header(file: File) -> SkyMapHeader:
    """The header, which is all that is read until the map is needed."""
    return read_skymap_header(file.path)


def _holds_map(table: FitsHeader) -> bool:
    marked = table.text("PIXTYPE").upper() == "HEALPIX" or "ORDERING" in table.cards
    return table.text("XTENSION") == "BINTABLE" and (
        marked or "UNIQ" in table.columns or table.columns[:1] in (["PROB"], ["PROBABILITY"])
    )


def read_skymap_header(path: Path) -> SkyMapHeader:
    """A map's time, detectors, Earth and Sun, without reading its pixels."""
    with open_binary(path) as stream:
        return _describe(_find_map(stream, path), path)


def read_skymap(path: Path) -> SkyMapFile:
    """Read a map and normalise it."""
    with open_binary(path) as stream:
        header = _find_map(stream, path)
        if header.text("COORDSYS").upper().startswith(("G", "ECL")) or (
            header.text("COORDSYS") == "E"
        ):
            raise InputError(
                f"{path}: the map has COORDSYS = {header.text('COORDSYS')}. "
                "Rotate it to equatorial coordinates."
            )
        read = _read_multi_order if "UNIQ" in header.columns else _read_flat
        sky, notices = read(stream, header, path)
        # Gzip tests its checksum only at the end, which is just past the padding.
        if len(stream.read(4096)) == 4096:
            check_size(path)
    return SkyMapFile(sky, _describe(header, path), notices)


def _find_map(stream: IO[bytes], path: Path) -> FitsHeader:
    """The map's header on top of those before it, with the stream left at its pixels."""
    cards: dict[str, str] = {}
    for header in fits_headers(stream, path):
        if _holds_map(header):
            return FitsHeader(cards | header.cards)
        cards = cards or header.cards
    found = sniff(path)
    what = "holds no HEALPix table" if found is Container.FITS else f"is {found.value}"
    raise InputError(f"{path}: {what}, so it is not a sky map. Give a whole HEALPix FITS file.")


def _describe(header: FitsHeader, path: Path) -> SkyMapHeader:
    instruments = header.text("INSTRUME").upper()
    from_gbm = "GBM" in instruments or "TRIGTIME" in header.cards
    earth, sun = _position(header, "GEO"), _position(header, "SUN")
    met = header.number("TRIGTIME")
    detectors = tuple(ifo for ifo in DETECTORS if ifo in instruments)
    return SkyMapHeader(
        # GBM's DATE-OBS ignores leap seconds.
        gps_time=(met + MET_OFFSET if met else None) if from_gbm else _observed(header),
        detectors=detectors,
        earth=(*earth, header.number("GEO_RAD") or EARTH_RADIUS_DEG) if earth else None,
        sun=sun,
        from_gbm=from_gbm,
        joint=bool((detectors and _MESSENGERS.search(instruments)) or _JOINT.search(path.name)),
    )


def _position(header: FitsHeader, body: str) -> tuple[float, float] | None:
    ra, dec = header.number(f"{body}_RA"), header.number(f"{body}_DEC")
    # GBM's tools write zeros for what they do not know.
    return None if ra is None or dec is None or ra == dec == 0 else (ra, dec)


def _observed(header: FitsHeader) -> float | None:
    date, mjd = header.text("DATE-OBS").removesuffix("Z"), header.number("MJD-OBS")
    try:
        if ":" in date:
            return float(utc_to_gps(date))
        if mjd:
            return float(mjd_to_gps(mjd)) if mjd < 1e5 else None
    except (ValueError, OverflowError):
        return None
    return None


def _value_column(header: FitsHeader, path: Path) -> str:
    names = [name for name in header.columns if name not in ("UNIQ", "PIXEL")]
    known = [name for name in _VALUE_COLUMNS if name in names]
    if not known and len(names) != 1:
        raise InputError(
            f"{path}: none of its columns ({', '.join(header.columns)}) is a probability. "
            "Name that column PROB, or PROBDENSITY in a multi-order map."
        )
    return (known or names)[0]


def _field(header: FitsHeader, name: str, path: Path) -> np.dtype[Any]:
    """A row type that picks out one column."""
    index = header.columns.index(name)
    forms = [_FORM.match(header.text(f"TFORM{n + 1}")) for n in range(index + 1)]
    sizes = [int(form[1] or 1) * _WIDTHS[form[2]] for form in forms if form]
    form, width = forms[-1], header.count("NAXIS1")
    if not form or form[2] not in _TYPES or len(sizes) <= index or not 0 < sum(sizes) <= width:
        raise InputError(f"{path}: column {name} is damaged or not numeric. Write the map again.")
    return np.dtype(
        {
            "names": ["cells"],
            "formats": [(_TYPES[form[2]], (int(form[1] or 1),))],
            "offsets": [sum(sizes[:-1])],
            "itemsize": width,
        }
    )


def _read_columns(
    stream: IO[bytes], header: FitsHeader, types: dict[str, type], path: Path
) -> list[NDArray[Any]]:
    """Some columns, read in chunks so that the distance layers never fill the memory."""
    check_bytes(path, header.data_size)
    rows, width = header.count("NAXIS2"), header.count("NAXIS1")
    fields = [_field(header, name, path) for name in types]
    columns: list[NDArray[Any]] = [
        np.empty((rows, *field["cells"].shape), kind)
        for field, kind in zip(fields, types.values(), strict=True)
    ]
    step = max(_CHUNK_BYTES // width, 1)
    for start in range(0, rows, step):
        size = min(step, rows - start) * width
        if len(data := stream.read(size)) < size:
            raise cut_short(path)
        for field, column in zip(fields, columns, strict=True):
            column[start : start + step] = np.frombuffer(data, field)["cells"]
    for index, name in enumerate(types):
        n = header.columns.index(name) + 1
        scale, zero = header.number(f"TSCAL{n}") or 1, header.number(f"TZERO{n}") or 0
        if columns[index].dtype.kind == "f" and (scale, zero) != (1, 0):
            columns[index] = columns[index] * scale + zero
        elif zero:  # Unsigned integers are stored with their top bit turned over.
            columns[index] = (columns[index].view("u8") + np.uint64(zero)).view("i8")
    return [column.ravel() for column in columns]


def _clean(values: Floats, path: Path) -> tuple[float, tuple[str, ...]]:
    """Zero the blank pixels in place. Returns the sum, and notices."""
    notices = []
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
    return total, tuple(notices)


def _nside(header: FitsHeader, name: str, path: Path) -> int:
    pixels = header.count("NAXIS2") * _field(header, name, path)["cells"].shape[0]
    stated, counted_nside = header.count("NSIDE"), math.isqrt(pixels // 12)
    if max(stated, counted_nside) > MAX_NSIDE:
        raise InputError(
            f"{path}: nside {max(stated, counted_nside)} is over the limit of nside {MAX_NSIDE} "
            "for a flat map. Use the multi-order map, or lower the resolution."
        )
    nside = stated or counted_nside
    if nside.bit_count() != 1:
        raise InputError(f"{path}: nside {nside} is not a power of two. Resample the map.")
    if pixels != 12 * nside**2 and "PIXEL" not in header.columns:
        raise InputError(
            f"{path}: has {pixels:,} pixels, but nside {nside} needs {12 * nside**2:,}. "
            "Write the map again."
        )
    return nside


def _read_flat(stream: IO[bytes], header: FitsHeader, path: Path) -> tuple[SkyMap, tuple[str, ...]]:
    name = _value_column(header, path)
    nside = _nside(header, name, path)
    ordering = header.text("ORDERING").upper()
    if ordering not in ("RING", "NESTED", "NEST"):
        raise InputError(f"{path}: the pixel order is not stated. Set ORDERING to RING or NESTED.")
    if "PIXEL" in header.columns:
        pixel, given = _read_columns(stream, header, {"PIXEL": np.int64, name: float}, path)
        if len(pixel) != len(given) or np.any((pixel < 0) | (pixel >= 12 * nside**2)):
            raise InputError(f"{path}: column PIXEL does not fit nside {nside}. Write it again.")
        values = np.zeros(12 * nside**2)
        values[pixel] = given
    else:
        (values,) = _read_columns(stream, header, {name: float}, path)
    total, notices = _clean(values, path)
    values *= len(values) / total
    if ordering == "RING":
        values = values[_kept_ring_index(nside) if nside <= 512 else _ring_index(nside)]
    return SkyMap(values, order=nside.bit_length() - 1), notices


def _ring_index(nside: int) -> Ints:
    import healpy as hp

    return np.asarray(hp.nest2ring(nside, np.arange(12 * nside**2)))


_kept_ring_index = lru_cache(maxsize=4)(_ring_index)


def _read_multi_order(
    stream: IO[bytes], header: FitsHeader, path: Path
) -> tuple[SkyMap, tuple[str, ...]]:
    check_rows(path, header.count("NAXIS2"))
    name = "PROBDENSITY" if "PROBDENSITY" in header.columns else _value_column(header, path)
    uniq, values = _read_columns(stream, header, {"UNIQ": np.int64, name: float}, path)
    _, notices = _clean(values, path)
    order = np.searchsorted(_FIRST_UNIQ, uniq, side="right") - 1
    try:
        if order.min() < 0 or len(uniq) != len(values):
            raise ValueError("column UNIQ holds values that name no cell")
        per_cell, doubt = _is_per_cell(header, name, values, order, path)
        density, notices = values * 4.0**order if per_cell else values, (*notices, *doubt)
        return SkyMap.from_cells(order, uniq - _FIRST_UNIQ[order], density), notices
    except ValueError as error:
        raise InputError(f"{path}: {error}. Write the multi-order map again.") from error


def _is_per_cell(
    header: FitsHeader, name: str, values: Floats, order: Ints, path: Path
) -> tuple[bool, list[str]]:
    """Whether a column holds each cell's probability or its density: whichever adds up to 1."""
    unit = header.text(f"TUNIT{header.columns.index(name) + 1}").lower()
    stated = None
    if name in _VALUE_COLUMNS or "sr" in unit or "deg" in unit or "pix" in unit:
        stated = "pix" in unit if unit and name not in _VALUE_COLUMNS else name != "PROBDENSITY"
    integral = values @ (np.pi / 3 / 4.0**order)
    totals = {True: [values.sum()], False: [integral, integral * np.degrees(1) ** 2]}
    fitting = [key for key, sums in totals.items() if np.isclose(sums, 1, rtol=0.01).any()]
    if len(fitting) == 1 and fitting[0] != stated:
        meaning = "probability per cell" if fitting[0] else "a density"
        return fitting[0], [
            f"{path.name}: {name} was read as {meaning}, as only that adds up to 1."
        ]
    if stated is None and np.ptp(order):
        raise InputError(
            f"{path}: column {name} adds up to 1 neither as a probability nor as a density. "
            "Name it PROB or PROBDENSITY."
        )
    return bool(stated), []
