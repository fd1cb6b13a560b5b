"""Reading the ranking's inputs, each again only when its files or its settings change."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import TypeVar

import pandas as pd

from gwgbm_gui.analysis.cache import Memo
from gwgbm_gui.analysis.settings import ANY_DETECTOR, Settings
from gwgbm_gui.arrays import Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.files import resolve, stamp, walk
from gwgbm_gui.progress import Progress
from gwgbm_gui.readers.curves import read_q_curve, read_signal_sample
from gwgbm_gui.readers.gbm_triggers import read_gbm_triggers
from gwgbm_gui.readers.gw_triggers import read_gw_triggers
from gwgbm_gui.readers.segment_files import read_segments
from gwgbm_gui.readers.skymaps import SkyMapHeader, read_skymap_header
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
    """The inputs of one ranking. ``stamps`` records the state of each file that it read."""

    def __init__(self, path: Path, settings: Settings, memo: Memo) -> None:
        self.settings, self._memo = settings, memo
        self.stamps: dict[str, tuple[str, ...]] = {}
        try:
            self._paths = {
                key: resolve_input(key, patterns, path.parent)
                for key, patterns in settings.inputs().items()
                if not key.startswith("evidence.")
            }
        except InputError as error:
            raise InputError(f"{path}: {error}") from error

    def has(self, key: str) -> bool:
        """Whether the analysis file gives this input."""
        return key in self._paths

    def _read(
        self, key: str, options: Hashable, read: Callable[[list[Path]], Value], role: str = ""
    ) -> Value:
        paths = self._paths[key]
        stamps = self.stamps[key] = tuple(stamp(file) for file in walk(paths))
        if not stamps:
            raise InputError(f"{key}: {paths[0]} holds no files. Check the path.")
        return self._memo.get(f"{key} {role}", (stamps, options), lambda: read(paths))

    def gw_triggers(self, progress: Progress) -> GwTriggers:
        """The GW triggers, before any cut."""
        gw = self.settings.gw
        floor, bank = min(gw.min_rho, READ_DOWN_TO_RHO), self._paths.get("gw.bank", [])
        options = floor, tuple(gw.columns.items()), gw.chisq, tuple(map(stamp, walk(bank)))
        return self._read(
            "gw.triggers",
            options,
            lambda paths: read_gw_triggers(
                paths,
                min_rho=floor,
                columns=gw.columns,
                chisq=gw.chisq,
                bank=bank,
                progress=progress,
            ),
        )

    def gbm_triggers(self, key: str, progress: Progress, *, loudest_only: bool) -> GbmTriggers:
        """The foreground or the background list, before any cut."""
        columns, t0 = self.settings.gbm.column_mapping, self.settings.gbm.t0
        return self._read(
            key,
            (tuple(columns.items()), t0),
            lambda paths: read_gbm_triggers(
                paths, loudest_only=loudest_only, columns=columns, t0=t0, progress=progress
            ),
            role=str(loudest_only),
        )

    def segments(self, key: str, ifo: str = ANY_DETECTOR) -> Segments | None:
        """The segments under a key, for one detector if the key has several, or None."""

        def read(name: str) -> Segments:
            return self._read(name, ifo, lambda paths: read_segments(paths, ifo or None), ifo)

        parts = [read(name) for name in (key, f"{key}.{ifo}") if self.has(name)]
        return Segments.union(parts) if parts else None

    def gw_map_headers(self, progress: Progress) -> Mapping[Path, SkyMapHeader]:
        """The header of every map in ``gw.skymaps``."""

        def read(paths: list[Path]) -> dict[Path, SkyMapHeader]:
            files, headers = walk(paths), {}
            for done, file in enumerate(files):
                progress.update(done / len(files), "Matching sky maps")
                headers[file] = read_skymap_header(file)
            return headers

        return self._read("gw.skymaps", None, read)

    def q_curve(self, side: str) -> pd.DataFrame | None:
        """The tabulated curve of ``gw`` or ``gbm``, or None."""
        if not self.has(f"{side}.q_curve"):
            return None
        if side == "gw":
            return self._read("gw.q_curve", None, lambda paths: read_q_curve(paths, "rho"))
        columns = self._statistic_column()
        return self._read(
            "gbm.q_curve", str(columns), lambda paths: read_q_curve(paths, "llr", columns)
        )

    def signal_sample(self) -> Floats | None:
        """The statistic of known signals, or None."""
        if not self.has("gbm.signal_llr"):
            return None
        columns = self._statistic_column()
        return self._read(
            "gbm.signal_llr", str(columns), lambda paths: read_signal_sample(paths, columns)
        )

    def _statistic_column(self) -> dict[str, str]:
        gbm = self.settings.gbm
        return {} if gbm.statistic_label == "LLR" else {"llr": gbm.statistic}
