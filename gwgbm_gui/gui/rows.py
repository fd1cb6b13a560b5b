"""The table's rows as arrays, so that sorting and filtering never loop in Python."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.caching import Memo
from gwgbm_gui.parallel import chunks
from gwgbm_gui.triggers import names_text

if TYPE_CHECKING:
    from gwgbm_gui.analysis.result import Result

_NUMBERS = (
    "rank",
    "gw_time",
    "gbm_time",
    "dt",
    "rho",
    "llr",
    "i_omega",
    "lambda",
    "far",
    "p_value",
    "p_value_event",
    "gbm_far",
    "mass1",
    "mass2",
    "duration",
)
_WORDS = ("id", "ifo", "utc", "run", "template", "outcome")
# Converting text holds the GIL, so it is done a little at a time.
_CHUNK = 10_000
_WORDS_KEPT = 8  # A search is made again whenever a verdict or a check comes in.


@dataclass(frozen=True)
class Pair:
    """As much of a candidate as a verdict records."""

    id: str
    gbm_time: float


class Rows:
    """The columns of every GW row: first the ``ranked`` candidates, then those with no counterpart.

    A row is a position in that order. What it lacks is NaN or "".
    """

    def __init__(self, result: Result) -> None:
        tables = (result.table.join(result.key_facts), result.unpaired.table)
        self.ranked = len(result.table)
        self.count = sum(map(len, tables))
        self.columns: dict[str, NDArray[Any]] = {}
        for name in _NUMBERS:
            self.columns[name] = np.concatenate([_numbers(table, name) for table in tables])
        for name in _WORDS:
            self.columns[name] = np.concatenate([_words(table, name) for table in tables])
        self.columns["upper_limit"] = np.concatenate(
            [_numbers(table, "upper_limit") == 1 for table in tables]
        )
        self.columns["name"] = np.concatenate([_names(table) for table in tables])
        self.detectors = sorted({ifo for table in tables for ifo in table["ifo"].unique()})
        parts = chunks(self.count, _CHUNK) or [slice(0, 0)]
        self._row_of: dict[str, int] = {}
        for part in parts:
            ids = self.columns["id"][part].tolist()
            self._row_of.update(zip(ids, range(part.start, part.stop), strict=True))
        self._searched = np.concatenate([self._search_text(part) for part in parts])
        self._matches = Memo(_WORDS_KEPT)

    def _search_text(self, part: slice) -> NDArray[np.bytes_]:
        """What `matching` looks through for some rows, as lower-case UTF-8."""
        names = ("id", "utc", "run", "name", "outcome")
        columns = (self.columns[name][part].tolist() for name in names)
        return np.array(
            [
                f"{id_} {utc} {utc.replace('T', ' ')} {run} {name} {outcome} ".lower().encode()
                for id_, utc, run, name, outcome in zip(*columns, strict=True)
            ],
            dtype=bytes,
        )

    def row_of(self, id_: str) -> int | None:
        """A candidate's row, or None if it is not in this ranking."""
        return self._row_of.get(id_)

    def is_ranked(self, id_: str) -> bool:
        """Whether a GW row has a counterpart, and so can have checks and a verdict."""
        return self._row_of.get(id_, self.ranked) < self.ranked

    def ranked_mask(self) -> Bools:
        """True in the rows that have a counterpart."""
        return np.arange(self.count) < self.ranked

    def id_at(self, row: int) -> str:
        """The id in a row."""
        return str(self.columns["id"][row])

    def pair(self, id_: str) -> Pair:
        """What the log needs to know of a candidate."""
        return Pair(id_, float(self.columns["gbm_time"][self._row_of[id_]]))

    def mask(self, ids: Iterable[str]) -> Bools:
        """True in the rows of these candidates."""
        chosen = np.zeros(self.count, dtype=bool)
        chosen[[self._row_of[id_] for id_ in ids if id_ in self._row_of]] = True
        return chosen

    def codes(self, keys: Mapping[str, Any]) -> Ints:
        """Integers that sort as ``keys`` do, after 0 for the candidates that have none."""
        order = {key: code for code, key in enumerate(sorted(set(keys.values())), 1)}
        codes = np.zeros(self.count, dtype=int)
        for id_, key in keys.items():
            if id_ in self._row_of:
                codes[self._row_of[id_]] = order[key]
        return codes

    def matching(self, word: str) -> Bools:
        """True where the id, UTC time, run, name or outcome holds the lower-case ``word``."""
        return self._matches.get(word, lambda: self._find(word.encode(errors="replace"))).copy()

    def _find(self, wanted: bytes) -> Bools:
        # The texts are taken end to end, which is several times as fast as `np.strings.find`. Each
        # ends in a space and a word has none, so no match runs on into the next.
        letters = self._searched.view(np.uint8)
        starts = np.flatnonzero(letters == wanted[0])
        for offset, letter in enumerate(wanted[1:], start=1):
            starts = starts[letters.take(starts + offset, mode="clip") == letter]
        found = np.zeros(self.count, dtype=bool)
        found[starts // self._searched.itemsize] = True
        return found


def _numbers(table: pd.DataFrame, name: str) -> Floats:
    if name not in table:
        return np.full(len(table), np.nan)
    return np.asarray(table[name], dtype=float)


def _words(table: pd.DataFrame, name: str) -> NDArray[np.str_]:
    if name not in table or table.empty:
        return np.full(len(table), "")
    parts = chunks(len(table), _CHUNK)
    return np.concatenate([np.array(table[name].iloc[part].tolist(), dtype=str) for part in parts])


def _names(table: pd.DataFrame) -> NDArray[np.str_]:
    # There are no records if the table has neither column.
    records = table.filter(["gw_name", "gbm_name"]).to_dict("records")
    return np.array([names_text(each) for each in records] or [""] * len(table), dtype=str)


def ordered(rows: Ints, key: NDArray[Any], *, descending: bool) -> Ints:
    """``rows`` sorted by ``key``. In either direction, ties keep their order and NaN is last."""
    if descending and key.dtype.kind == "f":
        return rows[np.argsort(-key[rows], kind="stable")]
    if descending:
        backwards = rows[::-1]
        return backwards[np.argsort(key[backwards], kind="stable")][::-1]
    return rows[np.argsort(key[rows], kind="stable")]
