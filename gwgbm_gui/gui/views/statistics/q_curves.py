"""The two Bayes factors, under the histograms and fits that they come from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg

from gwgbm_gui.analysis.curves.lines import Histogram
from gwgbm_gui.analysis.curves.statistic import DensityCurve, QCurve, gbm_q_curve, gw_q_curve
from gwgbm_gui.arrays import Floats
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Help, Subject
from gwgbm_gui.gui.views.plots import add_legend, set_labels, small_font
from gwgbm_gui.gui.views.statistics import linked
from gwgbm_gui.gui.views.statistics.linked import LinkedView, log
from gwgbm_gui.progress import Progress
from gwgbm_gui.triggers import STRENGTH, Candidate

_AXIS_WIDTHS_PX = (54, 40)  # Only the left column's axes have a label.
_ANY_HEIGHT_PX = 1e6
_LEAST_FOR_LEGEND_PX = 110  # In a lower plot the legend would cover the curves.
_TICK_DENSITY = 0.6  # At pyqtgraph's 1, the numbers under these narrow plots run together.

# In decades.
_Q_IN_SIGHT = 0.3  # On either side of Q = 1.
_DENSITY_IN_SIGHT = 2  # Below the peak.
_MARGIN_BELOW = 1
_MARGIN_ABOVE = 0.4

_GW = 0
_GBM = 1
"""The columns."""

_Key = tuple[str, str]
"""A detector and a run."""


@dataclass(frozen=True, eq=False)
class QCurves:
    """``gw`` is by detector and run."""

    gw: dict[_Key, QCurve]
    gbm: QCurve
    with_densities: bool


def _x(curve: QCurve, values: Floats | float) -> Floats:
    """Return values of the statistic in the plot's coordinates."""
    return log(values) if curve.log_x else np.asarray(values, dtype=float)


def _density_range(*densities: DensityCurve) -> tuple[float, float]:
    """Return the logarithms of the lowest and highest density in sight."""
    histograms = [each.histogram.values for each in densities if each.histogram]
    bars = np.concatenate(histograms) if histograms else np.ones(1)
    peak = float(max(log((each.body or each.tail).y).max() for each in densities))
    lowest_bar = float(log(bars[bars > 0]).min(initial=peak))
    return min(lowest_bar, peak - _DENSITY_IN_SIGHT) - _MARGIN_BELOW, peak + _MARGIN_ABOVE


