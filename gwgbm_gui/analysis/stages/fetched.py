"""Where the files that were fetched from the archives enter an analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gwgbm_gui.archives.manifest import Manifest
from gwgbm_gui.notices import Notice, Severity, first_few
from gwgbm_gui.readers.maps.healpix import SkyMapHeader
from gwgbm_gui.readers.time_index import TimeIndex
from gwgbm_gui.search.runs.data import spans_of
from gwgbm_gui.search.runs.maps import maps_of
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import utc_to_gps
from gwgbm_gui.units import counted

# The roles of a manifest's files.
STRAIN = "strain"
PHOTONS = "photons"
SEGMENTS = "segments"
GW_MAPS = "gw_maps"
GBM_MAPS = "gbm_maps"
CATALOGUES = "catalogues"

# The first words of a manifest's keys, as in "hour 2017-08-17 12" and "day 2017-08-17".
HOUR_KEY = "hour"
DAY_KEY = "day"
MAP_KEY = "map"

_PAST_MIDNIGHT = 300.0
"""A daily file reaches less than so many seconds into the days beside it."""


_SAME_BURST_SECONDS = 30.0
"""A counterpart this close to an on-board trigger is taken as the same burst."""


def by_key(manifest: Manifest, searches: bool) -> dict[str, list[Path]]:
    """Return the fetched files, under the keys of the analysis file that they add to.

    A role with no such key, such as ``segments.H1``, goes under ``fetched.segments.H1``.
    """
    keys = {
        STRAIN: "evidence.strain",
        GW_MAPS: "gw.skymaps",
        PHOTONS: "search.data" if searches else "evidence.gbm_data",
    }
    roles = sorted({file.role for file in manifest.files.values()} - {CATALOGUES})
    found = {keys.get(role, f"fetched.{role}"): manifest.paths(role) for role in roles}
    return {key: paths for key, paths in found.items() if paths}


def is_ranked(role: str, searches: bool, shape: bool = False) -> bool:
    """Return whether files of a role can change the ranking, and are not only evidence.

    Photons do if the analysis ``searches`` them, and strain does with ``ranking.shape``.
    """
    return {PHOTONS: searches, STRAIN: shape, GBM_MAPS: False}.get(role, True)


def missing_notices(manifest: Manifest, searches: bool, shape: bool = False) -> list[Notice]:
    """Return what a ranking lacks because files were lost, or a fetch did not get them."""
    texts = []
    listed = (name for name, file in manifest.files.items() if file.role != CATALOGUES)
    if lost := sum(map(manifest.is_lost, listed)):
        texts.append(
            f"{manifest.store} lacks {counted(lost, 'fetched file')}, which the results "
            "may have depended on. Fetch again."
        )
    lacking = {
        key: each
        for key, each in manifest.unsettled.items()
        if is_ranked(each.role, searches, shape)
    }
    if lacking:
        keys = first_few(list(lacking))
        first = next(iter(lacking.values()))
        texts.append(
            f"The last fetch did not get all of: {keys}. {first.why} "
            "The results may change with it, so fetch again."
        )
    return [Notice("fetch.store", text, Severity.FAR) for text in texts]


def released_time(manifest: Manifest) -> dict[str, Segments]:
    """Return, by detector, the time in which the fetched segments say whether it was observing."""
    known: dict[str, Segments] = {}
    for key, answer in manifest.answers.items():
        subject, *details = key.split()
        if subject == SEGMENTS and not any(map(manifest.is_lost, answer.files)):
            ifo = details[0]
            known[ifo] = known.get(ifo, Segments.of()) | Segments.of(answer.covers)
    return {ifo: time for ifo, time in known.items() if len(time)}


def period_of(key: str) -> Segments:
    """Return the GPS time that the key of an hour or a day names, and none for any other key."""
    subject, *details = key.split()
    if subject not in (HOUR_KEY, DAY_KEY):
        return Segments.of()
    # NumPy takes its unit, an hour or a day, from the text.
    start = np.datetime64("T".join(details[:2]) if subject == HOUR_KEY else details[0])
    return Segments.of(utc_to_gps(start + np.arange(2)))


def periods_with(manifest: Manifest, data_type: str) -> dict[str, Segments]:
    """Return, by key, the hours of which "TTE" was fetched, or the days of which "CTIME" was."""
    subject = HOUR_KEY if data_type == "TTE" else DAY_KEY
    mark = f"glg_{data_type.lower()}_"
    return {
        key: period_of(key)
        for key, answer in manifest.answers.items()
        if key.startswith(subject) and any(mark in name for name in answer.files)
    }


def unasked_time(manifest: Manifest, own: Sequence[Path], stated: Segments | None) -> Segments:
    """Return the time that is no background, as it only came with the rest of a day of CTIME.

    Args:
        own: the user's own files of ``search.data``, all of which are background.
        stated: ``search.background_segments``.
    """
    days = periods_with(manifest, "CTIME")
    if not days or stated is not None:
        return Segments.of()
    asked = [Segments.of(manifest.answers[key].covers) for key in days]
    asked += periods_with(manifest, "TTE").values()
    own_spans = [span for _, span in TimeIndex(own, spans_of, "search's data").entries()]
    asked.append(Segments.of([(span.start, span.end) for span in own_spans if span.detector]))
    in_files = Segments.union(days.values()).pairs + np.array([-_PAST_MIDNIGHT, _PAST_MIDNIGHT])
    return Segments.of(in_files) - Segments.union(asked)


def with_event_times(
    headers: Mapping[Path, SkyMapHeader], manifest: Manifest, gw: pd.DataFrame
) -> dict[Path, SkyMapHeader]:
    """Return GW maps' headers. A fetched one with no time gets that of the event that it is for."""
    timed = dict(headers)
    if "name" not in gw or all(header.gps_time is not None for header in headers.values()):
        return timed
    for name, time in zip(gw["name"], gw["gps_time"], strict=True):
        if answer := manifest.answers.get(f"{MAP_KEY} {name}"):
            for path in timed.keys() & {manifest.store / file for file in answer.files}:
                if timed[path].gps_time is None:
                    timed[path] = replace(timed[path], gps_time=float(time))
    return timed


def with_trigger_maps(gbm: pd.DataFrame, headers: Mapping[Path, SkyMapHeader]) -> pd.DataFrame:
    """Return the counterparts, each that has no map given that of an on-board trigger at its time.

    The background has no such maps, so these are only shown, and are marked ``map_not_ranked``.
    """
    if not headers:
        return gbm
    maps = gbm["skymap"].fillna("") if "skymap" in gbm else pd.Series("", gbm.index)
    unmapped = np.array([source is None for source in maps_of(gbm)], bool)
    for path, header in headers.items():
        if header.gps_time is not None:
            same_burst = np.abs(gbm["gps_time"] - header.gps_time) < _SAME_BURST_SECONDS
            maps = maps.mask(unmapped & same_burst, str(path))
    return gbm.assign(skymap=maps, map_not_ranked=np.where(unmapped & (maps != ""), "yes", ""))
