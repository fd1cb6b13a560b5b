"""Finding input files, noticing that they changed, and writing output safely."""

import errno
import glob
import hashlib
import os
import re
import sys
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from gwgbm_gui.errors import InputError, SaveError

APP_NAME = "gwgbm-gui"

_lockable: set[Path] = set()
_LITTER = re.compile(
    r"\..*|~\$.*|.*~|#.*#|Icon\r|(eh)?thumbs\.db|desktop\.ini|__MACOSX|@eaDir|.*:Zone\.Identifier",
    re.IGNORECASE | re.DOTALL,
)
"""Hidden files, and what desktops, editors and spreadsheets leave in a folder."""


def cache_dir() -> Path:
    """The folder for everything that can be rebuilt. ``GWGBM_CACHE_DIR`` moves it."""
    return Path(os.environ.get("GWGBM_CACHE_DIR") or platformdirs.user_cache_dir(APP_NAME))


def data_dir() -> Path:
    """The folder for what must outlive the cache. ``GWGBM_DATA_DIR`` moves it."""
    return Path(os.environ.get("GWGBM_DATA_DIR") or platformdirs.user_data_dir(APP_NAME))


def name_for(path: Path | str) -> str:
    """A file name that stands for a path, for what must be kept away from it."""
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:32]


def stamp(path: Path | str) -> str:
    """A string that changes whenever the file does, even if its modification time is put back."""
    try:
        status = os.stat(path)  # noqa: PTH116 (called for tens of thousands of maps)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    return f"{path}|{status.st_size}|{status.st_mtime_ns}|{status.st_ctime_ns}|{status.st_ino}"


def resolve(pattern: str, base: Path) -> list[Path]:
    """The files and folders that a path or glob names, relative to ``base``."""
    for text in dict.fromkeys([pattern, pattern.replace("\\", "/")]):
        path = Path(text).expanduser()
        if os.path.exists(base / path):  # noqa: PTH110 (Path.exists raises on an over-long name)
            return [(base / path).resolve()]
        # Path.glob refuses absolute patterns.
        matches = map(Path, glob.glob(str(path), root_dir=base, recursive=True))  # noqa: PTH207
        # A folder that the pattern spells out is wanted, whatever its name.
        if wanted := [
            m for m in matches if not any(map(_LITTER.fullmatch, {*m.parts} - {*path.parts}))
        ]:
            return sorted((base / match).resolve() for match in wanted)
    raise InputError(f"nothing matches '{pattern}' (relative to {base}). Check the path.")


def contents(folder: Path) -> list[Path]:
    """What a folder holds, in order and without its litter."""
    return sorted(path for path in folder.iterdir() if not _LITTER.fullmatch(path.name))


def walk(paths: Iterable[Path]) -> list[Path]:
    """Every file in or below ``paths``, once each. Litter in folders is left out."""
    found: dict[Path, None] = {}
    visited: set[Path] = set()

    def visit(path: Path) -> None:
        if not path.is_dir():
            found[path] = None
        elif path.resolve() not in visited:
            visited.add(path.resolve())
            try:
                children = contents(path)
            except OSError as error:
                raise InputError(f"{path}: cannot list it ({error.strerror}).") from error
            for child in children:
                visit(child)

    for path in paths:
        visit(path)
    return list(found)


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Give a temporary path to write, which replaces ``path`` only if all went well."""
    temporary = path.parent / f".{uuid.uuid4().hex[:12]}{path.suffix}"
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(path)
    except OSError as error:
        raise SaveError(
            f"{path}: cannot be written ({error.strerror or error}). Choose another place."
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def locks_work(path: Path) -> bool:
    """Whether a database's file system has locks. Some cluster mounts refuse them all."""
    if sys.platform == "win32" or path.parent in _lockable:
        return True
    import fcntl

    try:
        # Closing the file itself would drop this process's locks, unless nobody can write there.
        own = os.access(path.parent, os.W_OK)
        with tempfile.TemporaryFile(dir=path.parent) if own else path.open("rb") as probe:
            fcntl.lockf(probe, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL)
    _lockable.add(path.parent)
    return True
