"""Segment lists and data-quality flags in HDF5, as gwpy writes them."""

from typing import Any

import numpy as np

from gwgbm_gui.readers.containers.hdf5 import open_hdf5
from gwgbm_gui.readers.file import File
from gwgbm_gui.readers.names import detector_in
from gwgbm_gui.readers.segments.files import Flags, SegmentLists, combined_flags
from gwgbm_gui.readers.segments.tables import segments_in_table
from gwgbm_gui.readers.tables.parsing.binary import table_from_arrays

_FIELDS = ("start_time", "start_time_ns", "end_time", "end_time_ns")


def _lists(content: Any) -> dict[str, Any]:
    """Each list by its flag's name. A flag's ``known`` only says when its state was recorded."""
    items: dict[str, Any] = {}
    content.visititems(items.__setitem__)
    return {
        name.removesuffix("/active"): item
        for name, item in items.items()
        if getattr(getattr(item, "dtype", None), "names", None) == _FIELDS
        and name.rpartition("/")[2] != "known"
    }


def is_gwpy_segments(file: File) -> bool:
    """Whether a file holds gwpy's segments."""
    return file.hdf5_passes(_lists)


def read_gwpy_segments(file: File) -> SegmentLists:
    """The active segments of every list and flag."""
    flags: Flags = {}
    notices: list[str] = []
    with open_hdf5(file.path) as content:
        for name, rows in _lists(content).items():
            table = table_from_arrays(file.path, {field: rows[field] for field in _FIELDS})
            pairs = np.concatenate([*segments_in_table(table, notices).values()])
            flags.setdefault(detector_in(name), {})[name] = pairs
    return combined_flags(file.path, flags, notices)
