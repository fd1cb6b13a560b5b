"""GBM counts in bins: CTIME (8 channels) and CSPEC (128 channels)."""

from pathlib import Path

import numpy as np

from gwgbm_gui.arrays import Bools, Floats
from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.gbm.data.fits import Request, TimeRange, read_tables
from gwgbm_gui.readers.gbm.data.stretch import TIME_TOLERANCE, Bins

# A detector was off in a bin with under this share of its usual counts, if those are this many.
_OFF_SHARE = 0.05
_OFF_LEAST_COUNTS = 30


def read_phaii(path: Path, request: Request) -> Bins:
    """The good bins that lie wholly in the wanted times.

    A good bin has a ``QUALITY`` of 0, some exposure, and its middle in the good time intervals.
    """
    first, last = request.span
    near = {"SPECTRUM": TimeRange("TIME", first - TIME_TOLERANCE, last)}
    tables = read_tables(path, ("EBOUNDS", "SPECTRUM"), optional=("GTI",), near=near)
    channels = request.channels_of(tables["EBOUNDS"])
    table = tables["SPECTRUM"]
    start = table.column("TIME") - request.origin
    end = table.column("ENDTIME") - request.origin
    counts = table.column("COUNTS")
    exposure = table.column("EXPOSURE")
    if counts.shape[1:] != channels.of_native.shape:
        raise InputError(
            f"{path}: its COUNTS column does not have the {len(channels.of_native)} channels "
            "that EBOUNDS lists. Copy it again."
        )
    total = counts.sum(axis=1)
    good = (exposure > 0) & (end > start) & np.isfinite(end + exposure + total)
    if table.has("QUALITY"):
        good &= table.column("QUALITY") == 0
    good &= request.good_time(tables.get("GTI")).contains((start + end) / 2)
    rows = np.flatnonzero(good)
    rows = rows[np.argsort(start[rows], kind="stable")]
    # A row that was telemetered twice must count once.
    end_of_earlier_rows = np.maximum.accumulate(np.r_[-np.inf, end[rows]])[:-1]
    is_new = start[rows] > end_of_earlier_rows - TIME_TOLERANCE
    repeated = start[rows[1:]][np.diff(start[rows]) < TIME_TOLERANCE]
    rows = rows[is_new]
    rows = rows[~_switched_off(total[rows], exposure[rows])]
    grouped = channels.group(counts.take(rows, axis=0))
    bins = Bins(channels, start[rows], end[rows], grouped, exposure[rows], repeated)
    return bins.within(request.wanted)


def _switched_off(counts: Floats, exposure: Floats) -> Bools:
    """The bins in which the detector was off, and their neighbours, in which it was switching.

    At each end of an SAA passage such bins have a good ``QUALITY`` and a full exposure.
    """
    if not np.any(counts > 0):
        return np.ones(len(counts), dtype=bool)
    usual = np.median((counts / exposure)[counts > 0]) * exposure
    off = np.pad((usual > _OFF_LEAST_COUNTS) & (counts < _OFF_SHARE * usual), 1)
    before = off[:-2]
    itself = off[1:-1]
    after = off[2:]
    return before | itself | after
