"""Every ``i_omega``, both the candidates' own and the background's factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.cache import DiskCache, Memo, digest
from gwgbm_gui.analysis.settings.schema import GbmSettings
from gwgbm_gui.analysis.stages.pair import Candidates
from gwgbm_gui.analysis.stages.select_gbm import GbmSelection
from gwgbm_gui.analysis.stages.select_gw import GwSelection
from gwgbm_gui.analysis.stages.sky.likeness import Side, difference
from gwgbm_gui.analysis.stages.sky.positions import Positions
from gwgbm_gui.analysis.stages.sky.projections import Projections, Projector, pair_overlap
from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.files import stamp
from gwgbm_gui.notices import Notice, Severity, about, abridged
from gwgbm_gui.parallel import chunks, in_threads
from gwgbm_gui.progress import Progress
from gwgbm_gui.search.runs.maps import map_stamp
from gwgbm_gui.sky import harmonics
from gwgbm_gui.sky.landmarks import Places
from gwgbm_gui.triggers import STRENGTH

_abridged = partial(abridged, most=5, kind="such notices about sky maps")
_LABEL = "Overlapping sky maps"


@dataclass(frozen=True, eq=False)
class Overlaps:
    """Each candidate's ``i_omega``, and a row of projections for each background trigger.

    ``places`` are those of the counterparts and of the background, as far as they are used.
    """

    i_omega: Floats
    background: Projections
    places: tuple[Places, Places]
    notices: tuple[Notice, ...]


def overlap(
    candidates: Candidates,
    gw: GwSelection,
    foreground: GbmSelection,
    background: GbmSelection,
    settings: GbmSettings,
    caches: tuple[Memo, DiskCache],
    progress: Progress,
) -> Overlaps:
    """Read the maps that are not in the caches, and overlap them."""
    sky = _Sky(list(gw.live), *caches)
    near, slid = (
        Positions.of(s.source, settings.systematic_error) for s in (foreground, background)
    )
    near_rows, slid_rows = candidates.gbm.index.to_numpy(), background.table.index.to_numpy()
    own = sky.project(near, near_rows, progress.part(0, 0.1))
    i_omega, about_maps = sky.foreground(
        candidates.gw, near, own, near_rows, progress.part(0.1, 0.25)
    )
    gw_maps = [path for path in gw.table["skymap"].unique() if path]
    projections = sky.background(slid, slid_rows, gw_maps, progress.part(0.25, 1))
    notices = about("gbm.foreground", _abridged([*own.notices, *about_maps]), Severity.WARNING)
    notices += about("gbm.background", _abridged(projections.notices), Severity.WARNING)

    once = np.unique(near_rows)
    # A catalogue is its own background, and so is like it.
    unlike = STRENGTH not in background.table and difference(
        _side(foreground, near, once, own.sharpness[once]),
        _side(background, slid, slid_rows, projections.sharpness),
    )
    if unlike:
        text = (
            f"The sky term is left out on both sides, so that every i_omega is 1: {unlike}. "
            "Localise both alike to bring it back."
        )
        notices.append(Notice("gbm.background", text, Severity.FAR))
        i_omega, own, projections = np.ones(len(i_omega)), own.isotropic(), projections.isotropic()
    for key, said in (
        ("gbm.foreground", near.notices(near_rows, f"{settings.label} counterparts")),
        ("gbm.background", slid.notices(slid_rows, f"{settings.label} background triggers")),
    ):
        notices += about(key, [] if unlike else said, Severity.WARNING)
    own = own.of_rows(near_rows)
    places = (
        near.places(near_rows, candidates.gbm["gps_time"].to_numpy(), own.centres, own.sharpness),
        slid.places(
            slid_rows,
            background.table["gps_time"].to_numpy(),
            projections.centres,
            projections.sharpness,
        ),
    )
    return Overlaps(i_omega, projections, places, tuple(notices))


def _side(selection: GbmSelection, positions: Positions, rows: Ints, sharpness: Floats) -> Side:
    llr = selection.source["llr"].to_numpy()[rows]
    return Side(llr, positions.is_localised[rows], positions.has_earth[rows], sharpness)


class _Sky:
    """Computes overlaps for the detectors ``ifos``, through the memo and the disk cache."""

    def __init__(self, ifos: Sequence[str], memo: Memo, disk: DiskCache) -> None:
        self._ifos, self._memo, self._disk = tuple(ifos), memo, disk

    def background(
        self, positions: Positions, rows: Ints, gw_maps: Sequence[str], progress: Progress
    ) -> Projections:
        """Project the background's ``rows``, for closed-form GW maps and those in ``gw_maps``."""
        gw_stamps = {path: stamp(path) for path in sorted(set(gw_maps))}
        files = _stamps(positions, rows)
        # Positions are cheap, so all are projected and a change of threshold finds them ready.
        located = np.flatnonzero(positions.has_position)
        base = digest(positions.angles, positions.has_position.astype(float), *self._ifos)
        key = base, frozenset(gw_stamps.values()), frozenset(files.items())
        held = self._memo.key_of("background projections")
        if held and held[0] == base and key[1] <= held[1]:
            # What is held may cover more rows, but none of ours may have gained or lost a map.
            wanted = set(rows.tolist())
            if key[2] == {(row, state) for row, state in held[2] if row in wanted}:
                key = held
        project = Projector(self._ifos, gw_stamps, self._disk).project
        projections = self._memo.get(
            "background projections", key, partial(project, positions, located, files, progress)
        )
        return projections.of_rows(rows)

    def project(self, positions: Positions, rows: Ints, progress: Progress) -> Projections:
        """Project the maps of the foreground's ``rows``, for closed-form GW maps."""
        projector = Projector(self._ifos, {}, self._disk)
        return projector.project(positions, rows[:0], _stamps(positions, rows), progress)

    def foreground(
        self,
        gw: pd.DataFrame,
        positions: Positions,
        projections: Projections,
        rows: Ints,
        progress: Progress,
    ) -> tuple[Floats, list[str]]:
        """``i_omega`` of each GW trigger with the counterpart in ``rows``, and any notices."""
        i_omega = np.ones(len(gw))
        own = (gw["skymap"] == "").to_numpy()
        i_omega[own] = self._closed_form(
            gw[own], positions, projections, rows[own], progress.part(0, 0.5)
        )
        own = ~own & positions.is_localised[rows]
        paths = gw["skymap"][own].tolist()
        i_omega[own], notices = self._from_files(paths, positions, rows[own], progress.part(0.5, 1))
        return i_omega, notices

    def _closed_form(
        self,
        gw: pd.DataFrame,
        positions: Positions,
        projections: Projections,
        rows: Ints,
        progress: Progress,
    ) -> Floats:
        i_omega, times = np.ones(len(gw)), gw["gps_time"].to_numpy()

        def exact(ifo: str, part: Ints) -> Floats:
            return harmonics.antenna_overlaps(ifo, times[part], positions.fishers(rows[part]))

        for ifo, own in gw.groupby("ifo").indices.items():
            mapped = own[positions.has_map[rows[own]]]
            terms = harmonics.phases(times[mapped]) * projections.series(ifo)[rows[mapped]]
            i_omega[mapped] = np.maximum(terms.sum(axis=1, dtype=float), 0.0)
            located = own[positions.has_position[rows[own]]]
            parts = [located[part] for part in chunks(len(located), 256)]
            done = in_threads(partial(exact, ifo), parts, progress.part(1, 1), _LABEL)
            i_omega[located] = np.concatenate([np.empty(0), *done])
        return i_omega

    def _from_files(
        self, paths: list[str], positions: Positions, rows: Ints, progress: Progress
    ) -> tuple[Floats, list[str]]:
        sharing: dict[bytes, list[int]] = {}
        for pair, (path, row) in enumerate(zip(paths, rows.tolist(), strict=True)):
            other = (
                map_stamp(positions.paths[row]) if positions.has_map[row] else positions.angles[row]
            )
            sharing.setdefault(digest("pair", stamp(path), other), []).append(pair)
        i_omega, notices = np.empty(len(paths)), list[str]()
        for same, entry in self._disk.through(
            sharing,
            lambda same: pair_overlap(paths[same[0]], positions, rows[same[0]]),
            progress,
            _LABEL,
        ):
            i_omega[same] = entry.values[0]
            notices += entry.notices
        return i_omega, sorted(notices)


def _stamps(positions: Positions, rows: Ints) -> dict[int, str]:
    """The stamp of each of ``rows`` that has a map file."""
    return {row: map_stamp(positions.paths[row]) for row in rows[positions.has_map[rows]].tolist()}
