"""The draft's paragraphs, in order. They are not wrapped, as GCN's pages do that themselves."""

from gwgbm_gui.analysis.answers.answer import Finding
from gwgbm_gui.analysis.answers.limits import limits_belong_with, visible_sentence
from gwgbm_gui.analysis.answers.paired import delay_words
from gwgbm_gui.analysis.limits.summary import SPECTRA, EventSummary
from gwgbm_gui.files import APP_NAME
from gwgbm_gui.outputs.circular.candidate import candidate_paragraphs, loudness_words
from gwgbm_gui.outputs.circular.caveats import caveats, notes_for_author, why_not_real
from gwgbm_gui.outputs.circular.facts import EventFacts
from gwgbm_gui.outputs.export.formats import printable
from gwgbm_gui.outputs.limit_tables import (
    CONVENTIONS,
    CONVENTIONS_NOTE,
    LimitTable,
    distance_sentence,
    gap_sentences,
    limit_tables,
)
from gwgbm_gui.outputs.numbers import number_text
from gwgbm_gui.times import gps_to_utc
from gwgbm_gui.triggers import UNNAMED_NETWORK, members, number_in
from gwgbm_gui.units import duration_text
from gwgbm_gui.version import build

_BANNER = "DRAFT. Check every line, and add the authors. This has not been sent."

TEMPLATE_WORDS = (
    "The soft spectrum is a Band function with Epeak = 70 keV, alpha = -1.9 and beta = -3.7. The "
    "normal one has 230 keV, -1.0 and -2.3. The hard one is a cut-off power law with Epeak = "
    "1,500 keV and index -0.5."
)

_SEARCH_METHOD = (
    "The search is a separate implementation of the GBM Targeted Search (Blackburn et al. 2015, "
    "ApJS 217, 8; Goldstein et al. 2019, arXiv:1903.12597)."
)
_RANKING_METHOD = (
    "Pairs are ranked, and compared with time slides, after Stachie et al. 2020 (arXiv:2001.01462)."
)

# What a subject says, around the instrument's name.
_CANDIDATE_TOPICS = {
    Finding.SIGNIFICANT: "Candidate counterpart in {} data",
    Finding.MARGINAL: "Marginal candidate counterpart in {} data",
}
_OTHER_TOPICS = {
    Finding.NOT_LISTED: "No counterpart in a list of {} triggers",
    Finding.NO_DATA: "No {} data were searched",
    Finding.PARTLY_SEARCHED: "No counterpart in incomplete {} data",
}

_CELL_WIDTH = 8


def draft_text(facts: EventFacts) -> str:
    """Return the whole draft."""
    paragraphs = [_BANNER, f"SUBJECT: {_subject(facts)}", "[Authors and affiliations] report:"]
    paragraphs.append(_opening(facts))
    if facts.summary and facts.summary.earth:
        paragraphs.append(_visibility(facts, facts.summary))
        paragraphs.append(_search(facts, facts.summary))
    elif facts.in_saa:
        paragraphs.append("At T0 Fermi was in the South Atlantic Anomaly, where GBM is turned off.")
    elif facts.candidate and not facts.is_candidate:
        paragraphs.append(_paired_trigger(facts))
    paragraphs.append(f"Result: {facts.answer.text}")
    if facts.is_candidate:
        paragraphs += candidate_paragraphs(facts)
    if facts.summary and limits_belong_with(facts.answer, facts.summary):
        paragraphs += _limits(facts, facts.summary)
    paragraphs.append(_listed("Caveats:", caveats(facts)))
    paragraphs.append(_method(facts))
    paragraphs.append(_listed("NOT FOR SENDING. The analysis also noted:", notes_for_author(facts)))
    # A name could hold a terminal's escape codes.
    return printable("\n\n".join(filter(None, paragraphs)).replace("\xa0", " ")) + "\n"


def _subject(facts: EventFacts) -> str:
    subject = _topic(facts).format(facts.instrument)
    marks = ["simulated data"] if facts.result.settings.simulated else []
    if reason := why_not_real(facts):
        marks.append(reason)
    prefix = "".join(f"[{mark.upper()}] " for mark in marks)
    return f"{prefix}{facts.title}: {subject} (independent analysis)"


def _topic(facts: EventFacts) -> str:
    finding = facts.answer.finding
    if facts.is_candidate:
        return _CANDIDATE_TOPICS.get(finding, "Trigger in {} data, of undetermined association")
    if facts.in_saa:
        return "{} was in the South Atlantic Anomaly"
    if finding != Finding.NO_DATA and facts.summary and limit_tables(facts.summary):
        return "Upper limits from {} data"
    return _OTHER_TOPICS.get(finding, "No significant counterpart in {} data")


