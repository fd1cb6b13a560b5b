"""What each fold of the details holds, as HTML."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from pathlib import PurePath
from typing import Any

from gwgbm_gui.analysis.factors import Factor, factors
from gwgbm_gui.analysis.stages.own_search.stored_minutes import COVERAGE_COLUMNS
from gwgbm_gui.analysis.statements import p_value_sentences
from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.gui.common.terms import TERMS
from gwgbm_gui.gui.common.theme import Theme
from gwgbm_gui.gui.session import Session
from gwgbm_gui.gui.vetting.markup import coloured, explained, line, link, table
from gwgbm_gui.outputs.numbers import number_text
from gwgbm_gui.outputs.sentences import background_sentence, far_sentences, raven_sentences
from gwgbm_gui.times import MET_OFFSET, NO_RUN, gps_to_utc
from gwgbm_gui.triggers import OWN_SEARCH, Candidate, weighed_by

_GPS_RANGE = (1e6, 1e11)  # A number in it may be a time, and is shown to the millisecond.
_NOTABLE_ODDS = 2  # A property that moves the odds by this factor either way is coloured.

# The label, the unit and the term of the columns that we know, in the order in which to show them.
_PROPERTIES = {
    "rho": ("Signal-to-noise ratio ρ", "", "rho"),
    "snr": ("SNR", "", ""),
    "p_astro": ("Probability of being astrophysical", "", ""),
    "p_bns": ("Probability of two neutron stars", "", ""),
    "p_nsbh": ("Of a neutron star and a black hole", "", ""),
    "p_bbh": ("Of two black holes", "", ""),
    "has_ns": ("Probability of any neutron star", "", ""),
    "has_remnant": ("Of matter left outside", "", ""),
    "far_hz": ("FAR by itself", " Hz", ""),
    "mass1": ("First mass", " M☉", "masses"),
    "mass2": ("Second mass", " M☉", "masses"),
    "spin1z": ("First aligned spin", "", ""),
    "spin2z": ("Second aligned spin", "", ""),
    "reduced_chisq": ("Reduced χ²", "", ""),
    "chisq": ("χ²", "", ""),
    "chisq_dof": ("Its bins or degrees of freedom", "", ""),
    "sg_chisq": ("Sine-Gaussian χ²", "", ""),
    "template_duration": ("Template's length", " s", ""),
    "run": ("Observing run", "", ""),
    "source": ("Source", "", ""),
    "group": ("Search group", "", ""),
    "onboard": ("GBM on board", "", ""),
    "onboard_name": ("On-board trigger", "", ""),
    "onboard_dt": ("Its time after the GW event", " s", ""),
    "duration": ("Duration", " s", "duration"),
    "template": ("Spectrum", "", "template"),
    "ra": ("Right ascension", "°", "position"),
    "dec": ("Declination", "°", "position"),
    "error_radius": ("Error radius", "°", ""),
    "statistical_radius": ("Its statistical part", "°", ""),
    "flux": ("Flux", "", ""),
    "chi2": ("χ²", "", ""),
    "detector_snr_1": ("SNR in the brightest detector", "", ""),
    "detector_snr_2": ("SNR in the next", "", ""),
    "skymap": ("Sky map", "", ""),
}
# Those that are shown elsewhere, or that only the program has a use for.
_NOT_PROPERTIES = {
    *("ifo", "gps_time", "llr", "name", "id", "former_ids", "time_uncertainty"),
    *("strength", "strength_from", "search", "search_t0", "searched", "full_results"),
    "template_hash",
    *("follow_format", "as_of", "background_hours", "map_alert", "map_outdated"),
    *("earth_ra", "earth_dec", "earth_radius", "pe0", "pe1", "pe2", "chi2_plus"),
    *COVERAGE_COLUMNS,
}


def copyable(candidate: Candidate) -> dict[str, str]:
    """The id and both times on every scale, under the names that the links use."""
    texts = {"id": candidate.id}
    for side, gps in (("gw", candidate.gw_time), ("gbm", candidate.gbm_time)):
        texts[f"{side}/GPS"] = _gps_text(gps)
        texts[f"{side}/UTC"] = gps_to_utc(gps)
        texts[f"{side}/MET"] = f"{gps - MET_OFFSET:.3f}"
    return texts


def _gps_text(gps: float) -> str:
    """Return it with the decimals that it needs, from three to six."""
    whole, decimals = f"{gps:.6f}".split(".")
    return f"{whole}.{decimals.rstrip('0').ljust(3, '0')}"


def significance(session: Session, candidate: Candidate, theme: Theme) -> str:
    result = session.result
    row = candidate.ranking
    far = far_sentences(result, row)
    rate = f"False alarm rate: {far}" if far else background_sentence(result, row)
    p_values = " ".join(p_value_sentences(result, row))
    return (
        line(explained(escape(p_values), TERMS["p_value"]))
        + line(explained(escape(rate), TERMS["far"]) if rate else "")
        + line(escape(raven_sentences(row)))
    )


@dataclass(frozen=True)
class _Factor:
    """One line of the formula for Λ. ``symbol`` is HTML, and ``term`` is a key of `TERMS`."""

    symbol: str
    value: str
    source: str
    term: str


def formula(session: Session, candidate: Candidate, theme: Theme) -> str:
    """The factors of Λ, each with its value and what it comes from."""
    row = candidate.ranking
    gbm = session.settings.gbm
    gw_source = weighed_by(candidate.gw, "ρ", candidate.rho)
    if row.get("shape_factor", 1) != 1:
        gw_source += f", and ×{number_text(row['shape_factor'])} for its shape"
    terms = (
        _Factor("Time term", number_text(row["i_dt"]), f"Δt {row['dt']:+.2f} s", "i_dt"),
        _Factor("× sky overlap", number_text(row["i_omega"]), "", "i_omega"),
        _Factor(
            "÷ (1 + Q<sub>GW</sub>)",
            f"1 + {number_text(row['q_gw'])}",
            gw_source,
            "q",
        ),
        _Factor(
            f"÷ (1 + Q<sub>{escape(gbm.label)}</sub>)",
            f"1 + {number_text(row['q_gbm'])}",
            weighed_by(candidate.gbm, gbm.statistic_label, candidate.llr),
            "q",
        ),
        _Factor("<b>= Λ</b>", number_text(row["lambda"]), "", "lambda"),
    )
    rows = [
        [
            explained(cell, TERMS[each.term])
            for cell in (each.symbol, each.value, coloured(each.source, theme.muted))
        ]
        for each in terms
    ]
    return table(rows) + _odds(session, candidate, theme)


def _odds(session: Session, candidate: Candidate, theme: Theme) -> str:
    lines = []
    for side, own in factors(session.result, candidate).items():
        texts = [coloured(factor.text, _odds_colour(factor, theme)) for factor in own]
        title = explained(f"Odds of a signal in {escape(side)}:", f"They are 1/Q. {TERMS['q']}")
        lines.append(line(f"{title} {' · '.join(texts)}"))
    return "".join(lines)


def _odds_colour(factor: Factor, theme: Theme) -> str:
    if factor.is_prior or 1 / _NOTABLE_ODDS < factor.odds < _NOTABLE_ODDS:
        return theme.muted
    return theme.green if factor.odds > 1 else theme.red


def properties(session: Session, candidate: Candidate, theme: Theme) -> str:
    """The columns of both triggers, labelled."""
    rows = [["<b>GW trigger</b>", ""], *_property_rows(candidate.gw, theme)]
    if candidate.ranking:
        rows.append([f"<b>{escape(session.settings.gbm.label)} trigger</b>", ""])
        rows += _property_rows(candidate.gbm, theme)
    return table(rows)


def _property_rows(cells: Mapping[str, Any], theme: Theme) -> list[list[str]]:
    """The columns that we know, and then the file's others under their own headings."""
    rows = []
    for name in dict.fromkeys([*_PROPERTIES, *cells]):
        if name not in cells or not _is_worth_showing(str(name), cells[name], cells):
            continue
        label, unit, term = _PROPERTIES.get(name, (str(name).replace("_", " "), "", ""))
        tip = TERMS.get(term, "As the input file or the search gives it.")
        if name == "flux" and cells.get("search") == OWN_SEARCH:
            unit = " ph/cm²/s at 50–300 keV"
        value = escape(_value_text(cells[name]) + unit)
        rows.append([explained(coloured(label, theme.muted), tip), value])
    return rows


