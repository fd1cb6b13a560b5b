"""One candidate's page: its numbers, evidence, checks and verdict history."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gwgbm_gui.analysis.answers.answer import Answer
from gwgbm_gui.analysis.answers.paired import with_flags
from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.factors import Factor
from gwgbm_gui.analysis.surroundings import marked_curve
from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.estimation.picture import fit_picture, shape_picture
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.evidence.checks.registry import shown_name
from gwgbm_gui.evidence.gbm.light_curve import SOFT_BAND, CurveOptions, LightCurve
from gwgbm_gui.evidence.sky.scene import sky_scene
from gwgbm_gui.outputs.export.tables import flags_of
from gwgbm_gui.outputs.numbers import far_words, number_text
from gwgbm_gui.outputs.report.document import (
    Block,
    Cell,
    Heading,
    Panel,
    Paragraph,
    Plots,
    Table,
    Tone,
)
from gwgbm_gui.outputs.report.facts import answer_paragraph, signed, verdict_cell
from gwgbm_gui.outputs.report.plots import candidate as candidate_plots
from gwgbm_gui.outputs.report.plots import style
from gwgbm_gui.outputs.sentences import raven_sentences
from gwgbm_gui.times import RUNS, gps_to_utc
from gwgbm_gui.triggers import Candidate, names_text, number_in, weighed_by
from gwgbm_gui.units import counted
from gwgbm_gui.vetting.entries import LogEntry
from gwgbm_gui.vetting.verdicts import Decision

_STATUS_TONES: dict[str, Tone] = {"flag": "bad", "error": "warning"}

# Of a row of panels, in inches.
_EVIDENCE_HEIGHT = 1.9
_ESTIMATE_HEIGHT = 1.7

_PANELS_IN_A_ROW = 2


@dataclass(frozen=True)
class CandidateFacts:
    """What a page takes from the ranking and the log. Only this is sent to another process.

    The ``answer`` lacks the flags, as the checks are run there.
    """

    candidate: Candidate
    answer: Answer
    decision: Decision
    history: Sequence[LogEntry]
    attention: Sequence[str]
    factors: Mapping[str, list[Factor]]
    far: str
    p_values: Sequence[str]
    coverage: str = ""


def candidate_page(analysis: Analysis, facts: CandidateFacts) -> Iterator[Block]:
    """The page. Evidence that is missing or unreadable costs only its own panel."""
    candidate = facts.candidate
    title = f"Rank {candidate.ranking['rank']}: {candidate.id}"
    if name := candidate.ranking.get("gw_name"):
        title += f" ({name})"
    yield Heading(title, anchor=candidate.id, new_page=True)
    outcomes = analysis.checks(candidate)
    yield answer_paragraph(with_flags(facts.answer, outcomes, facts.decision))
    for sentence in facts.attention:
        yield Paragraph(sentence, "warning")
    yield _numbers(analysis, facts)
    yield _EvidencePanels(analysis, candidate).figure()
    yield from _estimate(analysis, candidate)
    yield from _checks(outcomes)
    history = [[each.when, each.analyst, each.what, each.decision.note] for each in facts.history]
    if history:
        yield Table(["Verdict history", "Analyst", "Action", "Note"], history, align="llll")


def _checks(outcomes: Mapping[str, Outcome]) -> Iterator[Block]:
    """A row for each check that was made, and one line for those that lack data."""
    made = [_check_row(name, each) for name, each in outcomes.items() if each.status != "unknown"]
    if made:
        yield Table(["Check", "Status", "Detail"], made, align="lll")
    lacking = [shown_name(name) for name, each in outcomes.items() if each.status == "unknown"]
    if lacking:
        yield Paragraph(
            f"No data for {counted(len(lacking), 'check')}: {', '.join(lacking)}.", "muted"
        )


def _check_row(name: str, outcome: Outcome) -> list[Cell]:
    status = "remark" if outcome.is_remark else outcome.status
    tone = _STATUS_TONES.get(status, "plain")
    return [
        Cell(shown_name(name), tone),
        Cell(status, tone),
        Cell(outcome.detail),
    ]


def _lambda_text(row: Mapping[str, Any], label: str) -> str:
    return (
        f"{number_text(row['lambda'])} = "
        f"time term {number_text(row['i_dt'])} × overlap {number_text(row['i_omega'])} / "
        f"((1 + GW noise odds {number_text(row['q_gw'])}) × "
        f"(1 + {label} noise odds {number_text(row['q_gbm'])}))"
    )


def _gw_words(candidate: Candidate) -> str:
    """The GW trigger's time, what it was weighed by, and its masses."""
    parts = [f"{gps_to_utc(candidate.gw_time)} UTC"]
    if candidate.ranking["run"] in RUNS:
        parts.append(f"in {candidate.ranking['run']}")
    if not np.isnan(candidate.rho):
        parts.append(f"ρ = {candidate.rho:.2f}")
    if p_astro := number_in(candidate.gw, "p_astro"):
        parts.append(f"chance of being astrophysical {p_astro:.2f}")
    if far := number_in(candidate.gw, "far_hz"):
        parts.append(f"its own FAR {far_words(far)}")
    mass1, mass2 = (number_in(candidate.gw, name) for name in ("mass1", "mass2"))
    if mass1 and mass2:
        parts.append(f"masses {mass1:.3g} and {mass2:.3g} M☉")
    return ", ".join(parts)


