"""The files under each key of an analysis, each read again only when it or its settings change."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path
from typing import TypeVar

from gwgbm_gui.analysis.cache import DiskCache, Memo, digest
from gwgbm_gui.analysis.settings.schema import ANY_DETECTOR, Settings
from gwgbm_gui.analysis.stages.fetched import CATALOGUES, by_key
from gwgbm_gui.analysis.stages.packing import Triggers, pack, unpack
from gwgbm_gui.archives.manifest import read_manifest, store_for
from gwgbm_gui.errors import InputError
from gwgbm_gui.files import resolve, stamp, walk
from gwgbm_gui.notices import Notice, Severity, about
from gwgbm_gui.readers import inputs
from gwgbm_gui.readers.gbm.targeted_search.files import files_beside
from gwgbm_gui.readers.gw.posteriors import bayes_file
from gwgbm_gui.readers.segments.files import NoSegmentsOfDetector
from gwgbm_gui.segments import Segments
from gwgbm_gui.units import counted

Value = TypeVar("Value")

_MANY_FILES = 20


def resolve_input(key: str, patterns: tuple[str, ...], base: Path) -> list[Path]:
    """The files and folders that one key of the analysis file names."""
    try:
        return list(dict.fromkeys(path for each in patterns for path in resolve(each, base)))
    except InputError as error:
        raise InputError(f"{key}: {error}") from error


def files_read(key: str, paths: list[Path]) -> list[Path]:
    """Every file that the paths under a key lead to."""
    # Results and verdicts may lie among the photons, and change with every run.
    files = [
        file
        for file in walk(paths)
        if key != "search.data" or not re.search(r"\.sqlite|\.fetched\.json", file.name)
    ]
    named = set(files).intersection(paths)
    if key in ("gbm.foreground", "gbm.background"):
        files += files_beside(sorted(named))
    elif key == "evidence.posteriors":
        files += filter(None, map(bayes_file, sorted(named)))
    return list(dict.fromkeys(files))


class InputFiles:
    """The files under each key, with the notices and stamps of those read so far."""

    def __init__(self, path: Path, settings: Settings, memo: Memo, disk: DiskCache) -> None:
        self._memo, self._disk = memo, disk
        self.notices: list[Notice] = []
        self.stamps: dict[str, tuple[str, ...]] = {}
        try:
            self.paths = {
                key: resolve_input(key, patterns, path.parent)
                for key, patterns in settings.inputs().items()
                if not key.startswith("evidence.")
            }
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        self.own = dict(self.paths)
        self.manifest = read_manifest(path, store_for(path, settings.fetch.store))
        for key, paths in by_key(self.manifest, settings.searches).items():
            self.paths[key] = [*self.paths.get(key, ()), *paths]
        listed = (name for name, file in self.manifest.files.items() if file.role != CATALOGUES)
        if lost := sum(map(self.manifest.is_lost, listed)):
            text = (
                f"{self.manifest.store} lacks {counted(lost, 'fetched file')}, which the results "
                "may have depended on. Fetch again."
            )
            self.notices.append(Notice("fetch.store", text, Severity.FAR))

    def read(
        self,
        key: str,
        options: Hashable,
        read: Callable[[list[Path], list[str]], Value],
        role: str = "",
    ) -> Value:
        """``read(paths, notices)``, or what it gave before. A key can be read in several roles."""
        paths = self.paths[key]
        stamps = self.stamps[key] = tuple(map(stamp, files_read(key, paths)))
        if not stamps:
            raise InputError(f"{key}: {paths[0]} holds no files. Check the path.")
        said: list[str] = []
        value, said = self._memo.get(
            f"{key} {role}", (stamps, options), lambda: (read(paths, said), said)
        )
        self.notices += about(key, said)
        return value

    def triggers(
        self,
        key: str,
        kind: type[Triggers],
        options: Hashable,
        read: Callable[[list[Path]], Triggers],
        role: str = "",
    ) -> Triggers:
        """As `read`. What came of many files is kept on disk too, since opening them is slow."""

        def read_once(paths: list[Path], _: list[str]) -> Triggers:
            if len(self.stamps[key]) < _MANY_FILES:
                return read(paths)
            name = digest(kind.__name__, role, repr(options), repr(paths), *self.stamps[key])
            return unpack(kind, self._disk.get(name, lambda: pack(read(paths))))

        found = self.read(key, options, read_once, role)
        self.notices += about(key, found.notices)
        return found

    def optional(
        self, key: str, options: Hashable, read: Callable[[list[Path], list[str]], Value]
    ) -> Value | None:
        """As `read`, or None if the key is not given."""
        return self.read(key, options, read) if key in self.paths else None

    def segments(self, key: str, ifo: str = ANY_DETECTOR) -> Segments | None:
        """The segments under a key, for one detector if the key has several, or None."""

        def read(paths: list[Path], notices: list[str], shared: bool = False) -> Segments:
            reader = inputs.read_vetoes if key == "gw.vetoes" else inputs.read_segments
            return reader(paths, ifo or None, notices, shared=shared)

        own = self.optional(f"{key}.{ifo}", None, read)
        parts = [] if own is None else [own]
        if key in self.paths:
            try:
                parts.append(self.read(key, None, partial(read, shared=True), role=ifo))
            except NoSegmentsOfDetector:
                text = f"{key} holds no segments of {ifo}."
                self.notices.append(Notice(key, text, Severity.WARNING))
        return Segments.union(parts) if parts else None
