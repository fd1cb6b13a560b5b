"""Opening and re-ranking. The window changes only once the new ranking is complete.

The analysis is imported on first use, so that the window is up before pandas is.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from PySide6.QtWidgets import QDialog, QWidget

from gwgbm_gui.errors import GwgbmError, InputError, NoPhotons
from gwgbm_gui.gui.common import dialogs
from gwgbm_gui.gui.desktop import preferences
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.progress import Progress

if TYPE_CHECKING:
    from gwgbm_gui.analysis.api import Analysis
    from gwgbm_gui.analysis.result import Result
    from gwgbm_gui.analysis.settings.schema import Settings
    from gwgbm_gui.gui.session import Ranked
    from gwgbm_gui.gui.setup.new_analysis import NewAnalysisDialog
    from gwgbm_gui.gui.workspace import Workspace

Value = TypeVar("Value")

_SETTINGS_DIALOG = "settings"  # Its object name.
_DEMO_WRITING_SHARE = 0.7  # Of the progress bar. The rest is for ranking it.


class Host(Protocol):
    """Where rankings are run and shown."""

    workspace: Workspace | None

    @property
    def work(self) -> Workspace:
        """The workspace, when there is one."""

    def start_ranking(
        self, title: str, work: Callable[[Progress], Value], done: Callable[[Value], None]
    ) -> None:
        """Rank in the background."""

    def build_panes(self, ranked: Ranked, then: Callable[[], None]) -> None:
        """Get ready to show the first ranking, and ``then`` go on."""

    def show_ranking(self, ranked: Ranked) -> None:
        """Put a finished ranking on the screen."""

    def show_failure(self, title: str, error: Exception) -> None:
        """Say that something could not be done."""


class Opener:
    """The ways to an analysis: a file, the demo, new files, or new settings."""

    def __init__(self, window: QWidget, host: Host) -> None:
        self._window = window
        self._host = host
        self._preparing = Jobs(window)
        self._settings_on_disk: Settings | None = None

    @property
    def settings_unsaved(self) -> bool:
        """Whether the ranking shown is not the one that the analysis file gives."""
        return self._host.work.session.settings != self._settings_on_disk

    def open(self, path: Path) -> None:
        """Open an analysis file."""
        self._start(f"Opening {path.name}", lambda progress: self._rank_file(path, progress))

    def _rank_file(self, path: Path, progress: Progress) -> Ranked:
        """Open and rank a file, on a worker. A second worker indexes its evidence meanwhile."""
        from gwgbm_gui.analysis import aside
        from gwgbm_gui.analysis.api import Analysis
        from gwgbm_gui.gui.session import rank

        analysis = Analysis.open(path)
        # A failure is ignored here. It recurs, and is shown, when a candidate needs that file.
        self._preparing.start(
            lambda _: aside.prepare(analysis), done=lambda _: None, failed=lambda _: None
        )
        return rank(analysis, progress)

    def open_ranked(self, analysis: Analysis, result: Result, then: Callable[[], None]) -> None:
        """Open an analysis that has just been ranked from its file, and ``then`` go on."""

        def work(_: Progress) -> Ranked:
            from gwgbm_gui.analysis.verdicts import open_log
            from gwgbm_gui.gui.rows import Rows
            from gwgbm_gui.gui.session import Ranked

            log = open_log(analysis, result)
            return Ranked(analysis, result, Rows(result), log, analysis.evidence())

        self._start(f"Opening {analysis.name}", work, then=then)

    def open_demo(self) -> None:
        """Open the demo, writing it first if need be."""

        def work(progress: Progress) -> Ranked:
            from gwgbm_gui.demo import default_demo

            path = default_demo(progress.part(0.0, _DEMO_WRITING_SHARE))
            return self._rank_file(path, progress.part(_DEMO_WRITING_SHARE, 1.0))

        self._start("Opening the demo", work)

    def reload(self) -> None:
        """Read the analysis file and its inputs again."""
        self.open(self._host.work.session.analysis.path)

    def choose(self) -> None:
        """Ask for an analysis file."""
        folder = next((path.parent for path in preferences.recent()), Path.cwd())
        filters = "Analysis files (*.toml);;All files (*)"
        dialogs.choose_file(self._window, "Open an analysis", folder, filters, self.open)

    def new(self, paths: Sequence[Path] = ()) -> None:
        """Set up an analysis from trigger files, and open it."""
        from gwgbm_gui.gui.setup.new_analysis import NewAnalysisDialog

        def saved() -> None:
            assert dialog.saved_path is not None
            work = partial(self._rank_file, dialog.saved_path)
            self._start(f"Opening {dialog.saved_path.name}", work, dialog)

        dialog = NewAnalysisDialog(self._window, paths)
        dialog.accepted.connect(saved)
        dialog.rejected.connect(dialog.deleteLater)
        dialog.open()

    def edit_inputs(self, paths: Sequence[Path] = ()) -> None:
        """Change the open analysis's inputs, with some files added. They are saved if they rank."""
        from gwgbm_gui.gui.setup.new_analysis import NewAnalysisDialog

        self.close_settings()
        analysis = self._host.work.session.analysis
        on_disk = self._settings_on_disk
        assert on_disk is not None

        def changed() -> None:
            settings = dialog.draft.settings(analysis.path.parent)
            # Thresholds that were only being tried stay out of the file.
            stored = replace(dialog.draft, base=on_disk).settings(analysis.path.parent)
            self._rerank(settings, stored, dialog)

        dialog = NewAnalysisDialog(self._window, paths, analysis)
        dialog.lacking.setText(self._host.work.session.lacking())
        if paths:
            other = dialog.buttons.addButton(
                "A &new analysis instead", dialog.buttons.ButtonRole.ActionRole
            )
            other.clicked.connect(dialog.reject)
            other.clicked.connect(lambda: self.new(paths))
        dialog.accepted.connect(changed)
        dialog.rejected.connect(dialog.deleteLater)
        dialog.open()

    def take_drop(self, paths: Sequence[Path]) -> None:
        """Open a dropped analysis. Anything else joins the open analysis, or starts one."""
        first = paths[0]
        if len(paths) == 1 and first.suffix.lower() == ".toml":
            self.open(first)
        elif len(paths) == 1 and (first / "analysis.toml").is_file():
            self.open(first / "analysis.toml")
        elif self._host.workspace is not None:
            self.edit_inputs(paths)
        else:
            self.new(paths)

    def edit_settings(self) -> None:
        """Show the settings dialog, beside the table that it changes."""
        from gwgbm_gui.gui.setup.settings_dialog import SettingsDialog

        self.close_settings()
        session = self._host.work.session
        dialog = SettingsDialog(self._window, session.settings, session.analysis.path.name)
        dialog.setObjectName(_SETTINGS_DIALOG)
        dialog.applied.connect(self.rerank)
        corner = self._window.geometry().topRight()
        dialog.move(corner.x() - dialog.width() - 40, corner.y() + 60)
        dialog.show()

    def close_settings(self) -> None:
        """Close the settings dialog, if it is open."""
        for dialog in self._window.findChildren(QDialog, _SETTINGS_DIALOG):
            dialog.close()

    def rerank(self, settings: Settings, save: bool = False) -> None:
        """Rank under other settings. They are saved only if they work."""
        self._rerank(settings, settings if save else None)

    def _rerank(
        self, settings: Settings, stored: Settings | None, dialog: NewAnalysisDialog | None = None
    ) -> None:
        """Rank under ``settings``, and if that works write ``stored`` to the analysis file."""
        from gwgbm_gui.analysis.settings.file import write_settings
        from gwgbm_gui.gui.session import rank

        analysis = self._host.work.session.analysis

        def done(ranked: Ranked) -> None:
            if stored is not None:
                try:
                    write_settings(analysis.path, stored)
                    self._settings_on_disk = stored
                except GwgbmError as error:
                    self._host.show_failure("Saving the settings", error)
            self._host.show_ranking(ranked)

        self._rank("Ranking", partial(rank, analysis.with_settings(settings)), done, dialog)

    def _rank(
        self,
        title: str,
        work: Callable[[Progress], Ranked],
        done: Callable[[Ranked], None],
        dialog: NewAnalysisDialog | None,
    ) -> None:
        """Rank in the background. If the inputs are at fault, their ``dialog`` opens again."""

        def tried(progress: Progress) -> Ranked | InputError:
            try:
                return work(progress)
            except InputError as error:
                if dialog is None or isinstance(error, NoPhotons):
                    raise
                return error

        def finish(outcome: Ranked | InputError) -> None:
            if not isinstance(outcome, InputError):
                done(outcome)
                if dialog is not None:
                    dialog.deleteLater()
            elif dialog is not None:
                dialog.reopen(outcome)

        self._host.start_ranking(title, tried, finish)

    def _start(
        self,
        title: str,
        work: Callable[[Progress], Ranked],
        dialog: NewAnalysisDialog | None = None,
        then: Callable[[], None] = lambda: None,
    ) -> None:
        """Rank an analysis from its file, and show it once any unsaved work is dealt with."""

        def show(ranked: Ranked) -> None:
            self.close_settings()
            self._settings_on_disk = ranked.result.settings
            self._host.show_ranking(ranked)
            then()

        def settle_settings(ranked: Ranked) -> None:
            workspace = self._host.work
            discard = partial(show, ranked)
            if ranked.analysis.path != workspace.session.analysis.path:
                workspace.record.settle_settings(discard)
            elif self.settings_unsaved and ranked.result.settings != workspace.session.settings:
                save = partial(self._save_and_reopen, ranked, then)
                workspace.record.offer_saving_settings({"Save them": save, "Discard them": discard})
            else:
                show(ranked)

        def done(ranked: Ranked) -> None:
            workspace = self._host.workspace
            if workspace is None:
                self._host.build_panes(ranked, partial(show, ranked))
            elif workspace.session.log.home == ranked.log.home:
                settle_settings(ranked)
            else:
                settle = partial(workspace.settle_notes, partial(settle_settings, ranked))
                workspace.bar.after_note(settle, ranked.analysis.name)

        self._rank(title, work, done, dialog)

    def _save_and_reopen(self, reread: Ranked, then: Callable[[], None]) -> None:
        """Save the analyst's changes over the file as it was ``reread``, and rank it again.

        What an editor or a followed event has changed in the file meanwhile is kept.
        """
        from gwgbm_gui.analysis.settings.file import write_settings

        path = reread.analysis.path
        shown = self._host.work.session.settings
        try:
            write_settings(
                path, _with_changes(reread.result.settings, self._settings_on_disk, shown)
            )
        except GwgbmError as error:
            self._host.show_failure("Saving the settings", error)
        else:
            self._settings_on_disk = shown
            self._start(f"Opening {path.name}", partial(self._rank_file, path), then=then)


def _with_changes(settings: Any, before: Any, after: Any) -> Any:
    """Return the settings, with the keys changed that changed from ``before`` to ``after``."""
    if before == after:
        return settings
    if not all(map(is_dataclass, (settings, before, after))):
        return after
    keys = {
        key.name: _with_changes(*(getattr(each, key.name) for each in (settings, before, after)))
        for key in fields(settings)
    }
    return replace(settings, **keys)
