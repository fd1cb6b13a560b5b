"""A table's way to a file: its format, its provenance, and never over anything of value."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.search_result import SearchResult
from gwgbm_gui.files import atomic_path
from gwgbm_gui.outputs.export import formats
from gwgbm_gui.outputs.export.columns import COLUMNS
from gwgbm_gui.outputs.export.destination import check_path, refuse_own_file
from gwgbm_gui.outputs.export.formats import Sheet
from gwgbm_gui.outputs.export.latex import write_latex
from gwgbm_gui.outputs.provenance import files_behind, provenance
from gwgbm_gui.progress import Progress

SIDE_SUFFIX = ".provenance.json"


@dataclass(frozen=True)
class _Format:
    name: str
    write: Callable[[Sheet, Path], None]
    holds_provenance: bool


_VOTABLE = _Format("VOTable", formats.write_votable, True)
_FORMATS = {
    ".csv": _Format("CSV", formats.write_csv, False),
    ".ecsv": _Format("ECSV", formats.write_ecsv, True),
    ".fits": _Format("FITS", formats.write_fits, True),
    ".vot": _VOTABLE,
    ".xml": _VOTABLE,
    ".votable": _VOTABLE,
    ".json": _Format("JSON", formats.write_json, False),
    ".tex": _Format("LaTeX", write_latex, False),
}
FORMATS = {suffix: each.name for suffix, each in _FORMATS.items()}


@dataclass(frozen=True)
class Exported:
    """How many rows were written, and the notices beyond those of the ranking."""

    rows: int
    notices: tuple[str, ...]


def check_destination(
    analysis: Analysis, path: Path | str, suffixes: Collection[str] = FORMATS
) -> None:
    """Raise `InputError` now if output could not go to ``path``, before anything is ranked."""
    check_path(analysis, Path(path), suffixes, analysis.input_files())


class Output:
    """A file to be written, found safe before any long work begins."""

    def __init__(
        self,
        analysis: Analysis,
        result: Result | SearchResult,
        path: Path,
        uses_evidence: bool = True,
    ) -> None:
        self._analysis, self._result, self._path = analysis, result, path
        files = files_behind(analysis, result)
        check_path(analysis, path, FORMATS, files)
        self._format = _FORMATS[path.suffix.lower()]
        self._side_file = path.with_name(path.name + SIDE_SUFFIX)
        if not self._format.holds_provenance:
            refuse_own_file(analysis, self._side_file, files)
        self._files = {
            key: paths
            for key, paths in files.items()
            if uses_evidence or key in result.stamps or not key.startswith("evidence.")
        }

    def write(
        self,
        table: pd.DataFrame,
        caption: str,
        notices: Sequence[str],
        progress: Progress,
        more: Mapping[str, Any] | None = None,
        use_cache: bool = True,
    ) -> Exported:
        """Write the table and its provenance. Neither is replaced until both are complete."""
        record = provenance(self._analysis, self._result, self._files, progress, use_cache)
        record["notices"] += notices
        record |= {"contents": caption, "rows": len(table), **(more or {})}
        table = table.assign(simulated=record["simulated"])
        record["units"] = {
            name: unit for name, (unit, _) in COLUMNS.items() if unit and name in table
        }
        with ExitStack() as stack:
            if not self._format.holds_provenance:
                side = stack.enter_context(atomic_path(self._side_file))
                side.write_text(json.dumps(record, indent=1) + "\n", encoding="ascii")
            with atomic_path(self._path) as temporary:
                self._format.write(Sheet(table, record), temporary)
                progress.check()
        return Exported(len(table), tuple(record["notices"][len(self._result.notices) :]))
