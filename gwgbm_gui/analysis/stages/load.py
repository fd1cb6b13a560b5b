"""The first stage: read the files that an analysis names, with no threshold or cut applied."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import pandas as pd

from gwgbm_gui.analysis.settings.schema import ANY_DETECTOR, Settings
from gwgbm_gui.analysis.stages.fetched import (
    HOUR_KEY,
    released_time,
    unasked_time,
    with_event_times,
)
from gwgbm_gui.analysis.stages.input_files import InputFiles, files_read, resolve_input
from gwgbm_gui.analysis.stages.usable import usable_rows
from gwgbm_gui.archives.heasarc import holds_counts
from gwgbm_gui.archives.manifest import Manifest
from gwgbm_gui.arrays import Floats
from gwgbm_gui.caching import DiskCache, Memo
from gwgbm_gui.errors import InputError, NoPhotons
from gwgbm_gui.files import stamp, walk
from gwgbm_gui.notices import Notice, Severity, about
from gwgbm_gui.progress import Progress
from gwgbm_gui.readers import inputs
from gwgbm_gui.readers.containers.compression import read_bytes
from gwgbm_gui.readers.containers.text import LEGACY, decode
from gwgbm_gui.readers.maps.healpix import SkyMapHeader
from gwgbm_gui.readers.time_index import Span
from gwgbm_gui.search.runs.data import Data
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import (
    DETECTORS,
    UNNAMED_NETWORK,
    GbmTriggers,
    GwTriggers,
    members,
)

READ_DOWN_TO_RHO = 7.0
"""Search output is read down to this, so that the threshold can be lowered without rereading."""


@dataclass(frozen=True, eq=False)
class GwInputs:
    """The GW side as read. Each mapping holds only the detectors for which something was given.

    Attributes:
        segments: the live time in ``gw.segments``.
        vetoes: the time in ``gw.vetoes``.
        map_headers: those of the files in ``gw.skymaps``, or None if there are none.
        public: the live time that was fetched from GWOSC.
        released: the time in which ``public`` says whether each detector was observing.
    """

    triggers: GwTriggers
    segments: Mapping[str, Segments]
    vetoes: Mapping[str, Segments]
    map_headers: Mapping[Path, SkyMapHeader] | None = None
    public: Mapping[str, Segments] = field(default_factory=dict)
    released: Mapping[str, Segments] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class GbmInputs:
    """One counterpart list as read, the key that it came from, and the segments given for it."""

    key: str
    triggers: GbmTriggers
    segments: Segments | None


@dataclass(frozen=True, eq=False)
class SearchInputs:
    """What our own search is to work on, and the analysis file that its results go beside.

    ``unasked`` is time that gives no background, as it only came with a day of CTIME.
    """

    analysis: Path
    data: Data
    background_segments: Segments | None
    templates: Path | None
    unasked: Segments = field(default_factory=Segments.of)


@dataclass(frozen=True, eq=False)
class QInputs:
    """What was given for the Bayes factors Q. Each is None if it was not.

    Attributes:
        gw_curve, gbm_curve: the tabulated Q of ``gw.q_curve`` and ``gbm.q_curve``.
        signal_llr: the LLRs of known bursts, from ``gbm.signal_llr``.
        injected_llr: the LLRs of bursts that our own search simulates in their place.
        signals: the table in ``ranking.signals``.
    """

    gw_curve: pd.DataFrame | None = None
    gbm_curve: pd.DataFrame | None = None
    signal_llr: Floats | None = None
    injected_llr: Floats | None = None
    signals: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class GbmLists:
    """The two lists of counterpart triggers, which may come from the same files."""

    foreground: GbmInputs
    background: GbmInputs


@dataclass(frozen=True, eq=False)
class Loaded:
    """All that a ranking reads, except the pixels of sky maps.

    Attributes:
        gbm: lists of triggers, or the photons in which to find them.
        stamps: the state of each file that was read, by the key that names it.
        catalogues: the known events of ``evidence.catalogs``, which name the candidates.
        trigger_maps: the headers of the fetched maps of GBM's on-board triggers.
    """

    gw: GwInputs
    gbm: GbmLists | SearchInputs
    q: QInputs
    stamps: Mapping[str, tuple[str, ...]]
    notices: tuple[Notice, ...]
    catalogues: tuple[pd.DataFrame, ...]
    trigger_maps: Mapping[Path, SkyMapHeader]


def load(path: Path, settings: Settings, memo: Memo, disk: DiskCache, progress: Progress) -> Loaded:
    """Read what the analysis file at ``path`` names under ``settings``."""
    files = InputFiles(path, settings, memo, disk)
    if not settings.name.isascii() and _is_windows_1252(path):
        text = f"{path.name}: is not UTF-8, and was read as Windows-1252."
        files.notices.append(Notice("name", text))
    gw = load_gw(files, settings, progress.part(0.0, 0.4))
    gbm: GbmLists | SearchInputs
    if settings.searches:
        gbm = _load_photons(files, path, settings)
    else:
        gbm = _load_gbm_lists(files, settings, progress.part(0.4, 1.0))
    q = _load_q(files, settings)
    catalogues = _load_catalogues(files, path, settings)
    trigger_maps = files.optional("fetched.gbm_maps", None, inputs.read_map_headers)
    return Loaded(
        gw=gw,
        gbm=gbm,
        q=q,
        stamps=files.stamps,
        notices=tuple(files.notices),
        catalogues=catalogues,
        trigger_maps=trigger_maps or {},
    )


def load_gw(files: InputFiles, settings: Settings, progress: Progress) -> GwInputs:
    """Read the GW side alone."""
    triggers = _load_gw_triggers(files, settings, progress.part(0.0, 0.8))
    detectors = {name for ifo in triggers.detectors for name in members(ifo)}
    if UNNAMED_NETWORK in triggers.detectors:
        detectors |= settings.gw.segments.keys() - {ANY_DETECTOR}
    segments = files.segments_by_detector("gw.segments", sorted(detectors))
    vetoes = files.segments_by_detector("gw.vetoes", sorted(detectors))
    read_headers = partial(inputs.read_map_headers, progress=progress.part(0.8, 1.0))
    map_headers = files.optional("gw.skymaps", None, read_headers)
    if map_headers is not None:
        map_headers = with_event_times(map_headers, files.manifest, triggers.table)
    fetched = files.segments_by_detector("fetched.segments", DETECTORS)
    public = {ifo: live for ifo, live in fetched.items() if len(live)}
    return GwInputs(triggers, segments, vetoes, map_headers, public, released_time(files.manifest))


def _is_windows_1252(path: Path) -> bool:
    if not path.is_file():
        return False
    _, encoding = decode(read_bytes(path), path)
    return encoding == LEGACY


def _load_gw_triggers(files: InputFiles, settings: Settings, progress: Progress) -> GwTriggers:
    gw = settings.gw
    min_rho = min(gw.min_rho, READ_DOWN_TO_RHO)
    bank = files.paths.get("gw.bank", [])
    if bank:
        files.stamps["gw.bank"] = tuple(map(stamp, walk(bank)))
    read = partial(
        inputs.read_gw_triggers,
        min_rho=min_rho,
        columns=gw.columns,
        chisq=gw.chisq,
        psd_variation=gw.psd_variation,
        bank=bank,
        strength=gw.strength,
        progress=progress,
    )
    options = (
        min_rho,
        tuple(gw.columns.items()),
        gw.chisq,
        gw.psd_variation,
        gw.strength,
        files.stamps.get("gw.bank"),
    )
    found = files.triggers("gw.triggers", GwTriggers, options, read)
    usable, notices = usable_rows(found, "gw.triggers", settings)
    files.notices += notices
    return usable


def _load_photons(files: InputFiles, path: Path, settings: Settings) -> SearchInputs:
    if not files_read("search.data", files.paths.get("search.data", [])):
        already_asked = any(key.startswith(HOUR_KEY) for key in files.manifest.answers)
        were_lost = any(map(holds_counts, files.manifest.files))
        raise NoPhotons(path, fetched=already_asked and not were_lost)
    nai_only = settings.search.detectors == "nai"
    deleted = _searched_and_deleted(files.manifest)
    options = (nai_only, *deleted)
    data = files.read("search.data", options, lambda paths, _: Data(paths, nai_only, deleted))
    files.notices += about("search.data", data.notices, Severity.WARNING)
    templates = files.optional("search.templates", None, lambda paths, _: paths[0])
    stated = files.segments("search.background_segments")
    unasked = unasked_time(files.manifest, files.own.get("search.data", []), stated)
    return SearchInputs(path, data, stated, templates, unasked)


def _searched_and_deleted(manifest: Manifest) -> list[tuple[Path, Span]]:
    """Return what the files removed by ``fetch --discard`` covered. Their results still count."""
    return [
        (manifest.store / name, Span(*span))
        for name, file in manifest.files.items()
        if not (manifest.store / name).exists()
        for span in file.spans or ()
    ]


def _load_gbm_lists(files: InputFiles, settings: Settings, progress: Progress) -> GbmLists:
    key = "gbm.foreground"
    triggers = _load_gbm_triggers(files, key, settings, progress.part(0.0, 0.3), loudest_only=False)
    foreground = GbmInputs(key, triggers, files.segments("gbm.foreground_segments"))
    background = _load_background(files, foreground, settings, progress.part(0.3, 1.0))
    return GbmLists(foreground, background)


def _load_background(
    files: InputFiles, foreground: GbmInputs, settings: Settings, progress: Progress
) -> GbmInputs:
    """Return ``gbm.background`` or, if there is none, the foreground's files read in its role."""
    key = "gbm.background"
    segments = files.segments("gbm.background_segments")
    if key not in files.paths:
        key = foreground.key
        if segments is None:
            segments = foreground.segments
        else:
            text = "gbm.background_segments is taken as the foreground list's live time."
            files.notices.append(Notice("gbm.background_segments", text, Severity.WARNING))
        if foreground.triggers.published:  # A catalogue reads the same in either role.
            return GbmInputs(key, foreground.triggers, segments)
    triggers = _load_gbm_triggers(files, key, settings, progress, loudest_only=True)
    return GbmInputs(key, triggers, segments)


