"""The vetting log on disk: one append-only SQLite table, described in docs/results.md.

Logs outlive releases. A change that an earlier release would misread needs a new
`FORMAT_VERSION`, and every earlier version must still be read.
"""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import astuple
from pathlib import Path

from gwgbm_gui.errors import InputError, SaveError
from gwgbm_gui.vetting.entries import Entry
from gwgbm_gui.vetting.verdicts import VERDICTS, Decision

APPLICATION_ID = int.from_bytes(b"GWVL")
FORMAT_VERSION = 1
LOCK_WAIT_S = 15.0

_SCHEMA = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    f"PRAGMA user_version = {FORMAT_VERSION}",
    """CREATE TABLE entries (
        seq INTEGER PRIMARY KEY,
        uid TEXT NOT NULL UNIQUE,
        step TEXT NOT NULL,
        action TEXT NOT NULL,
        candidate TEXT NOT NULL,
        analyst TEXT NOT NULL,
        recorded_at TEXT NOT NULL,
        verdict TEXT NOT NULL,
        reason TEXT NOT NULL,
        note TEXT NOT NULL,
        decided_by TEXT NOT NULL,
        decided_at TEXT NOT NULL,
        gbm_time REAL,
        replaces TEXT NOT NULL,
        keeps TEXT NOT NULL,
        merged_from TEXT NOT NULL
    )""",
    *(
        f"CREATE TRIGGER no_{verb.lower()} BEFORE {verb} ON entries "
        "BEGIN SELECT RAISE(ABORT, 'the vetting log is append-only'); END"
        for verb in ("UPDATE", "DELETE")
    ),
)
_COLUMNS = (
    "uid, step, action, candidate, analyst, recorded_at, verdict, reason, note, "
    "decided_by, decided_at, gbm_time, replaces, keeps, merged_from"
)
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR)
_UNTOUCHED = "It was left as it is."


class LogBusy(InputError):
    """Another program holds the log's lock."""


class Database:
    """A log inside one transaction. Get one from `writing`."""

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self._connection = connection
        self._path = path
        self._blank = self._check_format()

    def _value(self, query: str) -> object:
        return self._connection.execute(query).fetchone()[0]

    def _check_format(self) -> bool:
        """Refuse anything but a log that this release knows. True if the file is still blank."""
        version = int(str(self._value("PRAGMA user_version")))
        if self._value("PRAGMA application_id") != APPLICATION_ID:
            # A first verdict that was cut short leaves no bytes. Anything else is somebody's data.
            if self._path.stat().st_size:
                raise _foreign(self._path)
            return True
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self._path}: this vetting log has format {version}, and this release reads up "
                f"to format {FORMAT_VERSION}. {_UNTOUCHED} Upgrade gwgbm-gui to open it."
            )
        return False

    def entries(self, known: tuple[Entry, ...] = ()) -> tuple[Entry, ...]:
        """Every entry. Only those after ``known`` are read, if the log still begins with them."""
        if self._blank:
            return ()
        query = f"SELECT {_COLUMNS} FROM entries WHERE seq >= ? ORDER BY seq"
        if known:
            rows = self._connection.execute(query, [len(known)]).fetchall()
            if rows and self._entry(rows[0]) == known[-1]:
                return known + tuple(map(self._entry, rows[1:]))
        if (verdict := self._value("PRAGMA integrity_check(1)")) != "ok":
            raise _damaged(self._path, str(verdict).splitlines()[-1])
        return tuple(map(self._entry, self._connection.execute(query, [0])))

    def _entry(self, row: tuple[object, ...]) -> Entry:
        texts = [cell for cell in row[:11] + row[12:] if isinstance(cell, str)]
        gbm_time = row[11]
        if len(texts) != 14 or texts[6] not in VERDICTS or not isinstance(gbm_time, float | None):
            raise _damaged(self._path, "an entry holds no valid verdict")
        uid, step, action, candidate, analyst, recorded_at = texts[:6]
        verdict, reason, note, decided_by, decided_at, replaces, keeps, merged_from = texts[6:]
        decision = Decision(verdict, reason, note, decided_by, decided_at, gbm_time)
        links = tuple(replaces.split()), tuple(keeps.split())
        return Entry(
            uid, step, action, candidate, analyst, recorded_at, decision, *links, merged_from
        )

    def append(self, entries: Iterable[Entry]) -> None:
        """Add entries, after making the table if there is none."""
        if self._blank:
            for statement in _SCHEMA:
                self._connection.execute(statement)
            self._blank = False
        self._connection.executemany(
            f"INSERT INTO entries ({_COLUMNS}) VALUES ({', '.join('?' * 15)})", map(_row, entries)
        )


