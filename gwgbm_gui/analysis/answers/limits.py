"""One event's upper limits in a sentence or two, to follow its answer."""

import math

from gwgbm_gui.analysis.answers.answer import OPEN_CANDIDATES, Answer, Finding
from gwgbm_gui.analysis.limits.summary import EventSummary
from gwgbm_gui.units import scientific

USUAL_LIMIT = ("normal", 1.024)
"""The template and the duration of the limit that is quoted alone: the middle of the table."""

LOUDEST_NOISE = 4.5
"""About the highest S/N that noise gives in a minute's windows of one length."""

_CLEAR_BURST = 2 * LOUDEST_NOISE


def limits_belong_with(answer: Answer, event: EventSummary) -> bool:
    """Return whether to quote limits. Those of a clear burst would only restate its brightness."""
    if answer.finding in (Finding.SIGNIFICANT, Finding.NO_DATA):
        return False
    is_clear = any(each.loudest_snr > _CLEAR_BURST for each in event.limits)
    return not (is_clear and answer.finding in OPEN_CANDIDATES)


def limit_sentences(event: EventSummary) -> list[str]:
    """Return the usual limit and what it rests on, or why there is none."""
    limit = event.limit(*USUAL_LIMIT)
    if limit.missing:
        return [f"There is no upper limit: {limit.missing}."]
    text = (
        f"With 90 % confidence, a burst of {limit.duration:g} s with a {limit.template} spectrum "
        f"was fainter than {scientific(limit.flux_90)} erg/s/cm² (10–1,000 keV)"
    )
    if event.distance and not math.isnan(limit.luminosity_90):
        mpc = event.distance.mpc.value
        text += f", or {scientific(limit.luminosity_90)} erg/s at {mpc:,.0f} Mpc"
    conventional = (
        f"To compare with the GBM team's circulars, use {scientific(limit.flux)} erg/s/cm²: their "
        "3σ upper limit is a convention, with no stated coverage."
    )
    return [f"{text}.", conventional, visible_sentence(event), *transient_sentences(event)]


def visible_sentence(event: EventSummary) -> str:
    """Return how much of the GW map was outside the Earth, for an event with data."""
    share = f"{100 * event.visible:.1f} %"
    if event.has_map:
        return f"GBM could see {share} of the GW sky map."
    return f"GBM could see {share} of {event.map_title}, which stands in for a GW sky map."


def has_transient(event: EventSummary) -> bool:
    """Return whether some window of the limits is louder than noise."""
    return any(each.loudest_snr > LOUDEST_NOISE for each in event.limits)


def transient_sentences(event: EventSummary) -> list[str]:
    """Return a sentence on the transient that has raised the limits, if there is one."""
    if not has_transient(event):
        return []
    loudest = max(
        (each for each in event.limits if not each.missing), key=lambda each: each.loudest_snr
    )
    return [
        f"An excess of S/N {loudest.loudest_snr:.1f} at {loudest.loudest_time:+.1f} s has raised "
        "the limits."
    ]
