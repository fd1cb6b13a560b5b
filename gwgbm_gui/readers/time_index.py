"""Which of many files cover a time. Each file is looked at once, and remembered on disk."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Lock

from gwgbm_gui.caching import Cached, DiskCache
from gwgbm_gui.errors import InputError
from gwgbm_gui.files import stamp, walk
from gwgbm_gui.notices import first_few
from gwgbm_gui.units import counted

_NAMED_PROBLEMS = 10
_KEY = b"spans by each file's stamp"


@dataclass(frozen=True)
class Span:
    """The GPS times that a file covers, with what it holds and for which detector.

    ``mark`` stands for the file's content, where that must be known wherever the file is moved.
    """

    start: float
    end: float
    kind: str = ""
    detector: str = ""
    mark: int = 0


class TimeIndex:
    """The spans of all the files in or below ``paths``, found on first use. Thread-safe.

    ``describe`` gives a file's spans from its headers, gives none for a file of another kind,
    and raises `InputError` for a broken one. ``what`` names the kind, as in ``"GBM data"``.
    """

    def __init__(
        self, paths: Sequence[Path], describe: Callable[[Path], Sequence[Span]], what: str
    ) -> None:
        self._paths = tuple(paths)
        self._describe = describe
        self._what = what
        self._lock = Lock()
        self._entries: list[tuple[Path, Span]] | None = None
        self.unreadable: tuple[str, ...] = ()
        """One message for each broken file. Empty until the index is first used."""
        self.unreadable_notices: tuple[str, ...] = ()
        """The same in a few sentences."""
        self.notices: tuple[str, ...] = ()
        """Those, and one on the files of another kind."""

    def entries(self) -> list[tuple[Path, Span]]:
        """Every span with its file."""
        with self._lock:
            if self._entries is None:
                self._entries = self._build()
            return self._entries

    def overlapping(self, start: float, end: float) -> list[tuple[Path, Span]]:
        """The spans that reach into ``start`` to ``end``, with their files."""
        return [(p, span) for p, span in self.entries() if span.start <= end and span.end >= start]

    def _build(self) -> list[tuple[Path, Span]]:
        cache = DiskCache(repr((self._what, self._paths)))
        cached = cache.find(_KEY)
        stored = cached.json() if cached else {}
        known = {key: [Span(*row) for row in rows] for key, rows in stored.items()}
        current: dict[str, list[Span]] = {}
        entries: list[tuple[Path, Span]] = []
        broken: list[str] = []
        foreign: list[Path] = []
        for path in walk(self._paths):
            try:
                key = stamp(path)
                current[key] = known[key] if key in known else list(self._describe(path))
            except InputError as error:
                broken.append(str(error))
                continue
            entries += [(path, span) for span in current[key]]
            if not current[key]:
                foreign.append(path)
        if current != known:
            cache.store({_KEY: Cached.of_json(current)})
        self.unreadable = tuple(broken)
        self.unreadable_notices = self._about_unreadable(broken)
        self.notices = self.unreadable_notices + self._about_foreign(foreign)
        return entries

    def _about_unreadable(self, broken: list[str]) -> tuple[str, ...]:
        notices = [f"Left out of the {self._what}: {text}" for text in broken[:_NAMED_PROBLEMS]]
        if rest := broken[_NAMED_PROBLEMS:]:
            notices.append(f"Left out of the {self._what}: {len(rest):,} more unreadable files.")
        return tuple(notices)

    def _about_foreign(self, foreign: list[Path]) -> tuple[str, ...]:
        if not foreign:
            return ()
        names = first_few([path.name for path in foreign])
        files = counted(len(foreign), "file")
        return (f"Left out of the {self._what}: {files} of another kind ({names}).",)
