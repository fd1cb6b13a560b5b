"""An analysis: its file, its ranking and its evidence. The window and the commands both use it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from uuid import UUID, uuid4

from gwgbm_gui.analysis import pipeline
from gwgbm_gui.analysis.checking import Checking, state_of
from gwgbm_gui.analysis.kinds.guess import gw_kind_of
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.search_result import SearchResult
from gwgbm_gui.analysis.settings.file import read_settings
from gwgbm_gui.analysis.settings.schema import RankingSettings, Settings
from gwgbm_gui.analysis.stages.fetched import by_key
from gwgbm_gui.analysis.stages.input_files import InputFiles, files_read, resolve_input
from gwgbm_gui.analysis.stages.load import load_gw
from gwgbm_gui.analysis.stages.selections import GwSelection
from gwgbm_gui.archives.manifest import Manifest, manifest_stamp, read_manifest, store_for
from gwgbm_gui.caching import DiskCache, Memo
from gwgbm_gui.errors import InputError
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.evidence.gbm.store import GbmEvidence
from gwgbm_gui.evidence.gw.estimates import Estimates
from gwgbm_gui.evidence.gw.store import GwEvidence
from gwgbm_gui.evidence.store import Evidence
from gwgbm_gui.parallel import in_processes
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.search.runs.data import Data
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import Candidate
from gwgbm_gui.vetting.location import SUFFIX

_IN_WORKER = Memo()
"""In a worker process, this holds the memo that the tasks of one analysis share."""

_FEWEST_FOR_WORKERS = 12
"""Fewer candidates than this are checked here, as starting other processes takes longer."""


class Analysis:
    """An analysis file and its settings. Nothing else is read until it is needed.

    Example:
        >>> analysis = gg.Analysis.open("demo")
        >>> analysis.settings.gw.min_rho
        8.0
        >>> from dataclasses import replace
        >>> gw = replace(analysis.settings.gw, min_rho=9.0)
        >>> louder = analysis.with_settings(replace(analysis.settings, gw=gw))
        >>> bool(louder.rank().table["rho"].min() >= 9.0)
        True
    """

    def __init__(self, path: Path, settings: Settings, memo: Memo | None = None) -> None:
        self.path = path
        self.settings = settings
        self._memo = memo or Memo()

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Analysis:
        """Read an analysis file, or the ``analysis.toml`` in a folder."""
        file = Path(path).expanduser().absolute()
        if file.is_dir():
            file /= "analysis.toml"
        file = file.parent.resolve() / file.name
        return cls(file, read_settings(file))

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle only the path and the settings. Another process reads the rest for itself."""
        opening = self._memo.get("opening", uuid4)
        return _in_worker, (self.path, self.settings, opening)

    def __repr__(self) -> str:
        return f"<Analysis: {self.name}>"

    @property
    def name(self) -> str:
        """The name in the file, or else that of the file."""
        return self.settings.name or f"{self.path.parent.name}/{self.path.name}"

    @property
    def log_path(self) -> Path:
        """The vetting log, which holds the verdicts."""
        return self.path.with_name(self.path.stem + SUFFIX)

    def with_settings(self, settings: Settings) -> Analysis:
        """Return the analysis under other settings, sharing what is loaded. Nothing is written."""
        return Analysis(self.path, settings, self._memo)

    def rank(self, progress: Progress = SILENT, use_cache: bool = True) -> Result:
        """Compute every candidate's lambda and FAR. Inputs that have changed are read again."""
        memo = self._memo if use_cache else Memo()
        disk = DiskCache(self.path if use_cache else None)
        first = memo.state_of("background projections") is None
        result = pipeline.run(self.path, self.settings, memo, disk, progress)
        if first:  # Later rankings draw on the memo, and do not show what is still in use.
            disk.prune()
        return result

    def rank_variant(
        self, result: Result, ranking: RankingSettings, progress: Progress = SILENT
    ) -> Result:
        """Rank again under another ``[ranking]``, with the shape scores that ``result`` used."""
        settings = replace(result.settings, ranking=ranking)
        scope = result.sides.shapes.scope if result.sides.shapes else None
        return pipeline.run(self.path, settings, self._memo, DiskCache(self.path), progress, scope)

    def rehearse(self, progress: Progress = SILENT) -> None:
        """Raise any error that a ranking would. A search, which may take hours, is not tried."""
        if self.settings.searches:
            self.gw_selection(progress)
        else:
            self.rank(progress)

    def search(self, progress: Progress = SILENT, scheduler: str | None = None) -> SearchResult:
        """Search whatever of ``search.data`` is not yet stored, here or on a Dask cluster."""
        disk = DiskCache(self.path)
        return pipeline.run_search(self.path, self.settings, self._memo, disk, progress, scheduler)

    def fetched(self) -> Manifest:
        """Return the list of what has been fetched for this analysis."""
        return read_manifest(self.path, store_for(self.path, self.settings.fetch.store))

    def _files(self) -> InputFiles:
        return InputFiles(self.path, self.settings, self._memo, DiskCache(self.path))

    def gw_selection(self, progress: Progress = SILENT) -> GwSelection:
        """Return the GW triggers that enter the ranking, which needs no GBM data."""
        given = load_gw(self._files(), self.settings, progress)
        return gw_kind_of(given, self.settings).select()

    def own_photons(self) -> tuple[Segments, Segments | None]:
        """Return the time that the user's own photons cover, and ``search.background_segments``."""
        files = self._files()
        try:
            covered = Data(files.own.get("search.data", [])).covered
        except InputError:
            covered = Segments.of()
        return covered, files.segments("search.background_segments")

    def evidence(self) -> Evidence:
        """Return the strain, photons and other evidence, which are read as candidates need them."""
        settings = self.settings
        key = (
            settings.evidence,
            settings.search.data,
            settings.fetch,
            settings.estimate,
            manifest_stamp(self.path),
        )
        return self._memo.get("evidence", self._find_evidence, repr(key))

    def _find_evidence(self) -> Evidence:
        """A path that names nothing is a notice here, since a ranking does without evidence."""
        fetched = by_key(self.fetched(), self.settings.searches)
        all_paths: list[Path] = []
        notices: list[str] = []

        def paths(key: str, patterns: tuple[str, ...]) -> list[Path]:
            found = []
            for pattern in patterns:
                try:
                    found += resolve_input(key, (pattern,), self.path.parent)
                except InputError as error:
                    notices.append(str(error))
            found += fetched.get(key, [])
            all_paths.extend(found)
            return found

        given = self.settings.evidence
        photons = paths("evidence.gbm_data", given.gbm_data)
        photons += paths("search.data", self.settings.search.data)
        gbm = GbmEvidence(photons, paths("evidence.sources", given.sources))
        gw = GwEvidence(
            paths("evidence.strain", given.strain),
            paths("evidence.glitches", given.glitches),
            {ifo: paths("evidence.flags", patterns) for ifo, patterns in given.flags.items()},
            paths("evidence.posteriors", given.posteriors),
            Estimates(self.path, self.settings.estimate),
        )
        state = state_of(all_paths)
        return Evidence(gbm, gw, tuple(notices), state + repr(given) if state else "")

    def _checking(self) -> Checking:
        evidence = self.evidence()
        thresholds = self.settings.checks
        return self._memo.get(
            "checks", lambda: Checking(evidence, thresholds, self.path), (evidence, thresholds)
        )

    def checks(self, candidate: Candidate) -> dict[str, Outcome]:
        """Return the outcome of each vetting check on a candidate, by the check's name."""
        return self._checking().run(candidate)

    def known_checks(self, candidate: Candidate) -> dict[str, Outcome] | None:
        """Return `checks` if they are cached, or else None."""
        return self._checking().known(candidate)

    def checks_of(
        self, candidates: Sequence[Candidate], progress: Progress = SILENT
    ) -> dict[str, dict[str, Outcome]]:
        """Return `checks` of many candidates, by id, computed on every core."""
        label = "Running the checks"
        progress.update(0.0, label)
        found = {each.id: self.known_checks(each) or {} for each in candidates}
        unchecked = [each for each in candidates if not found[each.id]]
        with in_processes(self._checks_and_notices, unchecked, least=_FEWEST_FOR_WORKERS) as finish:
            for each, (outcomes, notices) in zip(unchecked, finish(progress, label), strict=True):
                found[each.id] = outcomes
                self.evidence().take_note(notices)
        return found

    def _checks_and_notices(self, each: Candidate) -> tuple[dict[str, Outcome], tuple[str, ...]]:
        return self.checks(each), self.evidence().notices

    def input_files(self) -> dict[str, list[Path]]:
        """Return the files under each key of the analysis file, skipping paths that match none."""
        files: dict[str, list[Path]] = {}
        for key, patterns in self.settings.inputs().items():
            for pattern in patterns:
                with suppress(InputError):
                    found = files_read(key, resolve_input(key, (pattern,), self.path.parent))
                    files[key] = list(dict.fromkeys(files.get(key, []) + found))
        for key, paths in by_key(self.fetched(), self.settings.searches).items():
            files[key] = files.get(key, []) + paths
        return files


def _in_worker(path: Path, settings: Settings, opening: UUID) -> Analysis:
    """Return an analysis as another process unpickles it.

    It shares what earlier tasks read, unless the analysis has been opened again since then.
    """
    return Analysis(path, settings, _IN_WORKER.get("memo", Memo, opening))
