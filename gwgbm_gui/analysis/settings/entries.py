"""Turn dropped files and folders into the rows of a new analysis, and read each row."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from gwgbm_gui.analysis.settings.roles import ROLES, UNUSED, suggest_role
from gwgbm_gui.errors import InputError
from gwgbm_gui.files import walk
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.readers import kinds
from gwgbm_gui.readers.file import File, Options, Part
from gwgbm_gui.readers.gathering import gather
from gwgbm_gui.readers.gbm.data.files import ORBIT_TYPES, describe_gbm_file
from gwgbm_gui.readers.gbm.targeted_search.results import is_search_result
from gwgbm_gui.readers.gbm.targeted_search.search import UnknownT0
from gwgbm_gui.readers.gw.pycbc import count_triggers
from gwgbm_gui.readers.inspection import inspect_file, summarise, survey
from gwgbm_gui.readers.kinds import Kind
from gwgbm_gui.readers.segments.files import SegmentLists
from gwgbm_gui.times import gps_to_utc
from gwgbm_gui.units import counted

PHOTONS, ATTITUDE = "photons", "attitude"

_MOST_VALUES = 30
_MOST_ROWS = 6  # More files than this of one role and folder share a row.
_BULK_KINDS = (
    kinds.SKYMAP,
    kinds.GBM_COUNTS,
    kinds.POSITION_HISTORY,
    kinds.STRAIN,
    kinds.POSTERIOR,
)


@dataclass(frozen=True)
class Entry:
    """One row: a file, a folder, or many like files of one folder.

    One that comes from an analysis file has its key there, and its ``pattern`` as it was typed.
    """

    paths: tuple[Path, ...]
    kind: Kind
    role: str = UNUSED
    detector: str = ""
    key: str = ""
    pattern: str = ""

    @property
    def label(self) -> str:
        """The row's name."""
        first = self.paths[0]
        if self.pattern:
            return self.pattern
        if len(self.paths) > 1:
            return f"{counted(len(self.paths), 'file')} in {first.parent.name}/"
        return first.name + "/" * first.is_dir()


@dataclass(frozen=True)
class Reading:
    """What reading a row in its role gave. ``columns`` are those of a table that can be mapped.

    ``times`` is the span of a list of triggers, and ``segments`` what each file of segments holds.
    ``for_search`` says which of `PHOTONS` and `ATTITUDE` some GBM data have.
    ``values`` has what can be offered to select by, for each column of a table.
    """

    description: str
    span: str = ""
    notices: tuple[str, ...] = ()
    problem: str = ""
    columns: tuple[str, ...] = ()
    needs_t0: bool = False
    times: tuple[float, float] | None = None
    detectors: tuple[str, ...] = ()
    segments: tuple[Part[SegmentLists], ...] = ()
    for_search: frozenset[str] = frozenset()
    values: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


def find_entries(paths: Sequence[Path], progress: Progress = SILENT) -> list[Entry]:
    """The rows for some files and folders, each with its likely role."""
    entries: list[Entry] = []
    loose: list[Entry] = []
    for done, root in enumerate(path.resolve() for path in paths):
        formats = survey([root], progress.part(done / len(paths), (done + 1) / len(paths)))
        files = []
        for path, found in formats.items():
            progress.check()
            if path == root or found.kind not in kinds.BYSTANDERS:
                files.append(Entry((path,), found.kind, *suggest_role(path, found, root)))
        if not root.is_dir():
            loose += files
        else:
            entries += _in_folder(root, files) if files else [Entry((root,), kinds.FOLDER)]
    return [*_like_files_together(loose), *entries]


def _likeness(entry: Entry) -> tuple[str, str, str]:
    return entry.role, entry.detector, entry.kind.name if entry.role == UNUSED else ""


def _is_search(entry: Entry) -> bool:
    return entry.kind is kinds.GBM_TRIGGERS and is_search_result(File(entry.paths[0]))


def _in_folder(folder: Path, files: Sequence[Entry]) -> Iterator[Entry]:
    """The folder as one row if its files are alike. Otherwise, its parts.

    A damaged file stays in such a row, so that it stops the ranking instead of dropping out.
    """
    sound = [entry for entry in files if entry.kind is not kinds.UNREADABLE]
    if len(set(map(_likeness, sound))) == 1 and (
        len(sound) > _MOST_ROWS or sound[0].kind in _BULK_KINDS or _is_search(sound[0])
    ):
        yield Entry((folder,), sound[0].kind, sound[0].role, sound[0].detector)
        return
    below: dict[Path, list[Entry]] = {}
    for entry in files:
        below.setdefault(folder / entry.paths[0].parts[len(folder.parts)], []).append(entry)
    yield from _like_files_together([entry for entry in files if entry.paths[0].parent == folder])
    for child, inside in below.items():
        if child != inside[0].paths[0]:
            yield from _in_folder(child, inside)


