"""The share of simulated signals that each method would have found."""

from typing import Any

from gwgbm_gui.analysis.injections.efficiency import Injections
from gwgbm_gui.analysis.injections.recovery import inject
from gwgbm_gui.gui.common.wording import in_window_words
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Help, Subject
from gwgbm_gui.gui.views.plots import add_legend, set_labels
from gwgbm_gui.gui.views.statistics import linked
from gwgbm_gui.gui.views.statistics.linked import LinkedView, log
from gwgbm_gui.progress import Progress
from gwgbm_gui.triggers import Candidate


class InjectionsView(LinkedView):
    """Against FAR, rho or LLR, with the limit on the rate under it."""

    title = "Injections"
    help = Help(
        shows=(
            "The share of simulated signals that each method would have found in this search. "
            "None of them is a candidate."
        ),
        signal="Where the curve is high, a real signal would have stood out.",
        artefact=(
            "Loud artefacts in the background pull the curve down, since signals must beat them."
        ),
    )
    slow = True

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.plot = self.add_plot(left="Found (%)")
        linked.set_log_axes(self.plot, x=True, y=False)
        add_legend(self.plot, self.theme, offset=(-4, -4))
        axes = {"By FAR": "far", "By ρ": "rho", "By LLR": "llr"}
        self.quantity = self.add_choice("What the horizontal axis shows.", axes)

    @classmethod
    def has_data(cls, subject: Subject) -> bool:
        result = subject.result
        has_statistics = result.gw_kind.has_statistic and result.gbm_kind.has_statistic
        return has_statistics and result.has_fars and not cls.refusal(subject)

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> Injections:
        injections = inject(subject.analysis, subject.result, progress=progress)
        injections.describe()  # This imports SciPy, which must not stall the window.
        return injections

    def figure_key(self, candidate: Candidate) -> str:
        return str(self.quantity.currentData())

    def draw_figure(self, data: Injections, candidate: Candidate) -> None:
        name = self.figure_key(candidate)
        colours = (self.theme.blue, self.theme.green)
        label = {"far": "FAR (Hz)", "rho": "ρ"}.get(name, data.result.settings.gbm.statistic_label)
        set_labels(self.plot, bottom=f"{label} of simulated signals")
        for (method, line), colour in zip(data.against(name).items(), colours, strict=True):
            linked.line(self.plot, log(line.x), 100 * line.y, method, color=colour, width=2)
        if name == "far":
            x = log([data.threshold, data.threshold])
            linked.line(self.plot, x, [0, 100], color=self.theme.muted, style=linked.DOT)
        self.plot.vb.autoRange(padding=0.03)
        self.plot.setYRange(0, 100, padding=0.03)

    def draw_mark(self, data: Injections, candidate: Candidate) -> None:
        self.draw_unranked(data)

    def draw_unranked(self, data: Injections) -> None:
        population, *outcome = data.describe(self.rejected)
        self.set_caption(in_window_words(" ".join(outcome)))
        self.caption.setToolTip(population)
