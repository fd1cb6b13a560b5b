"""One event's upper limits as small tables, the same in the window, the report and the draft."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from gwgbm_gui.analysis.answers.limits import transient_sentences, visible_sentence
from gwgbm_gui.analysis.limits.summary import DURATIONS, SPECTRA, EventSummary, Limit
from gwgbm_gui.units import SUPERSCRIPTS

CONVENTIONS = ("3σ", "90 %")
"""The two kinds of limit, in the order of a row's cells."""

COLUMNS = ("Duration", *(f"{template}, {kind}" for kind in CONVENTIONS for template in SPECTRA))

CONVENTIONS_NOTE = (
    "The 3σ limits follow the GBM team's convention, by a linear fit. It averages the map's "
    "directions as if they were independent, which lowers the limit, so they have no stated "
    "coverage. The others are our own, with 90 % coverage. Both come from the counts themselves, "
    "whatever lengths were searched."
)

_FLUX_EXPONENT = -7  # As in the GBM team's circulars.


@dataclass(frozen=True)
class LimitTable:
    """The limits on one ``quantity``, in units of 10^``exponent`` ``unit``.

    Each row has its duration, then a cell for each of `SPECTRA` in each of `CONVENTIONS`.
    """

    quantity: str
    exponent: int
    unit: str
    rows: list[list[str]]

    @property
    def title(self) -> str:
        """Such as "Flux limits at 10–1,000 keV (10⁻⁷ erg/s/cm²)"."""
        return f"{self.quantity} (10{str(self.exponent).translate(SUPERSCRIPTS)} {self.unit})"


def limit_tables(event: EventSummary) -> list[LimitTable]:
    """Return the table of fluxes, and with a distance that of luminosities. With no limit, none."""
    found = [limit for limit in event.limits if not limit.missing]
    if not found:
        return []
    rows = _rows(event, _FLUX_EXPONENT, lambda limit: (limit.flux, limit.flux_90))
    tables = [LimitTable("Flux limits at 10–1,000 keV", _FLUX_EXPONENT, "erg/s/cm²", rows)]
    if event.distance:
        # The least cell is then from 0.1 to 1, as that of the fluxes usually is.
        exponent = math.ceil(math.log10(min(limit.luminosity for limit in found)))
        rows = _rows(event, exponent, lambda limit: (limit.luminosity, limit.luminosity_90))
        quantity = "Isotropic luminosity limits at 1 keV–10 MeV"
        tables.append(LimitTable(quantity, exponent, "erg/s", rows))
    return tables


def basis_sentences(event: EventSummary) -> list[str]:
    """Return what an event's limits rest on, and why any are missing."""
    if not len(event.coverage.live):
        return [event.coverage.sentence, "There are no limits."]
    sentences = [*transient_sentences(event), *gap_sentences(event), event.coverage.sentence]
    if not all(limit.missing for limit in event.limits):
        sentences += [visible_sentence(event), distance_sentence(event)]
    return sentences


def distance_sentence(event: EventSummary) -> str:
    """Return the distance that the luminosities assume, or that there is none."""
    if event.distance is None:
        return "The event has no distance, so there are no limits on the luminosity."
    return f"The luminosities assume {event.distance.mpc.value:,.0f} Mpc, {event.distance.source}."


def gap_sentences(event: EventSummary) -> list[str]:
    """Return why some limits are missing, or hold for less time than was searched."""
    sentences = []
    for duration in DURATIONS:
        limit = event.limit(SPECTRA[0], duration)
        if limit.missing and all(each.missing == limit.missing for each in event.limits):
            return [f"There is no upper limit: {limit.missing}."]
        if limit.missing:
            sentences.append(f"There is no limit for {duration:g} s: {limit.missing}.")
        elif not limit.coverage.is_whole and limit.coverage.spans_text != event.coverage.spans_text:
            spans = limit.coverage.spans_text
            sentences.append(f"The limits for {duration:g} s hold only {spans} s.")
    return sentences


def _rows(
    event: EventSummary, exponent: int, values_of: Callable[[Limit], tuple[float, float]]
) -> list[list[str]]:
    rows = []
    for duration in DURATIONS:
        pairs = [values_of(event.limit(template, duration)) for template in SPECTRA]
        values = [value for convention in zip(*pairs, strict=True) for value in convention]
        rows.append([f"{duration:g} s", *(_cell(value / 10.0**exponent) for value in values)])
    return rows


def _cell(value: float) -> str:
    """Return two significant figures, with no exponent."""
    if math.isnan(value):
        return "–"
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"
