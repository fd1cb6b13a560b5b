"""The report's sections of words and tables: summary, candidates and provenance."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from gwgbm_gui.outputs.report.document import Block, Bullets, Cell, Heading, Paragraph, Plots, Table
from gwgbm_gui.outputs.report.facts import ESTIMATED, Facts, bounded, number, signed, verdict_cell
from gwgbm_gui.outputs.report.plots import results as result_plots
from gwgbm_gui.units import counted, duration_text, far_text, fixed, scientific
from gwgbm_gui.vetting.funnel import funnel

_FILES_SHOWN = 6


def summary(facts: Facts) -> Iterator[Block]:
    """The result in a few sentences, the notices and the funnel."""
    result, settings = facts.result, facts.result.settings
    yield Heading(facts.analysis.name, level=1, anchor="summary")
    lead = f"Single-detector GW triggers paired with {settings.gbm.label} triggers, ranked by"
    yield Paragraph(f"{lead} false alarm rate (FAR) against every time slide.", "muted")
    if settings.simulated:
        yield Paragraph("Simulated data: these are not the results of a real search.", "bad")
    if result.live_time_estimated:
        yield Paragraph(ESTIMATED, "warning")
    yield Heading("Summary")
    yield Paragraph(_finding(facts))
    yield Paragraph(" ".join(result.describe()[:2]))
    if result.detectors:
        yield _detectors(facts)
    if notices := facts.provenance["notices"]:
        yield Heading("Notices")
        yield Bullets(notices)
    if len(facts.top):
        yield from _vetting(facts)


def _finding(facts: Facts) -> str:
    if not facts.best:
        if facts.top.empty:
            return "The search has no candidates."
        return f"Every candidate of the top {len(facts.top)} was rejected."
    row = facts.result.candidate(facts.best).ranking
    limit = row["upper_limit"]
    in_words = far_text(row["far"], upper_limit=limit)
    return (
        f"The most significant candidate that is not rejected is {facts.best} (rank {row['rank']}, "
        f"{facts.log.decision(facts.best).verdict}), with Λ = {number(row['lambda'])} and a FAR of "
        f"{bounded(scientific(row['far']), limit)} Hz, or {in_words}. "
        f"Its p-value for the whole search is {bounded(number(row['p_value']), limit)}, which "
        f"includes a trials factor of {row['trials_factor']:.2f} for the detectors searched "
        f"({', '.join(facts.result.detectors)})."
    )


def _detectors(facts: Facts) -> Table:
    candidates = facts.result.table["ifo"].value_counts()
    rows = [
        [
            ifo,
            f"{each.triggers:,}",
            f"{candidates.get(ifo, 0):,}",
            duration_text(each.foreground_time) + " (estimated)" * each.live_time_estimated,
            duration_text(each.background_time),
            scientific(1 / each.background_time),
        ]
        for ifo, each in facts.result.detectors.items()
    ]
    headings = ["Detector", "Triggers", "Candidates", "Live time", "Time slides", "Least FAR (Hz)"]
    return Table(headings, rows, "lrrrrr")


def _vetting(facts: Facts) -> Iterator[Block]:
    stages = funnel(facts.top["id"], facts.log.decisions())
    decisions = map(facts.log.decision, facts.top["id"])
    analysts = ", ".join(sorted({each.analyst for each in decisions if each.vetted}))
    authors = f", by {analysts}" if analysts else ""
    yield Heading("Vetting")
    yield Paragraph(
        f"Vetted: {stages.vetted} of the top {stages.total}{authors}. "
        f"Not rejected: {stages.survivors} ({stages.survivors_text}). "
        "A verdict changes no FAR, since the background is not vetted."
    )
    yield Plots(
        [[lambda axes: result_plots.funnel(axes, stages)]],
        facts.caption(
            "The funnel: the top candidates, less those rejected on each side in turn.", funnel=True
        ),
        height=0.5 + 0.22 * len(stages.stages),
        fill_rows=True,
    )
    if rows := [[s.side, str(s.rejected), s.breakdown] for s in stages.stages if s.rejected]:
        yield Table(["Side", "Rejected", "Reasons"], rows, "lrl")


def candidates(facts: Facts) -> Iterator[Block]:
    """The table of the top candidates."""
    total = counted(len(facts.result.table), "candidate")
    yield Heading(f"The top {len(facts.top)} of {total}", anchor="candidates")
    remarks = ["The p-value is for the live time of the whole search, all detectors included."]
    if facts.top["upper_limit"].any():
        remarks.append("After < stands an upper limit: no background entry was as loud.")
    if facts.top["id"].isin(list(facts.attention)).any():
        remarks.append("† The verdict is disputed, or was given with another counterpart.")
    if facts.result.live_time_estimated:
        remarks.append(ESTIMATED)
    yield Paragraph(" ".join(remarks), "muted")
    statistic = facts.result.settings.gbm.statistic_label
    headings = [
        "Rank",
        "Candidate",
        "Δt (s)",
        "ρ",
        statistic,
        "Overlap",
        "Λ",
        "FAR (Hz)",
        "p-value",
    ]
    rows = [_candidate_row(facts, row) for row in facts.top.to_dict("records")]
    yield Table([*headings, "Verdict"], rows, "rlrrrrrrrl")


def _candidate_row(facts: Facts, row: Mapping[str, Any]) -> list[str | Cell]:
    id_, limit = row["id"], row["upper_limit"]
    return [
        str(row["rank"]),
        Cell(row.get("gw_name") or id_, anchor=id_),
        signed(row["dt"]),
        fixed(row["rho"]),
        fixed(row["llr"], 1),
        f"{row['i_omega']:.2f}",
        number(row["lambda"]),
        bounded(scientific(row["far"]), limit),
        bounded(number(row["p_value"]), limit),
        verdict_cell(facts.log.decision(id_), id_ in facts.attention),
    ]


def provenance(facts: Facts) -> Iterator[Block]:
    """The release, the settings and the checksums."""
    record, log = facts.provenance, facts.provenance["vetting"]
    yield Heading("Provenance", anchor="provenance", new_page=True)
    last = (
        f", the last of {log['last_entry_at'][:19].replace('T', ' ')} UTC" if log["entries"] else ""
    )
    yield Paragraph(
        f"Written by {record['program']} {record['version']} from {record['analysis_file']}, "
        f"where simulated = {json.dumps(record['simulated'])}. "
        f"Entries in the vetting log: {log['entries']}{last}."
    )
    yield Heading("Settings", level=3)
    tables = ((name, keys) for name, keys in record["settings"].items() if isinstance(keys, dict))
    rows = [[f"[{name}]", text] for name, keys in tables if (text := _settings_text(keys))]
    yield Table([], rows, "ll")
    yield Heading("Inputs", level=3)
    rows = [row for key, each in record["inputs"].items() for row in _input_rows(key, each)]
    yield Table(["Input", "File and SHA-256"], rows, "ll")


def _settings_text(table: Mapping[str, Any]) -> str:
    given = {key: value for key, value in table.items() if value not in (None, [], {})}
    return ",  ".join(
        f"{key}\u00a0=\u00a0{json.dumps(value, ensure_ascii=False)}" for key, value in given.items()
    )


def _input_rows(key: str, record: Mapping[str, Any]) -> list[list[str]]:
    method = record["method"]
    sampled = "" if method == "sha256" else ", ends only"
    if record["count"] > _FILES_SHOWN:
        files = [(f"The list of {record['count']:,} files", record["bytes"], record["list_sha256"])]
    else:
        files = [(file["path"], file["bytes"], file[method]) for file in record["files"]]
    return [
        [key, f"{name} ({size:,} bytes{sampled})\n{checksum or 'could not be read'}"]
        for name, size, checksum in files
    ]
