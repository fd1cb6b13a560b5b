"""Strain in GWF frame files, through LALFrame (the ``gwf`` extra)."""

import math
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.compression import is_gzipped, open_binary
from gwgbm_gui.readers.strain_types import Channel, Quality, channel_of, strain_names

_HEADER_BYTES = 40
_ENDING_BYTES = 64
# The frame library keeps global state.
_LOCK = Lock()


def channels(path: Path) -> list[Channel]:
    """The strain in a file, one channel for each run of adjoining frames."""
    with _opened(path) as frames:
        return [
            channel for name in strain_names(frames.names) for channel in _runs(path, frames, name)
        ]


def read(path: Path, channel: Channel, rows: slice) -> Floats:
    """Some samples of a channel. A frame is compressed whole, so it is expanded whole."""
    values = np.full(rows.stop - rows.start, np.nan)
    start, end = (channel.start + row / channel.sample_rate for row in (rows.start, rows.stop))
    with _opened(path) as frames:
        for frame in frames.overlapping(start, end):
            series = frames.series(channel.name, frame)
            offset = round((float(series.epoch) - start) * channel.sample_rate)
            part = series.data.data[max(-offset, 0) : max(len(values) - offset, 0)]
            values[max(offset, 0) : max(offset, 0) + len(part)] = part
    return values


def quality(path: Path, channel: Channel, time: float) -> Quality | None:
    """GWOSC's bits for the second that holds ``time``, if the file has them."""
    with _opened(path) as frames:
        mask, injections = (
            frames.mask_at(channel.name.replace("STRAIN", kind), time)
            for kind in ("DQMASK", "INJMASK")
        )
    if mask is None or "STRAIN" not in channel.name:
        return None
    return Quality.of(mask, math.nan if injections is None else injections)


def _runs(path: Path, frames: "_Frames", name: str) -> list[Channel]:
    first = frames.spans[0]
    spacing = (first[1] - first[0]) / max(frames.length(name), 1)
    runs: list[list[float]] = []
    for start, end in sorted(frames.spans):
        if runs and start - runs[-1][1] < spacing / 2:
            runs[-1][1] = end
        else:
            runs.append([start, end])
    return [channel_of(path, name, name, a, spacing, round((b - a) / spacing)) for a, b in runs]


class _Frames:
    """An open file: its channel names, each frame's GPS span, and their data."""

    def __init__(self, lal: Any, lalframe: Any, path: Path) -> None:
        self._lal, self._lalframe = lal, lalframe
        raw = lalframe.FrameUFrFileOpen(str(path), "r")
        contents = lalframe.FrameUFrTOCRead(raw)
        self.names = [
            getattr(lalframe, f"FrameUFrTOCQuery{kind}Name")(contents, index)
            for kind in ("Proc", "Sim", "Adc")
            for index in range(getattr(lalframe, f"FrameUFrTOCQuery{kind}N")(contents))
        ]
        self.spans: list[tuple[float, float]] = []
        for frame in range(lalframe.FrameUFrTOCQueryNFrame(contents)):
            start = sum(lalframe.FrameUFrTOCQueryGTimeModf(contents, frame))
            self.spans.append((start, start + lalframe.FrameUFrTOCQueryDt(contents, frame)))
        del contents, raw
        self._file = lalframe.FrFileOpenURL(str(path))

    def overlapping(self, start: float, end: float) -> list[int]:
        return [i for i, (first, last) in enumerate(self.spans) if first <= end and last > start]

    def length(self, name: str) -> int:
        return int(self._lalframe.FrFileQueryChanVectorLength(self._file, name, 0))

    def series(self, name: str, frame: int) -> Any:
        lal = self._lal
        kinds = {lal.D_TYPE_CODE: "REAL8", lal.S_TYPE_CODE: "REAL4"}
        kinds |= {lal.I4_TYPE_CODE: "INT4", lal.U4_TYPE_CODE: "UINT4"}
        kind = kinds[self._lalframe.FrFileQueryChanType(self._file, name, frame)]
        return getattr(self._lalframe, f"FrFileRead{kind}TimeSeries")(self._file, name, frame)

    def mask_at(self, name: str, time: float) -> float | None:
        for frame in self.overlapping(time, time) if name in self.names else ():
            series = self.series(name, frame)
            return float(series.data.data[int((time - float(series.epoch)) / series.deltaT)])
        return None


@contextmanager
def _opened(path: Path) -> Iterator[_Frames]:
    _check_whole(path)
    with _LOCK:
        try:
            import lal
            import lalframe
        except ImportError as error:
            raise InputError(
                f"{path}: reading GWF frames needs the gwf extra. Install it with "
                "pip install 'gwgbm-gui[gwf]', or use the HDF5 form of the same data."
            ) from error
        try:
            yield _Frames(lal, lalframe, path)
        except (RuntimeError, LookupError) as error:
            raise InputError(f"{path}: the frame file is damaged. Copy it again.") from error


def _check_whole(path: Path) -> None:
    """Refuse a cut file here, since the frame library can crash on one."""
    if is_gzipped(path):
        raise InputError(f"{path}: is a gzipped frame file. Unpack it with gunzip.")
    with open_binary(path) as stream:
        header = stream.read(_HEADER_BYTES)
        size = stream.seek(0, os.SEEK_END)
        stream.seek(max(size - _ENDING_BYTES, 0))
        ending = stream.read()
    # The last structure opens with its own length, which differs between versions.
    order = "<" if header[12:14] == b"\x34\x12" else ">"
    lengths = range(32, _ENDING_BYTES)
    if not any(ending[-n:].startswith(struct.pack(f"{order}Q", n)) for n in lengths):
        raise InputError(f"{path}: the frame file is cut short. Copy it again.")
