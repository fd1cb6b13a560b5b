"""Simulated GBM data in the mission's layouts: CTIME, position history and search results."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from astropy.io import fits

from gwgbm_gui.arrays import Floats
from gwgbm_gui.demo.gbm import orbit
from gwgbm_gui.demo.gbm.counts import BIN_S, Stretch
from gwgbm_gui.demo.gbm.model import CHANNEL_EDGES_KEV
from gwgbm_gui.demo.tables import LABEL
from gwgbm_gui.segments import Segments
from gwgbm_gui.times import MET_OFFSET
from gwgbm_gui.triggers import TEMPLATES

_POSITION_HALF_SPAN_S = 300
_JOINED_BIN_S = 1.001 * BIN_S  # Bins so long overlap, so rounding leaves no gap in the good time.

# The FLAGS of a position history, whose bit of value 2 marks the SAA.
_FLAGS_OUTSIDE_SAA = 1
_FLAGS_IN_SAA = 3

# Mission elapsed time counts from 2001-01-01 UTC, which is this modified Julian date in TT.
_MJD_REFERENCE_DAY = 51910
_MJD_REFERENCE_FRACTION = 7.428703703703703e-4

# The columns of a Targeted Search 1.0 result that are simulated.
_RESULT_WIDTH = 23
_RESULT_COLUMNS = {
    "time": 0,
    "duration": 1,
    "in_good_time": 2,
    "fit_succeeded": 4,
    "template": 9,
    "snr": 11,
    "llr": 18,
    "llr_with_gw_map": 19,
    "pe0": 20,
    "pe1": 21,
    "pe2": 22,
}


def write_ctime(folder: Path, stretches: Sequence[Stretch], detector: int) -> None:
    """Write one NaI detector's file, with every stretch in it and gaps between them."""
    stretches = sorted(stretches, key=lambda stretch: stretch.starts[0])
    met = np.concatenate([stretch.starts for stretch in stretches]) - MET_OFFSET
    counts = np.concatenate([stretch.counts[:, detector] for stretch in stretches])
    good = Segments.of(np.column_stack([met, met + _JOINED_BIN_S]))
    tables = {
        "EBOUNDS": [
            fits.Column("CHANNEL", "1I", array=np.arange(counts.shape[1])),
            fits.Column("E_MIN", "1E", "keV", array=CHANNEL_EDGES_KEV[:-1]),
            fits.Column("E_MAX", "1E", "keV", array=CHANNEL_EDGES_KEV[1:]),
        ],
        "SPECTRUM": [
            fits.Column("COUNTS", "8I", "count", array=counts),
            fits.Column("EXPOSURE", "1E", "s", array=np.full(len(met), BIN_S)),
            fits.Column("QUALITY", "1I", array=np.zeros(len(met), dtype=np.int16)),
            fits.Column("TIME", "1D", "s", array=met),
            fits.Column("ENDTIME", "1D", "s", array=met + BIN_S),
        ],
        "GTI": [
            fits.Column("START", "1D", "s", array=good.start),
            fits.Column("STOP", "1D", "s", array=good.end),
        ],
    }
    cards = {"FILETYPE": "PHAII", "DATATYPE": "CTIME", "DETNAM": f"NAI_{detector:02d}"}
    path = folder / f"glg_ctime_n{detector:x}_simulated_v00.pha"
    _write_fits(path, cards, (met[0], met[-1] + BIN_S), tables)


def write_position_history(folder: Path, centres: Floats, live: Segments) -> None:
    """Write position, attitude and the SAA flag, each second for ten minutes around each time."""
    from scipy.spatial.transform import Rotation

    seconds = np.arange(-_POSITION_HALF_SPAN_S, _POSITION_HALF_SPAN_S + 1)
    gps = np.unique(np.round(centres)[:, None] + seconds)
    axes = orbit.body_axes(gps)
    radius_m = 1000 * orbit.ORBIT_KM
    position = radius_m * orbit.zenith(gps)
    velocity = radius_m * orbit.RADIANS_PER_S * axes[..., 0]
    quaternion = Rotation.from_matrix(axes).as_quat()
    latitude, longitude = orbit.latitude_longitude(gps)
    met = gps - MET_OFFSET
    flags = np.where(live.contains(gps), _FLAGS_OUTSIDE_SAA, _FLAGS_IN_SAA)

    columns = [fits.Column("SCLK_UTC", "1D", "s", array=met)]
    for number, values in enumerate(quaternion.T, start=1):
        columns.append(fits.Column(f"QSJ_{number}", "1D", array=values))
    for name, unit, vectors in (("POS", "m", position), ("VEL", "m/s", velocity)):
        for axis, values in zip("XYZ", vectors.T, strict=True):
            columns.append(fits.Column(f"{name}_{axis}", "1E", unit, array=values))
    columns += [
        fits.Column("SC_LAT", "1E", "deg", array=latitude),
        fits.Column("SC_LON", "1E", "deg", array=longitude % 360),
        fits.Column("FLAGS", "1I", array=flags),
    ]
    cards = {"FILETYPE": "GLAST POS HIST", "DETNAM": "ALL"}
    path = folder / "glg_poshist_all_simulated_v00.fit"
    _write_fits(path, cards, (met[0], met[-1]), {"GLAST POS HIST": columns})


def _write_fits(
    path: Path,
    cards: Mapping[str, str],
    span: tuple[float, float],
    tables: Mapping[str, list[fits.Column]],
) -> None:
    start, stop = span
    common = {
        "TELESCOP": "GLAST",
        "INSTRUME": "GBM",
        "ORIGIN": LABEL,
        **cards,
        "TIMESYS": "TT",
        "TIMEUNIT": "s",
        "MJDREFI": _MJD_REFERENCE_DAY,
        "MJDREFF": _MJD_REFERENCE_FRACTION,
        "TSTART": start,
        "TSTOP": stop,
    }
    hdus = [fits.PrimaryHDU()]
    hdus += [fits.BinTableHDU.from_columns(columns, name=name) for name, columns in tables.items()]
    for hdu in hdus:
        hdu.header.update(common)
    fits.HDUList(hdus).writeto(path)


def write_search_result(path: Path, windows: pd.DataFrame) -> None:
    """Write a full result as Targeted Search 1.0 does. Columns that are not simulated hold 0."""
    windows = windows.assign(in_good_time=1, fit_succeeded=1, llr_with_gw_map=windows["llr"])
    data = np.zeros((len(windows), _RESULT_WIDTH))
    data[:, list(_RESULT_COLUMNS.values())] = windows[list(_RESULT_COLUMNS)].round(3)
    np.savez_compressed(path, data=data, template_names=np.arange(len(TEMPLATES)), origin=LABEL)
