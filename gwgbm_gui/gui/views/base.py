"""The base class of the views: a `PlotPane` that loads a candidate's data on a worker."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent, QShowEvent

from gwgbm_gui.analysis import aside
from gwgbm_gui.evidence.missing import MissingEvidence, MissingInput, NeverRecorded
from gwgbm_gui.gui.common.wording import in_window_words
from gwgbm_gui.gui.jobs import Jobs, error_text
from gwgbm_gui.gui.views.loader import FEW_KEPT, MANY_KEPT, Loader, Request
from gwgbm_gui.gui.views.pane import PlotPane
from gwgbm_gui.gui.views.saving import save_canvas
from gwgbm_gui.progress import SILENT, Progress

if TYPE_CHECKING:
    from gwgbm_gui.analysis.api import Analysis
    from gwgbm_gui.analysis.result import Result
    from gwgbm_gui.evidence.gbm.light_curve import CurveOptions
    from gwgbm_gui.triggers import Candidate
    from gwgbm_gui.vetting.verdicts import Decision

Value = TypeVar("Value")

STRAIN_KEY = "evidence.strain"
NO_COUNTERPART = "This GW trigger has no counterpart, so it has no Λ and no rank."

_LOADING_DELAY_MS = 200  # A quicker load replaces the last plot with no "Loading…" in between.


@dataclass(frozen=True, eq=False)
class Subject:
    """The candidate that a view shows, and the analysis that it belongs to."""

    candidate: Candidate
    analysis: Analysis
    result: Result
    looks: Mapping[type[View], CurveOptions] = field(default_factory=dict)
    """For some views, the detectors, band and span in which a check found its flag."""

    @property
    def is_ranked(self) -> bool:
        """False for a GW row with no counterpart."""
        return bool(self.candidate.ranking)

    def from_gbm(self, progress: Progress, work: Callable[..., Value], *arguments: Any) -> Value:
        """``work(gbm_evidence, candidate, *arguments)``, from the process that reads the files."""
        return aside.from_evidence(self.analysis, "gbm", progress, work, self.candidate, *arguments)

    def from_gw(self, progress: Progress, work: Callable[..., Value], *arguments: Any) -> Value:
        """The same with the GW side's evidence."""
        return aside.from_evidence(self.analysis, "gw", progress, work, self.candidate, *arguments)


@dataclass(frozen=True)
class Help:
    """What a view's "?" says. ``shows`` is also the tool tip of its name on a switch."""

    shows: str
    signal: str
    artefact: str


