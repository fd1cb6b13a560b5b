"""The factors of Λ: the Q curves with their densities, the time term and the thresholds.

Figure and equation numbers are those of Stachie et al. (LIGO-P1900296), whose Eq. 12 is::

    Λ = i_dt * i_omega / ((1 + q_gw) * (1 + q_gbm))

The constants here set only how far a curve reaches and how finely it is drawn.
"""

from dataclasses import dataclass, replace

import numpy as np

from gwgbm_gui.analysis.curves.lines import Histogram, Line
from gwgbm_gui.analysis.result import Result
from gwgbm_gui.analysis.stages.weigh import Model
from gwgbm_gui.arrays import Floats
from gwgbm_gui.ranking.bayes import FallingQ, FittedQ, FixedQ, StatedQ, TabulatedQ, UnityQ
from gwgbm_gui.ranking.densities import Density
from gwgbm_gui.ranking.likelihood import LikelihoodQ
from gwgbm_gui.times import NO_RUN

# A Q curve runs these factors past the end of its fit, to show the tail, and past the loudest.
_RHO_PAST_FIT = 1.25
_RHO_PAST_LOUDEST = 1.05
_LLR_PAST_BOTH = 2
_LOG_AXIS_ABOVE_RHO = 40
_Q_POINTS = 600
_P_ASTRO_GRID = np.linspace(0.002, 0.998, 500)  # Q is infinite at 0, and 0 at 1.

_POWER_LAW_POINTS = 50
_FEWEST_DENSITY_BINS = 20
_MOST_DENSITY_BINS = 70

_TIME_TERM_MARGIN = 1 / 3  # Of the window's width, on either side.
_PROMPT_POINTS = 801

_THRESHOLD_POINTS = 300
_LOUDEST_DRAWN_EXACTLY = 100

_COUNTERPART_BINS = 50
_UPPER_BOUND_BINS = 40
_PAST_LARGEST = 1.01  # Keeps a histogram's largest value off its last edge.


@dataclass(frozen=True, eq=False)
class DensityCurve:
    """A probability density, per unit of the statistic.

    Attributes:
        histogram: the sample that it was fitted to, on the same scale. None if there was no fit.
        body: the density as far as the fit reaches. None for a pure power law.
        tail: the power law beyond that, which falls as x ** -``tail_index``.
    """

    histogram: Histogram | None
    body: Line | None
    tail: Line
    tail_index: float


@dataclass(frozen=True, eq=False)
class QCurve:
    """The Bayes factor Q = P(x | noise) / P(x | signal) against a trigger's statistic x.

    Attributes:
        source: where Q comes from, in words such as "tabulated".
        noise, signal: the two densities, if Q was fitted.
        stated: whether each row of a catalogue states its own weight. x is then ``p_astro``.
    """

    title: str
    x_label: str
    log_x: bool
    source: str
    q: Line
    noise: DensityCurve | None = None
    signal: DensityCurve | None = None
    stated: bool = False


def gw_q_curve(result: Result, ifo: str, run: str) -> QCurve:
    """Return ``q_gw`` against rho (Figs. 2 and 3), for a detector and run of ``result.q_gw``."""
    gw = result.settings.gw
    table = result.table
    rho = table["rho"][(table["ifo"] == ifo) & (table["run"] == run)].dropna().to_numpy()
    fit_end = max(gw.noise_fit_max, gw.min_rho)
    end = max(_RHO_PAST_FIT * fit_end, _RHO_PAST_LOUDEST * rho.max(initial=0.0))
    curve = _q_curve(
        result,
        result.q_gw[ifo, run],
        x=np.geomspace(gw.min_rho, end, _Q_POINTS),
        title=ifo if run == NO_RUN else f"{ifo} {run}",
        x_label="ρ",
        log_x=end > _LOG_AXIS_ABOVE_RHO,
    )
    if result.sides.shapes and result.sides.shapes.applied:  # A glitch lies above the curve.
        return replace(curve, source=f"{curve.source}, before shape")
    return curve


def gbm_q_curve(result: Result) -> QCurve:
    """Return ``q_gbm`` against the counterpart's statistic (Figs. 1 and 3)."""
    gbm = result.settings.gbm
    loudest = result.table["llr"].dropna().to_numpy().max(initial=gbm.min_llr)
    end = _LLR_PAST_BOTH * max(gbm.signal_fit_max, gbm.noise_fit_max, loudest)
    return _q_curve(
        result,
        result.q_gbm,
        x=np.geomspace(gbm.min_llr, end, _Q_POINTS),
        title=gbm.label,
        x_label=gbm.statistic_label,
        log_x=True,
    )


def _q_curve(
    result: Result, model: Model, *, x: Floats, title: str, x_label: str, log_x: bool
) -> QCurve:
    source = _source(model, result.settings.ranking.density)
    if isinstance(model, StatedQ):
        q = Line(_P_ASTRO_GRID, model(_P_ASTRO_GRID))
        return QCurve(title, x_label="p_astro", log_x=False, source=source, q=q, stated=True)
    fit = _fitted_densities(model)
    if fit is None:
        return QCurve(title, x_label, log_x, source, Line(x, model(x)))
    x = np.union1d(x, fit.noise.x)  # Q has a corner at each of the density's own points.
    return QCurve(
        title,
        x_label,
        log_x,
        source,
        q=Line(x, model(x)),
        noise=density_curve(fit.noise, end=x[-1]),
        signal=density_curve(fit.signal, end=x[-1]),
    )


