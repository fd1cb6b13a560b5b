"""The vetting log on disk: one append-only SQLite table, described in docs/results.md.

Logs outlive releases. A change that an earlier release would misread needs a new
`FORMAT_VERSION`, and every earlier version must still be read.
"""

import sqlite3
from collections.abc import Iterable
from dataclasses import astuple
from pathlib import Path

from gwgbm_gui.errors import InputError
from gwgbm_gui.vetting.entries import Entry
from gwgbm_gui.vetting.verdicts import VERDICTS, Decision

APPLICATION_ID = int.from_bytes(b"GWVL")
FORMAT_VERSION = 1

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
_UNTOUCHED = "It was left as it is."


class Database:
    """A log inside one transaction. Get one from `storage.writing`."""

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
                raise foreign_error(self._path)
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
            raise damage_error(self._path, str(verdict).splitlines()[-1])
        return tuple(map(self._entry, self._connection.execute(query, [0])))

    def _entry(self, row: tuple[object, ...]) -> Entry:
        texts = [cell for cell in row[:11] + row[12:] if isinstance(cell, str)]
        gbm_time = row[11]
        if len(texts) != 14 or texts[6] not in VERDICTS or not isinstance(gbm_time, float | None):
            raise damage_error(self._path, "an entry holds no valid verdict")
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


def foreign_error(path: Path) -> InputError:
    """The error for a file that is somebody else's."""
    return InputError(
        f"{path}: this is not a vetting log. {_UNTOUCHED} Use a .vetting.sqlite file that gwgbm "
        "wrote, or move this file away to start a new log."
    )


def damage_error(path: Path, cause: str) -> InputError:
    """The error for a log that cannot be trusted."""
    return InputError(
        f"{path}: the vetting log is damaged ({cause}). {_UNTOUCHED} Restore it from a copy, "
        "or move it away to start a new log."
    )
