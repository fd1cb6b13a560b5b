"""The smaller figures: what the thresholds and the Q curves might hide."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gwgbm_gui.analysis.curves import statistic as curves
from gwgbm_gui.analysis.curves.lines import Histogram, Line
from gwgbm_gui.arrays import Floats
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Help, Subject
from gwgbm_gui.gui.views.plots import add_legend, set_labels
from gwgbm_gui.gui.views.statistics import linked
from gwgbm_gui.gui.views.statistics.linked import LinkedView, log
from gwgbm_gui.progress import Progress
from gwgbm_gui.triggers import Candidate

_FIGURES = {
    "GW triggers": "rho",
    "Counterparts": "llr",
    "Bound on Λ": "bound",
}
_FOOT_OF_BARS = -0.3  # In log10 of a count, so that a count of 1 has a bar.
_NO_COUNT = 0.5  # Stands for 0, which a logarithmic axis lacks.
_ALL = ""


@dataclass(frozen=True, eq=False)
class Distribution:
    """One of the figures, such as "rho". Its curves are by detector, or under "" for all."""

    name: str
    curves: Mapping[str, Line | Histogram]


class DistributionsView(LinkedView):
    """One figure at a time, with the selected candidate on it."""

    title = "Distributions"
    help = Help(
        shows=(
            "How loud all the triggers are, and the most that their sky and time could give to Λ. "
            "The diamond is the selected candidate."
        ),
        signal="The diamond lies in the tail on the right.",
        artefact=(
            "A long tail of many triggers is glitches or flares, and a diamond in the bulk is "
            "noise."
        ),
    )

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.plot = self.add_plot()
        add_legend(self.plot, self.theme)
        self.figure = self.add_choice("Which distribution is drawn.", _FIGURES)

    def options(self) -> str:
        return str(self.figure.currentData())

    @staticmethod
    def load(subject: Subject, options: str, progress: Progress) -> Distribution:
        result = subject.result
        if options in ("rho", "llr") and result.table[options].isna().all():
            raise MissingEvidence("These rows state no loudness. Choose another figure above.")
        if options == "rho":
            return Distribution(options, curves.threshold_counts(result))
        if options == "llr":
            return Distribution(options, {_ALL: curves.counterpart_histogram(result)})
        bounds = {name: curves.upper_bound_histogram(result, name) for name in result.detectors}
        return Distribution(options, bounds)

    def figure_key(self, candidate: Candidate) -> str:
        """Its network, for which rho is counted, or else its search."""
        assert self.subject is not None
        if self.data.name == "rho":
            return candidate.ifo
        return self.subject.result.search_of(candidate.id).name

    def draw_figure(self, data: Distribution, candidate: Candidate) -> None:
        own = self.figure_key(candidate)
        self._label_axes(data.name, own)
        for key, curve in data.curves.items():
            colour = (
                self.theme.gbm if key == _ALL else linked.detector_style(key, self.theme).colour
            )
            holds_candidate = key in (_ALL, own)
            if isinstance(curve, Line):
                curve = Line(log(curve.x), log(curve.y, _NO_COUNT))
                dashes = {} if holds_candidate else {"style": linked.DASH}
                linked.line(self.plot, curve.x, curve.y, key, color=colour, width=1.5, **dashes)
            elif holds_candidate:
                edges = log(curve.edges) if data.name == "llr" else curve.edges
                drawn = Histogram(edges, log(curve.values))
                linked.bars(self.plot, drawn, _FOOT_OF_BARS, colour)
                tops = linked.bar_tops(drawn, _FOOT_OF_BARS)
                linked.line(self.plot, tops.x, tops.y, color=colour)
        self.plot.vb.autoRange(padding=0.06)

    def _label_axes(self, name: str, search: str) -> None:
        assert self.subject is not None
        gbm = self.subject.result.settings.gbm
        bottom, left = {
            "rho": ("ρ threshold", "Triggers above"),
            "llr": (f"{gbm.statistic_label} of the counterpart", "Candidates"),
            "bound": ("Sky overlap × time term", f"{search} candidates"),
        }[name]
        set_labels(self.plot, bottom=bottom, left=left)
        linked.set_log_axes(self.plot, x=name in ("rho", "llr"), y=True)

    def draw_mark(self, data: Distribution, candidate: Candidate) -> None:
        row = candidate.ranking
        if data.name in ("rho", "llr") and data.name not in row:
            return
        curve = data.curves.get(self.figure_key(candidate)) or data.curves[_ALL]
        if isinstance(curve, Line):
            count = np.interp(candidate.rho, curve.x, curve.y)
            self.mark(self.plot, log(candidate.rho), log(count, _NO_COUNT))
        elif data.name == "llr":
            self.mark(self.plot, log(candidate.llr), _log_count_at(curve, candidate.llr))
        else:
            bound = row["i_omega"] * row["i_dt"]
            self.mark(self.plot, bound, _log_count_at(curve, bound))
            self.set_caption("No choice of Q could raise Λ above this.")


def _log_count_at(histogram: Histogram, value: float) -> Floats:
    """Return the height of the bar that holds a value, or of the nearest."""
    inner_edges = histogram.edges[1:-1]
    return log(histogram.values[np.searchsorted(inner_edges, value, side="right")], _NO_COUNT)
