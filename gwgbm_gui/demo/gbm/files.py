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

_POSITION_HALF_SPAN_S = 300
_RESULT_COLUMNS = {
    **{"time": 0, "duration": 1, "template": 9, "snr": 11, "llr": 18},
    **{"pe0": 20, "pe1": 21, "pe2": 22},
}


def write_ctime(folder: Path, stretches: Sequence[Stretch], detector: int) -> None:
    """One NaI detector's file, with every stretch in it and gaps between them."""
    stretches = sorted(stretches, key=lambda stretch: stretch.starts[0])
    met = np.concatenate([stretch.starts for stretch in stretches]) - MET_OFFSET
    counts = np.concatenate([stretch.counts[:, detector] for stretch in stretches])
    good = Segments.of(np.column_stack([met, met + 1.001 * BIN_S]))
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
    """Position, attitude and the SAA flag, each second of the ten minutes around each time."""
    from scipy.spatial.transform import Rotation

    seconds = np.arange(-_POSITION_HALF_SPAN_S, _POSITION_HALF_SPAN_S + 1)
    gps = np.unique(np.round(centres)[:, None] + seconds)
    axes = orbit.body_axes(gps)
    radius_m = 1000 * orbit.ORBIT_KM
    position, velocity = radius_m * orbit.zenith(gps), radius_m * orbit.RADIANS_PER_S * axes[..., 0]
    quaternion = Rotation.from_matrix(axes).as_quat()
    latitude, longitude = orbit.latitude_longitude(gps)
    met = gps - MET_OFFSET
    columns = [
        fits.Column("SCLK_UTC", "1D", "s", array=met),
        *(fits.Column(f"QSJ_{n + 1}", "1D", array=quaternion[:, n]) for n in range(4)),
        *(fits.Column(f"POS_{x}", "1E", "m", array=position[:, n]) for n, x in enumerate("XYZ")),
        *(fits.Column(f"VEL_{x}", "1E", "m/s", array=velocity[:, n]) for n, x in enumerate("XYZ")),
        fits.Column("SC_LAT", "1E", "deg", array=latitude),
        fits.Column("SC_LON", "1E", "deg", array=longitude % 360),
        fits.Column("FLAGS", "1I", array=np.where(live.contains(gps), 1, 3)),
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
    common = {
        **{"TELESCOP": "GLAST", "INSTRUME": "GBM", "ORIGIN": LABEL, **cards},
        **{"TIMESYS": "TT", "TIMEUNIT": "s", "MJDREFI": 51910, "MJDREFF": 7.428703703703703e-4},
        **{"TSTART": span[0], "TSTOP": span[1]},
    }
    units = [fits.PrimaryHDU()]
    units += [fits.BinTableHDU.from_columns(columns, name=name) for name, columns in tables.items()]
    for unit in units:
        unit.header.update(common)
    fits.HDUList(units).writeto(path)


def write_search_result(path: Path, windows: pd.DataFrame) -> None:
    """A full result as Targeted Search 1.0 saves it. Columns that are not simulated hold 0."""
    data = np.zeros((len(windows), 23))
    data[:, [2, 4]] = 1  # In good time, and the background fit succeeded.
    data[:, list(_RESULT_COLUMNS.values())] = windows[list(_RESULT_COLUMNS)].round(3)
    data[:, 19] = data[:, 18]
    np.savez_compressed(path, data=data, template_names=np.arange(3), origin=LABEL)
