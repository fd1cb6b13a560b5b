"""Open HDF5 files so that damage becomes one clear message."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.containers.compression import seekable


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """An ``h5py.File``, gzipped or not. Faults met while reading it become `InputError` too."""
    import h5py

    try:
        with h5py.File(seekable(path), "r") as file:
            yield file
    except (OSError, KeyError, RuntimeError, ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"{path}: the HDF5 file is cut short, damaged or still being written ({error}). "
            "Copy it again."
        ) from error


def columns_in(group: Any) -> dict[str, Any]:
    """The one-dimensional datasets of numbers or text directly inside a group."""
    import h5py

    return {
        name: item
        for name, item in group.items()
        if isinstance(item, h5py.Dataset)
        and item.ndim == 1
        and (item.dtype.kind in "iufb" or h5py.check_string_dtype(item.dtype))
    }
