"""The answer for a GW event that has a counterpart."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gwgbm_gui.analysis.answers.answer import OPEN_CANDIDATES, Answer, Finding, Remedy
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.stages.significance.sky_passes import SkyPass
from gwgbm_gui.analysis.statements import Floor, floor_of, only_itself_is_as_loud
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.evidence.checks.registry import flags_in_order
from gwgbm_gui.notices import Severity
from gwgbm_gui.ranking.significance.p_values import THREE_SIGMA
from gwgbm_gui.triggers import filled_cells, number_in
from gwgbm_gui.units import duration_text, probability_text
from gwgbm_gui.vetting.verdicts import OTHER_SIDE, Decision, side_of

TWO_SIGMA = 0.02275
"""The chance that a normal variable lies over two standard deviations above its mean."""

NO_GW_MAP = "There is no GW sky map, so the detectors' sensitivity stands in for one."
ESTIMATED_LIVE_TIME = "The significance rests on an estimated live time."
NOT_VETTED = "The pair has not been vetted."
UNSURE = "Vetting has left the pair in doubt."

_ROUNDS_TO_ALL = 0.995
_LEAST_PERCENTAGE = 0.01
_CLEAR_LLR = 40.0
"""An S/N of about 9. Counting noise stays under an LLR of 20 for years of our own search."""

_COLUMNS = (
    "id",
    "gw_time",
    "dt",
    "llr",
    "n_louder",
    "p_value",
    "upper_limit",
    "live_time_estimated",
)


def paired_answer(result: Result, candidate_id: str, decision: Decision) -> Answer:
    """Return a candidate's answer before its checks. It rests on the p that counts every trial."""
    if decision.verdict == "rejected":
        return Answer(Finding.REJECTED, Finding.REJECTED.value, _rejection(decision))
    place = result.row_of(candidate_id)
    row = {name: result.table[name].iat[place] for name in _COLUMNS}
    floor = _floor_that_hides(result, candidate_id)
    finding = _finding(row["p_value"], floor)
    seen = _clear_transient(result, row) + _on_board(result, place)
    sentence = seen + _sentence(result, row, floor)
    if floor:
        # Only our own search can be given more background from the archive.
        remedy = Remedy.MORE_BACKGROUND if result.search else None
        caveat = needed_sentence(floor.needed)
        return Answer(finding, finding.value, sentence, caveat, remedy, floor.needed)
    caveat, remedy = _main_limit(result, row, finding, decision)
    return Answer(finding, finding.value, sentence, caveat, remedy)


def with_flags(answer: Answer, outcomes: Mapping[str, Outcome], decision: Decision) -> Answer:
    """Return an answer with the first flag as its caveat, or if rejected that of its reason.

    A remark is no ground to reject, and does not count.
    """
    flags = [flag for flag in flags_in_order(outcomes).values() if not flag.is_remark]
    if answer.finding == Finding.REJECTED:
        flags = [flag for flag in flags if flag.reason == decision.reason]
    if not flags:
        return answer
    if answer.finding in (Finding.SIGNIFICANT, Finding.MARGINAL):
        answer = replace(answer, headline=f"{answer.headline.removesuffix('.')}, but flagged.")
    # More background answers the headline, but any other remedy answered the caveat that goes.
    remedy = answer.remedy if answer.remedy == Remedy.MORE_BACKGROUND else None
    return replace(answer, caveat=flags[0].detail, remedy=remedy)


def needed_sentence(seconds: float) -> str:
    """Return how much background could give 3σ."""
    return f"3σ would take at least {duration_text(seconds)} of background."


def delay_words(dt: float) -> str:
    """Return a time from the GW event, such as "1.7 s after"."""
    return f"{abs(dt):.1f} s {'before' if dt < 0 else 'after'}"


def _floor_that_hides(result: Result, candidate_id: str) -> Floor | None:
    """Return the floor of a candidate's p, unless other triggers already show it to be noise."""
    floor = floor_of(result, candidate_id)
    place = result.row_of(candidate_id)
    if floor is None or only_itself_is_as_loud(result, place):
        return floor
    louder = result.table["n_louder"].iat[place] * result.table["trials_factor"].iat[place]
    by_chance = louder / result.search_of(candidate_id).slides
    return floor if by_chance <= TWO_SIGMA else None


