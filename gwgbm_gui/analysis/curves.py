"""The numbers behind every statistical plot. The window and the report only draw them."""

from collections.abc import Collection
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.stages.weigh import Model
from gwgbm_gui.arrays import Floats, Ints
from gwgbm_gui.ranking.bayes import FittedQ, StatedQ, TabulatedQ
from gwgbm_gui.ranking.densities import Density
from gwgbm_gui.ranking.far import Rates
from gwgbm_gui.ranking.likelihood import LikelihoodQ


@dataclass(frozen=True, eq=False)
class Line:
    """Points to join."""

    x: Floats
    y: Floats


@dataclass(frozen=True, eq=False)
class Histogram:
    """``values`` between ``edges``."""

    edges: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class DensityCurve:
    """A density's body and tail, and the histogram that it was fitted to, on the same scale.

    ``body`` is None for a pure power law, and ``histogram`` is None where nothing was fitted.
    """

    histogram: Histogram | None
    body: Line | None
    tail: Line
    tail_index: float


@dataclass(frozen=True, eq=False)
class QCurve:
    """Q against its statistic. ``source`` says where it comes from. Only a fit has densities."""

    title: str
    x_label: str
    log_x: bool
    source: str
    q: Line
    noise: DensityCurve | None = None
    signal: DensityCurve | None = None


@dataclass(frozen=True, eq=False)
class IfarCurve:
    """The number of candidates at or above each inverse FAR, in seconds.

    ``ids`` name the points of ``observed``. ``bands`` maps 1, 2 and 3 sigma to the lowest and
    highest Poisson counts along ``expected.x``.
    """

    observed: Line
    ids: list[str]
    after_vetting: Line
    expected: Line
    bands: dict[int, tuple[Ints, Ints]]


def gw_q_curve(result: Result, ifo: str, run: str) -> QCurve:
    """``q_gw`` of one detector and run; ``result.q_gw`` has the keys."""
    gw, table = result.settings.gw, result.table
    rho = table["rho"][(table["ifo"] == ifo) & (table["run"] == run)].dropna().to_numpy()
    high = max(1.25 * gw.noise_fit_max, 1.25 * gw.min_rho, 1.05 * rho.max(initial=0.0))
    x = np.geomspace(gw.min_rho, high, 600)
    return _q_curve(result, result.q_gw[ifo, run], f"{ifo} {run}", "ρ", x, log_x=high > 40)


def gbm_q_curve(result: Result) -> QCurve:
    """``q_gbm``."""
    gbm = result.settings.gbm
    loudest = result.table["llr"].dropna().to_numpy().max(initial=gbm.min_llr)
    x = np.geomspace(gbm.min_llr, 2 * max(gbm.signal_fit_max, gbm.noise_fit_max, loudest), 600)
    return _q_curve(result, result.q_gbm, gbm.label, gbm.statistic_label, x, log_x=True)


def _q_curve(
    result: Result, model: Model, title: str, x_label: str, x: Floats, log_x: bool
) -> QCurve:
    if isinstance(model, StatedQ):
        x = np.linspace(0.002, 0.998, 500)
        return QCurve(title, "p_astro", False, "from the catalogue", Line(x, model(x)))
    if isinstance(model, LikelihoodQ):
        x = np.union1d(x, model.whole.noise.x)
        noise, signal = (_density_curve(d, x[-1]) for d in (model.whole.noise, model.signal))
        return QCurve(title, x_label, log_x, "adaptive KDE", Line(x, model(x)), noise, signal)
    if not isinstance(model, FittedQ):
        source = "tabulated" if isinstance(model, TabulatedQ) else f"Q is 1: {model.why}"
        return QCurve(title, x_label, log_x, source, Line(x, model(x)))
    x = np.union1d(x, model.noise.x)
    source = "fixed-bandwidth KDE" if result.settings.ranking.density == "kde" else "adaptive KDE"
    noise, signal = (_density_curve(each, x[-1]) for each in (model.noise, model.signal))
    line = Line(x, model(x))
    return QCurve(title, x_label, log_x, source, line, noise, signal)


def _density_curve(density: Density, end: float) -> DensityCurve:
    histogram = None
    if density.sample is not None:
        bins = int(np.clip(2 * np.sqrt(len(density.sample)), 20, 70))
        edges = np.geomspace(density.x[0], end, bins + 1)
        counts, _ = np.histogram(density.sample, edges)
        histogram = Histogram(edges, counts / np.diff(edges) / len(density.sample))
    body = np.geomspace(density.x[0], density.x[-1], 50) if len(density.x) == 2 else density.x
    tail = np.geomspace(density.x[-1], end, 50)
    return DensityCurve(
        histogram,
        Line(body, density(body)) if len(body) > 1 else None,
        Line(tail, density(tail)),
        density.tail_index,
    )


