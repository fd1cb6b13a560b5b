"""The search of the minute around one time, t0. `search_minute` has the steps.

A minute's trigger is its loudest window that passes the phosphorescence veto. docs/search.md lists
the arrays that are stored with it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from gwgbm_gui.arrays import Bools, Floats, Ints
from gwgbm_gui.ranking.vetoes import clustered, passes_phosphorescence
from gwgbm_gui.search.attitude import Attitude
from gwgbm_gui.search.coverage import Coverage
from gwgbm_gui.search.statistic.diagnostics import Phosphorescence, detector_snr, phosphorescence
from gwgbm_gui.search.statistic.grid import Earth, directions
from gwgbm_gui.search.statistic.measurements import Measurements
from gwgbm_gui.search.statistic.response import response_for
from gwgbm_gui.search.statistic.scan import Scan
from gwgbm_gui.search.statistic.screen import Screen
from gwgbm_gui.search.statistic.windows import (
    BIN,
    Bins,
    Windows,
    layout,
    stride,
    windows_of,
)
from gwgbm_gui.search.stored_arrays import Arrays, localisation_arrays, pose_values
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import SEARCH_SECONDS, TEMPLATES

_LISTED_LLR = 8.0
"""A foreground minute lists its separate events from this LLR on. Noise seldom reaches it."""

# A window contends if its estimate on a sky of so few cells is within this fraction of the highest,
# less this margin. That keeps 6 % of the windows of noise. In 600 simulated minutes, most with
# bursts, the trigger's estimate was never more than a tenth below the highest.
_ROUGH_CELLS = 32
_ROUGH_FRACTION = 0.5
_ROUGH_MARGIN = 1.0


@dataclass(frozen=True)
class Setup:
    """All that decides a search's results but the data.

    Attributes:
        detectors: their names, in GBM's order. Each minute uses those of them that it has.
        shortest: the length of the shortest window in bins, a power of two.
        longest: that of the longest.
        templates: the folder of the official templates, or None for the shipped response.
        step: the length in bins of the rows that are counted: 1, or 4 to suit CTIME.
    """

    detectors: tuple[str, ...]
    shortest: int = 4
    longest: int = 128
    templates: Path | None = None
    step: int = 1

    def with_detectors(self, detectors: Sequence[str]) -> "Setup":
        """Return the same for one minute's own detectors."""
        return replace(self, detectors=tuple(detectors))


@dataclass(frozen=True)
class Trigger:
    """What is reported of a minute's loudest window. Angles are in degrees.

    The fields and their order are part of the stored format. `diagnostics` defines the last eight.
    """

    gps_time: float  # The window's centre.
    llr: float
    duration: float  # Seconds.
    template: str  # The likeliest spectrum, marginalised over the sky.
    ra: float  # The likeliest direction, marginalised over the spectra.
    dec: float
    earth_ra: float
    earth_dec: float
    earth_radius: float
    flux: float  # Of the single best hypothesis, in photons/cm²/s at 50 to 300 keV.
    snr: float
    chi2: float
    chi2_plus: float
    detector_snr_1: float
    detector_snr_2: float  # NaN if there is one NaI detector.
    pe0: float
    pe1: float
    pe2: float


COLUMNS = tuple(each.name for each in fields(Trigger))


@dataclass(frozen=True, eq=False)
class Found:
    """The result of a search.

    Attributes:
        coverage: the time and the detectors that were searched.
        row: the `Trigger` by its `COLUMNS`. It is empty if no window passed the veto.
        arrays: what the trigger's map, and a foreground's waterfall and limits, are made from.
    """

    coverage: Coverage = field(default_factory=Coverage)
    row: Mapping[str, Any] = field(default_factory=dict)
    arrays: Arrays = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Scanned:
    """Some windows with their LLRs, the values of the veto, and the rows that pass it."""

    windows: Windows
    scan: Scan
    veto: Phosphorescence
    passing: Ints