def _load_gbm_triggers(
    files: InputFiles, key: str, settings: Settings, progress: Progress, *, loudest_only: bool
) -> GbmTriggers:
    gbm = settings.gbm
    read = partial(
        inputs.read_gbm_triggers,
        loudest_only=loudest_only,
        columns=gbm.column_mapping,
        t0=gbm.t0,
        strength=gbm.strength,
        progress=progress,
    )
    options = (tuple(gbm.column_mapping.items()), gbm.t0, gbm.strength)
    found = files.triggers(key, GbmTriggers, options, read, role=str(loudest_only))
    usable, notices = usable_rows(found, key, settings)
    files.notices += notices
    return usable


def _load_q(files: InputFiles, settings: Settings) -> QInputs:
    columns = {} if settings.gbm.statistic_is_llr else {"llr": settings.gbm.statistic}

    def read_gw_curve(paths: list[Path], notices: list[str]) -> pd.DataFrame:
        return inputs.read_q_curve(paths, "rho", {}, notices)

    def read_gbm_curve(paths: list[Path], notices: list[str]) -> pd.DataFrame:
        return inputs.read_q_curve(paths, "llr", columns, notices)

    def read_signal_llr(paths: list[Path], notices: list[str]) -> Floats:
        return inputs.read_signal_sample(paths, columns, notices)

    needs_gw_curve = settings.ranking.gw_factor != "unity"
    return QInputs(
        gw_curve=files.optional("gw.q_curve", None, read_gw_curve) if needs_gw_curve else None,
        gbm_curve=files.optional("gbm.q_curve", str(columns), read_gbm_curve),
        signal_llr=files.optional("gbm.signal_llr", str(columns), read_signal_llr),
        signals=files.optional("ranking.signals", None, inputs.read_signals),
    )


def _load_catalogues(files: InputFiles, path: Path, settings: Settings) -> tuple[pd.DataFrame, ...]:
    """Return ``evidence.catalogs``. As with any evidence, a bad file is a notice and no error."""
    key = "evidence.catalogs"
    paths: list[Path] = []
    for pattern in settings.evidence.catalogs:
        try:
            paths += walk(resolve_input(key, (pattern,), path.parent))
        except InputError as error:
            files.notices.append(Notice(key, str(error), Severity.WARNING))
    if not paths:
        return ()
    files.paths[key] = paths
    return files.read(key, None, inputs.read_catalogues)