def _burst(candidate: Candidate) -> str:
    text = f", duration {candidate.duration:g} s" if candidate.duration else ""
    if template := candidate.gbm.get("template"):
        text += f", {template} spectrum"
    ra, dec = (number_in(candidate.gbm, name) for name in ("ra", "dec"))
    if ra is not None and dec is not None:
        text += f", at RA {ra:.1f}°, Dec {dec:+.1f}°"
    return text


def _numbers(analysis: Analysis, facts: CandidateFacts) -> Table:
    """The table at the top of the page, less the rows that have nothing to say."""
    candidate = facts.candidate
    row = candidate.ranking
    gbm = analysis.settings.gbm
    gbm_weight = weighed_by(candidate.gbm, f"{gbm.statistic_label} =", candidate.llr)
    delay = f"Δt = {signed(row['dt'])} s"
    rows = {
        "Names": names_text(row),
        "GW": _gw_words(candidate),
        gbm.label: f"GPS {candidate.gbm_time:.3f}, {delay}, {gbm_weight}{_burst(candidate)}",
        "Searched": facts.coverage,
        "Λ": _lambda_text(row, gbm.label),
        "FAR": facts.far,
        "p-value": " ".join(facts.p_values),
    }
    for side, factors in facts.factors.items():
        rows[f"Odds, {side}"] = ",  ".join(each.text for each in factors)
    rows["RAVEN"] = raven_sentences(row)
    cells: list[list[str | Cell]] = [
        [Cell(name, "muted"), text] for name, text in rows.items() if text
    ]
    verdict = verdict_cell(facts.decision)
    if facts.decision.vetted:
        verdict = replace(verdict, text=f"{verdict.text}, by {facts.decision.analyst}")
    return Table([], [[Cell("Verdict", "muted"), verdict], *cells], align="ll")


def _estimate(analysis: Analysis, candidate: Candidate) -> Iterator[Block]:
    """The quick estimate and its fit. Where there is none, the checks say why."""
    evidence = analysis.evidence().gw
    try:
        estimate = evidence.estimate(candidate)
        sentences = estimate.describe(candidate.rho, evidence.is_glitch_like(candidate))
        yield Paragraph(f"Quick estimate: {' '.join(sentences)}")
        picture = fit_picture(evidence, candidate)
    except GwgbmError:
        return
    panels: list[Panel] = [
        partial(candidate_plots.best_shapes, picture=picture.shapes),
        partial(candidate_plots.snr_series, picture=picture),
        partial(candidate_plots.qscan, scan=picture.left, title="What is left"),
    ]
    caption = "The quick estimate's best waveform, its SNR, and the Q-scan without it."
    yield Plots([panels], caption, height=_ESTIMATE_HEIGHT, fill_rows=True)


