"""The posterior view: the log Bayes factor over a histogram of each main parameter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics

from gwgbm_gui.evidence.gw.estimates import CODE, NO_SUPPORT
from gwgbm_gui.evidence.gw.posterior import Marginal, Modes, PosteriorSummary
from gwgbm_gui.evidence.gw.store import GwEvidence
from gwgbm_gui.evidence.gw.thresholds import GwThresholds
from gwgbm_gui.evidence.missing import MissingInput
from gwgbm_gui.gui.common.theme import Theme, faded
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import STRAIN_KEY, Help, Subject, View
from gwgbm_gui.gui.views.gbm.parts import Line, joined
from gwgbm_gui.gui.views.plots import pen, set_labels, small_font
from gwgbm_gui.progress import Progress
from gwgbm_gui.units import counted

_PANELS = 4  # Two by two.
# Each histogram is scaled to a height of 1. The space above it holds the summary.
_MODE_HEIGHT = 1.05
_MOST_FOR_SUMMARY = 0.6  # Of the panel's height.
_SUMMARY_MARGIN = 6  # Pixels.


@dataclass(frozen=True, eq=False)
class Posteriors:
    """A candidate's runs, the best first, and the thresholds by which the checks judge them."""

    runs: tuple[PosteriorSummary, ...]
    limits: GwThresholds
    glitch_like: bool = False

    def modes(self, marginals: list[Marginal]) -> Modes | None:
        """The two modes of the first marginal that has them."""
        rule = self.limits.bimodal_min_weight, self.limits.bimodal_max_dip
        return next(filter(None, (each.two_modes(*rule) for each in marginals)), None)

    def by_parameter(self) -> list[list[Marginal]]:
        """Each parameter's marginals over the runs, those with two modes first."""
        groups: dict[str, list[Marginal]] = {}
        for marginal in (each for run in self.runs for each in run.marginals):
            groups.setdefault(marginal.label, []).append(marginal)
        return sorted(groups.values(), key=lambda group: self.modes(group) is None)


def _outline(marginal: Marginal) -> Line:
    """A histogram's outline, scaled to a height of 1, that starts and ends at 0."""
    heights = np.repeat(marginal.density / marginal.density.max(), 2)
    return np.repeat(marginal.edges, 2), np.concatenate([[0], heights, [0]])


class _Panel:
    """One parameter: filled for the first run that has it, and outlines for the others."""

    def __init__(self, plot: pg.PlotItem) -> None:
        self.plot = plot
        plot.hideAxis("left")
        plot.setMouseEnabled(y=False)
        plot.getAxis("bottom").setStyle(maxTextLevel=0)
        plot.getAxis("bottom").setHeight(2 * QFontMetrics(small_font()).height() + 4)
        self.filled = pg.PlotCurveItem(fillLevel=0, antialias=False)
        self.others = pg.PlotCurveItem(connect="finite", antialias=False)
        self.modes = pg.PlotCurveItem(connect="pairs")
        self.summary = pg.TextItem()
        self.summary.setFont(small_font())
        self.summary.setParentItem(plot.vb)
        self.summary.setPos(0, -5)
        for item in (self.filled, self.others, self.modes):
            plot.addItem(item)
        self._texts = [""]  # The summary, and shorter ones for a narrow panel.
        plot.vb.sigResized.connect(self._fit_summary)

    def _fit_summary(self) -> None:
        """Show the longest summary that fits, and keep the histogram clear of it."""
        metrics = QFontMetrics(small_font())
        width = self.plot.vb.width() - _SUMMARY_MARGIN
        fitting = (text for text in self._texts if metrics.horizontalAdvance(text) <= width)
        self.summary.setPlainText(next(fitting, self._texts[-1]))
        share = min(metrics.height() / max(self.plot.vb.height(), 1), _MOST_FOR_SUMMARY)
        self.plot.setYRange(0, _MODE_HEIGHT / (1 - share), padding=0)

    def draw(self, marginals: list[Marginal], modes: Modes | None, theme: Theme) -> None:
        first, *rest = marginals
        self.filled.setData(*_outline(first), pen=pen(theme.gw), brush=faded(theme.gw, 0.35))
        self.others.setData(*joined([_outline(each) for each in rest]), pen=pen(theme.muted))
        peaks = [modes.first, modes.second] if modes else []
        dashed = pen(theme.red, style=Qt.PenStyle.DashLine)
        self.modes.setData(np.repeat(peaks, 2), np.tile([0, _MODE_HEIGHT], len(peaks)), pen=dashed)
        if modes:
            self._texts = ["two modes: " + ", ".join(map(first.text, peaks)), "two modes"]
        else:
            median, low, high = map(first.text, (first.median, first.low, first.high))
            self._texts = [f"{median} ({low} to {high})", f"{low} to {high}", median]
        self.summary.setColor(theme.red if modes else theme.text)
        set_labels(self.plot, bottom=f"{first.label} ({first.unit})".removesuffix(" ()"))
        left = min(each.edges[0] for each in marginals)
        right = max(each.edges[-1] for each in marginals)
        self.plot.setXRange(left, right, padding=0.03)
        self._fit_summary()


