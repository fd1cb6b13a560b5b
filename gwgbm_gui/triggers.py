"""The plain types that readers return and that the later stages share."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gwgbm_gui.arrays import Bools
from gwgbm_gui.segments import Segments

if TYPE_CHECKING:
    import pandas as pd

DETECTORS = ("H1", "L1", "V1", "K1")
UNNAMED_NETWORK = "GW"
"""The ``ifo`` of a catalogue's event whose detectors are not stated. Others are as ``H1L1``."""

STRENGTH = "strength"
"""The column of a catalogue's weight 1 / (1 + Q), which is p_astro where that is stated."""

TIME_UNCERTAINTY = "time_uncertainty"
"""The column of how far a GW trigger's true time may lie from ``gps_time``, on either side.

It is in seconds, and is one unit of the last digit that was written: 1 for ``09:50:45``, and 0.1
for ``1126259462.4``. It is absent, empty or 0 for a time with all the digits of a float.
"""

NOT_REAL = "not_real"
"""The column that says why a row is no real event, such as "mock". It is empty for a real one."""

NETWORK_RHO = "_network_rho"
"""The column that marks a catalogue's rows, whose ``rho`` is the SNR of a whole network."""

TEMPLATES = ("hard", "normal", "soft")
"""The spectra of the Targeted Search, in the order of their numbers."""

SEARCH_SECONDS = 60.0
"""The span of the Targeted Search around a GW trigger, in which one trigger counts."""

LONGEST_SEARCH = 1.02 * SEARCH_SECONDS
"""A search of that span overruns it by part of a window."""

OWN_SEARCH = "gwgbm"
"""In the column ``search``, this marks a trigger whose LLR is on the scale of our own search."""

STORED_MINUTE = "_stored_minute"
"""The column in which our own search says where it stored a minute's map and windows."""

EARTH_RADIUS_DEG = 67.5
"""The Earth's angular radius seen from Fermi, for files that do not give it."""


@dataclass(frozen=True, eq=False)
class GwTriggers:
    """Single-detector triggers as read, before thresholds and clustering.

    ``table`` has ``ifo``, ``gps_time`` and ``rho``, and perhaps ``run``, ``skymap`` (an absolute
    path, or ``""``), `TIME_UNCERTAINTY` and any other columns. ``live`` holds the detectors whose
    live time the files state. ``partly_live`` holds those for which only some of the files do.
    A catalogue's table also has `STRENGTH`. Its ``ifo`` can be a network, and its ``rho`` NaN.
    It is ``measured`` if its files have a column of p_astro, FAR or IFAR.
    """

    table: pd.DataFrame
    live: Mapping[str, Segments] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    partly_live: Mapping[str, Segments] = field(default_factory=dict)
    measured: bool = False

    @property
    def detectors(self) -> list[str]:
        """Those with triggers or with live time, in order."""
        return sorted({*self.table["ifo"].unique(), *self.live})


@dataclass(frozen=True, eq=False)
class GbmTriggers:
    """Counterpart triggers as read, before thresholds.

    ``table`` has ``gps_time`` (the window's centre) and ``llr`` (NaN for a GCN notice), and perhaps
    ``duration``, ``template``, ``skymap`` (an absolute path, or ``""``), ``ra``, ``dec``,
    ``error_radius``, ``earth_ra``, ``earth_dec``, ``earth_radius`` (NaN where unknown) and others.
    ``live`` is the time searched, where the files themselves state it. If only some Targeted
    Search results do, ``search_length`` is their usual length in seconds.

    ``searches`` counts the Targeted Search results, if there is nothing else, and ``versions``
    names the releases that wrote them. ``statistics`` names the columns that ``llr`` came from.
    ``published`` marks a list of all the events of some years, which is no series of searches. If
    it has no statistic, its table has `STRENGTH`, and ``llr`` is NaN.
    """

    table: pd.DataFrame
    live: Segments | None = None
    notices: tuple[str, ...] = ()
    search_length: float | None = None
    searches: int = 0
    versions: frozenset[str] = frozenset()
    statistics: frozenset[str] = frozenset()
    published: bool = False

    @property
    def has_statistic(self) -> bool:
        """Whether its rows have an LLR, and not a catalogue's weight."""
        return STRENGTH not in self.table


