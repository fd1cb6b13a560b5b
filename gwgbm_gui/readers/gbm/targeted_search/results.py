"""One file of Targeted Search results, of any version, as the same few arrays."""

from __future__ import annotations

import io
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import open_binary, open_zip
from gwgbm_gui.readers.containers.limits import check_bytes, check_rows
from gwgbm_gui.readers.containers.sniff import Container, sniff
from gwgbm_gui.readers.containers.text import head_text, read_text
from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.tables.time_columns import FIRST_MET, met_or_gps
from gwgbm_gui.triggers import TEMPLATES

# Up to version 1.0 a result is a matrix of this many columns. These are the ones that are read.
_WIDTH = 23
# Columns 5-8, 16 and 17 are wrong in some versions, and 19 already holds the GW map.
_COLUMNS = {
    "time": 0,
    "duration": 1,
    "status": 4,
    "template": 9,
    "snr": 11,
    "llr": 18,
    "pe0": 20,
    "pe1": 21,
    "pe2": 22,
}
# From version 1.1 each column is an array with a name.
_NAMED = {
    "time": "tstart",
    "duration": "duration",
    "status": "like_status",
    "template": "template",
    "snr": "like_snr",
    "llr": "loglr",
    "pe0": "pe0",
    "pe1": "pe1",
    "pe2": "pe2",
    "best_ra": "ra",
    "best_dec": "dec",
}
_TEXT_HEADER = re.compile(r"(?im)^[# \t]*tcent\s+duration\s+gti\b.*$")
_TEXT_START = "Total number of bins"
_TEXT_HEAD_BYTES = 1 << 15  # The search's log may come before its table.
_LONGEST_RELATIVE_TIME = 1e6  # Seconds. Any MET is far larger.


@dataclass(frozen=True, eq=False)
class Results:
    """The rows of one file. ``time`` is the window's centre: GPS, or seconds from t0.

    ``version`` is the release that the file's layout shows, and ``""`` for the printed copy.
    ``is_named`` marks the layout of versions 1.1 and 2.0, and ``is_text`` the printed copy.
    ``pe0``, ``pe1`` and ``pe2`` are the search's tests for phosphorescence.
    """

    path: Path
    columns: dict[str, Floats]
    template: NDArray[np.str_]
    is_relative: bool
    is_named: bool = False
    is_text: bool = False
    version: str = ""

    def __len__(self) -> int:
        return len(self.template)

    @property
    def fitted(self) -> Bools:
        """The windows whose fit did not fail."""
        return np.asarray((self.columns["status"] != 0) & np.isfinite(self.columns["llr"]))


def template_named(text: str) -> str:
    """``normal`` for ``Norm`` or ``1``. A template that is none of the three keeps its name."""
    known = {"norm": "normal", **{str(n): name for n, name in enumerate(TEMPLATES)}}
    return text.lower() if text.lower() in TEMPLATES else known.get(text.lower(), text)


def is_search_result(file: File) -> bool:
    """Whether a file should be read as Targeted Search output."""
    if file.container is not Container.TEXT:
        return file.container in (Container.NPY, Container.NPZ)
    text = head_text(file.path, _TEXT_HEAD_BYTES)
    return _TEXT_START in text or bool(_TEXT_HEADER.search(text))


def read_results(path: Path) -> Results:
    """Read a ``.npy``, ``.npz`` or ``.txt`` result."""
    found = sniff(path)
    if found is Container.NPY:
        with open_binary(path) as stream:
            return replace(_from_matrix(path, _read_array(stream, path)), version="2020 or earlier")
    if found is Container.NPZ:
        return _from_archive(path)
    if is_search_result(File(path)):
        return _from_matrix(path, _read_printed(path), is_text=True)
    raise InputError(f"{path}: is {found.value}, not a Targeted Search result. Check the path.")


def _read_array(stream: IO[bytes], path: Path) -> NDArray[Any]:
    """An array, after a look at its stated size. Python objects are never unpickled."""
    formats = np.lib.format
    try:
        old = formats.read_magic(stream) == (1, 0)
        read_header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
        if dtype.hasobject:
            raise InputError(
                f"{path}: holds pickled Python objects, which are never opened. "
                "Save it as a plain array of numbers."
            )
        check_rows(path, max(shape, default=0))
        size = math.prod(shape) * dtype.itemsize
        check_bytes(path, size)
        values = np.frombuffer(stream.read(size), dtype)
        return values.reshape(shape, order="F" if fortran else "C")
    except (ValueError, SyntaxError, TypeError, TokenError) as error:
        raise InputError(f"{path}: the array is cut short or damaged. Copy it again.") from error


def _from_archive(path: Path) -> Results:
    arrays = {}
    with open_zip(path) as archive:
        for member in archive.namelist():
            name = member.removesuffix(".npy")
            if name in ("data", "time_ref", "template_names", *_NAMED.values()):
                with archive.open(member) as stream:
                    arrays[name] = _read_array(stream, path)
    labels = [
        name.decode(errors="replace") if isinstance(name, bytes) else str(name)
        for name in np.ravel(arrays.get("template_names", ())).tolist()
    ]
    if "data" in arrays:
        return replace(_from_matrix(path, arrays["data"], labels), version="1.0")
    if not {"tstart", "duration", "loglr"} <= set(arrays):
        raise InputError(
            f"{path}: has neither an array 'data' nor tstart, duration and loglr, so it is not a "
            "Targeted Search result. Check the path."
        )
    return replace(_from_named(path, arrays, labels), version="1.1 or later")


