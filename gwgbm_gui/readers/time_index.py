"""Which of many files cover a time. Each file is looked at once, and remembered on disk."""

import hashlib
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass
from pathlib import Path
from threading import Lock

from gwgbm_gui.errors import InputError, SaveError
from gwgbm_gui.files import atomic_path, cache_dir, stamp, walk
from gwgbm_gui.units import counted
from gwgbm_gui.version import __version__

_NAMED_PROBLEMS = 10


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
        self.notices: tuple[str, ...] = ()
        """The files left out, in a few sentences. Empty until the index is first used."""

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
        known = self._recall()
        current: dict[str, list[Span]] = {}
        entries: list[tuple[Path, Span]] = []
        broken, foreign = [], []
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
            self._remember(current)
        self.unreadable = tuple(broken)
        self.notices = self._summarise(broken, foreign)
        return entries

    def _summarise(self, broken: list[str], foreign: list[Path]) -> tuple[str, ...]:
        notices = [f"Left out of the {self._what}: {text}" for text in broken[:_NAMED_PROBLEMS]]
        if rest := broken[_NAMED_PROBLEMS:]:
            notices.append(f"Left out of the {self._what}: {len(rest):,} more unreadable files.")
        if foreign:
            names = ", ".join(path.name for path in foreign[:3]) + (", …" if foreign[3:] else "")
            files = counted(len(foreign), "file")
            notices.append(f"Left out of the {self._what}: {files} of another kind ({names}).")
        return tuple(notices)

    def _cache_file(self) -> Path:
        name = hashlib.sha256(repr((__version__, self._what, self._paths)).encode()).hexdigest()
        return cache_dir() / "time-index" / f"{name[:24]}.json"

    def _recall(self) -> dict[str, list[Span]]:
        """What was stored, or nothing if it is absent or damaged."""
        try:
            digest, _, body = self._cache_file().read_bytes().partition(b"\n")
        except OSError:
            return {}
        if digest != hashlib.sha256(body).hexdigest().encode():
            return {}
        return {key: [Span(*row) for row in rows] for key, rows in json.loads(body).items()}

    def _remember(self, spans: dict[str, list[Span]]) -> None:
        body = json.dumps(spans, default=astuple).encode()
        # Without a cache the next start is slower, and nothing else.
        with suppress(OSError, SaveError):
            self._cache_file().parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(self._cache_file()) as temporary:
                temporary.write_bytes(hashlib.sha256(body).hexdigest().encode() + b"\n" + body)