def _row(entry: Entry) -> tuple[object, ...]:
    action = entry.uid, entry.step, entry.action, entry.candidate, entry.analyst, entry.recorded_at
    links = " ".join(entry.replaces), " ".join(entry.keeps)
    return *action, *astuple(entry.decision), *links, entry.merged_from


def _foreign(path: Path) -> InputError:
    return InputError(
        f"{path}: this is not a vetting log. {_UNTOUCHED} Use a .vetting.sqlite file that gwgbm "
        "wrote, or move this file away to start a new log."
    )


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path}: the vetting log is damaged ({cause}). {_UNTOUCHED} Restore it from a copy, "
        "or move it away to start a new log."
    )


def _code(error: Exception) -> int:
    """SQLite's primary result code. The module's own errors, as for undecodable text, have none."""
    if not isinstance(error, sqlite3.Error):
        return sqlite3.SQLITE_IOERR
    return int(getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)) & 0xFF


def _bad_content(path: Path, error: Exception) -> InputError | None:
    if _code(error) == sqlite3.SQLITE_NOTADB:
        return _foreign(path)
    return _damaged(path, str(error)[:80]) if _code(error) in _DAMAGE else None


def _connect(path: Path, mode: str, wait: float) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?mode={mode}"
    return sqlite3.connect(address, uri=True, timeout=wait, isolation_level=None)


def _select(path: Path, mode: str, known: tuple[Entry, ...], wait: float) -> tuple[Entry, ...]:
    with closing(_connect(path, mode, wait)) as connection:
        connection.execute("BEGIN")
        return Database(connection, path).entries(known)


def _select_after_crash(path: Path, known: tuple[Entry, ...], wait: float) -> tuple[Entry, ...]:
    """Read a log whose last write was cut short. Its journal must first be rolled back."""
    if os.access(path, os.W_OK) and os.access(path.parent, os.W_OK):
        return _select(path, "rw", known, wait)
    with tempfile.TemporaryDirectory() as folder:
        for name in (path.name, f"{path.name}-journal"):
            shutil.copyfile(path.parent / name, Path(folder, name))
        return _select(Path(folder, path.name), "rw", known, wait)


def read(path: Path, known: tuple[Entry, ...] = (), *, wait: bool = True) -> tuple[Entry, ...]:
    """Every entry of an existing log. This needs no right to write."""
    seconds = LOCK_WAIT_S if wait else 0.0
    try:
        try:
            return _select(path, "ro", known, seconds)
        except sqlite3.OperationalError as error:
            if _code(error) != sqlite3.SQLITE_READONLY:
                raise
        return _select_after_crash(path.resolve(), known, seconds)
    except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
        if problem := _bad_content(path, error):
            raise problem from error
        if _code(error) == sqlite3.SQLITE_BUSY:
            raise LogBusy(f"{path}: another program keeps it locked. Close that one.") from error
        raise InputError(
            f"{path}: the vetting log cannot be read ({error}). "
            "Check that it is a file and that you may read it."
        ) from error


@contextmanager
def writing(path: Path) -> Iterator[Database]:
    """Lock the log, creating it if need be. All that was appended is on disk after the block."""
    try:
        with closing(_connect(path, "rwc", LOCK_WAIT_S)) as connection:
            # The journal stays SQLite's default rollback journal: WAL fails on network folders.
            # Deleting it is the commit, and only EXTRA makes that deletion survive a power cut.
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("BEGIN IMMEDIATE")
            yield Database(connection, path)
            connection.execute("COMMIT")
    except InputError as error:
        raise SaveError(f"Not saved. {error}") from error
    except (sqlite3.Error, OSError) as error:
        if problem := _bad_content(path, error):
            raise SaveError(f"Not saved. {problem}") from error
        raise SaveError(
            f"{path}: not saved, because {_cause(path, error)}. Earlier verdicts are intact. "
            "Mend that, or save the log elsewhere."
        ) from error


def _cause(path: Path, error: Exception) -> str:
    if not os.path.isdir(path.parent):  # noqa: PTH112 (Path.is_dir can raise)
        return "its folder is not there"
    return {
        sqlite3.SQLITE_FULL: "the disk is full",
        sqlite3.SQLITE_IOERR: "the disk refused the write (it may be full or over quota)",
        sqlite3.SQLITE_BUSY: "another program keeps the log locked",
        sqlite3.SQLITE_READONLY: "the log or its folder is read-only",
        sqlite3.SQLITE_CANTOPEN: "no file can be made there (the folder is read-only or full)",
    }.get(_code(error), str(error))
