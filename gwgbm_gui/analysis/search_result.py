"""The outcome of our own search: its triggers, and flux limits for the GW triggers with none."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.settings.schema import Settings
from gwgbm_gui.analysis.stages.own_search.search import Searched
from gwgbm_gui.analysis.stages.own_search.stored_minutes import COVERAGE_COLUMNS
from gwgbm_gui.errors import InputError
from gwgbm_gui.evidence.sky.localisation import gw_map
from gwgbm_gui.notices import Notice, abridged, first_few
from gwgbm_gui.parallel import in_threads
from gwgbm_gui.progress import SILENT, Progress
from gwgbm_gui.readers.tables.column_names import USUAL_NAMES, name_key
from gwgbm_gui.search.coverage import Coverage
from gwgbm_gui.search.limits.by_llr import DURATION, upper_limits
from gwgbm_gui.search.minute import COLUMNS
from gwgbm_gui.search.runs.store import arrays_at
from gwgbm_gui.search.stored_arrays import pose_from
from gwgbm_gui.times import utc_strings
from gwgbm_gui.triggers import STORED_MINUTE, TEMPLATES, Candidate, candidate_id, filled_cells
from gwgbm_gui.units import counted, duration_text

NO_DATA = "no data"
PARTLY_SEARCHED = "partly searched"
NO_TRIGGER = "no trigger"
_GAPS_SHOWN = 5
LIMIT_COLUMNS = ("llr_needed", "visible", *(f"flux_limit_{name}" for name in TEMPLATES))


@dataclass(frozen=True, eq=False)
class SearchResult:
    """Our own search of the minute around each GW trigger, and of the background.

    Attributes:
        gw: the GW triggers that were searched around.
        remarks: the notices, with their subjects and severities.
        stamps: the state of the files read under each key of the analysis file.

    Example:
        >>> found = gg.Analysis.open("event").search()
        >>> found.limits()["outcome"].tolist()
        ['no trigger']
    """

    settings: Settings
    gw: pd.DataFrame
    searched: Searched
    remarks: tuple[Notice, ...]
    stamps: Mapping[str, tuple[str, ...]]

    def __repr__(self) -> str:
        return f"<SearchResult: {counted(len(self.triggers), 'trigger')}>"

    @property
    def notices(self) -> tuple[str, ...]:
        """The text of each of ``remarks``, once."""
        return tuple(dict.fromkeys(remark.text for remark in self.remarks))

    @cached_property
    def _minutes(self) -> pd.DataFrame:
        """For each row of ``gw``, its ``id`` and its minute's result, which is NaN with no data."""
        ids = list(map(candidate_id, self.gw["ifo"].tolist(), self.gw["gps_time"].tolist()))
        by_time = self.searched.foreground.set_index("search_t0", drop=False)
        rows = by_time.reindex(self.gw["gps_time"]).reset_index(drop=True)
        return rows.assign(id=pd.array(ids, "str"))

    @cached_property
    def ids(self) -> list[str]:
        """The id of each row of ``gw``."""
        return list(self._minutes["id"].tolist())

    @cached_property
    def names(self) -> list[str]:
        """What its catalogue or alert calls each row of ``gw``, or ""."""
        columns = {name_key(str(column)): column for column in self.gw}
        for key in map(name_key, USUAL_NAMES["name"]):
            if key in columns:
                return ["" if pd.isna(name) else str(name) for name in self.gw[columns[key]]]
        return [""] * len(self.gw)

    def row_of(self, event: str) -> int:
        """Return the row of ``gw`` that has an id, or else a name."""
        if event in self.ids:
            return self.ids.index(event)
        rows = [row for row, name in enumerate(self.names) if name and name == event]
        if len(rows) == 1:
            return rows[0]
        if rows:
            ids = first_few([self.ids[row] for row in rows])
            raise InputError(f"'{event}' names several GW triggers. Use an id: {ids}.")
        known = first_few([name or id_ for name, id_ in zip(self.names, self.ids, strict=True)])
        raise InputError(f"There is no GW event '{event}'. This analysis has {known or 'none'}.")

    def loudest(self, row: int) -> tuple[float, float]:
        """Return the LLR of a row's loudest window, and its centre in seconds from the GW time."""
        minute = self._minutes.iloc[row]
        return float(minute["llr"]), float(minute["gps_time"] - minute["search_t0"])

    @cached_property
    def triggers(self) -> pd.DataFrame:
        """The foreground: the loudest window of each GW trigger's minute, if it is loud enough."""
        rows = self._minutes[self._minutes["llr"] >= self.settings.gbm.min_llr]
        rows = rows[[*COLUMNS, "id", "search_t0", "searched", "search", *COVERAGE_COLUMNS]]
        return rows.sort_values("gps_time", ignore_index=True)

    @property
    def background(self) -> pd.DataFrame:
        """The loudest window of each minute of the background, if it is loud enough."""
        rows = self.searched.background
        rows = rows[rows["llr"] >= self.settings.gbm.min_llr]
        columns = [*COLUMNS, "search_t0", "searched", "search", *COVERAGE_COLUMNS]
        return rows[columns].reset_index(drop=True)

    def describe(self) -> list[str]:
        """Return the outcome as sentences."""
        is_quiet = ~(self._minutes["llr"] >= self.settings.gbm.min_llr)
        no_data = sum(np.equal(self.outcomes, NO_DATA) & is_quiet)
        counts = (
            f"{counted(len(self.gw), 'GW trigger')}: {len(self.triggers):,} with a GBM trigger, "
            f"{is_quiet.sum() - no_data:,} with none, and {no_data:,} with no data."
        )
        background = (
            f"Background: {counted(len(self.background), 'GBM trigger')} in "
            f"{duration_text(self.searched.background_live.duration)}."
        )
        lines = [counts, background, f"Detectors: {' '.join(self.searched.setup.detectors)}."]
        return lines + self.gap_sentences()

    def gap_sentences(self) -> list[str]:
        """Return a sentence on each of the first few GW triggers that lack some time or detector.

        Those with no data at all are not among them.
        """
        every = set(self.searched.setup.detectors)
        sentences = []
        for row, name in enumerate(self.ids):
            coverage = self.coverage(row)
            if len(coverage.live) and not (coverage.is_whole and coverage.throughout == every):
                sentences.append(f"{name}: {coverage.sentence}")
        return abridged(sentences, _GAPS_SHOWN, "GW triggers that lack some time or detector")

    def coverage(self, row: int) -> Coverage:
        """Return what was searched of the minute around a row of ``gw``."""
        return self.coverage_at(self.gw["gps_time"].iat[row])

    def coverage_at(self, gw_time: float) -> Coverage:
        """Return the same, given the GW trigger's time."""
        return self.searched.coverage.get(gw_time, Coverage())

    @cached_property
    def unpaired(self) -> list[int]:
        """The rows of ``gw`` that have no counterpart in the time window."""
        dt = self._minutes["gps_time"] - self._minutes["search_t0"]
        in_window = self.settings.ranking.term(dt) > 0
        loud = self._minutes["llr"] >= self.settings.gbm.min_llr
        return list(np.flatnonzero(~(in_window & loud)).tolist())

    def candidate(self, row: int) -> Candidate:
        """Return a row of ``gw`` for the views, with its minute in a counterpart's place."""
        gw = filled_cells(self.gw, row)
        minute = filled_cells(self._minutes, row)
        gbm: dict[str, Any] = {}
        if STORED_MINUTE in minute:
            pose = pose_from(arrays_at(minute[STORED_MINUTE])["pose_at_t0"])
            earth_ra, earth_dec = pose.on_sky(pose.earth.centre)
            gbm = {
                STORED_MINUTE: minute[STORED_MINUTE],
                "search_t0": minute["search_t0"],
                "earth_ra": earth_ra,
                "earth_dec": earth_dec,
                "earth_radius": pose.earth.radius,
            }
        return Candidate(
            id=minute["id"],
            ifo=gw["ifo"],
            gw_time=gw["gps_time"],
            rho=gw.get("rho", np.nan),
            gbm_time=gw["gps_time"],
            llr=minute.get("llr", np.nan),
            gw=gw,
            gbm=gbm | {"duration": DURATION, "absent": True},
        )

    def pair(self, row: int) -> Candidate | None:
        """Return a row of ``gw`` with its counterpart, unranked, or None if it is `unpaired`."""
        if row in self.unpaired:
            return None
        minute = filled_cells(self._minutes, row)
        return replace(self.candidate(row), gbm_time=minute["gps_time"], gbm=minute)

    def limit(self, row: int) -> dict[str, float]:
        """Return the `LIMIT_COLUMNS` of a row of ``gw``, or NaN if it had no data.

        `upper_limits` defines them.
        """
        found = self.candidate(row)
        if self.outcomes[row] == NO_DATA:
            return dict.fromkeys(LIMIT_COLUMNS, np.nan)
        # A burst would have been seen only if it outshone the minute's loudest window.
        llr_needed = float(np.fmax(found.llr, self.settings.gbm.min_llr))
        arrays = arrays_at(found.gbm[STORED_MINUTE])
        setup = self.searched.setup.with_detectors(list(self.coverage(row).detectors))
        limits = upper_limits(setup, arrays, gw_map(found), llr_needed)
        fluxes = zip(TEMPLATES, limits.flux.tolist(), strict=True)
        return {
            "llr_needed": llr_needed,
            "visible": limits.visible,
            **{f"flux_limit_{template}": flux for template, flux in fluxes},
        }

    @cached_property
    def outcomes(self) -> list[str]:
        """For each row of ``gw``, what the lack of a counterpart would mean.

        That is `NO_TRIGGER` if its time window was searched, `PARTLY_SEARCHED` if some of it was,
        and `NO_DATA` if none.
        """
        term = self.settings.ranking.term

        def outcome(coverage: Coverage) -> str:
            if not coverage.seconds_in(term.low, term.high):
                return NO_DATA
            return NO_TRIGGER if coverage.has_all_of(term.low, term.high) else PARTLY_SEARCHED

        return [outcome(self.coverage_at(time)) for time in self.gw["gps_time"].tolist()]

    @property
    def without_data(self) -> int:
        """How many of the rows of `unpaired` had no data."""
        return sum(self.outcomes[row] == NO_DATA for row in self.unpaired)

    def without_counterpart(self) -> pd.DataFrame:
        """Return a row for each GW trigger of `unpaired`, with its ``outcome``."""
        gw = self.gw.iloc[self.unpaired]
        minutes = self._minutes.iloc[self.unpaired]
        columns = {
            "id": minutes["id"].to_numpy(),
            "ifo": gw["ifo"].to_numpy(),
            "gw_time": gw["gps_time"].to_numpy(),
            "utc": utc_strings(gw["gps_time"]),
            "rho": gw["rho"].to_numpy(),
            "outcome": [self.outcomes[row] for row in self.unpaired],
            "searched": minutes["searched"].fillna(0.0).to_numpy(),
            "loudest_llr": minutes["llr"].to_numpy(),
            **{name: minutes[name].fillna("").to_numpy() for name in COVERAGE_COLUMNS},
        }
        return pd.DataFrame(columns)

    def limits(self, progress: Progress = SILENT) -> pd.DataFrame:
        """Return the rows of `without_counterpart`, with a flux upper limit for each template."""
        found = list(in_threads(self.limit, self.unpaired, progress, "Upper limits"))
        limits = pd.DataFrame(found, columns=LIMIT_COLUMNS, dtype=float)
        table = self.without_counterpart().join(limits)
        return table[[*table.columns.drop(list(COVERAGE_COLUMNS)), *COVERAGE_COLUMNS]]