def _from_named(path: Path, arrays: dict[str, NDArray[Any]], labels: list[str]) -> Results:
    """Versions 1.1 and 2.0: each window's start, and angles in radians."""
    given = {ours: arrays[theirs] for ours, theirs in _NAMED.items() if theirs in arrays}
    shape = given["time"].shape
    reference = np.ravel(arrays.get("time_ref", 0.0))
    numeric = all(values.dtype.kind in "iuf" for values in (*given.values(), reference))
    parallel = len(shape) == 1 and all(values.shape == shape for values in given.values())
    if not (numeric and parallel):
        raise InputError(f"{path}: its arrays are not numbers of one length. Copy it again.")
    _refuse_float32(path, given["time"], reference)
    columns = {name: np.full(shape, np.nan) for name in _COLUMNS}
    columns |= {name: values.astype(float) for name, values in given.items()}
    columns["time"] += columns["duration"] / 2
    if np.all(np.abs(columns["time"]) < FIRST_MET):
        columns["time"] += float(reference.sum())
    for name in {"best_ra", "best_dec"} & set(columns):
        columns[name] = np.degrees(columns[name])
    return _results(path, columns, labels, is_named=True)


def _from_matrix(
    path: Path, matrix: NDArray[Any], labels: list[str] | None = None, is_text: bool = False
) -> Results:
    if matrix.dtype.kind not in "iuf" or (matrix.size and matrix.shape[-1:] != (_WIDTH,)):
        raise InputError(
            f"{path}: is an array of shape {matrix.shape}, not the N x {_WIDTH} numbers of a "
            "Targeted Search result. Check the path."
        )
    rows = matrix.reshape(-1, _WIDTH)
    _refuse_float32(path, rows[:, _COLUMNS["time"]])
    columns = {name: rows[:, index].astype(float) for name, index in _COLUMNS.items()}
    return _results(path, columns, labels or [], is_text=is_text)


def _refuse_float32(path: Path, *times: NDArray[Any]) -> None:
    if any(t.dtype.kind == "f" and t.itemsize < 8 and np.any(t >= FIRST_MET) for t in times):
        raise InputError(f"{path}: its times were rounded by float32. Save it as float64.")


def _results(
    path: Path,
    columns: dict[str, Floats],
    labels: list[str],
    is_named: bool = False,
    is_text: bool = False,
) -> Results:
    times = columns["time"]
    # A search that stopped early leaves rows of zeros, which were never searched.
    unused = ~(columns["duration"] > 0) | ~np.isfinite(times)
    columns["status"] = np.where(unused, 0, columns["status"])
    used = times[~unused]
    is_relative = bool(np.all(np.abs(used) < _LONGEST_RELATIVE_TIME))
    if not is_relative:
        first = met_or_gps(used.min())
        last = met_or_gps(used.max())
        if first is None or last is None:
            raise InputError(f"{path}: its times are not Fermi MET. Check that it is a result.")
        offset_to_gps = round(first - used.min())  # Zero, if they already are GPS.
        columns["time"] = times + offset_to_gps
    names = np.array([*map(template_named, labels or TEMPLATES), ""])  # The last is for unknowns.
    number = columns.pop("template")
    index = np.where((number >= 0) & (number < len(names) - 1), number, -1).astype(int)
    return Results(path, columns, names[index], is_relative, is_named=is_named, is_text=is_text)


def _read_printed(path: Path) -> Floats:
    """The table that the search prints, whose first line says how many rows to expect."""
    text = read_text(path)
    header = _TEXT_HEADER.search(text)
    stated = re.search(rf"{_TEXT_START}: *(\d+)", text)
    start = header.end() if header else len(text)
    rows: list[list[float]] = []
    first_line = text.count("\n", 0, start) + 1
    for number, line in enumerate(io.StringIO(text[start:]), first_line):
        if stated and len(rows) == int(stated[1]) and not re.match(r"\s*-?\d", line):
            continue  # The rest of the search's log.
        if line.strip("-\n\t ") and not line.lstrip().startswith("#"):
            rows.append(_printed_row(path, number, line))
    if header is None or (stated and len(rows) < int(stated[1])):
        raise InputError(f"{path}: the Targeted Search table is cut short. Copy it again.")
    return np.array(rows).reshape(-1, _WIDTH)


def _printed_row(path: Path, number: int, line: str) -> list[float]:
    try:
        row = [float(cell) for cell in line.split()]
    except ValueError:
        row = []
    if len(row) != _WIDTH:
        raise InputError(
            f"{path}, line {number}: does not hold the {_WIDTH} numbers of a Targeted Search row. "
            "Copy the file again, or use the .npy or .npz beside it."
        )
    return row
