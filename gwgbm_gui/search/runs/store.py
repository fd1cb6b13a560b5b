"""The results on disk: one SQLite file beside the analysis, described in docs/search.md.

A change that an earlier release would misread needs a new `FORMAT_VERSION`, and every earlier
version must still be read.
"""

import hashlib
import io
import json
import sqlite3
import zipfile
from collections import namedtuple
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from gwgbm_gui.errors import InputError, SaveError
from gwgbm_gui.search.minute import COLUMNS
from gwgbm_gui.search.runs.tasks import Record, Wanted
from gwgbm_gui.search.stored_arrays import Arrays
from gwgbm_gui.stored import StoredFile

SUFFIX = ".search.sqlite"
APPLICATION_ID = int.from_bytes(b"GWSR")
FORMAT_VERSION = 2

FIELDS = ("t0", "mark", "problem", "live", *COLUMNS, "detectors", "repeats", "method")
Row = namedtuple("Row", FIELDS)  # type: ignore[misc]

_KEY = "setup INTEGER NOT NULL, purpose TEXT NOT NULL, t0 REAL NOT NULL"
_SCHEMA = f"""
    BEGIN IMMEDIATE;
    PRAGMA application_id = {APPLICATION_ID};
    PRAGMA user_version = {FORMAT_VERSION};
    CREATE TABLE IF NOT EXISTS setups (setup INTEGER PRIMARY KEY, settings TEXT NOT NULL);
    CREATE TABLE IF NOT EXISTS minutes (
        {_KEY}, {", ".join(FIELDS[1:])}, PRIMARY KEY (setup, purpose, t0)
    );
    CREATE TABLE IF NOT EXISTS arrays ({_KEY}, npz BLOB NOT NULL, PRIMARY KEY (setup, purpose, t0));
    COMMIT;
"""
_SEPARATOR = "::minute:"
_BUSY_SECONDS = 60  # How long to wait for another process that is writing.


def place_for(analysis: Path) -> Path:
    """Return the file that holds an analysis's results."""
    return StoredFile.of(analysis, SUFFIX, "searches", needs_locks=True).for_writing()


@contextmanager
def _opened(path: Path, mode: str) -> Iterator[sqlite3.Connection]:
    try:
        with (
            closing(
                sqlite3.connect(f"{path.as_uri()}?mode={mode}", _BUSY_SECONDS, uri=True)
            ) as database,
            database,
        ):
            (kind,) = database.execute("PRAGMA application_id").fetchone()
            (version,) = database.execute("PRAGMA user_version").fetchone()
            if (
                kind != APPLICATION_ID
                and database.execute("SELECT 1 FROM sqlite_master").fetchone()
            ):
                raise sqlite3.DatabaseError("it is another program's database")
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path}: these search results have format {version}, and this release reads "
                    f"up to format {FORMAT_VERSION}. Upgrade gwgbm-gui to open them."
                )
            if kind != APPLICATION_ID:
                database.executescript(_SCHEMA)
            elif version == 1:
                _upgrade_format_1(database)
            yield database
    except sqlite3.OperationalError as error:
        raise SaveError(
            f"{path}: the search's results cannot be read or saved ({error}). What was finished is "
            "kept. Check that the disk has room, and run it again."
        ) from error
    except (sqlite3.DatabaseError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{path}: the search's results are damaged ({error}). Move the file away to "
            "search again."
        ) from error


def _upgrade_format_1(database: sqlite3.Connection) -> None:
    """Add the last three columns, all or none. In format 1 a set-up had one set of detectors."""
    with database:
        database.execute("BEGIN IMMEDIATE")
        if database.execute("PRAGMA user_version").fetchone() != (1,):
            return  # Another process has just done it.
        for column in ("detectors", "repeats DEFAULT ''", "method DEFAULT 1"):
            database.execute(f"ALTER TABLE minutes ADD COLUMN {column}")
        query = "SELECT minutes.rowid, live, settings FROM minutes JOIN setups USING (setup)"
        for row_id, live, settings in database.execute(query).fetchall():
            seconds = sum(end - start for start, end in json.loads(live))
            detectors = _seconds_as_json(dict.fromkeys(json.loads(settings)["detectors"], seconds))
            database.execute(
                "UPDATE minutes SET detectors = ? WHERE rowid = ?", (detectors, row_id)
            )
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _seconds_as_json(seconds: Mapping[str, float]) -> str:
    rounded = {name: round(value, 1) for name, value in seconds.items()}
    return json.dumps(rounded, separators=(",", ":"))


