"""The glitches behind the triggers, a Gravity Spy catalogue of them, and flagged segments."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from gwgbm_gui.demo.gw.population import draw_times, keep_clear_of
from gwgbm_gui.demo.tables import write_segments, write_table
from gwgbm_gui.segments import Segments

# ``width`` is in log frequency for the first three, and a period or a length in seconds after.
_FAMILIES = pd.DataFrame.from_dict(
    {
        "blip": ("Blip", 11.0, 9.0, 70.0, 190.0, 0.5, 0.7, 0.25, 0.0),
        "tomte": ("Tomte", 13.0, 12.0, 28.0, 42.0, 0.35, 0.45, 0.6, 0.2),
        "koi-fish": ("Koi_Fish", 80.0, 150.0, 60.0, 130.0, 0.7, 0.9, 1.5, 0.4),
        "scattered-light": ("Scattered_Light", 20.0, 15.0, 26.0, 42.0, 4.0, 7.0, 2.5, 0.6),
        "power-line": ("Power_Line", 12.0, 6.0, 60.0, 60.0, 0.4, 0.9, 1.5, 0.8),
    },
    orient="index",
    columns=[
        *("label", "least_snr", "median_excess", "low_hz", "high_hz", "narrow", "wide"),
        *("duration", "witnessed"),
    ],
)
_UNRELATED_PER_DETECTOR = 2500
_MISLABELLED = 0.02


def draw_glitches(
    rng: np.random.Generator, gw: pd.DataFrame, live: Mapping[str, Segments]
) -> pd.DataFrame:
    """A row for each trigger whose ``cause`` is a glitch, under its index, then unrelated ones."""
    parts = [gw.loc[gw["cause"].isin(_FAMILIES.index), ["ifo", "gps_time", "cause"]]]
    for ifo, segments in live.items():
        elsewhere = keep_clear_of(segments, gw["gps_time"].to_numpy())
        times = draw_times(rng, elsewhere, _UNRELATED_PER_DETECTOR)
        columns = {"ifo": ifo, "gps_time": times, "cause": rng.choice(_FAMILIES.index, len(times))}
        parts.append(pd.DataFrame(columns, index=np.full(len(times), -1)))
    glitches = pd.concat(parts)
    family, count = _FAMILIES.loc[glitches["cause"]].set_index(glitches.index), len(glitches)
    # The chi-square tests bring a glitch's SNR down to rho, never up.
    least = family["least_snr"] * gw["rho"].reindex(glitches.index, fill_value=8.0) / 8.0
    return glitches.assign(
        snr=least + family["median_excess"] * rng.lognormal(0, 0.6, count),
        frequency=rng.uniform(family["low_hz"], family["high_hz"]),
        width=rng.uniform(family["narrow"], family["wide"]),
        duration=family["duration"] * rng.lognormal(0, 0.25, count),
        witnessed=rng.random(count) < family["witnessed"],
    )


def write_catalogue(rng: np.random.Generator, glitches: pd.DataFrame, path: Path) -> None:
    """Gravity Spy's table. Like the real classifier, it now and then picks the wrong class."""
    count = len(glitches)
    wrong = rng.random(count) < _MISLABELLED
    labels = _FAMILIES["label"].to_numpy()
    family = _FAMILIES.index.get_indexer(glitches["cause"])
    columns = {
        "event_time": glitches["gps_time"].to_numpy() + rng.normal(0, 0.01, count),
        "ifo": glitches["ifo"].to_numpy(),
        "duration": glitches["duration"].to_numpy(),
        "peak_frequency": glitches["frequency"].to_numpy(),
        "snr": glitches["snr"].to_numpy(),
        "ml_label": labels[(family + wrong * rng.integers(1, len(labels), count)) % len(labels)],
        "ml_confidence": np.where(wrong, rng.uniform(0.4, 0.8, count), rng.beta(25, 1, count)),
    }
    write_table(path, pd.DataFrame(columns).round(4).sort_values("event_time"))


def write_flags(glitches: pd.DataFrame, folder: Path) -> None:
    """For each detector, the seconds in which an auxiliary channel saw the glitch as well."""
    for ifo, rows in glitches[glitches["witnessed"]].groupby("ifo"):
        start, end = (rows["gps_time"] + sign * rows["duration"] / 2 for sign in (-1, 1))
        segments = Segments.of(np.column_stack([np.floor(start), np.ceil(end)]))
        write_segments(folder / f"{ifo}_upv_flags.txt", segments)
