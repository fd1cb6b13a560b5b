"""Rank simulated GW triggers against a simulated list of neutrinos.

Usage: python docs/examples/neutrinos.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.sky.antenna import pattern
from gwgbm_gui.units import DAY, far_text

START, END = 1_180_000_000, 1_180_000_000 + 30 * DAY
NEUTRINO_RATE_HZ = 0.006
JOINT_TIME = START + 12.5 * DAY

ANALYSIS = """\
name = "GW triggers and neutrinos (simulated)"
simulated = true

[gw]
triggers = "gw.csv"
segments = { L1 = "live.txt" }

[gbm]
label = "Neutrino"
statistic = "energy_tev"
foreground = "neutrinos.csv"
foreground_segments = "live.txt"
background = "neutrinos.csv"
background_segments = "live.txt"
signal_llr = "astrophysical.csv"
search_window = 0
min_llr = 1.0
noise_fit_max = 30.0
signal_fit_max = 1000.0
tail_index = 2.0

[ranking]
time_term = "flat"
dt_min = -1.0
dt_max = 5.0
density = "adaptive"
"""


def isotropic(rng, count):
    return rng.uniform(0, 360, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count)))


def write_inputs(folder, rng):
    """Thirty days of noise in both instruments, and one source that both of them see."""
    gw = pd.DataFrame(
        {"gps_time": rng.uniform(START, END, 400), "rho": 8 + rng.exponential(0.5, 400)}
    )
    gw.loc[len(gw)] = JOINT_TIME, 11.5

    count = rng.poisson(NEUTRINO_RATE_HZ * (END - START))
    ra, dec = isotropic(rng, count)
    atmospheric = 1 + rng.pareto(2.7, count)  # E^-3.7 above 1 TeV
    neutrinos = pd.DataFrame(
        {
            "gps_time": rng.uniform(START, END, count),
            "energy_tev": atmospheric,
            "ra": ra,
            "dec": dec,
        }
    )
    best = np.argmax(pattern("L1", JOINT_TIME, ra[:20], dec[:20]))
    neutrinos.loc[count] = JOINT_TIME + 1.7, 180.0, ra[best], dec[best]
    astrophysical = pd.DataFrame({"energy_tev": 1 + rng.pareto(1.0, 1000)})  # E^-2

    folder.mkdir(parents=True)
    for name, table in {
        "gw": gw.assign(ifo="L1"),
        "neutrinos": neutrinos.assign(error_radius=1.0),
        "astrophysical": astrophysical,
    }.items():
        table.assign(simulated="yes").to_csv(folder / f"{name}.csv", index=False)
    (folder / "live.txt").write_text(f"# simulated\n{START} {END:.0f}\n")
    (folder / "analysis.toml").write_text(ANALYSIS)


def main(folder):
    write_inputs(folder, np.random.default_rng(1))
    result = Analysis.open(folder / "analysis.toml").rank()
    print(f"{len(result.table)} pairs (simulated)")
    for row in result.table.head(3).itertuples():
        far = far_text(row.far, upper_limit=row.upper_limit)
        print(f"{row.id}  dt {row.dt:+.1f} s  {row.llr:5.1f} TeV  FAR {far}")
    return result


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        sys.exit("Name one folder that does not exist yet.")
    main(Path(sys.argv[1]))
