"""Writing the ranking, the checks and the vetted list, each with its provenance."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.verdicts import (
    follow,
    log_record,
    needing_attention,
    open_log,
    vetting_notices,
)
from gwgbm_gui.errors import InputError
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.files import atomic_path
from gwgbm_gui.outputs.export import formats
from gwgbm_gui.outputs.export.columns import COLUMNS
from gwgbm_gui.outputs.export.destination import check_path, refuse_own_file
from gwgbm_gui.outputs.export.formats import Sheet
from gwgbm_gui.outputs.export.latex import write_latex
from gwgbm_gui.outputs.provenance import files_behind, provenance
from gwgbm_gui.parallel import in_threads
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.units import counted
from gwgbm_gui.vetting.log import VettingLog
from gwgbm_gui.vetting.verdicts import check_verdict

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


def top_rows(result: Result, top: int | None) -> pd.DataFrame:
    """The first ``top`` candidates: ``vetting.top`` of them for None, and all for 0."""
    if top is not None and top < 0:
        raise InputError(f"top must be a number of candidates, or 0 for all, not {top}.")
    return result.table.iloc[: result.settings.vetting.top if top is None else top or None]


def run_checks_on(
    analysis: Analysis, result: Result, ids: Iterable[str], progress: Progress
) -> dict[str, dict[str, Outcome]]:
    """The outcomes of every check, by candidate."""
    chosen = list(ids)
    outcomes = in_threads(
        lambda id_: analysis.checks(result.candidate(id_)), chosen, progress, "Running the checks"
    )
    return dict(zip(chosen, outcomes, strict=True))


def flags_of(outcomes: Mapping[str, Outcome]) -> list[str]:
    """The names of the checks that flag."""
    return [name for name, outcome in outcomes.items() if outcome.status == "flag"]


def evidence_notices(analysis: Analysis, checks: Mapping[str, Mapping[str, Outcome]]) -> list[str]:
    """What was amiss in the evidence. Sorted, since threads come upon it in any order."""
    notices = sorted(set(analysis.evidence().notices))
    failed = sum(any(o.status == "error" for o in each.values()) for each in checks.values())
    if failed:
        notices.append(
            f"A check ended in an error for {counted(failed, 'candidate')}, so flags may be "
            "missing. The checks' details say why."
        )
    return notices


def write_ranking(
    analysis: Analysis,
    result: Result,
    path: Path | str,
    progress: Progress = SILENT,
    use_cache: bool = True,
) -> Exported:
    """Write every candidate in rank order. The suffix picks the format."""
    output = _Output(analysis, result, Path(path), uses_evidence=False)
    return output.write(result.table, "every candidate, ranked", [], progress, use_cache=use_cache)


def write_checks(
    analysis: Analysis,
    result: Result,
    path: Path | str,
    top: int | None = None,
    progress: Progress = SILENT,
) -> Exported:
    """Write one row for each check of each top candidate."""
    output = _Output(analysis, result, Path(path))
    checks = run_checks_on(analysis, result, top_rows(result, top)["id"], progress.part(0, 0.9))
    rows = [
        (id_, name, outcome.status, outcome.detail, outcome.reason)
        for id_, outcomes in checks.items()
        for name, outcome in outcomes.items()
    ]
    names = ["id", "check", "status", "detail", "suggested_reason"]
    caption = f"the checks of the top {counted(len(checks), 'candidate')}"
    notices = evidence_notices(analysis, checks)
    table = pd.DataFrame(rows, columns=names, dtype=str)
    return output.write(table, caption, notices, progress.part(0.9, 1))


def export(
    analysis: Analysis,
    result: Result,
    path: Path | str,
    top: int | None = None,
    verdict: str | None = None,
    log: VettingLog | None = None,
    progress: Progress = SILENT,
) -> Exported:
    """Write the top candidates with their verdicts and flags, or those of one ``verdict``."""
    if verdict is not None:
        check_verdict(verdict)
    output = _Output(analysis, result, Path(path))
    log = follow(log.snapshot(), result) if log else open_log(analysis, result)
    rows = top_rows(result, top)
    caption = f"the top {len(rows):,} of {counted(len(result.table), 'candidate')}"
    notices = [*vetting_notices(result, log), *below_the_top(result, log, len(rows), verdict)]
    if verdict is not None:
        rows = rows.loc[[log.decision(id_).verdict == verdict for id_ in rows["id"]]]
        caption = f"the {verdict} among {caption}"
    checks = run_checks_on(analysis, result, rows["id"], progress.part(0, 0.9))
    decisions, attention = list(map(log.decision, checks)), needing_attention(result, log)
    columns = {
        name: [getattr(decision, name) for decision in decisions]
        for name in ("verdict", "reason", "note", "analyst", "decided_at")
    }
    columns["flags"] = [";".join(flags_of(outcomes)) for outcomes in checks.values()]
    columns["attention"] = [" ".join(attention.get(id_, ())) for id_ in checks]
    table = rows.join(pd.DataFrame(columns, index=rows.index, dtype=str))
    notices += evidence_notices(analysis, checks)
    more = {"vetting": log_record(result, log)}
    return output.write(table, caption, notices, progress.part(0.9, 1), more)


def below_the_top(
    result: Result, log: VettingLog, top: int, verdict: str | None = None
) -> list[str]:
    """A notice if verdicts are left out because their candidates rank below ``top``."""
    count = sum(
        decision.vetted and verdict in (None, decision.verdict) and result.row_of(id_) >= top
        for id_, decision in log.decisions().items()
        if id_ in result
    )
    notice = f"Left out: {counted(count, 'verdict')} below the top {top}. Raise the top for more."
    return [notice] if count else []


class _Output:
    """A file to be written, found safe before any long work begins."""

    def __init__(
        self, analysis: Analysis, result: Result, path: Path, uses_evidence: bool = True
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
            if uses_evidence or not key.startswith("evidence.")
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
        table = table.assign(simulated=self._result.settings.simulated)
        record = provenance(self._analysis, self._result, self._files, progress, use_cache)
        record["notices"] += notices
        record |= {"contents": caption, "rows": len(table), **(more or {})}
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
