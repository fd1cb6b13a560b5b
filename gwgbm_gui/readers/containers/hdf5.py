"""Open HDF5 files so that damage becomes one clear message."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gwgbm_gui.errors import InputError
from gwgbm_gui.files import stamp
from gwgbm_gui.readers.containers.compression import seekable
from gwgbm_gui.readers.containers.helper import Helper

_PATIENCE_SECONDS = 10.0
_SLOWEST_BYTES_PER_SECOND = 20e6
_SCOUT = Helper("gwgbm_gui.readers.containers.hdf5_process")
_gets_through: dict[str, bool] = {}


@contextmanager
def open_hdf5(path: Path) -> Iterator[Any]:
    """An ``h5py.File``, gzipped or not. Faults met while reading it become `InputError` too."""
    source, state = seekable(path), stamp(path)
    if state not in _gets_through:
        _SCOUT.start()
    import h5py

    try:
        # Some damage sends the library into an endless loop that no thread can break.
        if state not in _gets_through:
            patience = _PATIENCE_SECONDS + path.stat().st_size / _SLOWEST_BYTES_PER_SECOND
            question = [str(path.resolve()), source is not path, patience]
            _gets_through[state] = bool(_SCOUT.ask(question, patience))
        if not _gets_through[state]:
            raise OSError("the HDF5 library hangs or crashes on it")
        try:
            file = h5py.File(source, "r")
        except OSError as error:
            # A writer's lock is a BlockingIOError. Any other is a mount that has no locks.
            if isinstance(error, BlockingIOError) or "lock" not in str(error).replace("block", ""):
                raise
            file = h5py.File(source, "r", locking=False)
        with file:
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
