"""An analysis that is being put together, up to the saving of its file. No Qt here."""

import glob
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

from gwgbm_gui.analysis.settings.doubts import doubts
from gwgbm_gui.analysis.settings.entries import ATTITUDE, PHOTONS, Entry, Reading
from gwgbm_gui.analysis.settings.file import write_settings
from gwgbm_gui.analysis.settings.roles import ROLE_OF, ROLES, UNUSED, WHEN_SEARCHING
from gwgbm_gui.analysis.settings.schema import (
    Rule,
    Settings,
)
from gwgbm_gui.errors import InputError, SaveError
from gwgbm_gui.files import resolve
from gwgbm_gui.units import counted

_COUNTS = "evidence.gbm_data"


@dataclass(eq=False)
class Row:
    """An entry and what reading it gave, which is None while that is under way."""

    entry: Entry
    reading: Reading | None = None

    @property
    def side(self) -> str:
        """``gw`` or ``gbm`` for a list of triggers, whose columns can be mapped, else ``""``."""
        role = ROLES.get(self.entry.role)
        kind = role.kind.name if role else ""
        return kind.partition("_")[0] if kind.endswith("_triggers") else ""

    @property
    def problem(self) -> str:
        """Why the row cannot be read, or ``""``."""
        return self.reading.problem if self.reading else ""