def _source(model: Model, density_setting: str) -> str:
    estimator = "fixed-bandwidth KDE" if density_setting == "kde" else "adaptive KDE"
    match model:
        case StatedQ():
            return "from each event's own p_astro or FAR"
        case UnityQ():
            return f"set to 1; {model.why}"
        case TabulatedQ():
            return "tabulated"
        case FixedQ():
            return "a fixed curve"
        case LikelihoodQ():
            return "adaptive KDE"
        case FallingQ():
            return f"{estimator}, made to fall"
        case FittedQ():
            return estimator


def _fitted_densities(model: Model) -> FittedQ | None:
    """Return the densities of noise and of signals behind a model, if it has any."""
    match model:
        case LikelihoodQ():
            return FittedQ(noise=model.whole.noise, signal=model.signal)
        case FallingQ():
            return model.fitted
        case FittedQ():
            return model
    return None


def density_curve(density: Density, end: float) -> DensityCurve:
    """Return a density from its threshold up to the statistic ``end``."""
    start = density.x[0]
    fit_end = density.x[-1]
    body = None
    if len(density.x) == 2:  # A single power law, which is a curve on a linear axis.
        x = np.geomspace(start, fit_end, _POWER_LAW_POINTS)
        body = Line(x, density(x))
    elif len(density.x) > 2:
        body = Line(density.x, density(density.x))
    tail_x = np.geomspace(fit_end, end, _POWER_LAW_POINTS)
    sample = density.sample
    return DensityCurve(
        histogram=None if sample is None else _density_histogram(sample, start, end),
        body=body,
        tail=Line(tail_x, density(tail_x)),
        tail_index=density.tail_index,
    )


def _density_histogram(sample: Floats, start: float, end: float) -> Histogram:
    """Return count / (bin width * n) for n values, in about 2 √n logarithmic bins."""
    bins = int(np.clip(2 * np.sqrt(len(sample)), _FEWEST_DENSITY_BINS, _MOST_DENSITY_BINS))
    edges = np.geomspace(start, end, bins + 1)
    counts, _ = np.histogram(sample, edges)
    return Histogram(edges, counts / np.diff(edges) / len(sample))


def time_term_curve(result: Result) -> Line:
    """Return ``i_dt`` against ``dt`` in seconds (Fig. 4), with a margin outside the window.

    The flat term and the triangle are given by their corners, so that their edges are sharp.
    """
    term = result.settings.ranking.term
    first = term.low - _TIME_TERM_MARGIN * term.width
    last = term.high + _TIME_TERM_MARGIN * term.width
    if term.prompt:
        dt = np.linspace(first, last, _PROMPT_POINTS)
        return Line(dt, term(dt))
    top_start = term.low if term.flat else term.middle
    top_end = term.high if term.flat else term.middle
    corners = [
        (first, 0.0),
        (term.low, 0.0),
        (top_start, term.peak),
        (top_end, term.peak),
        (term.high, 0.0),
        (last, 0.0),
    ]
    dt, i_dt = np.array(corners).T
    return Line(dt, i_dt)


def threshold_counts(result: Result) -> dict[str, Line]:
    """Return each detector's number of clustered triggers at or above each rho (Fig. A1, left).

    The curves start at the quietest trigger that was read, which can lie below the threshold.
    """
    clustered = result.sides.gw.clustered_rho
    return {ifo: _counts_at_or_above(rho) for ifo, rho in clustered.items() if len(rho)}


def _counts_at_or_above(rho: Floats) -> Line:
    rho = np.sort(rho)
    # A logarithmic grid needs positive ends.
    grid = np.geomspace(max(rho[0], 1.0), max(rho[-1], 1.0), _THRESHOLD_POINTS)
    thresholds = np.union1d(grid, rho[-_LOUDEST_DRAWN_EXACTLY:])
    below = np.searchsorted(rho, thresholds)
    return Line(thresholds, (len(rho) - below).astype(float))


def counterpart_histogram(result: Result) -> Histogram:
    """Return counts of the counterparts' statistic, in logarithmic bins (Fig. A1, right)."""
    threshold = result.settings.gbm.min_llr
    llr = result.table["llr"].dropna().to_numpy(float)
    largest = llr.max(initial=2 * threshold)
    return _counts(llr, np.geomspace(threshold, _PAST_LARGEST * largest, _COUNTERPART_BINS + 1))


def upper_bound_histogram(result: Result, search: str) -> Histogram:
    """Return counts of ``i_omega * i_dt`` in one search (Fig. B2).

    No Q is negative, so by Eq. 12 no choice of Q could raise a candidate's Λ above this.
    """
    table = result.in_search(search)
    bound = (table["i_omega"] * table["i_dt"]).to_numpy(float)
    largest = bound.max(initial=1.0)
    return _counts(bound, np.linspace(0.0, _PAST_LARGEST * largest, _UPPER_BOUND_BINS + 1))


def _counts(values: Floats, edges: Floats) -> Histogram:
    counts, _ = np.histogram(values, edges)
    return Histogram(edges, counts.astype(float))