def _like_files_together(files: Sequence[Entry]) -> Iterator[Entry]:
    groups: dict[object, list[Entry]] = {}
    for entry in files:
        groups.setdefault((entry.paths[0].parent, _likeness(entry)), []).append(entry)
    for group in groups.values():
        first = group[0]
        alike = first.kind not in (kinds.UNREADABLE, kinds.TABLE)
        if (alike and len(group) > _MOST_ROWS) or all(map(_is_search, group)):
            yield Entry(tuple(e.paths[0] for e in group), first.kind, first.role, first.detector)
        else:
            yield from group


def read_entry(
    entry: Entry, columns: Mapping[str, str], t0: float | None, progress: Progress = SILENT
) -> Reading:
    """Read a row as the analysis will. A fault is reported in the result, not raised."""
    if not entry.paths[0].exists():
        return Reading(
            "Missing", problem=f"Nothing matches {entry.label}. Remove it, or put it back."
        )
    kind = ROLES[entry.role].kind if entry.role != UNUSED else entry.kind
    kind = entry.kind if kind is kinds.CATALOGUE else kind
    values = _table_values(entry) if kind in (kinds.GW_TRIGGERS, kinds.GBM_TRIGGERS) else {}
    names = tuple(values)
    try:
        if not kind.summarise:
            facts = inspect_file(entry.paths[0])
        else:
            facts = summarise(entry.paths, kind, Options(columns, t0, progress))
    except InputError as error:
        found = entry.kind.description.partition(",")[0].removeprefix("a ")
        return Reading(
            _capital(found),
            problem=str(error).replace(f"{entry.paths[0].parent}/", ""),
            notices=("Give it a role to map its columns here.",) * (kind is kinds.TABLE),
            columns=names,
            needs_t0=isinstance(error, UnknownT0),
        )
    notices = list(facts.get("notices", ()))
    if kind is kinds.SKYMAP and entry.role == UNUSED:
        notices.append("A map that a table names in its skymap column needs no role here.")
    start, end = (facts.get(key, facts.get("gps_time")) for key in ("start", "end"))
    description = re.sub(r" from \d{4}-.*", "", facts["description"])
    return Reading(
        _capital(description),
        _span_text(start, end),
        tuple(notices),
        columns=names,
        times=None if start is None or end is None else (start, end),
        detectors=tuple(facts.get("detectors", ())),
        segments=tuple(gather(entry.paths, kind, Options())[0]) if kind is kinds.SEGMENTS else (),
        values=values,
        for_search=_for_search(entry.paths if kind is kinds.GBM_COUNTS else (), progress),
    )


def _for_search(paths: Sequence[Path], progress: Progress) -> frozenset[str]:
    uses, found = {"TTE": PHOTONS} | dict.fromkeys(ORBIT_TYPES, ATTITUDE), set()
    for path in walk(paths):
        progress.check()
        with suppress(InputError):
            if (file := describe_gbm_file(path)) and file.data_type in uses:
                found.add(uses[file.data_type])
        if found == {PHOTONS, ATTITUDE}:
            break
    return frozenset(found)


def _table_values(entry: Entry) -> dict[str, tuple[str, ...]]:
    """The columns of a row of plain tables, each with its commonest values or else its range."""

    def offered(cells: pd.Series) -> tuple[str, ...]:
        common, numeric = cells.value_counts().index, cells.dtype.kind in "iuf"
        if numeric and len(common) > _MOST_VALUES:
            return (f"{cells.min():.12g} to {cells.max():.12g}",)
        return tuple(f"{value:.12g}" if numeric else str(value) for value in common[:_MOST_VALUES])

    with suppress(InputError):
        for path in walk(entry.paths)[:1]:
            file = File(path)
            if not is_search_result(file) and not count_triggers(path):
                return {name: offered(cells[:100_000]) for name, cells in file.table.frame.items()}
    return {}


def _span_text(start: float | None, end: float | None) -> str:
    if start is None or end is None:
        return ""
    first, last = gps_to_utc(start, 0), gps_to_utc(end, 0)
    if first[:10] != last[:10]:
        return f"{first[:10]} to {last[:10]}"
    return first if first[:16] == last[:16] else f"{first[:16]} to {last[11:16]}"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
