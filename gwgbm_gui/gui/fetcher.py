"""Fetching from the archives: asking first, showing the size, and filling the views in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QMessageBox,
    QWidget,
)

from gwgbm_gui.files import data_dir
from gwgbm_gui.gui.common import dialogs
from gwgbm_gui.gui.common.controls import SpinBox
from gwgbm_gui.gui.follower import Follower
from gwgbm_gui.gui.opener import Host, Opener
from gwgbm_gui.gui.tasks import TaskBar
from gwgbm_gui.notices import abridged
from gwgbm_gui.progress import Progress
from gwgbm_gui.units import counted, size_text

if TYPE_CHECKING:
    from gwgbm_gui.analysis.api import Analysis
    from gwgbm_gui.analysis.fetching.fetch import Outcome
    from gwgbm_gui.analysis.fetching.plan import Plan, Request

_TITLE = "Fetch from the archives"
_POLL_MS = 1000  # How often the views look for files that have arrived.
_MOST_NOTICES = 5
_USUAL_BACKGROUND_HOURS = 24
_MOST_BACKGROUND_HOURS = 50_000


class BackgroundDialog(QDialog):
    """Asks how many hours of background to fetch, and whether as TTE."""

    def __init__(self, parent: QWidget, tte: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle(_TITLE)
        self.hours = SpinBox(minimum=1, maximum=_MOST_BACKGROUND_HOURS)
        self.hours.setValue(_USUAL_BACKGROUND_HOURS)
        self.tte = QCheckBox("From TTE, at 6 GB a day, in place of CTIME at 150 MB")
        self.tte.setChecked(tte)
        standard = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(standard.Ok | standard.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QFormLayout(self)
        layout.addRow("Hours of background", self.hours)
        layout.addRow(self.tte)
        layout.addRow(buttons)


class Fetcher:
    """The window's commands that use the network. None runs until the analyst asks for it."""

    def __init__(
        self, window: QWidget, host: Host, opener: Opener, show_status: Callable[[str], None]
    ) -> None:
        self._window = window
        self._host = host
        self._opener = opener
        self._show_status = show_status
        self.tasks = TaskBar()
        self._follower = Follower(window, host, opener, self.tasks)
        self._poll = QTimer(window, interval=_POLL_MS)
        self._poll.timeout.connect(self._take_arrivals)
        self.tasks.busy_changed.connect(
            lambda busy: self._poll.start() if busy else self._poll.stop()
        )
        self.tasks.busy_changed.connect(self._take_arrivals)

    def _ask(self, text: str, choices: dict[str, Callable[[], object]]) -> None:
        dismiss = "Cancel" if choices else "Close"
        dialogs.tell(
            self._window, _TITLE, text, choices, icon=QMessageBox.Icon.NoIcon, dismiss=dismiss
        )

    def follow(self, text: str) -> None:
        """Follow the event that was typed: a name, a time or the path of an alert."""
        if self.tasks.busy:
            self._show_status("A fetch is under way.")
        elif text.strip():
            self._follower.follow(text.strip())

    def offer_photons(self, path: Path) -> None:
        """Offer to fetch GBM's photons, for an analysis that cannot be opened without them."""
        from gwgbm_gui.analysis.api import Analysis

        text = (
            f"{path.name} has no GBM data yet. The photons around its GW triggers can be fetched "
            "from HEASARC and searched."
        )
        self._ask(text, {"Look them up": lambda: self.plan(Analysis.open(path))})

    def plan(self, analysis: Analysis | None = None, request: Request | None = None) -> None:
        """Find what an analysis lacks, by default the open one, and offer to fetch it."""
        if self.tasks.busy:
            self._show_status("A fetch is under way.")
            return
        chosen = analysis or self._host.work.session.analysis

        def work(progress: Progress) -> Plan:
            from gwgbm_gui.analysis.fetching.plan import Request
            from gwgbm_gui.analysis.fetching.planning import make_plan

            return make_plan(chosen, request or Request(), progress)

        self.tasks.run("Asking the archives", work, partial(self._offer, chosen))

    def _offer(self, analysis: Analysis, plan: Plan) -> None:
        start = partial(self._fetch, analysis, plan)
        choices: dict[str, Callable[[], object]] = {}
        if plan.offers or plan.background:
            choices["Fetch"] = partial(start, discard=False)
        if plan.background_size:
            choices["Fetch, and keep only the background's results"] = partial(start, discard=True)
        elif analysis.settings.searches:
            choices["Add background…"] = partial(self._ask_background, analysis, plan)
        if plan.remembered:
            afresh = replace(plan.request, refresh=True)
            choices["Ask again, and look for newer maps"] = partial(self.plan, analysis, afresh)
        notices = abridged([*plan.problems, *plan.notices], _MOST_NOTICES)
        self._ask("\n\n".join(["\n".join(plan.describe()), *notices]), choices)

    def _ask_background(self, analysis: Analysis, plan: Plan) -> None:
        dialog = BackgroundDialog(self._window, tte=plan.background_type == "TTE")

        def go_on() -> None:
            hours = dialog.hours.value()
            request = replace(plan.request, background_hours=hours, tte=dialog.tte.isChecked())
            self.plan(analysis, request)

        dialog.accepted.connect(go_on)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _fetch(self, analysis: Analysis, plan: Plan, discard: bool) -> None:
        from gwgbm_gui.analysis.fetching.fetch import carry_out

        def done(outcome: Outcome) -> None:
            workspace = self._host.workspace
            if workspace is not None and workspace.session.analysis.path == analysis.path:
                self._opener.rerank(workspace.session.settings)
            elif workspace is None or plan.unranked:
                self._opener.open(analysis.path)
            new = [text for text in outcome.notices if text not in plan.notices]
            self._show_status(" ".join([f"Fetched {counted(outcome.files, 'file')}.", *new]))

        def work(progress: Progress) -> Outcome:
            return carry_out(analysis, plan, discard, progress)

        self.tasks.run("Fetching", work, done)

    def _take_arrivals(self) -> None:
        if self._host.workspace is not None:
            self._host.workspace.session.look_for_evidence()

    def offer_catalogues(self) -> None:
        """Get GWOSC's events and GBM's triggers, unless that was done before, and rank them."""
        from gwgbm_gui.analysis.fetching.public import CATALOGUE_BYTES, fetch_catalogues

        folder = data_dir() / "catalogues"
        if (folder / "analysis.toml").is_file():
            self._opener.open(folder / "analysis.toml")
            return

        def start() -> None:
            work = partial(fetch_catalogues, folder)
            self.tasks.run("Fetching the catalogues", work, self._opener.open)

        text = f"The two catalogues are about {size_text(CATALOGUE_BYTES)}, and go to {folder}."
        self._ask(text, {"Fetch": start})
