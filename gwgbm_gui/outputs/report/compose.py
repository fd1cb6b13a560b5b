"""Gathering a report's facts, and putting its sections in order."""

from collections.abc import Iterator
from pathlib import Path

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.robustness import Robustness, robustness
from gwgbm_gui.analysis.verdicts import log_record, needing_attention, vetting_notices
from gwgbm_gui.errors import InputError
from gwgbm_gui.files import atomic_path
from gwgbm_gui.outputs.export.destination import check_path
from gwgbm_gui.outputs.export.tables import below_the_top, evidence_notices, run_checks_on, top_rows
from gwgbm_gui.outputs.provenance import files_behind, provenance
from gwgbm_gui.outputs.report import figures, overview
from gwgbm_gui.outputs.report.candidate_page import candidate_page
from gwgbm_gui.outputs.report.document import FORMATS, Block, Masthead
from gwgbm_gui.outputs.report.facts import Facts
from gwgbm_gui.outputs.report.render.html import write_html
from gwgbm_gui.outputs.report.render.pdf import write_pdf
from gwgbm_gui.progress import Progress
from gwgbm_gui.vetting.log import VettingLog

_SECTIONS = ("Summary", "Figures", "Robustness", "Candidates", "Provenance")


def compose(
    analysis: Analysis, result: Result, path: Path, top: int | None, log: VettingLog,
    progress: Progress,
) -> tuple[str, ...]:  # fmt: skip
    """Write the report, and give its notices."""
    files, rows = files_behind(analysis, result), top_rows(result, top)
    check_path(analysis, path, FORMATS, files)
    with atomic_path(path) as temporary:
        temporary.touch()  # A read-only folder is found out now, not after a minute's work.
        checks = run_checks_on(analysis, result, rows["id"], progress.part(0.0, 0.2))
        variants = _variants(analysis, result, progress.part(0.2, 0.25))
        record = provenance(analysis, result, files, progress.part(0.25, 0.28))
        record["vetting"] = log_record(result, log)
        record["notices"] += vetting_notices(result, log) + below_the_top(result, log, len(rows))
        record["notices"] += evidence_notices(analysis, checks)
        attention = needing_attention(result, log)
        facts = Facts(analysis, result, log, rows, checks, attention, variants, record)
        warning = "SIMULATED DATA" if result.settings.simulated else ""
        creator = f"{record['program']} {record['version']}"
        masthead = Masthead(analysis.name, creator, warning, _SECTIONS)
        write = write_pdf if FORMATS[path.suffix.lower()] == "PDF" else write_html
        write(_blocks(facts, progress.part(0.28, 1.0)), masthead, temporary)
        progress.update(1.0, "Saving the report")
    return tuple(record["notices"])


def _variants(analysis: Analysis, result: Result, progress: Progress) -> Robustness | str:
    labelled = Progress(
        lambda done, _: progress.update(done, "Ranking the variants"), progress.cancel
    )
    try:
        return robustness(analysis, result, labelled)
    except InputError as error:
        return f"The search could not be ranked again under other choices: {error}"


def _blocks(facts: Facts, progress: Progress) -> Iterator[Block]:
    """Made one at a time, so that only one candidate's evidence is held."""
    opening = (
        overview.summary, figures.significance, figures.statistic, figures.robustness,
        overview.candidates,
    )  # fmt: skip
    sections = [("Drawing the figures", section(facts)) for section in opening]
    sections += [
        (f"Candidate {place} of {len(facts.top)}", candidate_page(facts, id_))
        for place, id_ in enumerate(facts.top["id"], 1)
    ]
    sections.append(("Provenance", overview.provenance(facts)))
    for done, (label, section) in enumerate(sections):
        for block in section:
            progress.update(done / len(sections), label)
            yield block
