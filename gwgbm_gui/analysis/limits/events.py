"""The summary of each GW event that was searched, and the table of their limits."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.limits.counterpart import counterpart_of
from gwgbm_gui.analysis.limits.distance import event_distance
from gwgbm_gui.analysis.limits.photons import Answer, Question, minute_limits
from gwgbm_gui.analysis.limits.summary import (
    DURATIONS,
    SPECTRA,
    EventDistance,
    EventSummary,
    Limit,
    LimitMap,
    Missing,
)
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.search_result import SearchResult
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.evidence.sky.localisation import earth_disc, row_map
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.search.coverage import Coverage
from gwgbm_gui.search.energetics import erg_per_photon, isotropic_luminosity
from gwgbm_gui.search.limits.by_length import LENGTHS, LengthLimits
from gwgbm_gui.search.limits.directions import equally_likely
from gwgbm_gui.search.statistic.grid import Earth
from gwgbm_gui.sky.geometry import unit_vectors
from gwgbm_gui.times import utc_strings
from gwgbm_gui.triggers import TEMPLATES, filled_cells


def flux_limits(analysis: Analysis, progress: Progress = SILENT) -> pd.DataFrame:
    """Return the table of ``gwgbm limits``: a row for each GW event, duration and template.

    Whatever is not yet searched is searched first.

    Example:
        >>> table = gg.flux_limits(gg.Analysis.open("event"))
        >>> table["duration"].unique().tolist()
        [0.128, 1.024, 8.192]
        >>> bool(table["flux_limit"].between(1e-9, 1e-6).all())
        True
    """
    search = analysis.search(progress.part(0.0, 0.5))
    return limits_table(event_limits(search, progress.part(0.5, 1.0)))


def event_summary(
    result: Result | SearchResult, event: str, progress: Progress = SILENT
) -> EventSummary:
    """Return all that is known of one GW event, given its id or its name.

    Only with a ranking has the counterpart a significance, and RAVEN's FAR.
    """
    search = result.search if isinstance(result, Result) else result
    if search is None:
        raise InputError("Limits need GBM's photons, as search.data in place of gbm.foreground.")
    row = search.row_of(event)
    (summary,) = event_limits(search, progress.part(0.0, 0.6), [row])
    if isinstance(result, Result):
        candidate = result.candidate(summary.id) if summary.id in result else None
    else:
        candidate = search.pair(row)
    if candidate is None:
        return summary
    counterpart = counterpart_of(search.searched, candidate, progress.part(0.6, 1.0))
    name = summary.name or candidate.ranking.get("gw_name", "")
    return replace(summary, name=name, counterpart=counterpart)


def event_limits(
    search: SearchResult, progress: Progress = SILENT, rows: Sequence[int] | None = None
) -> list[EventSummary]:
    """Return the summaries of some rows of ``search.gw``, or of all, without their counterparts."""
    if rows is None:
        rows = range(len(search.gw))
    with_data = [row for row in rows if len(search.coverage(row).live)]
    gw_rows = (filled_cells(search.gw, row) for row in with_data)
    questions = [Question(gw["gps_time"], partial(_gw_points, gw)) for gw in gw_rows]
    answers = dict(zip(with_data, minute_limits(search.searched, questions, progress), strict=True))
    summaries = []
    for row in rows:
        progress.check()
        summaries.append(_summary(search, row, answers.get(row, Answer({}))))
    return summaries


def limits_table(summaries: Sequence[EventSummary]) -> pd.DataFrame:
    """Return a row for each limit of some events."""
    cells = [(event, limit) for event in summaries for limit in event.limits]
    events = [event for event, _ in cells]
    limits = [limit for _, limit in cells]
    distances = [event.distance for event in events]
    columns = {
        "id": [event.id for event in events],
        "gw_name": [event.name for event in events],
        "gw_time": [event.gps_time for event in events],
        "utc": [event.utc for event in events],
        "template": [limit.template for limit in limits],
        "duration": [limit.duration for limit in limits],
        "visible": [event.visible for event in events],
        "flux_limit": [limit.flux for limit in limits],
        "flux_limit_90": [limit.flux_90 for limit in limits],
        "distance": [each.mpc.value if each else np.nan for each in distances],
        "luminosity_limit": [limit.luminosity for limit in limits],
        "luminosity_limit_90": [limit.luminosity_90 for limit in limits],
        "distance_source": [each.source if each else "" for each in distances],
        "sky_map": [event.map_title for event in events],
        "searched": [limit.coverage.seconds for limit in limits],
        "searched_spans": [limit.coverage.spans_text for limit in limits],
        "gbm_detectors": [limit.coverage.detectors_text for limit in limits],
        "no_limit": [str(limit.missing or "") for limit in limits],
    }
    return pd.DataFrame(columns)


def _gw_points(gw_row: Mapping[str, Any]) -> Floats:
    return equally_likely(row_map(gw_row).map)


def _summary(search: SearchResult, row: int, answer: Answer) -> EventSummary:
    event = search.candidate(row)
    map_file = row_map(event.gw)
    distance = event_distance(event.gw)
    earth = earth_disc(event)
    visible = np.nan
    if earth is not None:
        ra, dec, radius = earth
        is_seen = Earth(unit_vectors(ra, dec), radius).leaves_visible(_gw_points(event.gw))
        visible = float(is_seen.mean())

    limits = []
    layers = {}
    for length, duration in zip(LENGTHS, DURATIONS, strict=True):
        found = answer.by_length.get(length)
        for template in SPECTRA:
            if found is None:
                cause = _why_no_windows(search, row, length, answer)
                limits.append(Limit(template, duration, Coverage(), cause))
                continue
            limits.append(_limit(found, template, duration, visible, distance))
            layers[template, duration] = found.on_sky[TEMPLATES.index(template)]

    problems = answer.problems
    if _lacks_deleted_photons(search, row, answer):
        problems = (f"{event.id}: {Missing.PHOTONS_GONE} for its full limits.",)
    loudest_llr, loudest_time = search.loudest(row)
    chosen = search.settings.search
    return EventSummary(
        id=event.id,
        name=search.names[row],
        ifo=event.ifo,
        gps_time=event.gw_time,
        utc=str(utc_strings(event.gw_time)[0]),
        simulated=search.settings.simulated,
        map_title=map_file.title,
        has_map=bool(event.gw.get("skymap")),
        visible=visible,
        earth=earth,
        coverage=search.coverage(row),
        outcome=search.outcomes[row],
        searched_durations=(chosen.min_duration, chosen.max_duration),
        loudest_llr=loudest_llr,
        loudest_time=loudest_time,
        distance=distance,
        limits=tuple(limits),
        limit_map=LimitMap(layers, earth) if layers and earth else None,
        notices=map_file.notices + problems,
    )


def _limit(
    found: LengthLimits,
    template: str,
    duration: float,
    visible: float,
    distance: EventDistance | None,
) -> Limit:
    number = TEMPLATES.index(template)
    flux = float(found.conventional[number]) * erg_per_photon(template)
    flux_90 = float(found.confident[number]) * erg_per_photon(template)
    if visible == 0 or np.isnan(flux):
        return Limit(template, duration, found.coverage, Missing.BEHIND_EARTH)
    per_flux = isotropic_luminosity(1.0, template, distance.mpc.value) if distance else np.nan
    return Limit(
        template=template,
        duration=duration,
        coverage=found.coverage,
        flux=flux,
        flux_90=flux_90,
        luminosity=flux * per_flux,
        luminosity_90=flux_90 * per_flux,
        loudest_snr=float(found.loudest_snr[number]),
        loudest_time=float(found.loudest_time[number]),
    )


def _why_no_windows(search: SearchResult, row: int, length: int, answer: Answer) -> Missing:
    searched = search.searched
    if not len(search.coverage(row).live):
        return Missing.NO_DATA
    if _lacks_deleted_photons(search, row, answer):
        return Missing.PHOTONS_GONE
    if length < searched.setup.step and searched.given.data.has_ctime:
        return Missing.CTIME_ONLY
    return Missing.TOO_LITTLE_DATA


def _lacks_deleted_photons(search: SearchResult, row: int, answer: Answer) -> bool:
    deleted = search.searched.given.data.deleted
    return bool(answer.problems and deleted.contains(search.gw["gps_time"].iat[row]))
