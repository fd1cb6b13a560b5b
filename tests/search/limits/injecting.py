"""Minutes of photons in several states, and the share of bursts that behave as a limit says."""

from dataclasses import dataclass, replace

import numpy as np

from gwgbm_gui.search.attitude import Attitude
from gwgbm_gui.search.injections import Burst, recover, with_burst
from gwgbm_gui.search.limits.background import windows_against, without_transients
from gwgbm_gui.search.limits.by_length import limits_by_length
from gwgbm_gui.search.limits.by_llr import DURATION, upper_limits
from gwgbm_gui.search.limits.directions import equally_likely, in_view
from gwgbm_gui.search.limits.fluence import window_fluence
from gwgbm_gui.search.minute import Minute, Setup, search_minute
from gwgbm_gui.search.runs.data import Data
from gwgbm_gui.search.statistic.measurements import Measurements
from gwgbm_gui.search.statistic.response import response_for
from gwgbm_gui.search.statistic.windows import BIN, Bins, layout
from gwgbm_gui.search.stored_arrays import localisation_from
from gwgbm_gui.sky.antenna import antenna_map
from gwgbm_gui.sky.fisher import fisher_map
from gwgbm_gui.sky.maps import SkyMap
from tests.search.real_photons import T0


@dataclass(frozen=True)
class Case:
    setup: Setup
    attitude: Attitude
    t0: float
    bins: Bins
    sky: SkyMap

    def minute(self):
        return Minute(self.setup, self.attitude, self.t0)

    def limits(self):
        points = equally_likely(self.sky)
        return limits_by_length(self.setup, self.bins, self.attitude, self.t0, points)


def real_minutes(folder, seconds):
    """Those at some times after GRB 131229A's trigger, with L1's antenna pattern as the map."""
    data = Data([folder])
    setup = Setup(data.detectors)
    times = T0 + np.array(seconds, float)
    (task,) = data.tasks(setup, data.wanted("foreground", times))
    stretch = task.read()
    return [
        Case(setup, stretch.attitude, t0, stretch.bins(number), antenna_map("L1", t0))
        for number, t0 in enumerate(times)
    ]


def with_sharp_map(case):
    pose = case.attitude.at(case.t0)
    seen = in_view(equally_likely(case.sky), pose)
    direction = np.random.default_rng(round(case.t0)).choice(seen)
    return replace(case, sky=fisher_map(*pose.on_sky(direction @ pose.rotation), 1.0))


def with_detectors(case, columns):
    columns = list(columns)
    names = tuple(case.bins.detectors[column] for column in columns)
    kept = {key: getattr(case.bins, key)[:, columns] for key in ("counts", "live", "coverage")}
    bins = replace(case.bins, detectors=names, **kept)
    return replace(case, setup=case.setup.with_detectors(names), bins=bins)


