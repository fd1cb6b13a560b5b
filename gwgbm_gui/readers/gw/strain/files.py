"""Strain from HDF5 or frame files: only the stretch asked for, joined across files."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.sniff import Format, sniff
from gwgbm_gui.readers.gw.strain import frames, hdf5
from gwgbm_gui.readers.gw.strain.series import Channel, Quality, Strain
from gwgbm_gui.times import gps_to_utc


def strain_channels(path: Path) -> list[Channel]:
    """The strain that a file holds, from its headers: none for a file of another kind."""
    found = sniff(path)
    if found is Format.GWF:
        return frames.channels(path)
    return hdf5.channels(path) if found is Format.HDF5 else []


def read_strain(parts: Sequence[tuple[Path, Channel]], start: float, end: float) -> Strain:
    """A stretch on the sample grid of the first part, with its gaps filled from the others.

    Parts at another rate are passed over.
    """
    lead = parts[0][1]
    rate = lead.sample_rate
    start = lead.start + math.floor((start - lead.start) * rate) / rate
    values = np.full(round((end - start) * rate), np.nan)
    for path, channel in parts:
        rows = channel.rows(start, end)
        offset = rows.start + round((channel.start - start) * rate)
        target = values[max(offset, 0) :][: rows.stop - rows.start]
        if channel.sample_rate == rate and np.isnan(target).any():
            read = frames.read if sniff(path) is Format.GWF else hdf5.read
            np.copyto(target, read(path, channel, rows)[: len(target)], where=np.isnan(target))
    return Strain(start, rate, values)


def read_quality(path: Path, channel: Channel, time: float) -> Quality | None:
    """The data-quality bits at a time, or None if the file has none."""
    read = frames.quality if sniff(path) is Format.GWF else hdf5.quality
    return read(path, channel, time)


def inspect_strain(path: Path) -> dict[str, Any] | None:
    """What ``gwgbm inspect`` says of a strain file, or None for a file of another kind."""
    channels = strain_channels(path)
    if not channels:
        if sniff(path) is Format.GWF:
            raise InputError(f"{path}: is a frame file with no strain channel. Use h(t) frames.")
        return None
    ifo = ",".join(sorted({channel.ifo for channel in channels}))
    start, end = min(c.start for c in channels), max(c.end for c in channels)
    rate = channels[0].sample_rate
    return {
        "kind": "strain",
        "description": f"{ifo} strain, {end - start:g} s at {rate:g} Hz "
        f"from {gps_to_utc(start, 0)} UTC",
        "ifo": ifo,
        "start": start,
        "end": end,
        "sample_rate": rate,
    }