class Store:
    """The results in a file that come of one set of ``settings``. Others there are left alone."""

    def __init__(self, path: Path, settings: dict[str, Any]) -> None:
        self.path = path
        self.settings = settings
        self._settings_json = json.dumps(settings, sort_keys=True)
        self._setup = int.from_bytes(hashlib.sha256(self._settings_json.encode()).digest()[:6])

    def others(self) -> list["Store"]:
        """The results of all other settings in the same file."""
        query = "SELECT settings FROM setups WHERE setup != ?"
        with _opened(self.path, "rwc") as database:
            found = database.execute(query, (self._setup,)).fetchall()
        return [Store(self.path, json.loads(settings)) for (settings,) in found]

    def rows(self, purpose: str) -> dict[float, Any]:
        """The `Row` of each minute, by its t0."""
        query = f"SELECT {', '.join(FIELDS)} FROM minutes WHERE setup = ? AND purpose = ?"
        with _opened(self.path, "rwc") as database:
            return {row[0]: Row(*row) for row in database.execute(query, (self._setup, purpose))}

    def add(self, records: Sequence[Record], method: int) -> None:
        """Save some results, all or none."""
        with _opened(self.path, "rwc") as database:
            self._register(database)
            for record in records:
                found = record.found
                key = self._setup, record.wanted.purpose, record.wanted.t0
                row = (
                    *key,
                    record.wanted.mark,
                    record.problem,
                    json.dumps(found.coverage.live.pairs.round(4).tolist()),
                    *map(found.row.get, COLUMNS),
                    _seconds_as_json(found.coverage.detectors),
                    record.repeats,
                    method,
                )
                database.execute(f"REPLACE INTO minutes VALUES ({', '.join('?' * len(row))})", row)
                stream = io.BytesIO()
                np.savez(stream, **found.arrays)  # type: ignore[arg-type]
                database.execute(
                    "REPLACE INTO arrays VALUES (?, ?, ?, ?)", (*key, stream.getvalue())
                )

    def take_over(self, other: "Store", minutes: Sequence[Wanted]) -> list[Wanted]:
        """Copy some minutes from other settings' results, and return those that they lack.

        A copy has no mark, so it is searched again as soon as its files are at hand.
        """
        where = "WHERE setup = ? AND purpose = ? AND t0 = ?"
        copies = (
            f"REPLACE INTO arrays SELECT ?, purpose, t0, npz FROM arrays {where}",
            f"REPLACE INTO minutes SELECT ?, purpose, t0, NULL, {', '.join(FIELDS[2:])} "
            f"FROM minutes {where}",
        )
        lacking = []
        with _opened(self.path, "rwc") as database:
            self._register(database)
            for wanted in minutes:
                values = self._setup, other._setup, wanted.purpose, wanted.t0
                if not all(database.execute(copy, values).rowcount for copy in copies):
                    lacking.append(wanted)
        return lacking

    def _register(self, database: sqlite3.Connection) -> None:
        values = self._setup, self._settings_json
        database.execute("INSERT OR IGNORE INTO setups VALUES (?, ?)", values)

    def address(self, purpose: str, t0: float, state: object) -> str:
        """A name for a minute's arrays that stands in for a file's. ``state`` changes with them."""
        return f"{self.path}{_SEPARATOR}{self._setup}:{purpose}:{t0!r}:{state}"


def arrays_at(address: str) -> Arrays:
    """A minute's arrays."""
    name, _, key = address.rpartition(_SEPARATOR)
    setup, purpose, t0, _ = key.split(":")
    query = "SELECT npz FROM arrays WHERE setup = ? AND purpose = ? AND t0 = ?"
    with _opened(Path(name), "rw") as database:
        if (row := database.execute(query, (int(setup), purpose, float(t0))).fetchone()) is None:
            raise InputError(f"{name}: no longer holds this minute. Open the analysis again.")
        with np.load(io.BytesIO(row[0]), allow_pickle=False) as arrays:
            return dict(arrays)