def _finding(p_value: float, floor: Floor | None) -> Finding:
    if math.isnan(p_value):
        return Finding.NO_P_VALUE
    if floor:
        return Finding.TOO_LITTLE_BACKGROUND
    if p_value <= THREE_SIGMA:
        return Finding.SIGNIFICANT
    return Finding.MARGINAL if p_value <= TWO_SIGMA else Finding.NOT_SIGNIFICANT


def _clear_transient(result: Result, row: Mapping[str, Any]) -> str:
    """Return words to go before the sentence, if only the link to the GW event is in doubt."""
    if not result.search or row["llr"] < _CLEAR_LLR:
        return ""
    return f"GBM has a clear excess, loudest {delay_words(row['dt'])} the GW event. "


def _on_board(result: Result, place: int) -> str:
    """Return words on GBM's own trigger, if following the event has found one."""
    if "onboard_dt" not in result.gw_rows:
        return ""
    dt = number_in(filled_cells(result.gw_rows, place), "onboard_dt")
    return "" if dt is None else f"GBM triggered on board {delay_words(dt)} the GW event. "


def _sentence(result: Result, row: Mapping[str, Any], floor: Floor | None) -> str:
    p_value = row["p_value"]
    if math.isnan(p_value):
        return (
            f"{result.settings.gbm.label} has a trigger {delay_words(row['dt'])} the GW event, but "
            "its list is too short to show how often chance gives one."
        )
    if floor:
        p = f"p {'<' if row['upper_limit'] else '='} {probability_text(p_value)}"
        background = duration_text(floor.background)
        if row["n_louder"] == 0:
            return f"Nothing in {background} of background gives a pair this good, so {p}."
        return f"With {background} of background, no trigger however loud does better than {p}."
    events = result.summary.gw_triggers
    trials = f" of {events:,} events" if events > 1 and not result.has_fars else ""
    return f"Chance alone gives a pair this good in {_share(p_value, row['upper_limit'])}{trials}."


def _share(p_value: float, upper_limit: bool) -> str:
    """Return a p-value as a share of searches, to two figures."""
    if p_value >= _ROUNDS_TO_ALL and not upper_limit:
        return "nearly every such search"
    bound = "at most " if upper_limit else ""
    if p_value >= _LEAST_PERCENTAGE:
        return f"{bound}{_two_figures(100 * p_value):g} % of such searches"
    return f"{bound}1 of {_two_figures(1 / p_value):,.0f} such searches"


def _two_figures(value: float) -> float:
    return float(f"{value:.2g}")


def _rejection(decision: Decision) -> str:
    side = side_of(decision.reason)
    if side == OTHER_SIDE:
        return "The pair was rejected in vetting."
    return f"The pair was rejected in vetting ({side}: {decision.reason.replace('-', ' ')})."


def _main_limit(
    result: Result, row: Mapping[str, Any], finding: Finding, decision: Decision
) -> tuple[str, Remedy | None]:
    """Return what most limits the answer of a pair that has no flag, and any remedy."""
    label = result.settings.gbm.label
    if finding in (Finding.SIGNIFICANT, Finding.MARGINAL):
        if row["live_time_estimated"]:
            return ESTIMATED_LIVE_TIME, None
        for notice in result.remarks:
            if notice.severity == Severity.FAR:
                return notice.text, None
    if result.search:
        coverage = result.search.coverage_at(row["gw_time"])
        if not coverage.is_whole:
            return f"{label}'s data were searched only {coverage.spans_text} s.", None
    sky_pass = result.sky_pass_of(row["id"])
    if sky_pass == SkyPass.NO_SKY:
        return f"The {label} trigger has no position, so only the times were compared.", None
    if sky_pass == SkyPass.ANTENNA_PATTERNS:
        return NO_GW_MAP, Remedy.GW_MAP
    if decision.verdict == "unsure":
        return UNSURE, None
    if finding in OPEN_CANDIDATES and not decision.vetted:
        return NOT_VETTED, None
    return "", None