class QCurvesView(LinkedView):
    """The GW side on the left and the counterpart's on the right."""

    title = "Q curves"
    help = Help(
        shows=(
            "Q is how much likelier a trigger this loud is from noise than from a signal: the GW "
            "side on the left, and the counterpart's on the right. Above are the densities that "
            "it comes from, with that of signals in green. Lower is better."
        ),
        signal="Both diamonds lie below Q = 1.",
        artefact=(
            "A diamond above Q = 1 is ordinary noise. A loud glitch has a low Q too, so vet it."
        ),
    )

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.densities = [self.add_plot(0, 0, left="Density"), self.add_plot(0, 1)]
        self.ratios = [self.add_plot(1, 0, left="Q"), self.add_plot(1, 1)]
        for above, below, width in zip(self.densities, self.ratios, _AXIS_WIDTHS_PX, strict=True):
            above.getAxis("bottom").setStyle(showValues=False)
            above.setXLink(below)
            for plot in (above, below):
                plot.getAxis("left").setWidth(width)
                plot.getAxis("bottom").setTickDensity(_TICK_DENSITY)
        add_legend(self.densities[1], self.theme, offset=(-1, 1))
        self.densities[1].vb.sigResized.connect(self._fit_legend)
        self.with_densities = self.add_toggle(
            "Densities", "Show the histograms and fits of which Q is the ratio.", checked=True
        )
        # Drawing a side takes longer than all the rest of a step, so each is kept and hidden.
        self._gw_items: dict[_Key, list[Any]] = {}
        self._gw_shown: _Key | None = None

    def _fit_legend(self) -> None:
        plot = self.densities[1]
        plot.legend.setVisible(plot.vb.height() >= _LEAST_FOR_LEGEND_PX)

    def options(self) -> bool:
        return self.with_densities.isChecked()

    @staticmethod
    def load(subject: Subject, options: bool, progress: Progress) -> QCurves:
        result = subject.result
        gw = {key: gw_q_curve(result, *key) for key in result.q_gw}
        return QCurves(gw, gbm_q_curve(result), options)

    def draw_figure(self, data: QCurves, candidate: Candidate) -> None:
        self._gw_items = {}
        self._gw_shown = None
        fitted = data.with_densities and any(each.noise for each in (*data.gw.values(), data.gbm))
        for plot in self.densities:
            plot.setVisible(fitted)
            plot.setMaximumHeight(_ANY_HEIGHT_PX if fitted else 0)
        self._draw_side(_GBM, data.gbm, self.theme.gbm)
        self._frame_side(_GBM, data.gbm)
        self._show_gw_side(data, candidate)

    def _show_gw_side(self, data: QCurves, candidate: Candidate) -> QCurve:
        """Show the curves of a candidate's detector and run, and return them."""
        key = (candidate.ifo, candidate.ranking["run"])
        curve = data.gw[key]
        if key != self._gw_shown:
            self._gw_shown = key
            if key not in self._gw_items:
                self._gw_items[key] = self._draw_side(_GW, curve, self.theme.gw)
            for each, items in self._gw_items.items():
                for item in items:
                    item.setVisible(each == key)
            self._frame_side(_GW, curve)
        return curve

    def _draw_side(self, column: int, curve: QCurve, colour: str) -> list[Any]:
        """Draw in a column, and return the items that were added."""
        above = self.densities[column]
        below = self.ratios[column]
        before = {*above.items, *below.items}
        x = _x(curve, curve.q.x)
        linked.line(below, x[[0, -1]], [0, 0], color=self.theme.grid)
        linked.line(below, x, log(curve.q.y), color=colour, width=1.5)
        if curve.noise and curve.signal:
            floor, _ = _density_range(curve.noise, curve.signal)
            self._draw_density(above, curve, curve.noise, "Noise", colour, floor)
            self._draw_density(above, curve, curve.signal, "Signal", self.theme.green, floor)
        else:
            label = pg.TextItem("not fitted", self.theme.muted, anchor=(0.5, 0.5))
            label.setFont(small_font())
            label.setPos(float(np.mean(x[[0, -1]])), 0)
            above.addItem(label)
        return [item for item in (*above.items, *below.items) if item not in before]

    def _frame_side(self, column: int, curve: QCurve) -> None:
        above = self.densities[column]
        below = self.ratios[column]
        for plot in (above, below):
            linked.set_log_axes(plot, x=curve.log_x, y=True)
        set_labels(below, bottom=f"{curve.x_label} ({curve.title})")
        y = log(curve.q.y)
        heights = (min(y.min(), -_Q_IN_SIGHT), max(y.max(), _Q_IN_SIGHT))
        below.setRange(xRange=_x(curve, curve.q.x[[0, -1]]), yRange=heights, padding=0.05)
        above.getAxis("left").setStyle(showValues=curve.noise is not None)
        if curve.noise and curve.signal:
            above.setYRange(*_density_range(curve.noise, curve.signal), padding=0)
        else:
            above.setYRange(-1, 1)

    def _draw_density(
        self,
        plot: pg.PlotItem,
        curve: QCurve,
        density: DensityCurve,
        name: str,
        colour: str,
        floor: float,
    ) -> None:
        if density.histogram:
            drawn = Histogram(_x(curve, density.histogram.edges), log(density.histogram.values))
            linked.bars(plot, drawn, floor, colour)
        # The legend lists the body, or the tail if there is none.
        legend = name if plot.legend is not None else ""
        body = density.body
        if body:
            width = 1.0 if density is curve.noise else 2.0
            linked.line(plot, _x(curve, body.x), log(body.y), legend, color=colour, width=width)
            legend = ""
        tail = density.tail
        linked.line(plot, _x(curve, tail.x), log(tail.y), legend, color=colour, style=linked.DASH)

    def draw_mark(self, data: QCurves, candidate: Candidate) -> None:
        gw = self._show_gw_side(data, candidate)
        gbm = data.gbm
        gw_plot, gbm_plot = self.ratios
        row = candidate.ranking
        self._mark_trigger(gw_plot, gw, candidate.gw, statistic=candidate.rho, q=row["q_gw"])
        self._mark_trigger(gbm_plot, gbm, candidate.gbm, statistic=candidate.llr, q=row["q_gbm"])
        if self.subject and self.subject.result.settings.ranking.method == "likelihood":
            self.set_caption("Q by the statistic and the prior. Diamonds: with all properties.")
        elif gw.source == gbm.source:
            tails = " Dashed: tails." if gw.noise else ""
            self.set_caption(f"Q = noise / signal: {gw.source}.{tails}")
        else:
            self.set_caption(f"Q of {gw.title}: {gw.source}. Q of {gbm.title}: {gbm.source}.")

    def _mark_trigger(
        self,
        plot: pg.PlotItem,
        curve: QCurve,
        trigger: Mapping[str, Any],
        *,
        statistic: float,
        q: float,
    ) -> None:
        if curve.stated:  # A p_astro of 1 has a Q of 0, which goes to the curve's end.
            statistic = trigger[STRENGTH]
            q = max(q, curve.q.y.min())
        if np.isfinite(statistic):
            self.mark(plot, _x(curve, statistic), log(q))
            # The trigger's other properties can put its own Q far off the curve.
            low, high = plot.viewRange()[1]
            height = float(log(q))
            if q > 0 and np.isfinite(height) and not low < height < high:
                low = min(low, height - _Q_IN_SIGHT)
                high = max(high, height + _Q_IN_SIGHT)
                plot.setYRange(low, high, padding=0)
