"""The Targeted Search's statistic in every window that it tried, by time and duration."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.triggers import Candidate, number_in

_MAX_COLUMNS = 2000
_REACH = 60.0


@dataclass(frozen=True, eq=False)
class Waterfall:
    """``llr`` has a row for each duration and a column for each time bin; NaN where not searched.

    Times are seconds from the GBM trigger. A window is drawn around its centre.
    """

    edges: Floats
    durations: Floats
    llr: Floats
    windows: int
    gw_time: float
    trigger_row: int | None


def waterfall(candidate: Candidate) -> Waterfall:
    """The full results of the search that found a candidate's counterpart."""
    path, t0 = candidate.gbm.get("full_results"), number_in(candidate.gbm, "search_t0")
    if not path or t0 is None:
        raise MissingEvidence(
            "This trigger has no full Targeted Search results: give the search's own output "
            "folders as gbm.foreground."
        )
    # Imported here so that the window can open before pandas is loaded.
    from gwgbm_gui.readers.gbm.targeted_search.search import read_windows

    table = read_windows(Path(path), t0)
    time, duration, llr = (table[name].to_numpy(float) for name in ("gps_time", "duration", "llr"))
    time = time - candidate.gbm_time
    usable = (np.abs(time) <= _REACH) & (duration > 0) & np.isfinite(llr + duration)
    if not usable.any():
        raise MissingEvidence(f"{path} has no search window within {_REACH:g} s of this trigger.")
    return _rasterise(time[usable], duration[usable].round(4), llr[usable], candidate)


def _rasterise(time: Floats, duration: Floats, llr: Floats, candidate: Candidate) -> Waterfall:
    durations = np.unique(duration)
    width = max(durations[0] / 2, np.ptp(time) / _MAX_COLUMNS, 1e-3)
    first, last = np.floor(time.min() / width) - 1, np.ceil(time.max() / width) + 1
    edges = width * np.arange(first, last + 1)
    image = np.array([_row(edges, time[duration == d], llr[duration == d], d) for d in durations])
    own = candidate.duration
    row = None if own is None else int(np.argmin(np.abs(durations - own)))
    gw_time = candidate.gw_time - candidate.gbm_time
    return Waterfall(edges, durations, image, len(time), gw_time, row)


def _row(edges: Floats, time: Floats, llr: Floats, duration: float) -> Floats:
    """Each column takes the nearest window that covers it, or the loudest centred in it."""
    order = np.lexsort((-llr, time))
    centres, first = np.unique(time[order], return_index=True)
    columns = (edges[1:] + edges[:-1]) / 2
    nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, columns)
    covered = np.abs(centres[nearest] - columns) <= duration / 2 + 1e-3
    row = np.where(covered, llr[order][first][nearest], np.nan)
    np.fmax.at(row, np.searchsorted(edges, time) - 1, llr)
    return row