class View(PlotPane):
    """A plot linked to the selected candidate.

    A subclass builds its plots and controls in ``__init__``, and defines `load` and `draw`.
    """

    title: ClassVar[str] = ""
    help: ClassVar[Help]
    per_candidate: ClassVar[bool] = True
    """False if what `load` returns is the same for every candidate of a result."""
    slow: ClassVar[bool] = False
    """True if `load` takes seconds. Such a view is not loaded ahead, and has a queue of its own."""
    bulky: ClassVar[bool] = False
    """True if what `load` returns can take many megabytes, so that few are kept."""

    fetchable: ClassVar[bool] = False
    """True if the public archives have what it shows."""
    estimable: ClassVar[bool] = False
    """True if a quick estimate has it."""

    picked = Signal(str)
    """The id of a candidate that was clicked."""

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__()
        self.subject: Subject | None = None
        self._ahead: Sequence[Subject] = ()
        self._result: Result | None = None  # The ranking that all loaded data belong to.
        kept = FEW_KEPT if self.bulky else MANY_KEPT
        self._loader = Loader(
            jobs or Jobs(self), self._loaded, self._show_progress, kept, preview=self._rehearse
        )
        self._has_drawn = False
        self._loading = QTimer(self, singleShot=True, interval=_LOADING_DELAY_MS)
        self._loading.timeout.connect(self._show_loading)

    # What a subclass defines, besides `draw`.

    @classmethod
    def refusal(cls, subject: Subject) -> str:
        """Why there is nothing to load, if a glance at the result tells. It replaces the plot."""
        return ""

    @classmethod
    def has_data(cls, subject: Subject) -> bool:
        """Whether its name is left undimmed. Runs on a worker, and reads no more than headers."""
        return not cls.refusal(subject)

    def options(self) -> Hashable:
        """The state of the controls, as `load` needs it."""
        return None

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> Any:
        """The numbers to draw. Runs on a worker; a `GwgbmError` is shown in place of the plot."""
        raise NotImplementedError

    def show_verdicts(self, decisions: Mapping[str, Decision]) -> None:
        """Take note of the verdicts, if the plot shows them."""

    # What the window calls.

    def show_subject(self, subject: Subject | None, ahead: Sequence[Subject] = ()) -> None:
        """Show a candidate once this view is visible, and load those ``ahead`` of it."""
        before = self.subject
        self.subject = subject
        self._ahead = ahead
        if subject is None:
            self._loader.request([])
        elif subject.result is not self._result:
            self._result = subject.result
            self._loader.clear()
            if self.data is not None:
                self._show_loading()  # Another ranking's plot must not pass for this one's.
        elif before and self.settled and self._identity(subject) == self._identity(before):
            # Selecting the same candidate again, as sorting does, must not undo a zoom.
            if self.isVisible():
                self.load_ahead([subject, *ahead])
            return
        self.refresh()

    def _identity(self, subject: Subject) -> tuple[str, CurveOptions | None]:
        return subject.candidate.id, subject.looks.get(type(self))

    def look_again(self) -> None:
        """Forget what was loaded, as more evidence has come. A plot that is shown stays."""
        self._loader.clear()
        if self.data is None or not self.settled or self.estimable:
            self.refresh()

    def show_now(self, subject: Subject) -> None:
        """Load and draw on this thread, for scripts and tests."""
        self.subject = subject
        self.settled = True
        self.present(self.load(subject, self.options(), SILENT))

    def refresh(self) -> None:
        """Show the subject under the present options."""
        self.settled = False
        if not self.isVisible():
            return
        if self.subject is None:
            self._loaded(None)
            return
        if why := self.refusal(self.subject):
            self.load_ahead(self._ahead)
            self._loaded(MissingEvidence(why))
            return
        if not self._loading.isActive():
            self._loading.start()
        self._loader.request(self._requests([self.subject, *self._ahead]))

    def load_ahead(self, subjects: Sequence[Subject]) -> None:
        """Load some candidates while hidden, as this view will come forward for them."""
        self._loader.request(self._requests(subjects), deliver=False)

    def _requests(self, subjects: Sequence[Subject]) -> list[Request]:
        options = self.options()
        requests = []
        for subject in subjects:
            if self.refusal(subject):
                continue
            id_, look = self._identity(subject)
            key = (id_ if self.per_candidate else "", options, look)
            requests.append(Request(key, partial(self.load, subject, options)))
        return requests

    def save(self, path: Path) -> None:
        """Save the plot as PNG, PDF or SVG, by the suffix."""
        heading = [self.title]
        if self.subject is not None:
            heading.append(self.subject.candidate.id)
            if self.subject.result.settings.simulated:
                heading.append("simulated data")
        save_canvas(self.canvas, path, " · ".join(heading), self.caption.text(), self.theme)

    def _loaded(self, outcome: Any) -> None:
        self._loading.stop()
        self.settled = True
        if self.subject is None:
            self.show_message("No candidate is selected.")
        elif isinstance(outcome, Exception):
            self.show_message(in_window_words(error_text(outcome)), self._remedies_for(outcome))
        else:
            self._has_drawn = True
            try:
                self.present(outcome)
            except Exception as error:
                # Half a plot, or the last candidate's, must not pass for this one's.
                self.show_message(error_text(error))

    def _rehearse(self, outcome: Any) -> None:
        """Draw once out of sight. The first drawing makes the items, and is far the slowest."""
        if self._has_drawn or self.isVisible() or isinstance(outcome, Exception):
            return
        self._has_drawn = True
        self.settled = False
        with suppress(Exception):  # It recurs, and is shown, when this is drawn in earnest.
            self.present(outcome)
        self._show_loading()

    def _remedies_for(self, error: Exception) -> list[str]:
        """The names of the commands that could bring what is missing."""
        if isinstance(error, NeverRecorded):
            return []
        remedies = []
        # An estimate is made from the strain, so without that it could only fail.
        lacks_strain = isinstance(error, MissingInput) and STRAIN_KEY in error.keys
        if isinstance(error, MissingEvidence):
            if self.estimable and not lacks_strain and self.subject and self.subject.is_ranked:
                remedies.append("estimate")
            if self.fetchable or lacks_strain:
                remedies.append("fetch")
        if isinstance(error, MissingInput):
            remedies.append("inputs")
        return remedies

    def _show_loading(self) -> None:
        self.show_message("Loading…")

    def _show_progress(self, fraction: float) -> None:
        if not self._loading.isActive():
            self.show_message(f"Loading… {100 * fraction:.0f} %")

    def showEvent(self, event: QShowEvent) -> None:
        if not self.settled:
            self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self._loading.stop()
        self._loader.request([])