@dataclass
class Draft:
    """The rows and the few settings that reading them depends on."""

    rows: list[Row] = field(default_factory=list)
    columns: dict[str, dict[str, str]] = field(default_factory=lambda: {"gw": {}, "gbm": {}})
    select: dict[str, dict[str, Rule]] = field(default_factory=lambda: {"gw": {}, "gbm": {}})
    t0: float | None = None
    name: str = ""
    simulated: bool = False
    base: Settings = field(default_factory=Settings)
    """Where all other settings come from."""

    @classmethod
    def of(cls, settings: Settings, folder: Path) -> "Draft":
        """The inputs of an analysis file in ``folder``, to be edited."""
        rows = []
        for full, patterns in settings.inputs().items():
            table, name, *detector = full.split(".")
            key = f"{table}.{name}"
            for pattern in patterns if key in ROLE_OF else ():
                try:
                    paths = tuple(resolve(pattern, folder))
                except InputError:
                    paths = (folder / pattern,)
                role = ROLE_OF[key]
                entry = Entry(paths, ROLES[role].kind, role, "".join(detector), key, pattern)
                rows.append(Row(entry))
        gw, gbm = settings.gw, settings.gbm
        columns = {"gw": dict(gw.columns), "gbm": dict(gbm.columns)}
        select = {"gw": dict(gw.select), "gbm": dict(gbm.select)}
        return cls(rows, columns, select, gbm.t0, settings.name, settings.simulated, settings)

    def add(self, entries: Iterable[Entry]) -> list[Row]:
        """Add the entries that are not there yet, and return their rows."""
        known = {row.entry.paths for row in self.rows}
        order = [*ROLES, UNUSED]
        fresh = {entry.paths: entry for entry in entries if entry.paths not in known}
        rows = [Row(entry) for entry in sorted(fresh.values(), key=lambda e: order.index(e.role))]
        self.rows += rows
        return rows

    def mapping(self, row: Row) -> Mapping[str, str]:
        """The column mapping that applies to a row."""
        if row.side == "gbm":
            return replace(self.base.gbm, columns=self.columns["gbm"]).column_mapping
        return dict(self.columns.get(row.side, {}))

    def _has(self, role: str) -> bool:
        return any(row.entry.role == role for row in self.rows)

    def _holds(self, what: str) -> bool:
        rows = (row for row in self.rows if row.entry.role == _COUNTS)
        return any(row.reading and what in row.reading.for_search for row in rows)

    @property
    def searches(self) -> bool:
        """Whether the GBM triggers are ours to find, in photons that are given or to be fetched."""
        imports = self._has("gbm.foreground") or self._has("gbm.background")
        did = bool(self.base.gw.triggers) and self.base.searches
        return not imports and (did or self._holds(PHOTONS) or not self._has(_COUNTS))

    def obstacle(self) -> str:
        """What keeps the analysis from being saved, or ``""``."""
        used = [row for row in self.rows if row.entry.role != UNUSED]
        for row in used:
            # One unreadable evidence file costs only its own view.
            if row.problem and not row.entry.role.startswith("evidence."):
                return f"{row.entry.label} cannot be read in its role. Select it to see why."
        unread = {row.entry.role for row in used if row.reading is None}
        lacking = [] if self._has("gw.triggers") else ["GW triggers"]
        if not self._has("gbm.foreground"):
            if _COUNTS in unread:
                return "Reading the files…"
            if not self.searches:
                alternative = "" if self._has("gbm.background") else ", or TTE files to search"
                lacking.append(f"a GBM foreground{alternative}")
            elif self._holds(PHOTONS) and not self._holds(ATTITUDE):
                lacking.append("the attitude for these photons, from a position history or trigdat")
        if lacking:
            return f"Still needed: {' and '.join(lacking)}."
        waiting = any(not role.startswith("evidence.") for role in unread)
        return "Reading the files…" if waiting else ""

    def remark(self, verdict: str = "Ready.") -> str:
        """A trial ranking's ``verdict``, and what else is worth knowing before saving."""
        remarks = []
        if unread := [row for row in self.rows if row.problem and row.entry.role == UNUSED]:
            remarks.append(f"Left out as unusable: {counted(len(unread), 'file')}.")
        if self.searches and not self._holds(PHOTONS):
            remarks.append("With no GBM files, you will be offered the photons from the archive.")
        elif self.searches:
            remarks.append("The photons will be searched, for counterparts and for a background.")
        elif not self._has("gbm.background"):
            remarks.append("With no GBM background, the foreground serves as both.")
        odd = list(doubts([(row.entry, row.reading) for row in self.rows if row.reading]))
        return " ".join([*(odd or [verdict]), *remarks])

    def suggested_path(self) -> Path:
        """A name not yet taken, beside the triggers if that folder can be written."""
        roles = ("gbm.foreground", "gw.triggers")
        used = [row.entry for role in roles for row in self.rows if row.entry.role == role]
        folders = [entry.paths[0].parent for entry in (*used, *(row.entry for row in self.rows))]
        folder = next((f for f in (*folders[:1], Path.cwd()) if os.access(f, os.W_OK)), Path.home())
        stems = (f"analysis-{number}" if number > 1 else "analysis" for number in count(1))
        # Verdicts left by an earlier analysis of the same name would become this one's.
        return next(folder / f"{stem}.toml" for stem in stems if not any(folder.glob(f"{stem}.*")))

    def settings(self, folder: Path) -> Settings:
        """The settings of an analysis file in ``folder``, with paths relative to it."""
        tables: dict[str, dict[str, Any]] = {}
        for key, role in ROLE_OF.items():
            table, name = key.split(".")
            tables.setdefault(table, {})[name] = {} if ROLES[role].by_detector else ()
        for entry in (row.entry for row in self.rows if row.entry.role != UNUSED):
            table, key = self._key(entry).split(".")
            target = tables[table]
            if ROLES[entry.role].by_detector:
                target, key = target[key], entry.detector
            target[key] = (*target.get(key, ()), *_patterns(entry, folder.resolve()))
        for side in ("gw", "gbm"):
            tables[side] |= {"columns": dict(self.columns[side]), "select": dict(self.select[side])}
        tables["gbm"]["t0"] = self.t0
        changed = {name: replace(getattr(self.base, name), **new) for name, new in tables.items()}
        return replace(self.base, name=self.name.strip(), simulated=self.simulated, **changed)

    def _key(self, entry: Entry) -> str:
        """Photons that were only to be looked at stay so."""
        as_before = entry.key == entry.role == _COUNTS and self.base.searches
        searched = self.searches and not as_before
        return WHEN_SEARCHING.get(entry.role, entry.role) if searched else entry.role

    def save(self, path: Path) -> None:
        """Write the analysis file."""
        if any(path.resolve() in row.entry.paths for row in self.rows if row.entry.role != UNUSED):
            raise SaveError(f"{path}: is one of the inputs. Choose another name.")
        write_settings(path, self.settings(path.parent))


def _patterns(entry: Entry, folder: Path) -> list[str]:
    """An entry as the analysis file names it: by a glob if many files have one."""
    if entry.pattern:
        return [entry.pattern]
    paths = [os.path.relpath(path, folder) for path in entry.paths]
    like = f"*{glob.escape(entry.paths[0].suffix)}"
    if len(paths) > 2 and set(entry.paths[0].parent.glob(like)) == set(entry.paths):
        paths = [str(Path(glob.escape(paths[0])).with_name(like))]
    return [Path(path).as_posix() for path in paths]
