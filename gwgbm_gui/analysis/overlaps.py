"""Every ``i_omega`` of a ranking, reading each map file once at most and caching what it gives."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.cache import DiskCache, Entry, Memo, digest
from gwgbm_gui.analysis.positions import Positions
from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.files import stamp
from gwgbm_gui.parallel import chunks, in_threads
from gwgbm_gui.progress import Progress
from gwgbm_gui.readers.skymaps import read_skymap
from gwgbm_gui.sky import harmonics
from gwgbm_gui.sky.map_set import MapSet, prepared
from gwgbm_gui.sky.maps import overlap
from gwgbm_gui.sky.tree import MapTree, fisher_overlaps

Item = TypeVar("Item")

_FOREGROUND_TOLERANCE = 1e-4
_STORE_EVERY = 256


@dataclass(frozen=True, eq=False)
class Projections:
    """All that the ranking needs of a counterpart table's localisations, one row for each.

    A row holds the Fourier series for each of ``ifos``, then the overlap with each of ``gw_maps``.
    """

    values: Floats
    ifos: tuple[str, ...]
    gw_maps: tuple[str, ...]
    notices: tuple[str, ...]

    def series(self, ifo: str) -> Floats:
        """The factor that gives ``i_omega`` when multiplied by `harmonics.phases`."""
        start = self.ifos.index(ifo) * harmonics.COMPONENTS
        return self.values[:, start : start + harmonics.COMPONENTS]

    def map_columns(self, paths: Sequence[str]) -> Ints:
        """The columns that hold the overlaps with these GW map files."""
        first = len(self.ifos) * harmonics.COMPONENTS
        column = {path: first + place for place, path in enumerate(self.gw_maps)}
        return np.array([column[path] for path in paths], dtype=int)


class Overlaps:
    """Computes overlaps for the detectors ``ifos``, through the memo and the disk cache."""

    def __init__(self, ifos: Sequence[str], memo: Memo, disk: DiskCache) -> None:
        self._ifos, self._memo, self._disk = tuple(ifos), memo, disk

    def _cached(
        self,
        keys: Sequence[bytes],
        items: Sequence[Item],
        compute: Callable[[Item], Entry],
        progress: Progress,
        label: str,
        before: Callable[[], object] = lambda: None,
    ) -> Iterator[tuple[int, Entry]]:
        """Yield each item's place and entry. ``before`` runs once if any has to be computed."""
        missing = []
        for part in chunks(len(keys), _STORE_EVERY):
            progress.check()
            found = self._disk.fetch(keys[part])
            for place in range(part.start, part.stop):
                if keys[place] in found:
                    yield place, found[keys[place]]
                else:
                    missing.append(place)
        if not missing:
            return
        before()
        fresh: dict[bytes, Entry] = {}
        try:
            computed = in_threads(compute, [items[place] for place in missing], progress, label)
            for entry, place in zip(computed, missing, strict=True):
                fresh[keys[place]] = entry
                yield place, entry
                if len(fresh) == _STORE_EVERY or entry.values.nbytes > 1_000_000:
                    self._disk.store(fresh)
                    fresh = {}
        finally:  # What was done before a cancel or a bad file is not done again.
            self._disk.store(fresh)

    def background(
        self, positions: Positions, rows: Ints, gw_maps: Sequence[str], progress: Progress
    ) -> Projections:
        """Project the background's ``rows``, for closed-form GW maps and those in ``gw_maps``."""
        # Positions are cheap, so all are projected and a change of threshold finds them ready.
        mapped = np.sort(rows[positions.has_map[rows]])
        wanted = {path: stamp(path) for path in sorted(set(gw_maps))}
        files = {int(row): stamp(positions.paths[row]) for row in mapped}
        base = digest(positions.angles, positions.has_position.astype(float), *self._ifos)
        key = base, frozenset(wanted.values()), frozenset(files.items())
        held = self._memo.key_of("background projections")
        if held and held[0] == base and key[1] <= held[1] and key[2] <= held[2]:
            key = held
        projections = self._memo.get(
            "background projections", key, lambda: self._project(positions, files, wanted, progress)
        )
        return replace(projections, values=projections.values[rows])

    def _project(
        self,
        positions: Positions,
        files: dict[int, str],
        gw_maps: dict[str, str],
        progress: Progress,
    ) -> Projections:
        """``files`` and ``gw_maps`` hold the stamps of the rows' maps and of the GW maps."""
        series = harmonics.isotropic(self._ifos).ravel()
        values = np.ones((len(positions), len(series) + len(gw_maps)), np.float32)
        values[:, : len(series)] = series
        side = digest(*self._ifos, *gw_maps.values()).hex()
        projector = _Projector(self._ifos, list(gw_maps))
        load = partial(projector.load, progress.part(0.0, 0.1))

        located = np.flatnonzero(positions.has_position)
        parts = [located[part] for part in chunks(len(located), 1024)]
        keys = [digest(side, positions.angles[part]) for part in parts]
        split = 0.1 + 0.9 * len(located) / max(len(located) + 50 * len(files), 1)
        for place, entry in self._cached(
            keys,
            parts,
            lambda part: projector.of_positions(positions, part),
            progress.part(0.1, split),
            "Projecting positions",
            load,
        ):
            values[parts[place]] = entry.values.reshape(len(parts[place]), -1)

        rows, notices = list(files), {}
        for place, entry in self._cached(
            [digest(side, each) for each in files.values()],
            [positions.paths[row] for row in rows],
            projector.of_file,
            progress.part(split, 1.0),
            "Reading sky maps",
            load,
        ):
            values[rows[place]], notices[place] = entry.values, entry.notices

        def gw_notices(_: None) -> Entry:
            return Entry(np.empty(0), tuple(projector.notices))

        ((_, about_gw),) = self._cached(
            [digest(side)], [None], gw_notices, progress.part(1, 1), "Reading sky maps", load
        )
        about_gbm = (notice for place in sorted(notices) for notice in notices[place])
        return Projections(values, self._ifos, tuple(gw_maps), (*about_gw.notices, *about_gbm))

    def foreground(
        self, gw: pd.DataFrame, positions: Positions, rows: Ints, progress: Progress
    ) -> tuple[Floats, list[str]]:
        """``i_omega`` of each GW trigger with the counterpart in ``rows``, and any notices."""
        i_omega = np.ones(len(gw))
        times, paths = gw["gps_time"].to_numpy(), gw["skymap"].tolist()
        from_file = (gw["skymap"] != "").to_numpy()
        has_map, has_position = positions.has_map[rows], positions.has_position[rows]

        files = {int(row): stamp(positions.paths[row]) for row in rows[has_map & ~from_file]}
        maps_only = replace(positions, has_position=np.zeros(len(positions), bool))
        projections = self._project(maps_only, files, {}, progress.part(0.0, 0.5))
        for ifo in self._ifos:
            closed_form = (gw["ifo"] == ifo).to_numpy() & ~from_file
            mapped = np.flatnonzero(closed_form & has_map)
            terms = harmonics.phases(times[mapped]) * projections.series(ifo)[rows[mapped]]
            i_omega[mapped] = np.maximum(terms.sum(axis=1, dtype=float), 0.0)

            def exact(part: Ints, ifo: str = ifo) -> Floats:
                return harmonics.antenna_overlaps(ifo, times[part], positions.fishers(rows[part]))

            located = np.flatnonzero(closed_form & has_position)
            parts = [located[part] for part in chunks(len(located), 256)]
            done = in_threads(exact, parts, progress.part(0.5, 0.5), "Overlapping sky maps")
            i_omega[located] = np.concatenate([np.empty(0), *done])

        def key(pair: int) -> bytes:
            row = rows[pair]
            other = stamp(positions.paths[row]) if has_map[pair] else positions.angles[row]
            return digest("pair", stamp(paths[pair]), other)

        pairs = np.flatnonzero(from_file & (has_map | has_position)).tolist()
        notices = {}
        for place, entry in self._cached(
            [key(pair) for pair in pairs],
            pairs,
            lambda pair: _pair_overlap(paths[pair], positions, rows[pair]),
            progress.part(0.5, 1.0),
            "Overlapping sky maps",
        ):
            i_omega[pairs[place]], notices[place] = entry.values[0], entry.notices
        about_pairs = (notice for place in sorted(notices) for notice in notices[place])
        return i_omega, [*projections.notices, *about_pairs]


