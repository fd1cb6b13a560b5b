"""Remembering where a log was carried when its own folder could not be written.

The address is kept in the user's data folder, since nothing can be put beside the analysis.
"""

import hashlib
import os
from pathlib import Path

from gwgbm_gui.errors import SaveError
from gwgbm_gui.files import atomic_path, data_dir


def _address_file(home: Path) -> Path:
    name = hashlib.sha256(os.fsencode(os.path.realpath(home))).hexdigest()[:32]
    return data_dir() / "moved-logs" / f"{name}.txt"


def moved_to(home: Path) -> Path | None:
    """Where the log that belongs at ``home`` was carried, if anywhere."""
    try:
        return Path(os.fsdecode(_address_file(home).read_bytes().removesuffix(b"\n")))
    except OSError:
        return None


def remember(home: Path, place: Path) -> bool:
    """Note where the log now is. False if even that could not be written."""
    address = _address_file(home)
    try:
        if os.path.realpath(place) == os.path.realpath(home):
            address.unlink(missing_ok=True)
        else:
            address.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(address) as temporary:
                temporary.write_bytes(os.fsencode(place) + b"\n")
    except (OSError, SaveError):
        return False
    return True