class PosteriorView(View):
    """Marginal posteriors, each with its median and 90 % interval."""

    title = "Posterior"
    help = Help(
        shows=(
            "The binary's parameters from parameter estimation, under the log Bayes factor of "
            "signal against noise. Higher is better."
        ),
        signal="One peak in each parameter, and a log Bayes factor well above 5.",
        artefact=(
            "A low Bayes factor, or two far-apart peaks in a mass. A loud glitch has a high "
            "factor too, so look at the fit."
        ),
    )
    estimable = True

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.headline = self.canvas.addLabel("", row=0, col=0, colspan=2, bold=True)
        self.panels = [_Panel(self.add_plot(1 + n // 2, n % 2)) for n in range(_PANELS)]
        self.canvas.ci.setContentsMargins(10, 0, 10, 2)
        self.canvas.ci.layout.setHorizontalSpacing(16)
        self.canvas.ci.layout.setVerticalSpacing(6)

    @classmethod
    def has_data(cls, subject: Subject) -> bool:
        return subject.analysis.evidence().gw.has_posterior(subject.candidate)

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> Posteriors:
        try:
            runs = subject.from_gw(progress, GwEvidence.posteriors)
        except MissingInput as missing:
            if subject.analysis.evidence().gw.has_strain(subject.candidate):
                raise
            text = "There is no posterior, and no strain from which to estimate one."
            raise MissingInput(text, *missing.keys, STRAIN_KEY) from None
        glitch_like = subject.from_gw(progress, GwEvidence.is_glitch_like)
        return Posteriors(runs, subject.result.settings.checks, glitch_like)

    def draw(self, data: Posteriors) -> None:
        best = data.runs[0]
        self._draw_headline(best, data.limits.min_log_bayes_factor, data.glitch_like)
        groups = data.by_parameter()
        for number, panel in enumerate(self.panels):
            panel.plot.setVisible(number < len(groups))
            if number < len(groups):
                panel.draw(groups[number], data.modes(groups[number]), self.theme)
        caption = f"Median (90 %) of {counted(best.samples, 'sample')}, by {best.code}"
        self.caption.setToolTip(best.name)
        if others := data.runs[1:]:
            caption += f". Also drawn: {counted(len(others), 'other run')}"
        if data.glitch_like and best.log_bayes_factor is not None:
            caption += f". The Bayes factor is {NO_SUPPORT}."
        self.set_caption(caption)

    def _draw_headline(self, run: PosteriorSummary, least: float, glitch_like: bool) -> None:
        factor = run.log_bayes_factor
        text = "not given" if factor is None else f"{factor:z.1f}"
        colour = self.theme.text
        if factor is not None and factor < least:
            text += f", under {least:g}"
            colour = self.theme.red
        elif factor is not None and glitch_like:
            text += ", but glitch-like"
            colour = self.theme.red
        if run.code == CODE:
            text += f" ({CODE})"
        self.headline.setText(f"Log Bayes factor {text}", color=colour)

    def readout(self, plot: pg.PlotItem, x: float, y: float) -> str:
        return f"{plot.getAxis('bottom').labelText}: {x:.6g}"
