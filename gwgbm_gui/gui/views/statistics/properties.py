"""The likelihood ranking's fitted shares: noise beside signals, for triggers like this one."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from gwgbm_gui.analysis.factors import Factor, factors
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Subject, View
from gwgbm_gui.gui.views.gbm.parts import Boxes, Labels
from gwgbm_gui.progress import Progress

_COLUMNS = 2


class PropertiesView(View):
    """A panel for each property, with a pair of bars for each class."""

    title = "Properties"

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.plot = self.add_plot()
        self.plot.hideAxis("left")
        self.plot.hideAxis("bottom")
        self._own, self._noise, self._signal = (Boxes(self.plot) for _ in range(3))
        self.labels = Labels(self.plot)

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> list[Factor]:
        sides = factors(subject.result, subject.candidate).values()
        if found := [each for side in sides for each in side if each.labels]:
            return found
        if subject.result.settings.ranking.method == "paper":
            raise MissingEvidence(
                "The paper's Λ weighs only the two statistics. Choose the likelihood in "
                "Edit > Settings to weigh the triggers' other properties too."
            )
        raise MissingEvidence("Only the statistics are weighed: see Q curves.")

    def draw(self, data: list[Factor]) -> None:
        theme, own, noise, signal = self.theme, [], [], []
        self.labels.clear()
        for place, factor in enumerate(data):
            row, column = divmod(place, _COLUMNS)
            edges, base = column + np.linspace(0.04, 0.96, len(factor.labels) + 1), -row - 0.8
            half, scale = 0.42 * (edges[1] - edges[0]), 0.5 / max(*factor.noise, *factor.signal)
            for at, label in enumerate(factor.labels):
                middle = (edges[at] + edges[at + 1]) / 2
                noise.append((middle - half, middle, base, base + scale * factor.noise[at]))
                signal.append((middle, middle + half, base, base + scale * factor.signal[at]))
                if label == factor.value:
                    own.append((edges[at], edges[at + 1], base, base + 0.53))
            heading = factor.text.replace(f" {factor.value}", "")
            self.labels.add(heading, edges[0], -row - 0.27, theme.text, (0, 1))
            middle = float(np.mean(own[-1][:2])) if factor.value in factor.labels else column + 0.5
            self.labels.add(factor.value, middle, base, theme.muted, (middle - column, 0))
        self._own.show_boxes(own, theme.selected, 0.15)
        self._noise.show_boxes(noise, theme.muted, 0.8)
        self._signal.show_boxes(signal, theme.green, 0.8)
        rows = -(-len(data) // _COLUMNS)
        self.plot.setRange(xRange=(0, _COLUMNS), yRange=(-rows, 0), padding=0)
        self.set_caption("Shares among noise (grey) and signals (green) that are this loud.")

    def readout(self, plot: pg.PlotItem, x: float, y: float) -> str:
        place = int(-y) * _COLUMNS + int(x)
        if not (0 <= x < _COLUMNS and 0 <= place < len(self.data)):
            return ""
        factor = self.data[place]
        at = int(np.clip((x % 1 - 0.04) / 0.92, 0, 0.999) * len(factor.labels))
        shares = (
            f"{100 * factor.noise[at]:.2g} % of noise, {100 * factor.signal[at]:.2g} % of signals"
        )
        return f"{factor.title} {factor.labels[at]}: {shares}"
