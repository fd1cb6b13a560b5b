"""What the stand-in holds in the tests: real sample files under the archives' names."""

import re

import h5py
import numpy as np
import pandas as pd

from gwgbm_gui.times import MET_OFFSET
from tests.gbm_files import GRB_131229A
from tests.stand_in import write_bulk_strain

DAY = "daily/2017/08/17"
TTE = "glg_tte_n5_170817_12z_v01.fit"
T0 = GRB_131229A + MET_OFFSET


def gw170817(archive, shared, folder, noise=0):
    """Stocks the archive, and gives the case's analysis file without its evidence."""
    for real in shared.glob("samples/gw/strain/*-1187008867-32.hdf5"):
        with h5py.File(real) as file:
            values = file["strain/Strain"][()], 1187008867
        ifo, start = real.name[2:4], 1187008867 // 4096 * 4096
        archive.add_strain(
            ifo, start, write_bulk_strain(folder / f"{ifo}.hdf5", start, values, noise)
        )
    archive.add_gbm(DAY, TTE, next(shared.glob("samples/gbm/bn170817529/*tte*")))
    archive.add_gbm(DAY, TTE.replace("v01", "v00"), b"An older version")
    case = shared / "cases/gw170817"
    text = (case / "analysis.toml").read_text().partition("[evidence]")[0]
    file = folder / "analysis.toml"
    file.write_text(re.sub(r'"(?=\S*\.(hdf|csv|txt)")', f'"{case}/', text))
    return file


def grb131229a(archive, samples, folder):
    """Stocks the archive with a trigger's files, and gives a table of one GW time."""
    for path in samples.glob("gbm/bn131229277/*"):
        archive.add_gbm("triggers/2013/bn131229277", path.name, path)
    start, noise = int(T0) // 4096 * 4096, np.random.default_rng(0).normal(0, 1e-21, 64 * 4096)
    archive.add_strain(
        "H1", start, write_bulk_strain(folder / "H1.hdf5", start, (noise, int(T0) - 32))
    )
    (folder / "times.csv").write_text(f"gps_time\n{T0}\n")
    return folder / "times.csv"


def catalogues(archive, samples):
    for row in pd.read_csv(samples / "catalogues/event-versions.csv").to_dict("records"):
        stated = [name for name in ("far", "p_astro") if np.isfinite(row[name])]
        event = {name: row[name] for name in ("name", "gps", "version", "catalog")}
        archive.events.append(
            event | {"default_parameters": [{"name": n, "best": row[n]} for n in stated]}
        )
    archive.files["/xamin/vo/tap/sync"] = samples / "catalogues/trigcat.csv"
