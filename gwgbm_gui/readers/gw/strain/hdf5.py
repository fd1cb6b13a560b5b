"""Strain in HDF5, as GWOSC, gwpy and PyCBC write it."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.readers.containers.hdf5 import open_hdf5
from gwgbm_gui.readers.gw.strain.series import (
    QUALITY_BITS,
    Channel,
    Quality,
    channel_of,
    strain_names,
)

_GWOSC = "strain/Strain"
# The attributes that give the start and the sample spacing: GWOSC's, gwpy's and PyCBC's.
_AXES = (("Xstart", "Xspacing"), ("x0", "dx"), ("start_time", "delta_t"))
_MAX_DEPTH = 2


def channels(path: Path) -> list[Channel]:
    """The strain in a file: none if it holds something else."""
    with open_hdf5(path) as file:
        if _GWOSC in file:
            detector = _text(file["meta/Detector"][()]) if "meta/Detector" in file else ""
            series = file[_GWOSC]
            return [channel_of(path, _GWOSC, detector, *_axis(series), series.size)]
        found = {_label(series): series for series in _time_series(file)}
        return [
            channel_of(path, found[label].name, label, *_axis(found[label]), found[label].size)
            for label in strain_names(list(found))
        ]


def read(path: Path, channel: Channel, rows: slice) -> Floats:
    """Some samples of a channel. Only their chunks are read."""
    with open_hdf5(path) as file:
        return np.asarray(file[channel.name][rows], dtype=np.float64)


def quality(path: Path, channel: Channel, time: float) -> Quality | None:
    """GWOSC's bits for the second that holds ``time``, if the file has them."""
    with open_hdf5(path) as file:
        mask = _mask_at(file.get("quality/simple/DQmask"), channel, time)
        if mask is None:
            return None
        injections = _mask_at(file.get("quality/injections/Injmask"), channel, time)
        listed = file.get("quality/simple/DQShortnames")
        names = QUALITY_BITS if listed is None else [_text(name) for name in listed[()]]
        return Quality.of(mask, math.nan if injections is None else injections, names)


def _mask_at(mask: Any, channel: Channel, time: float) -> float | None:
    if mask is None:
        return None
    start, spacing = mask.attrs.get("Xstart", channel.start), mask.attrs.get("Xspacing", 1.0)
    row = math.floor((time - float(start)) / float(spacing))
    return float(mask[row]) if 0 <= row < len(mask) else None


def _time_series(group: Any, depth: int = 0) -> list[Any]:
    found = []
    for item in filter(None, group.values()):
        if hasattr(item, "keys"):
            found += _time_series(item, depth + 1) if depth < _MAX_DEPTH else []
        elif _is_time_series(item):
            found.append(item)
    return found


def _is_time_series(item: Any) -> bool:
    # gwpy writes a spectrum with the same attributes, but in Hz.
    in_seconds = _text(item.attrs.get("xunit", "s")) == "s"
    return in_seconds and item.dtype.kind == "f" and item.ndim == 1 and _axis(item)[1] > 0


def _axis(series: Any) -> tuple[float, float]:
    for start, spacing in _AXES:
        if start in series.attrs and spacing in series.attrs:
            return float(series.attrs[start]), float(series.attrs[spacing])
    return math.nan, math.nan


def _label(series: Any) -> str:
    return " ".join([series.name, *(_text(series.attrs.get(k, "")) for k in ("name", "channel"))])


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