@dataclass(frozen=True, eq=False)
class Candidate:
    """One GW trigger and its counterpart.

    ``gw`` and ``gbm`` are the two triggers' rows and ``ranking`` is the row of the ranked table.
    Empty cells are left out of all three.
    """

    id: str
    ifo: str
    gw_time: float
    rho: float
    gbm_time: float
    llr: float
    gw: Mapping[str, Any] = field(default_factory=dict)
    gbm: Mapping[str, Any] = field(default_factory=dict)
    ranking: Mapping[str, Any] = field(default_factory=dict)

    @property
    def duration(self) -> float | None:
        """The length of the counterpart's window in seconds, if known."""
        return number_in(self.gbm, "duration")

    @property
    def time_uncertainty(self) -> float:
        """How far the true time may lie from ``gw_time``, in seconds, by its last digit."""
        return number_in(self.gw, TIME_UNCERTAINTY) or 0.0

    @property
    def detector(self) -> str:
        """The detector whose data are shown: of a network, the one with the highest SNR."""
        return max(members(self.ifo), key=lambda ifo: number_in(self.gw, f"snr_{ifo}") or 0.0)


def members(ifo: str) -> tuple[str, ...]:
    """The detectors of a network, or the one detector. An unnamed network is taken as LIGO's."""
    return tuple(name for name in DETECTORS if name in ifo) or DETECTORS[:2]


def number_in(row: Mapping[str, Any], column: str) -> float | None:
    """The finite number in a trigger's column, or None."""
    try:
        value = float(row[column])
    except (KeyError, TypeError, ValueError):
        return None
    return value if math.isfinite(value) else None


def candidate_id(ifo: str, gw_time: float) -> str:
    """The name that a candidate keeps through re-ranking, such as ``L1-1180561923.000``."""
    return f"{ifo}-{gw_time:.3f}"


def names_text(ranking: Mapping[str, Any]) -> str:
    """What catalogues call the two triggers of a ranked row, or ``""``."""
    return " + ".join(filter(None, (ranking.get("gw_name"), ranking.get("gbm_name"))))


KEY_FACTS = {"gw": ("mass1", "mass2"), "gbm": ("duration", "template", "ra", "dec")}
"""The columns of each trigger that are shown first, and exported."""


def key_facts(candidate: Candidate) -> str:
    """Those of them that a candidate has, as a line."""
    mass1, mass2 = (number_in(candidate.gw, name) for name in KEY_FACTS["gw"])
    ra, dec = (number_in(candidate.gbm, name) for name in ("ra", "dec"))
    parts = [
        mass1 and mass2 and f"{mass1:.3g} + {mass2:.3g} M☉",
        candidate.duration and f"{candidate.duration:g} s",
        candidate.gbm.get("template"),
        ra is not None and dec is not None and f"RA {ra:.1f}°, Dec {dec:+.1f}°",
    ]
    return " · ".join(str(part) for part in parts if part)


def weighed_by(cells: Mapping[str, Any], statistic: str, value: float) -> str:
    """What a trigger's Q came from, as "ρ 9.10" or a catalogue's "IFAR 5271"."""
    text = str(cells.get("strength_from", f"{statistic} {value:.2f}"))
    column, _, number = text.rpartition(" ")
    return f"FAR {number} Hz" if column == "far_hz" else text


def is_long_and_soft(duration: ArrayLike, template: ArrayLike) -> Bools:
    """The soft 8.192 s windows, which the Targeted Search's last filter drops."""
    return np.asarray(
        (np.abs(np.asarray(duration, float) - 8.192) < 0.01) & (np.asarray(template) == "soft")
    )


def filled_cells(table: pd.DataFrame, row: int) -> dict[str, Any]:
    """A row as plain values, less its empty cells."""
    cells = table.iloc[row].dropna().to_dict()
    return {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in cells.items()
        if not (isinstance(value, str) and not value)
    }
