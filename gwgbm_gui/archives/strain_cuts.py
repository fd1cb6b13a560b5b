"""A few seconds out of one of GWOSC's HDF5 files, without fetching the rest of it."""

import io
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gwgbm_gui.archives.client import Absent, Client
from gwgbm_gui.errors import InputError
from gwgbm_gui.files import atomic_path
from gwgbm_gui.readers.containers.hdf5 import open_hdf5
from gwgbm_gui.times import gps_to_utc

_BLOCK = 1 << 18
_MOST_BLOCKS = 64
_LARGEST_FILE = 1_000_000_000
_STRAIN = "strain/Strain"
_SERIES = (_STRAIN, "quality/simple/DQmask", "quality/injections/Injmask")
_NAMES = ("quality/simple/DQShortnames", "quality/injections/InjShortnames")

Cut = dict[str, tuple[Any, dict[str, float]]]
"""Each dataset's values and attributes."""


class _Blocks(io.RawIOBase):
    """The blocks of a file that are at hand. Others read as zeros, and the first is noted.

    h5py has one lock for all files, so it must never be kept waiting for the network.
    """

    def __init__(self, blocks: dict[int, bytes], size: int) -> None:
        self._blocks, self._size, self._place = blocks, size, 0
        self.missing: int | None = None

    def seek(self, offset: int, whence: int = 0) -> int:
        self._place = offset + (0, self._place, self._size)[whence]
        return self._place

    def readinto(self, buffer: Any) -> int:
        view, done = memoryview(buffer).cast("B"), 0
        while done < len(view) and self._place < self._size:
            number, offset = divmod(self._place, _BLOCK)
            if number not in self._blocks and self.missing is None:
                self.missing = number
            data = self._blocks.get(number, bytes(_BLOCK))[offset : offset + len(view) - done]
            view[done : done + len(data)] = data
            done, self._place = done + len(data), self._place + len(data)
        return done


def cut_strain(
    address: str, ifo: str, span: tuple[int, int], whole_name: str, client: Client, path: Path
) -> None:
    """Write a span of a remote file as a small one of the same layout."""
    import h5py

    whole = path.parent / "whole" / whole_name
    cut = None if whole.exists() else _by_ranges(client, address, span)
    if cut is None:
        client.download(address, whole, lambda file: _from_file(file, span), _LARGEST_FILE)
        cut = _from_file(whole, span)
    if not np.isfinite(cut[_STRAIN][0]).any():
        raise Absent(f"{ifo} was not observing at {gps_to_utc(sum(span) / 2, 0)}.")
    with atomic_path(path) as temporary, h5py.File(temporary, "w") as file:
        file["meta/Detector"] = ifo
        for name, (values, attributes) in cut.items():
            file.create_dataset(name, data=values, fletcher32=name == _STRAIN).attrs.update(
                attributes
            )


def _from_file(path: Path, span: tuple[int, int]) -> Cut:
    with open_hdf5(path) as file:
        if _STRAIN not in file:
            raise InputError(f"{path}: holds no strain.")
        return _cut(file, span)


def _by_ranges(client: Client, address: str, span: tuple[int, int]) -> Cut | None:
    """None if that does not work, whether for the server or for the file."""
    import h5py

    blocks: dict[int, bytes] = {}
    wanted = 0
    while len(blocks) < _MOST_BLOCKS and (got := client.part(address, wanted * _BLOCK, _BLOCK)):
        blocks[wanted], size = got
        source, cut = _Blocks(blocks, size), None
        with (
            suppress(OSError, KeyError, ValueError, RuntimeError, TypeError),
            h5py.File(source, "r") as file,
        ):
            cut = _cut(file, span)
        if source.missing is None:
            return cut
        wanted = source.missing
    return None


def _cut(file: Any, span: tuple[int, int]) -> Cut:
    cut: Cut = {name: (file[name][()], {}) for name in _NAMES if name in file}
    origin = float(file[_STRAIN].attrs["Xstart"])
    for name in (name for name in _SERIES if name in file):
        series = file[name]
        start, step = (
            float(series.attrs.get("Xstart", origin)),
            float(series.attrs.get("Xspacing", 1)),
        )
        first, last = (max(round((time - start) / step), 0) for time in span)
        cut[name] = series[first:last], {"Xstart": start + first * step, "Xspacing": step}
    return cut