class _Projector:
    """Turns localisations into rows of `Projections`. The GW maps are read only if it is used."""

    def __init__(self, ifos: tuple[str, ...], gw_maps: list[str]) -> None:
        self._ifos, self._paths = ifos, gw_maps
        self._gw_maps = MapSet([])
        self.notices: list[str] = []

    def load(self, progress: Progress) -> None:
        def read(path: str) -> tuple[Floats | MapTree, Sequence[str]]:
            file = read_skymap(Path(path))
            return prepared(file.map), file.notices

        if self._gw_maps.count < len(self._paths):
            maps = list(in_threads(read, self._paths, progress, "Reading GW sky maps"))
            self._gw_maps = MapSet(each for each, _ in maps)
            self.notices = [notice for _, notices in maps for notice in notices]

    def of_positions(self, positions: Positions, rows: Ints) -> Entry:
        fishers = positions.fishers(rows)
        series = harmonics.project_fishers(fishers, self._ifos).reshape(len(rows), -1)
        return Entry(np.hstack([series, self._gw_maps.with_fishers(fishers)]).ravel())

    def of_file(self, path: str) -> Entry:
        file = read_skymap(Path(path))
        grid = harmonics.grid_probability(file.map)
        series = harmonics.project_map(file.map, grid, self._ifos).ravel()
        return Entry(np.r_[series, self._gw_maps.with_map(file.map, grid)], tuple(file.notices))


def _pair_overlap(gw_path: str, positions: Positions, row: int) -> Entry:
    gw_map = read_skymap(Path(gw_path)).map
    if positions.has_map[row]:
        file = read_skymap(Path(positions.paths[row]))
        return Entry(np.array([overlap(gw_map, file.map)]), tuple(file.notices))
    fisher = positions.fishers(np.array([row]))
    return Entry(fisher_overlaps(MapTree(gw_map), fisher, _FOREGROUND_TOLERANCE))