class Minute:
    """The steps of the search around the GPS time ``t0``.

    The response is evaluated once, at t0, as the Earth moves only 2° in 30 s. Which directions are
    visible is worked out at each window that is fitted.
    """

    def __init__(self, setup: Setup, attitude: Attitude, t0: float) -> None:
        self.setup = setup
        self.attitude = attitude
        self.t0 = t0
        self.measurements = Measurements(setup.detectors)
        self.pose = attitude.at(t0)
        source = response_for(setup.detectors, setup.templates)
        self._response = source.at(self.pose.earth)
        self._scatters = source.scatters(self.pose.earth)
        self._screen = Screen(self._response, self.pose.earth.leaves_visible())

    def contenders(self, windows: Windows) -> Windows:
        """Return the few windows that could be the trigger, by a screen on a very coarse sky."""
        screen = Screen(self._response, self.pose.earth.leaves_visible(), _ROUGH_CELLS)
        rough = screen.coarse(windows.counts.apply(self.measurements.pick), self._coverage(windows))
        _, passing = self._veto(windows)
        highest = rough[passing].max(initial=-np.inf)
        least = min(_ROUGH_FRACTION * highest, highest) - _ROUGH_MARGIN
        return windows[np.flatnonzero(rough >= least)]

    def scan(self, windows: Windows) -> Scanned:
        """Return some windows, screened and with the veto applied."""
        gps_times = self.t0 + windows.centre

        def earth_at(row: int) -> Earth:
            return self.attitude.at(gps_times[row]).earth

        counts = windows.counts.apply(self.measurements.pick)
        scan = Scan(counts, self._response, self._screen, earth_at, self._coverage(windows))
        return Scanned(windows, scan, *self._veto(windows))

    def _coverage(self, windows: Windows) -> Floats | None:
        """Return the windows' coverage by measurement."""
        return None if windows.coverage is None else self.measurements.spread(windows.coverage)

    def _veto(self, windows: Windows) -> tuple[Phosphorescence, Ints]:
        """Return the veto's values, and the rows that pass it."""
        veto = phosphorescence(windows.counts, self.measurements.nai, windows.used)
        return veto, np.flatnonzero(passes_phosphorescence(veto.pe0, veto.pe1, veto.pe2))

    def trigger(self, scanned: Scanned) -> Found:
        """Return the loudest window that passes the veto, with the arrays that its map needs."""
        row = scanned.scan.loudest(scanned.passing)
        if row is None:
            return Found()
        summary = scanned.scan.summary(row)
        gps_time = self.t0 + float(scanned.windows.centre[row])
        duration = float(scanned.windows.duration[row])
        pose = self.attitude.at(gps_time)
        direction = directions()[summary.direction]
        ra, dec = pose.on_sky(direction)
        earth_ra, earth_dec = pose.on_sky(pose.earth.centre)
        used_nai = np.flatnonzero(scanned.windows.used[row, : self.measurements.nai])
        by_detector = detector_snr(scanned.windows.counts[row][used_nai], len(used_nai))
        trigger = Trigger(
            gps_time=gps_time,
            llr=summary.llr,
            duration=round(duration, 3),
            template=TEMPLATES[summary.template],
            ra=ra,
            dec=dec,
            earth_ra=earth_ra,
            earth_dec=earth_dec,
            earth_radius=pose.earth.radius,
            flux=summary.fluence / duration,
            snr=summary.goodness.snr,
            chi2=summary.goodness.chi2,
            chi2_plus=summary.goodness.chi2_plus,
            detector_snr_1=float(by_detector[0]),
            detector_snr_2=float(by_detector[1]) if len(by_detector) > 1 else np.nan,
            pe0=float(scanned.veto.pe0[row]),
            pe1=float(scanned.veto.pe1[row]),
            pe2=float(scanned.veto.pe2[row]),
        )

        ell = scanned.scan.ell_on_grid(row, pose.earth)
        zenith = np.degrees(np.arccos(direction[2]))
        arrays = localisation_arrays(ell, pose, zenith, self._scatters)
        return Found(row=asdict(trigger), arrays=arrays)

    def foreground_arrays(self, scanned: Scanned) -> Arrays:
        """Return what only a foreground minute keeps, for its waterfall and its upper limits."""
        windows = scanned.windows
        events = _separate_events(scanned)  # This fits the loud windows, so it comes before `llr`.
        at_t0 = int(np.argmin(np.abs(windows.centre)))
        background = windows.counts.background[at_t0]
        if windows.coverage is not None:
            background = background / np.where(windows.used, windows.coverage, 1)[at_t0, :, None]
        return {
            "windows": np.array([windows.start, windows.length], np.int16),
            "offset": np.array(windows.offset),
            "llr": scanned.scan.llr.astype(np.float32),
            "events": events.astype(np.int16),
            "rates": self.measurements.pick(background) / windows.duration[at_t0],
            "pose_at_t0": pose_values(self.pose),
        }


def search_minute(
    setup: Setup, bins: Bins, attitude: Attitude, t0: float, *, foreground: bool
) -> Found:
    """Return the result of searching the windows that are centred within 30 s of ``t0``."""
    start, length = layout(setup.shortest, setup.longest, bins.step)
    windows = windows_of(bins, start, length)
    live = _time_searched(windows, bins.step)
    if not len(live):
        return Found()
    minute = Minute(setup.with_detectors(bins.detectors), attitude, t0)
    # Only a foreground keeps an LLR for every window.
    scanned = minute.scan(windows if foreground else minute.contenders(windows))
    trigger = minute.trigger(scanned)
    arrays = dict(trigger.arrays)
    if foreground:
        arrays.update(minute.foreground_arrays(scanned))
    return Found(Coverage(live, _seconds_by_detector(windows, bins, live)), trigger.row, arrays)


def _separate_events(scanned: Scanned) -> Ints:
    """Return the rows of the loud windows that pass the veto and the public code's clustering."""
    windows = scanned.windows
    loud = scanned.scan.at_or_above(_LISTED_LLR, np.arange(len(windows)))
    loud = loud[np.isin(loud, scanned.passing)]
    summaries = [scanned.scan.summary(row) for row in loud]
    snr = np.array([summary.goodness.snr for summary in summaries])
    template = np.array([summary.template for summary in summaries])
    _, after_both_passes = clustered(windows.centre[loud], windows.duration[loud], snr, template)
    return loud[after_both_passes]


def _time_searched(windows: Windows, step: int, rows: Bools | slice = slice(None)) -> Segments:
    """Return the time, from t0, that lies within a stride of a shortest window's centre.

    Args:
        step: the length of a row of the data, in bins.
        rows: the windows that count.
    """
    if not len(windows):
        return Segments.of()
    shortest = int(windows.length.min())
    centres = windows.centre[rows][windows.length[rows] == shortest]
    reach = BIN * stride(shortest, step) + abs(windows.offset)
    return Segments.around(centres, reach) & Segments.of([-SEARCH_SECONDS / 2, SEARCH_SECONDS / 2])


def _seconds_by_detector(windows: Windows, bins: Bins, live: Segments) -> dict[str, float]:
    if windows.coverage is None:
        return dict.fromkeys(bins.detectors, live.duration)
    return {
        name: _time_searched(windows, bins.step, used).duration
        for name, used in zip(bins.detectors, windows.used.T, strict=True)
    }
