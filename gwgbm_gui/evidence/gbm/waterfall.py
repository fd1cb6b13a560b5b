"""The Targeted Search's statistic in every window that it tried, by time and duration.

The search tries windows of several durations at steps in time, and gives each a log likelihood
ratio (LLR). Times here are those of the windows' centres, in seconds from the GBM trigger.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.evidence.missing import MissingEvidence, MissingInput
from gwgbm_gui.readers.gbm.targeted_search.search import read_windows
from gwgbm_gui.search.runs.store import arrays_at
from gwgbm_gui.search.statistic.windows import BIN
from gwgbm_gui.triggers import STORED_MINUTE, Candidate, number_in

_MAX_COLUMNS = 2000
"""About a screen's pixels."""

_REACH = 60.0
"""A search covers a minute, so its windows lie within so many seconds of any of its triggers."""

_SAME_TIME = 1e-3
"""Times that differ by fewer seconds than this differ only by rounding."""


@dataclass(frozen=True, eq=False)
class Waterfall:
    """An image of the LLR, in which each window is drawn around its centre."""

    edges: Floats
    """Of the columns."""
    durations: Floats
    """Of the rows, in seconds and rising."""
    llr: Floats
    """Shape (rows, columns), and NaN where nothing was searched."""
    windows: int
    gw_time: float
    trigger_row: int | None
    has_trigger: bool = True
    """False for a GW trigger with no counterpart. Times then count from the GW time."""
    others: tuple[tuple[float, int], ...] = ()
    """The time and row of each other event that our own search found in the same minute."""


@dataclass(frozen=True, eq=False)
class _Windows:
    """Every window of one search."""

    time: Floats
    duration: Floats
    llr: Floats
    events: Ints
    """The indices of the windows that survived clustering. Only our own search records them."""


def results_of(candidate: Candidate) -> str:
    """Return where the full results of a candidate's search are, or "" if it has none."""
    return str(candidate.gbm.get(STORED_MINUTE) or candidate.gbm.get("full_results") or "")


def waterfall(candidate: Candidate) -> Waterfall:
    """Return the full results of the search that found a candidate's counterpart."""
    stored = candidate.gbm.get(STORED_MINUTE)
    path = results_of(candidate)
    t0 = number_in(candidate.gbm, "search_t0")
    absent = candidate.gbm.get("absent")
    if not path and absent:
        raise MissingEvidence("There are no search results around this GW trigger.")
    if not path or t0 is None:
        raise MissingInput(
            "This trigger has no full Targeted Search results: give the search's own output "
            "folders as gbm.foreground, or photons as search.data.",
            "gbm.foreground",
            "search.data",
        )
    read = _stored_windows if stored else _windows_in_file
    windows = read(path, t0, candidate.gbm_time)
    usable = (
        (np.abs(windows.time) <= _REACH)
        & (windows.duration > 0)
        & np.isfinite(windows.duration)
        & np.isfinite(windows.llr)
    )
    if not usable.any():
        raise MissingEvidence(f"{path} has no search window within {_REACH:g} s of this trigger.")

    time = windows.time[usable]
    duration = windows.duration[usable].round(4)  # Equal durations must share a row.
    llr = windows.llr[usable]
    durations = np.unique(duration)
    edges = _column_edges(time, durations[0])
    image = [_row(edges, time[duration == d], llr[duration == d], d) for d in durations]

    def row_of(seconds: float) -> int:
        return int(np.argmin(np.abs(durations - seconds)))

    others = [
        (float(windows.time[event]), row_of(windows.duration[event]))
        for event in windows.events
        if abs(windows.time[event]) > _SAME_TIME
    ]
    return Waterfall(
        edges=edges,
        durations=durations,
        llr=np.array(image),
        windows=len(time),
        gw_time=candidate.gw_time - candidate.gbm_time,
        trigger_row=None if absent or candidate.duration is None else row_of(candidate.duration),
        has_trigger=not absent,
        others=tuple(others),
    )


def other_events(candidate: Candidate) -> Floats:
    """Return the time and LLR of each event of our own search in that minute. Shape (events, 2)."""
    stored = candidate.gbm.get(STORED_MINUTE)
    t0 = number_in(candidate.gbm, "search_t0")
    if not stored or t0 is None:
        return np.empty((0, 2))
    windows = _stored_windows(stored, t0, candidate.gbm_time)
    return np.column_stack([windows.time[windows.events], windows.llr[windows.events]])


def _stored_windows(address: str, t0: float, trigger_time: float) -> _Windows:
    """Return the windows of our own search, which stores them in bins from the GPS time ``t0``."""
    arrays = arrays_at(address)
    start, length = arrays["windows"]
    return _Windows(
        time=t0 + arrays.get("offset", 0.0) + (start + length / 2) * BIN - trigger_time,
        duration=length * BIN,
        llr=arrays["llr"].astype(float),
        events=arrays["events"],
    )


def _windows_in_file(path: str, t0: float, trigger_time: float) -> _Windows:
    table = read_windows(Path(path), t0)
    return _Windows(
        time=table["gps_time"].to_numpy(float) - trigger_time,
        duration=table["duration"].to_numpy(float),
        llr=table["llr"].to_numpy(float),
        events=np.empty(0, int),
    )


def _column_edges(time: Floats, shortest_duration: float) -> Floats:
    """Return columns half as wide as the shortest window, with one to spare at each end."""
    width = max(shortest_duration / 2, np.ptp(time) / _MAX_COLUMNS, _SAME_TIME)
    first = np.floor(time.min() / width) - 1
    last = np.ceil(time.max() / width) + 1
    return np.asarray(width * np.arange(first, last + 1))


def _row(edges: Floats, time: Floats, llr: Floats, duration: float) -> Floats:
    """Return the LLR in each column, from the windows of one duration.

    A column takes the nearest window, if that covers it. It takes any louder window that is
    centred in it instead, so that no peak is lost.
    """
    # Of windows at the same time, keep the loudest.
    order = np.lexsort((-llr, time))
    centres, first = np.unique(time[order], return_index=True)
    loudest = llr[order][first]

    columns = (edges[1:] + edges[:-1]) / 2
    nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, columns)
    covered = np.abs(centres[nearest] - columns) <= duration / 2 + _SAME_TIME
    row = np.where(covered, loudest[nearest], np.nan)
    np.fmax.at(row, np.searchsorted(edges, time) - 1, llr)
    return row