def with_gaps(case):
    """Every detector lacks 3 s, and half of them the last third of the minute."""
    time = case.bins.edges[:-1]
    good = np.ones(case.bins.live.shape, bool)
    good[(time > -12) & (time < -9)] = False
    good[time > 10, : good.shape[1] // 2] = False
    counts = case.bins.counts * good[..., None]
    live = case.bins.live * good
    return replace(case, bins=replace(case.bins, counts=counts, live=live, coverage=1.0 * good))


def as_ctime(case):
    bins = case.bins
    skipped = -bins.first % 4
    rows = (len(bins.on) - skipped) // 4

    def grouped(values):
        return values[skipped : skipped + 4 * rows].reshape(rows, 4, *values.shape[1:])

    coarse = Bins(
        bins.detectors,
        (bins.first + skipped) // 4,
        grouped(bins.counts).sum(axis=1),
        grouped(bins.live).sum(axis=1),
        grouped(bins.coverage).mean(axis=1),
        grouped(bins.on).all(axis=1),
        step=4,
    )
    return replace(case, setup=replace(case.setup, step=4), bins=coarse)


def with_loud_window(case):
    """A burst with an S/N of about 10."""
    rng = np.random.default_rng(0)
    burst = _draw(case, equally_likely(case.sky), 5.0, 1.0, 1, 1.2, rng)
    return replace(case, bins=with_burst(case.minute(), case.bins, burst, rng))


def _draw(case, points, time, duration, template, fluence, rng):
    direction = rng.choice(in_view(points, case.attitude.at(case.t0 + time)))
    return Burst(time, duration, template, direction, fluence)


def share_louder(cases, length, bursts):
    """The share of bursts at ``flux_limit_90`` whose statistic passes the minute's own highest.

    The statistic is worked out plainly here, with one attitude for the whole minute.
    """
    rng = np.random.default_rng(length)
    louder = []
    for case in cases:
        limits = case.limits()[length]
        minute = case.minute()
        points = equally_likely(case.sky, 500)
        start, lengths = layout(length, length, case.bins.step)
        pick = Measurements(case.bins.detectors).pick
        seen = in_view(points, minute.pose) @ minute.pose.rotation
        response = response_for(case.bins.detectors).towards(minute.pose.earth, seen)
        rates = pick(case.bins.counts.sum(axis=0))
        rates = rates / Measurements(case.bins.detectors).spread(case.bins.live.sum(axis=0))
        weights = np.mean(response / rates / (response**2 @ (1 / rates))[..., None], axis=1)
        quiet = without_transients(case.bins)
        for template, flux in enumerate(limits.confident):
            for _ in range(bursts):
                time = rng.uniform(-30, 30)
                while not limits.coverage.live.contains(time):
                    time = rng.uniform(-30, 30)
                burst = _draw(case, points, time, length * BIN, template, flux * length * BIN, rng)
                bins = with_burst(minute, case.bins, burst, rng)
                # The burst is left in its own background, which is the harder case.
                under = replace(quiet, counts=quiet.counts + bins.counts - case.bins.counts)
                near = np.abs((start + length / 2) * BIN - time) < length * BIN / 2
                counts = windows_against(under, bins, start[near], lengths[near]).counts
                counts = counts.apply(pick)
                a = weights[template]
                z = (counts.observed - counts.background) @ a / np.sqrt(counts.background @ a**2)
                louder.append(z.max(initial=-np.inf) > limits.loudest_snr[template])
    return np.mean(louder)


def share_covered(cases, length, bursts, brightness=3.0):
    """The share of minutes whose limit lies above a burst that was put in them.

    The bursts are brighter than the quiet minute's limit, since a faint one is always covered.
    """
    rng = np.random.default_rng(length)
    covered = []
    for case in cases:
        fluxes = brightness * case.limits()[length].confident
        minute = case.minute()
        points = equally_likely(case.sky, 500)
        for number in range(bursts):
            template = number % 3
            fluence = fluxes[template] * length * BIN
            burst = _draw(case, points, rng.uniform(-30, 30), length * BIN, template, fluence, rng)
            limits = replace(case, bins=with_burst(minute, case.bins, burst, rng)).limits()
            covered.append(limits[length].confident[template] >= fluxes[template])
    return np.mean(covered)


def share_found(cases, llr, bursts):
    """The share of bursts at the limit of ``search --limits`` that the search gives that LLR."""
    rng = np.random.default_rng(0)
    found = []
    for case in cases:
        arrays = search_minute(
            case.setup, case.bins, case.attitude, case.t0, foreground=True
        ).arrays
        limits = upper_limits(case.setup, arrays, case.sky, llr)
        minute = case.minute()
        points = equally_likely(case.sky, 500)
        for template, flux in enumerate(limits.flux):
            for _ in range(bursts):
                time = rng.uniform(-27, 27)
                burst = _draw(case, points, time, DURATION, template, flux * DURATION, rng)
                found.append(recover(minute, case.bins, burst, rng).row.get("llr", 0) >= llr)
    return np.mean(found)


def measured_fluences(cases, fluence, bursts, length=32):
    """For bursts that fill a window: (measured - true) / error, and measured / true."""
    rng = np.random.default_rng(0)
    pulls = []
    ratios = []
    for case in cases:
        minute = case.minute()
        points = equally_likely(case.sky, 500)
        for number in range(bursts):
            template = number % 3
            time = length * BIN / 8 * rng.integers(-100, 100)
            burst = _draw(case, points, time, length * BIN, template, fluence, rng)
            bins = with_burst(minute, case.bins, burst, rng)
            # The injection takes no account of dead time, so the bins are given none.
            bins = replace(bins, live=bins.coverage * BIN * bins.step)
            start = np.array([round(time / BIN - length / 2)])
            windows = windows_against(bins, bins, start, np.array([length]))
            if arrays := minute.trigger(minute.scan(windows)).arrays:
                measured = window_fluence(
                    case.setup,
                    bins,
                    case.attitude,
                    case.t0,
                    centre=time,
                    duration=length * BIN,
                    position=localisation_from(arrays).sky_map(5),
                )
                pulls.append((measured.value[template] - fluence) / measured.error[template])
                ratios.append(measured.value[template] / fluence)
    return np.array(pulls), np.array(ratios)
