"""Reading the ranking's inputs, each again only when its files or its settings change."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from pathlib import Path
from typing import TypeVar

import pandas as pd

from gwgbm_gui.analysis.cache import Memo
from gwgbm_gui.analysis.settings.schema import ANY_DETECTOR, Settings
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.files import resolve, stamp, walk
from gwgbm_gui.progress import Progress
from gwgbm_gui.readers.containers.compression import read_bytes
from gwgbm_gui.readers.containers.text import LEGACY, decode
from gwgbm_gui.readers.curves import read_q_curve, read_signal_sample
from gwgbm_gui.readers.gbm.triggers import read_gbm_triggers
from gwgbm_gui.readers.gw.triggers import read_gw_triggers
from gwgbm_gui.readers.joining import Gathering
from gwgbm_gui.readers.maps.healpix import SkyMapHeader, read_skymap_header
from gwgbm_gui.readers.segments.files import NoSegmentsOfDetector, read_segments
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import GbmTriggers, GwTriggers

Value = TypeVar("Value")

READ_DOWN_TO_RHO = 7.0
"""Search output is read down to this, so that the threshold can be lowered without rereading."""


def resolve_input(key: str, patterns: tuple[str, ...], base: Path) -> list[Path]:
    """The files and folders that one key of the analysis file names."""
    try:
        return list(dict.fromkeys(path for each in patterns for path in resolve(each, base)))
    except InputError as error:
        raise InputError(f"{key}: {error}") from error


class Loader:
    """The inputs of one ranking.

    ``notices`` collects what the analyst should know, and ``stamps`` the state of each file read.
    """

    def __init__(self, path: Path, settings: Settings, memo: Memo) -> None:
        self.settings, self._memo = settings, memo
        self.notices: list[str] = []
        self.stamps: dict[str, tuple[str, ...]] = {}
        try:
            self._paths = {
                key: resolve_input(key, patterns, path.parent)
                for key, patterns in settings.inputs().items()
                if not key.startswith("evidence.")
            }
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        if (
            not settings.name.isascii()
            and path.is_file()
            and decode(read_bytes(path), path)[1] == LEGACY
        ):
            self.notices.append(f"{path.name}: is not UTF-8, and was read as Windows-1252.")

    def has(self, key: str) -> bool:
        """Whether the analysis file gives this input."""
        return key in self._paths

    def _read(
        self,
        key: str,
        options: Hashable,
        read: Callable[[list[Path], list[str]], Value],
        role: str = "",
    ) -> Value:
        """``read(paths, notices)``, or what it gave before. A key can be read in several roles."""
        paths = self._paths[key]
        stamps = self.stamps[key] = tuple(stamp(file) for file in walk(paths))
        if not stamps:
            raise InputError(f"{key}: {paths[0]} holds no files. Check the path.")
        said: list[str] = []
        value, said = self._memo.get(
            f"{key} {role}", (stamps, options), lambda: (read(paths, said), said)
        )
        self.notices += said
        return value

    def gw_triggers(self, progress: Progress) -> GwTriggers:
        """The GW triggers, before any cut."""
        gw = self.settings.gw
        floor, bank = min(gw.min_rho, READ_DOWN_TO_RHO), self._paths.get("gw.bank", [])

        def read(paths: list[Path], notices: list[str]) -> GwTriggers:
            triggers = read_gw_triggers(
                paths,
                min_rho=floor,
                columns=gw.columns,
                chisq=gw.chisq,
                bank=bank,
                progress=progress,
            )
            notices += triggers.notices
            return triggers

        options = floor, tuple(gw.columns.items()), gw.chisq, tuple(map(stamp, walk(bank)))
        return self._read("gw.triggers", options, read)

    def gbm_triggers(self, key: str, progress: Progress, *, loudest_only: bool) -> GbmTriggers:
        """The foreground or the background list, before any cut."""
        gbm = self.settings.gbm
        columns = gbm.column_mapping

        def read(paths: list[Path], notices: list[str]) -> GbmTriggers:
            triggers = read_gbm_triggers(
                paths,
                loudest_only=loudest_only,
                columns=columns,
                t0=gbm.t0,
                min_llr=gbm.min_llr,
                progress=progress,
            )
            notices += triggers.notices
            return triggers

        options, role = (tuple(columns.items()), gbm.t0), str(loudest_only)
        told = len(self.notices)
        triggers = self._read(key, options, read, role)
        if "llr_source" not in triggers.table:
            return triggers
        # GCN notices take the threshold as their LLR, so only they are read again when it moves.
        del self.notices[told:]
        return self._read(key, (options, gbm.min_llr), read, f"{role} with notices")

    def segments(self, key: str, ifo: str = ANY_DETECTOR) -> Segments | None:
        """The segments under a key, for one detector if the key has several, or None."""

        def read(paths: list[Path], notices: list[str], shared: bool = False) -> Segments:
            return read_segments(paths, ifo or None, notices, shared=shared)

        parts = [self._read(f"{key}.{ifo}", None, read)] if self.has(f"{key}.{ifo}") else []
        if self.has(key):
            try:
                parts.append(self._read(key, None, partial(read, shared=True), role=ifo))
            except NoSegmentsOfDetector:
                self.notices.append(f"{key} holds no segments of {ifo}.")
        return Segments.union(parts) if parts else None

    def gw_map_headers(self, progress: Progress) -> Mapping[Path, SkyMapHeader]:
        """The header of every map in ``gw.skymaps``."""

        def read(paths: list[Path], notices: list[str]) -> dict[Path, SkyMapHeader]:
            gathering, headers = Gathering(paths, "skymap"), {}
            for done, file in enumerate(gathering.files):
                progress.update(done / len(gathering.files), "Matching sky maps")
                with gathering.reading(file):
                    headers[file] = read_skymap_header(file)
            notices += gathering.finish(bool(headers))
            return headers

        return self._read("gw.skymaps", None, read)

    def q_curve(self, side: str) -> pd.DataFrame | None:
        """The tabulated curve of ``gw`` or ``gbm``, or None."""
        if not self.has(key := f"{side}.q_curve"):
            return None
        name, columns = ("rho", {}) if side == "gw" else ("llr", self._statistic_column())
        return self._read(
            key, str(columns), lambda paths, said: read_q_curve(paths, name, columns, notices=said)
        )

    def signal_sample(self) -> Floats | None:
        """The statistic of known signals, or None."""
        if not self.has(key := "gbm.signal_llr"):
            return None
        columns = self._statistic_column()
        return self._read(
            key, str(columns), lambda paths, said: read_signal_sample(paths, columns, notices=said)
        )

    def _statistic_column(self) -> dict[str, str]:
        gbm = self.settings.gbm
        return {} if gbm.statistic_label == "LLR" else {"llr": gbm.statistic}
