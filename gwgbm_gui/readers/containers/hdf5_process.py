"""The process that goes through an HDF5 file first, to hang or die in our stead."""

import gzip
import io
import json
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import h5py

_MOST_TEXT_CELLS = 1_000_000


def _touch(item: Any, seen: set[Any]) -> None:
    """Have the library parse all of an object but its numbers. Errors are the caller's to meet."""
    if item.id in seen:
        return
    seen.add(item.id)
    with suppress(Exception):
        for name in item.attrs:
            with suppress(Exception):
                item.attrs[name]
    with suppress(Exception):
        if isinstance(item, h5py.Group):
            for name in item:
                with suppress(Exception):
                    _touch(item[name], seen)
        elif item.dtype.hasobject and item.size <= _MOST_TEXT_CELLS:
            item[()]
        else:
            item.id.get_storage_size()  # This walks the index of its chunks.


def _serve() -> None:
    for line in sys.stdin:
        name, gzipped, patience = json.loads(line)
        if hasattr(signal, "alarm"):  # In case the application is killed while this one spins.
            signal.alarm(int(patience) + 5)
        with suppress(Exception):
            source = io.BytesIO(gzip.decompress(Path(name).read_bytes())) if gzipped else name
            with h5py.File(source, "r", locking=False) as file:
                _touch(file["/"], set())
        if hasattr(signal, "alarm"):
            signal.alarm(0)
        print("true", flush=True)


if __name__ == "__main__":
    _serve()