def _opening(facts: EventFacts) -> str:
    time = facts.gw["gps_time"]
    ifo = facts.gw["ifo"]
    seen_by = "" if ifo == UNNAMED_NETWORK else f" ({', '.join(members(ifo))})"
    source = (
        f"{facts.instrument} data" if facts.summary else f"a list of {facts.instrument} triggers"
    )
    return (
        f"We looked in {source} for a counterpart to the gravitational-wave (GW) event "
        f"{facts.title}{seen_by}, at T0 = {gps_to_utc(time)} UTC (GPS {time:.3f}). This is our "
        f"own analysis, and not a statement by the {facts.instrument} team or by LIGO, Virgo or "
        "KAGRA."
    )


def _visibility(facts: EventFacts, event: EventSummary) -> str:
    assert event.earth is not None
    ra, dec, radius = event.earth
    sentences = [f"We used {event.map_title}."] if event.has_map else []
    sentences.append(f"At T0, {visible_sentence(event)}")
    sentences.append(
        f"The Earth hid the sky within {radius:.1f} deg of RA {ra:.1f}, Dec {dec:+.1f} deg (J2000)."
    )
    sentences.append(_on_board(facts))
    return " ".join(sentences)


def _on_board(facts: EventFacts) -> str:
    """Return whether GBM triggered by itself, which following an event puts in its row."""
    state = facts.gw.get("onboard")
    if state == "not triggered":
        return "GBM did not trigger on board within 30 s of T0."
    if state != "triggered":
        return "Whether GBM triggered on board was not checked."
    dt = number_in(facts.gw, "onboard_dt")
    when = "within 30 s of" if dt is None else delay_words(dt)
    name = facts.gw.get("onboard_name")
    return f"GBM triggered on board {when} T0{f' ({name})' if name else ''}."


def _search(facts: EventFacts, event: EventSummary) -> str:
    shortest, longest = event.searched_durations
    sentences = [
        f"We searched {event.coverage.spans_text} s around T0, with the detectors "
        f"{event.coverage.detectors_text}, for bursts of {shortest:g} to {longest:g} s with a "
        "soft, normal or hard spectrum."
    ]
    if event.loudest_llr > 0:
        sentences.append(
            f"The loudest window, {delay_words(event.loudest_time)} T0, has a log-likelihood "
            f"ratio (LLR) of {number_text(event.loudest_llr)}."
        )
    if facts.ranking and facts.candidate:
        background = duration_text(facts.ranking.summary.gbm_background_live_time)
        sentences.append(
            "We paired it with the GW event by time, position and loudness, and compared that "
            f"pair with those that {background} of background give."
        )
    return " ".join(sentences)


def _paired_trigger(facts: EventFacts) -> str:
    candidate = facts.candidate
    assert candidate is not None
    when = delay_words(candidate.gbm_time - candidate.gw_time)
    return f"The event pairs with a trigger {when} T0{loudness_words(facts, candidate)}."


def _limits(facts: EventFacts, event: EventSummary) -> list[str]:
    tables = limit_tables(event)
    if not tables:
        return [" ".join(gap_sentences(event))]
    start = "If the trigger is unrelated, these" if facts.is_candidate else "These"
    introduction = (
        f"{start} are upper limits on a burst in the time searched, by its duration and spectrum. "
        f"Directions are weighted by the part of the {'GW map' if event.has_map else 'pattern'} "
        f"that GBM could see. {distance_sentence(event)}"
    )
    closing = " ".join([*gap_sentences(event), CONVENTIONS_NOTE, TEMPLATE_WORDS])
    return [introduction, *map(_table_text, tables), closing]


def _table_text(table: LimitTable) -> str:
    group_width = len(SPECTRA) * _CELL_WIDTH
    rules = (f"  {f' {name} ':-^{group_width - 2}}" for name in CONVENTIONS)
    lines = [f"{table.title}:", " " * _CELL_WIDTH + "".join(rules)]
    for row in (["Duration", *SPECTRA * len(CONVENTIONS)], *table.rows):
        lines.append("".join(f"{cell:>{_CELL_WIDTH}}" for cell in row))
    return "\n".join(lines)


def _listed(heading: str, items: list[str]) -> str:
    return "\n".join([heading, *(f"- {item}" for item in items)]) if items else ""


def _method(facts: EventFacts) -> str:
    sentences = [_SEARCH_METHOD] if facts.summary and facts.summary.earth else []
    if facts.ranking and facts.candidate:
        sentences.append(_RANKING_METHOD)
    return " ".join([*sentences, f"The software is {APP_NAME} {build()}."])