def time_term_curve(result: Result) -> Line:
    """``i_dt`` against ``dt``, by its corners."""
    term = result.settings.ranking.term
    margin = term.width / 3
    if term.prompt:
        dt = np.linspace(term.low - margin, term.high + margin, 801)
        return Line(dt, term(dt))
    top = [term.low, term.high] if term.flat else [term.middle] * 2
    x = [term.low - margin, term.low, *top, term.high, term.high + margin]
    return Line(np.array(x), term.peak * np.array([0.0, 0, 1, 1, 0, 0]))


def far_curve(result: Result, ifo: str) -> Rates:
    """One detector's FAR against lambda, out to its loudest entry or candidate.

    Where ``n_louder`` is 0 the FAR is an upper limit.
    """
    curve, table = result.detectors[ifo].curve, result.table
    loudest = table["lambda"][table["ifo"] == ifo].to_numpy().max(initial=0.0)
    end = max(int(np.count_nonzero(curve.n_louder)), int(np.searchsorted(curve.lam, loudest))) + 2
    return curve[:end]


def ifar_curve(result: Result, ifo: str | None = None, rejected: Collection[str] = ()) -> IfarCurve:
    """One detector's candidates, or those of all, against what noise would give."""
    table = result.table if ifo is None else result.table[result.table["ifo"] == ifo]
    detectors = [each for each in result.detectors.values() if ifo in (None, each.ifo)]
    live_time = max(sum(each.foreground_time for each in detectors), 1e-9)
    ifar = table["ifar"].to_numpy(float)
    shortest = min(ifar.min(initial=np.inf), live_time / 10)
    x = np.geomspace(shortest / 1.5, 3 * max(ifar.max(initial=0.0), 10 * live_time), 600)
    return IfarCurve(
        observed=_cumulative(ifar),
        ids=table["id"].tolist(),
        after_vetting=_cumulative(ifar[~table["id"].isin(set(rejected)).to_numpy()]),
        expected=Line(x, live_time / x),
        bands={sigma: poisson_band(live_time / x, sigma) for sigma in (1, 2, 3)},
    )


def _cumulative(falling: Floats) -> Line:
    return Line(falling, np.arange(1.0, len(falling) + 1))


def poisson_band(mean: Floats, sigma: int) -> tuple[Ints, Ints]:
    """The lowest and highest counts of the central Poisson interval of so many sigma."""
    from scipy.special import pdtr, pdtrik

    def quantile(level: float) -> Ints:
        above = np.ceil(np.nan_to_num(pdtrik(level, mean)))
        below = np.maximum(above - 1, 0)
        return np.asarray(np.where(pdtr(below, mean) >= level, below, above), dtype=int)

    tail = NormalDist().cdf(-sigma)
    return quantile(tail), quantile(1 - tail)


def threshold_counts(result: Result) -> dict[str, Line]:
    """For each detector, the clustered triggers at or above each rho, as far down as was read."""
    lines = {}
    for ifo, rho in result.clustered_rho.items():
        if len(rho):
            rho = np.sort(rho)
            x = np.union1d(np.geomspace(max(rho[0], 1.0), max(rho[-1], 1.0), 300), rho[-100:])
            lines[ifo] = Line(x, (len(rho) - np.searchsorted(rho, x)).astype(float))
    return lines


def counterpart_histogram(result: Result) -> Histogram:
    """Counts of the counterparts' statistic, in logarithmic bins."""
    low, llr = result.settings.gbm.min_llr, result.table["llr"].dropna().to_numpy(float)
    edges = np.geomspace(low, 1.01 * llr.max(initial=2 * low), 51)
    return Histogram(edges, np.histogram(llr, edges)[0].astype(float))


def upper_bound_histogram(result: Result, ifo: str) -> Histogram:
    """Counts of ``i_omega * i_dt``, which no choice of Q lets lambda exceed."""
    table = result.table[result.table["ifo"] == ifo]
    bound = (table["i_omega"] * table["i_dt"]).to_numpy(float)
    edges = np.linspace(0.0, 1.01 * bound.max(initial=1.0), 41)
    return Histogram(edges, np.histogram(bound, edges)[0].astype(float))
