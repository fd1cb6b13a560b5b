"""The false alarm rate against lambda, for each detector."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyqtgraph as pg

from gwgbm_gui.analysis import curves
from gwgbm_gui.analysis.robustness import variants
from gwgbm_gui.gui.common.theme import faded
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Subject
from gwgbm_gui.gui.views.plots import add_legend
from gwgbm_gui.gui.views.statistics import linked
from gwgbm_gui.gui.views.statistics.linked import LinkedView, log
from gwgbm_gui.progress import Progress
from gwgbm_gui.ranking.far import CONFIDENCE, Rates
from gwgbm_gui.triggers import Candidate


@dataclass(frozen=True, eq=False)
class FarCurves:
    """By detector: the curves, and those under the other choice of ``q_gw`` if asked for."""

    rates: dict[str, Rates]
    other: dict[str, Rates]
    other_name: str
    top: Any
    estimated: bool

    @property
    def floor(self) -> float:
        """The lowest lambda drawn. A lower one, such as 0, is put there."""
        return min(float(each.lam[0]) for each in self.rates.values())


class FarView(LinkedView):
    """Each candidate sits on its detector's curve. Rejected ones are hollow."""

    title = "FAR"

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.plot = self.add_plot(left="FAR (Hz)", bottom="Λ")
        linked.set_log_axes(self.plot, True, True)
        add_legend(self.plot, self.theme, offset=(6, -6))
        self.compare = self.add_toggle("With and without q_gw")
        self._points: list[tuple[Any, list[str], str]] = []
        self._hollow: frozenset[str] | None = None

    def options(self) -> bool:
        return self.compare.isChecked()

    @staticmethod
    def load(subject: Subject, options: bool, progress: Progress) -> FarCurves:
        result, settings = subject.result, subject.result.settings
        name, ranking = next(
            (name, ranking)
            for name, ranking in variants(settings.ranking).items()
            if ranking.gw_factor != settings.ranking.gw_factor
        )
        other = {}
        if options:
            again = subject.analysis.with_settings(replace(settings, ranking=ranking)).rank(
                progress
            )
            other = {ifo: curves.far_curve(again, ifo) for ifo in again.detectors}
        rates = {ifo: curves.far_curve(result, ifo) for ifo in result.detectors}
        top = result.table.head(min(settings.vetting.top, linked.MOST_POINTS))
        return FarCurves(rates, other, name, top, result.live_time_estimated)

    def figure_key(self, candidate: Candidate) -> bool:
        """Whether it is among the top ones. If not, the figure must reach further left."""
        return bool(candidate.ranking["rank"] <= len(self.data.top))

    def draw_figure(self, data: FarCurves, candidate: Candidate) -> None:
        self._points, self._hollow = [], None
        drawn = [*data.rates.values(), *data.other.values()]
        bottom = min(log(each.far).min() for each in drawn) - 0.4
        for ifo, rates in data.rates.items():
            colour, symbol = linked.detector_style(ifo, self.theme)
            x, y, limit = log(rates.lam), log(rates.far), np.count_nonzero(rates.n_louder)
            low = np.maximum(log(rates.far_low), bottom - 10)
            linked.band(self.plot, x, low, log(rates.far_high), faded(colour, 0.18))
            linked.line(self.plot, x[: limit + 1], y[: limit + 1], color=colour)
            linked.line(self.plot, x[limit:], y[limit:], color=colour, style=linked.DOT)
            own = data.top[data.top["ifo"] == ifo]
            at = log(own["lambda"], data.floor), log(own["far"])
            points = pg.ScatterPlotItem(*at, symbol=symbol, size=5, pen=colour, brush=colour)
            self.plot.addItem(points)
            self.plot.legend.addItem(points, ifo)
            self.add_targets(*at, own["id"].tolist())
            self._points.append((points, own["id"].tolist(), colour))
        for ifo, rates in data.other.items():
            colour, name = linked.detector_style(ifo, self.theme)[0], f"{ifo}, {data.other_name}"
            x, y = log(rates.lam), log(rates.far)
            linked.line(self.plot, x, y, name, color=colour, style=linked.DASH)
        left = log(data.top["lambda"], data.floor).min() - 0.5
        if not self.figure_key(candidate):
            left = log(data.floor)
        right = max(log(each.lam[-1]) for each in drawn)
        left = min(left, max(right - 3, log(data.floor)))
        top = max(np.interp(left, log(each.lam), log(each.far_high)) for each in drawn) + 0.2
        self.plot.setRange(xRange=(left, right), yRange=(bottom, top), padding=0.02)

    def draw_mark(self, data: FarCurves, candidate: Candidate) -> None:
        if self._hollow != self.rejected:
            self._hollow = self.rejected
            for points, ids, colour in self._points:
                brushes = pg.mkBrush(colour), pg.mkBrush(self.theme.background)
                points.setBrush([brushes[id_ in self.rejected] for id_ in ids])
        row = candidate.ranking
        self.mark(self.plot, log(row["lambda"], data.floor), log(row["far"]))
        words = [f"Band: {100 * CONFIDENCE:.0f} % interval.", "Hollow: rejected."]
        if row["upper_limit"]:
            words[1] = "This FAR is an upper limit."
        if row["lambda"] < data.floor:
            words[1] = "This Λ is off the scale, to the left."
        self.set_caption(" ".join(words) + (" Live time estimated." if data.estimated else ""))
