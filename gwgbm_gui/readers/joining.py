"""Read many files as one input, with nothing skipped or counted twice in silence."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from gwgbm_gui.errors import InputError
from gwgbm_gui.files import walk
from gwgbm_gui.readers.formats import DESCRIPTIONS, identify
from gwgbm_gui.units import counted

_MAX_NOTICES = 20


class Gathering:
    """The files of one input, which is of the first of ``kinds``.

    A file is passed over only if it came from a folder and is plainly of none of ``kinds``.
    A damaged file always stops the reading.
    """

    def __init__(self, paths: Sequence[Path], *kinds: str, mapping: Mapping[str, str] = {}) -> None:
        self.paths, self.kinds, self._mapping = paths, kinds, mapping
        self.files = walk(paths)
        self._named = set(paths)
        self._passed: dict[Path, str] = {}
        if not self.files:
            raise InputError(f"{self._names}: holds no files. Check the path.")

    @property
    def _names(self) -> str:
        return ", ".join(map(str, self.paths[:3])) + (" and others" if self.paths[3:] else "")

    def pass_over(self, path: Path, kind: str) -> None:
        """Leave out a file of another kind, or refuse it if it was named."""
        if path in self._named:
            raise InputError(
                f"{path}: is {DESCRIPTIONS[kind]}. Give {DESCRIPTIONS[self.kinds[0]]} instead."
            )
        self._passed[path] = kind

    @contextmanager
    def reading(self, path: Path) -> Iterator[None]:
        """Read one file in this block. If that fails, see whether it is of another kind."""
        try:
            yield
        except InputError as error:
            try:
                kind = identify(path, self._mapping)
            except InputError:
                raise error from None
            if kind in (*self.kinds, "table"):
                raise
            self.pass_over(path, kind)

    def finish(self, found: bool) -> list[str]:
        """The notice of what was passed over. Having ``found`` nothing at all is an error."""
        names = [path.name for path, kind in self._passed.items() if kind != "picture"]
        names = list(dict.fromkeys([*names, *(path.name for path in self._passed)]))
        listed = ", ".join(names[:4]) + (", ..." if names[4:] else "")
        if not found:
            only = f", only {listed}" if listed else ""
            raise InputError(
                f"{self._names}: holds nothing that is {DESCRIPTIONS[self.kinds[0]]}{only}. "
                "Check the path."
            )
        if not self._passed:
            return []
        return [
            f"Passed over {counted(len(self._passed), 'file')} of other kinds in "
            f"{', '.join(path.name for path in self.paths[:3])}: {listed}."
        ]


def merge_notices(notices: Iterable[str]) -> tuple[str, ...]:
    """Notices of the form ``file: text``, with each text said once for all its files."""
    firsts: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for notice in dict.fromkeys(notices):
        text = notice.partition(": ")[2] or notice
        firsts.setdefault(text, notice)
        counts[text] += 1
    merged = [
        first.replace(": ", f" and {counts[text] - 1:,} more: ", 1) if counts[text] > 1 else first
        for text, first in firsts.items()
    ]
    if len(merged) > _MAX_NOTICES:
        rest = counted(len(merged) - _MAX_NOTICES, "more notice")
        merged[_MAX_NOTICES:] = [f"There are {rest}. 'gwgbm inspect' shows those of any one file."]
    return tuple(merged)


def join_triggers(
    frames: Sequence[pd.DataFrame], key: Sequence[str], what: str
) -> tuple[pd.DataFrame, list[str]]:
    """One table, in which a trigger that is listed twice counts once.

    Rows are the same trigger if they agree in everything, or in ``key`` and are from different
    files. The copy with a sky map is the one kept.
    """
    # Nullable integers, so that a template's hash is not rounded where another file has none.
    parts = [frame for frame in frames if len(frame)] or frames[:1]
    if len(parts) > 1:
        parts = [p.astype(dict.fromkeys(p.select_dtypes("int64"), "Int64")) for p in parts]
    table = pd.concat(parts, keys=range(len(parts)))
    table = table.assign(_file=table.index.get_level_values(0)).reset_index(drop=True)
    for name in ("skymap", "run", "template", "full_results"):
        if name in table:
            table[name] = table[name].fillna("")
    if np.all(np.diff(np.sort(table["gps_time"])) > 2e-4):
        return table.drop(columns="_file"), []
    keys = table[list(key)].round({name: 4 for name in key if name != "ifo"})
    suspects = table[keys.duplicated(keep=False)]
    if "skymap" in table:
        suspects = suspects.sort_values("skymap", key=lambda cells: cells == "", kind="stable")
    groups = suspects["_file"].groupby([keys[name][suspects.index] for name in key], dropna=False)
    repeats = suspects.index[
        suspects.duplicated() | (suspects["_file"] != groups.transform("first"))
    ]
    table = table.drop(index=repeats, columns="_file").reset_index(drop=True)
    notice = f"Counted once each: {counted(len(repeats), f'repeated {what} trigger')}."
    return table, [notice] if len(repeats) else []
