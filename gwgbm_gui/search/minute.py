"""The search of the minute around one time: its loudest window, and all that is kept of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.ranking.vetoes import clustered, passes_phosphorescence
from gwgbm_gui.readers.gbm.targeted_search.results import TEMPLATES
from gwgbm_gui.search.attitude import Attitude, Pose
from gwgbm_gui.search.sky import Localisation
from gwgbm_gui.search.statistic.grid import Earth, directions
from gwgbm_gui.search.statistic.likelihood import Counts
from gwgbm_gui.search.statistic.measurements import Measurements
from gwgbm_gui.search.statistic.response import response_for
from gwgbm_gui.search.statistic.screen import Screen
from gwgbm_gui.search.statistic.span import Scan
from gwgbm_gui.search.statistic.windows import (
    BIN,
    Bins,
    Windows,
    detector_snr,
    layout,
    phosphorescence,
    windows_of,
)
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import SEARCH_SECONDS

Arrays = Mapping[str, NDArray[Any]]

COLUMNS = (
    *("gps_time", "llr", "duration", "template", "ra", "dec", "earth_ra", "earth_dec"),
    *("earth_radius", "flux", "snr", "chi2", "chi2_plus", "detector_snr_1", "detector_snr_2"),
    *("pe0", "pe1", "pe2"),
)
"""What is reported of a trigger."""

_LISTED_LLR = 8.0
"""Other events of a foreground minute are listed from here on. Noise seldom reaches it."""


@dataclass(frozen=True)
class Setup:
    """All that decides a search's results but the data. Lengths are in bins."""

    detectors: tuple[str, ...]
    shortest: int = 4
    longest: int = 128
    templates: Path | None = None


@dataclass(frozen=True, eq=False)
class Found:
    """``live`` counts from t0, and is empty where there was no data. ``row`` may have `COLUMNS`."""

    live: Segments = field(default_factory=Segments.of)
    row: Mapping[str, Any] = field(default_factory=dict)
    arrays: Arrays = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Scanned:
    """Some windows with their LLRs, their veto's values, and the rows that pass it."""

    windows: Windows
    scan: Scan
    pe: tuple[Floats, Floats, Floats]
    passing: Ints


class Minute:
    """The response at the GPS time ``t0``, or as near to it as the attitude is known."""

    def __init__(self, setup: Setup, attitude: Attitude, t0: float) -> None:
        self.setup, self.attitude, self.t0 = setup, attitude, t0
        self.measurements = Measurements(setup.detectors)
        self.pose = attitude.at(t0)
        source = response_for(setup.detectors, setup.templates)
        self._response, self._scatters = (
            source.at(self.pose.earth),
            source.scatters(self.pose.earth),
        )
        self._screen = Screen(self._response, self.pose.earth.leaves_visible())

    def scan(self, windows: Windows) -> Scanned:
        """Screen some windows, and apply the veto."""
        counts = Counts(*map(self.measurements.pick, vars(windows.counts).values()))
        centres = self.t0 + windows.centre
        scan = Scan(
            counts, self._response, self._screen, lambda r: self.attitude.at(centres[r]).earth
        )
        pe = phosphorescence(windows.counts, self.measurements.nai)
        return Scanned(windows, scan, pe, np.flatnonzero(passes_phosphorescence(*pe)))

    def trigger(self, scanned: Scanned) -> tuple[dict[str, Any], Arrays]:
        """The loudest window that passes the veto, and what its map is made from."""
        if (row := scanned.scan.loudest(scanned.passing)) < 0:
            return {}, {}
        found, windows = scanned.scan.summary(row), scanned.windows
        time, duration = self.t0 + float(windows.centre[row]), float(windows.duration[row])
        pose, best = self.attitude.at(time), directions()[int(found["direction"])]
        each_snr = np.r_[detector_snr(windows.counts[row], self.measurements.nai), np.nan]
        values = (
            *(time, found["llr"], round(duration, 3), TEMPLATES[int(found["template"])]),
            *(*pose.on_sky(best), *pose.on_sky(pose.earth.centre), pose.earth.radius),
            *(found["fluence"] / duration, found["snr"], found["chi2"], found["chi2_plus"]),
            *map(float, (*each_snr[:2], *(pe[row] for pe in scanned.pe))),
        )
        ell = np.maximum(scanned.scan.sky(row, int(found["template"]), pose.earth), -60)
        zenith = np.degrees(np.arccos(best[2]))
        arrays = {"ell": ell.astype(np.float16), "pose": np.r_[_flat(pose), zenith, self._scatters]}
        return dict(zip(COLUMNS, values, strict=True)), arrays

    def evidence(self, scanned: Scanned) -> Arrays:
        """What only a foreground keeps: every window, other events, and the noise at t0."""
        scan, windows = scanned.scan, scanned.windows
        loud = scan.at_or_above(_LISTED_LLR, np.arange(len(windows)))
        loud = loud[np.isin(loud, scanned.passing)]
        snr, template = (
            np.array([scan.summary(r)[key] for r in loud]) for key in ("snr", "template")
        )
        events = clustered(windows.centre[loud], windows.duration[loud], snr, template)[1]
        middle = int(np.argmin(np.abs(windows.centre)))
        return {
            "windows": np.array([windows.start, windows.length], np.int16),
            "llr": scan.llr.astype(np.float32),
            "events": loud[events].astype(np.int16),
            "rates": self.measurements.pick(windows.counts.b[middle]) / windows.duration[middle],
            "pose_at_t0": _flat(self.pose),
        }


def search_minute(
    setup: Setup, bins: Bins, attitude: Attitude, t0: float, *, foreground: bool
) -> Found:
    """Search the windows centred within 30 s of ``t0`` that have the data."""
    windows = windows_of(bins, *layout(setup.shortest, setup.longest))
    if not len(windows):
        return Found()
    minute = Minute(setup, attitude, t0)
    scanned = minute.scan(windows)
    row, arrays = minute.trigger(scanned)
    more = minute.evidence(scanned) if foreground else {}
    centres, reach = (
        windows.centre[windows.length == setup.shortest],
        BIN * max(setup.shortest / 8, 1),
    )
    live = Segments.of(np.column_stack([centres - reach, centres + reach]))
    return Found(
        live & Segments.of([-SEARCH_SECONDS / 2, SEARCH_SECONDS / 2]), row, {**arrays, **more}
    )


def _flat(pose: Pose) -> Floats:
    return np.concatenate([pose.rotation.ravel(), pose.earth.centre, [pose.earth.radius]])


def pose_from(values: Floats) -> Pose:
    """A pose as it is stored."""
    return Pose(values[:9].reshape(3, 3), Earth(values[9:12], float(values[12])))


def localisation_from(arrays: Arrays) -> Localisation:
    """A trigger's localisation, from the arrays that were kept of it."""
    pose, (zenith, scatters) = pose_from(arrays["pose"]), arrays["pose"][13:]
    return Localisation(arrays["ell"], pose.rotation, pose.earth, float(zenith), bool(scatters))