class _EvidencePanels:
    """Loads a candidate's evidence as panels, each of which may add sentences to the caption."""

    def __init__(self, analysis: Analysis, candidate: Candidate) -> None:
        self._analysis = analysis
        self._candidate = candidate
        self._evidence = analysis.evidence()
        self._outcomes = analysis.checks(candidate)
        self._flags = flags_of(self._outcomes)
        self._counterpart = analysis.settings.gbm.label
        self._caption: list[str] = []

    def figure(self) -> Plots:
        upper = _or_message("Sky", self._sky) + _or_message("Q-scan", self._qscan)
        lower = _or_message("Light curve", self._light_curves)
        if "shape" in self._flags and len(lower) < _PANELS_IN_A_ROW:
            lower += _or_message("Best fits", self._best_shapes)
        if "pe_bimodal" in self._flags:
            lower += _or_message("Posterior", self._bimodal_posteriors)
        rows = [upper, lower[:_PANELS_IN_A_ROW]]
        return Plots(rows, " ".join(self._caption), height=_EVIDENCE_HEIGHT, fill_rows=True)

    def _sky(self) -> list[Panel]:
        scene = sky_scene(self._candidate, self._evidence.gbm.sources)
        shading = "; the shading is the GW map" if scene.has_gw_map else ""
        self._caption.append(f"Sky contours hold 50 % and 90 % (dashed){shading}.")
        self._caption.append(scene.caption(self._counterpart))
        ifo = self._candidate.ifo
        return [partial(candidate_plots.sky, scene=scene, ifo=ifo, counterpart=self._counterpart)]

    def _qscan(self) -> list[Panel]:
        scan = self._evidence.gw.qscan(self._candidate)
        if scan.track is not None:
            self._caption.append("The dotted line on the Q-scan is the template's track.")
        return [partial(candidate_plots.qscan, scan=scan)]

    def _light_curves(self) -> list[Panel]:
        """The usual light curve, and the one that shows a flag if that is another."""
        draw = partial(candidate_plots.light_curve, counterpart=self._counterpart)
        evidence = self._analysis.evidence().gbm
        limits = self._analysis.settings.checks
        usual = marked_curve(evidence, self._candidate, CurveOptions(), limits)
        panels: list[Panel] = [partial(draw, curve=usual)]
        options = self._options_of_flag()
        if options is not None:
            flagged = marked_curve(evidence, self._candidate, options, limits)
            if not _same_curve(usual, flagged):
                panels.append(partial(draw, curve=flagged, legend=False))
        self._caption.extend(usual.notes)
        return panels

    def _options_of_flag(self) -> CurveOptions | None:
        """Return the detectors, band and span of the first check that flags the counts."""
        for outcome in self._outcomes.values():
            if outcome.look:
                return outcome.look
        return CurveOptions(SOFT_BAND) if "soft_spectrum" in self._flags else None

    def _best_shapes(self) -> list[Panel]:
        picture = shape_picture(self._evidence.gw, self._candidate)
        return [partial(candidate_plots.best_shapes, picture=picture)]

    def _bimodal_posteriors(self) -> list[Panel]:
        limits = self._analysis.settings.checks
        return [
            partial(candidate_plots.marginal, posterior=each)
            for run in self._evidence.gw.posteriors(self._candidate)
            for each in run.marginals
            if each.intrinsic and each.two_modes(limits.bimodal_min_weight, limits.bimodal_max_dip)
        ]


def _or_message(title: str, load: Callable[[], list[Panel]]) -> list[Panel]:
    """Return the panels, or one that says why they could not be loaded."""
    try:
        return load()
    except GwgbmError as error:
        return [partial(style.message, title=title, content=str(error))]


def _same_curve(one: LightCurve, other: LightCurve) -> bool:
    return one.caption == other.caption and np.array_equal(one.edges, other.edges)