def _is_worth_showing(name: str, value: Any, cells: Mapping[str, Any]) -> bool:
    ours = name.removesuffix(" (file)")
    repeats_ours = ours != name and cells.get(ours) == value
    is_ours_alone = name in _NOT_PROPERTIES or name.startswith("_")
    return not (repeats_ours or is_ours_alone or (name, value) == ("run", NO_RUN))


def _value_text(value: Any) -> str:
    if isinstance(value, float):
        earliest, latest = _GPS_RANGE
        return f"{value:.3f}" if earliest <= abs(value) < latest else f"{value:.4g}"
    path = PurePath(str(value))
    return path.name if path.is_absolute() else str(value)


def times(session: Session, candidate: Candidate, theme: Theme) -> str:
    """The times of both triggers, which a click copies, and the time that was searched."""
    texts = copyable(candidate)
    sides = {"gw": "GW"}
    if candidate.ranking:
        sides["gbm"] = session.settings.gbm.label
    rows = [["", *(coloured(label, theme.muted) for label in sides.values())]]
    for scale in ("GPS", "UTC", "MET"):
        keys = [f"{side}/{scale}" for side in sides]
        links = [link(f"copy:{key}", texts[key], theme.blue, "A click copies it.") for key in keys]
        rows.append([explained(coloured(scale, theme.muted), TERMS[scale]), *links])
    search = session.result.search
    searched = search.coverage_at(candidate.gw_time).sentence if search else ""
    return table(rows) + line(escape(searched))


def estimate(session: Session, candidate: Candidate, theme: Theme) -> str:
    """The stored estimate. Its check has matched it to the strain, which is too slow to do here."""
    estimates = session.evidence.gw.estimates
    try:
        found = estimates.read(candidate.id) if estimates else None
    except GwgbmError as error:
        return line(escape(str(error)))
    if not found:
        return ""
    # Without a flag there is nothing to ask, and with one the score is in the cache.
    flagged = "shape" in session.flags(candidate.id)
    glitch_like = flagged and session.evidence.gw.is_glitch_like(candidate)
    return line(escape(" ".join(found.describe(candidate.rho, glitch_like))))


def history(session: Session, candidate: Candidate, theme: Theme) -> str:
    entries = [escape(entry.describe()) for entry in reversed(session.log.history(candidate.id))]
    return "".join(line(entry.replace("\n", "<br>")) for entry in entries)
