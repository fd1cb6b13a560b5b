"""Opening, re-ranking, cancelling, restoring and closing."""

import os
import subprocess
import sys
import threading
from dataclasses import replace
from html import escape

import pytest
from PySide6.QtCore import QEvent, QMimeData, QObject, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage
from PySide6.QtWidgets import QApplication, QLabel

from benchmarks.noise import write_noise
from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.gui.actions import COMMANDS
from gwgbm_gui.gui.common.dialogs import Sheet
from gwgbm_gui.gui.desktop import menu_entry, preferences
from gwgbm_gui.gui.setup.settings_dialog import SettingsDialog
from gwgbm_gui.gui.table.columns import COLUMN_OF
from gwgbm_gui.gui.views.catalogue import FarView, LightCurveView

_CLOSE_WHILE_RANKING = """
import sys
from PySide6.QtCore import QTimer
from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.cli import main
from gwgbm_gui.gui import app, tasks

rank, report = Analysis.rank, tasks.TaskBar._report

def endless(self, progress):
    while True:
        rank(self, progress, use_cache=False)

def close_once_under_way(self, fraction, label):
    report(self, fraction, label)
    if fraction > 0:
        print("closing")
        QTimer.singleShot(0, self.window().close)

Analysis.rank, tasks.TaskBar._report = endless, close_once_under_way
sys.exit(main(["open", sys.argv[1]]))
"""


def python(*arguments, tmp_path):
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(tmp_path)}
    command = [sys.executable, "-c", *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


def gwgbm(*arguments, tmp_path):
    script = "import sys; from gwgbm_gui.cli import main; sys.exit(main())"
    return python(script, *arguments, tmp_path=tmp_path)


@pytest.mark.slow
def test_closing_during_a_ranking_exits_with_0(small_analysis, tmp_path):
    done = python(_CLOSE_WHILE_RANKING, small_analysis, tmp_path=tmp_path)
    assert (done.returncode, "closing" in done.stdout) == (0, True), done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_screenshot_and_its_bad_input(small_analysis, tmp_path):
    picture = tmp_path / "window.png"
    done = gwgbm("open", tmp_path / "none.toml", "--screenshot", picture, tmp_path=tmp_path)
    assert (done.returncode, "none.toml" in done.stderr, picture.exists()) == (2, True, False)
    done = gwgbm("open", small_analysis, "--screenshot", picture, tmp_path=tmp_path)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    assert QImage(str(picture)).width() == 1600


def test_cancel_stops_the_worker_and_changes_nothing(analyst, monkeypatch):
    started = threading.Event()
    stopped = threading.Event()
    result = analyst.session.result

    def endless(self, progress):
        started.set()
        progress.cancel.wait(60)
        stopped.set()
        progress.check()

    monkeypatch.setattr(Analysis, "rank", endless)
    analyst.press("F5")
    analyst.wait(started.is_set)
    analyst.press("A")
    analyst.window.ranking.cancel_button.click()
    assert stopped.wait(30)
    assert not analyst.window.ranking.isVisible()
    assert analyst.session.result is result
    assert analyst.session.funnel().accepted == 1
    assert not analyst.dialogs()


def test_bad_input_gives_one_dialog_and_leaves_the_analysis(analyst, small_analysis):
    analyst.press("A")
    before = (analyst.session.result, analyst.session.current, analyst.session.decisions)
    (small_analysis.parent / "gw.csv").write_text("ifo,gps_time,rho\nH1,soon,9\n")
    analyst.press("F5")
    analyst.wait_for_ranking()
    assert "gw.csv" in analyst.answer("Close")
    assert (analyst.session.result, analyst.session.current, analyst.session.decisions) == before
    analyst.press("Ctrl+Z")
    assert analyst.session.funnel().vetted == 0


def test_settings_rerank_and_keep_selection_verdicts_and_undo(analyst, small_analysis):
    table = analyst.session.result.table.head(80)
    text = small_analysis.read_text()
    quiet, loud = (table["id"][row] for row in (table["rho"].idxmin(), table["rho"].idxmax()))
    analyst.work.table.go_to(quiet)
    analyst.press("U")
    analyst.work.table.go_to(loud)
    analyst.press("Ctrl+,")
    (dialog,) = analyst.dialogs(SettingsDialog)
    for wrong in ("8,5", "-1", "nan"):
        dialog.editors["gw.min_rho"].setText(wrong)
        assert not dialog.apply()
        assert wrong in dialog.problem.text()
    dialog.editors["gw.min_rho"].setText("8.625")
    assert dialog.apply()
    analyst.wait_for_ranking()
    session = analyst.session
    assert session.result.table["rho"].min() >= 8.625
    assert session.current == loud
    assert session.stale[quiet].gone
    assert any(quiet in notice for notice in session.notices())
    assert session.history.undo_text
    assert small_analysis.read_text() == text
    assert "not saved" in analyst.window.windowTitle()

    dialog.save.setChecked(True)
    dialog.apply()
    analyst.wait_for_ranking()
    assert Analysis.open(small_analysis).settings == session.settings
    assert "not saved" not in analyst.window.windowTitle()


def test_a_ranking_that_ends_while_typing_triggers_no_verdict(analyst):
    analyst.press("F5", "/")
    analyst.wait_for_ranking()
    analyst.type("aus")
    assert (analyst.work.filters.search.text(), analyst.session.decisions) == ("aus", {})


def test_an_estimated_live_time_is_said_beside_every_far(analyst):
    settings = analyst.session.settings
    analyst.window.opener.rerank(replace(settings, gw=replace(settings.gw, segments={})))
    far = analyst.wait_for_ranking().view(FarView)
    assert analyst.work.table.lines.headerData(3, Qt.Orientation.Horizontal) == "FAR (est.)"
    assert "live time is estimated" in analyst.details("significance")
    assert "Live time estimated" in far.caption.text()
    assert "notice" in analyst.work.top_bar.notices.text()


def test_the_list_of_keys_names_every_key(start):
    analyst = start()
    analyst.window.commands["keys"].trigger()
    (sheet,) = analyst.dialogs(Sheet)
    text = " ".join(label.text() for label in sheet.findChildren(QLabel))
    lettered = [each for each in COMMANDS.values() if each.keys and not each.keys.isdigit()]
    assert all(escape(command.label) in text for command in lettered)
    assert "1–5" in text


def test_an_analysis_with_no_candidates(analyst):
    settings = analyst.session.settings
    analyst.window.opener.rerank(replace(settings, ranking=replace(settings.ranking, window=0.001)))
    analyst.wait_for_ranking().wait_for_views()
    assert not analyst.dialogs()
    assert len(analyst.shown) == analyst.session.result.summary.gw_triggers
    analyst.press("A", "Space", "E", "Ctrl+Z")
    assert analyst.details().startswith("No counterpart")
    assert not analyst.session.decisions


def test_filters_sorting_and_search(analyst):
    table = analyst.session.result.table
    bar = analyst.work.filters
    top = table.head(80)
    header = analyst.work.table.horizontalHeader()
    for name in ("rho", "ifo", "far"):
        header.setSortIndicator(COLUMN_OF[name], Qt.SortOrder.DescendingOrder)
        assert analyst.shown == list(top.sort_values([name, "rank"], ascending=[False, True])["id"])
        assert analyst.session.current == top["id"][0]
    header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
    bar.ifo.setCurrentText("L1")
    bar.state.setCurrentText("Unvetted")
    bar.ifo.activated.emit(2)
    own = list(top["id"][top["ifo"] == "L1"])
    assert analyst.shown == own

    analyst.work.table.go_to(own[2])
    analyst.press("A")
    assert (analyst.session.current, own[2] in analyst.shown) == (own[3], False)
    analyst.press("Ctrl+Z")
    assert (analyst.session.current, analyst.shown) == (own[2], own)

    beyond = table["id"][table["ifo"] == "L1"].iloc[-1]
    assert beyond not in own
    analyst.press("/")
    analyst.type(beyond.lower())
    assert analyst.shown == [beyond] == [analyst.session.current]


@pytest.mark.slow
def test_reopening_restores_filters_and_selection(start, small_analysis):
    analyst = start().open(small_analysis)
    analyst.work.filters.ifo.setCurrentText("H1")
    analyst.work.filters.ifo.activated.emit(1)
    analyst.work.table.horizontalHeader().setSortIndicator(
        COLUMN_OF["rho"], Qt.SortOrder.DescendingOrder
    )
    analyst.press("J")
    before = analyst.shown, analyst.session.current
    analyst.window.close()

    analyst = start()
    recent = analyst.window.start_page.recent
    recent.itemActivated.emit(recent.topLevelItem(0), 0)
    analyst.wait_for_ranking().wait_for_views()
    assert (analyst.shown, analyst.session.current) == before


def test_damaged_preferences_cost_nothing(start, small_analysis):
    preferences.remember(
        preferences.analysis_key(small_analysis), {"top": "x", "sort": "?", "ifo": "Z9"}
    )
    for key in ("docks", "split", "geometry", "theme", "recent"):
        preferences.remember(key, "AAAA")
    assert len(start().open(small_analysis).shown) == 80


@pytest.mark.slow
def test_dropping_another_analysis_shows_gw170817(analyst, writable_cases):
    analyst.press("A")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(writable_cases / "gw170817")])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    analyst.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *keys))
    analyst.wait_for_ranking().wait_for_views()
    assert analyst.shown[0] == "H1-1187008882.447"
    assert not analyst.session.history.undo_text
    assert analyst.work.top_bar.simulated.isVisible()
    text = analyst.details()
    for value in ("ρ 16.96", "LLR 70.65", "Δt +1.97", "28.0", "2.18", "2017-08-17 12:41:04.447"):
        assert value in text
    assert analyst.view(LightCurveView).data is not None
    for key, copied in (("Ctrl+G", 1187008882.447), ("Ctrl+M", 524666469.447 + 1.966)):
        analyst.press(key)
        assert float(QApplication.clipboard().text()) == pytest.approx(copied, abs=1e-3)


@pytest.mark.slow
def test_the_report_is_written_in_the_background(analyst, tmp_path):
    analyst.work.outputs.report(tmp_path / "missing" / "report.html", top=1)
    assert analyst.window.writing.busy
    analyst.wait(analyst.dialogs)
    assert "report.html" in analyst.answer("Close")
    analyst.work.outputs.report(tmp_path / "report.html", top=1)
    analyst.wait(lambda: not analyst.window.writing.busy)
    assert analyst.shown[0] in (tmp_path / "report.html").read_text()


def test_the_desktop_entry_names_this_installation(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    (tmp_path / "my env").mkdir()
    (tmp_path / "my env" / "gwgbm").touch()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "my env" / "python"))
    assert f'Exec="{tmp_path}/my env/gwgbm"\n' in menu_entry.install_entry().read_text()
    assert (tmp_path / "icons/hicolor/scalable/apps/gwgbm.svg").exists()
    assert not menu_entry.icon().isNull()


def test_the_window_paints_an_analysis_by_itself_and_goes_on_painting(start, small_analysis):
    """A screenshot would paint it, and so would not show a window that is left stale."""

    class Paints(QObject):
        seen = 0

        def eventFilter(self, watched, event):
            self.seen += event.type() == QEvent.Type.Paint
            return False

    analyst = start().open(small_analysis)
    paints = Paints()
    analyst.work.table.viewport().installEventFilter(paints)
    analyst.wait_for_views()
    analyst.qtbot.waitUntil(lambda: paints.seen > 0)
    paints.seen = 0
    analyst.work.table.step(1)
    analyst.qtbot.waitUntil(lambda: paints.seen > 0)


def test_cancelling_between_building_and_showing_leaves_nothing_behind(
    start, small_analysis, tmp_path
):
    analyst = start()
    window = analyst.window
    build = window.build_panes

    def build_and_cancel(ranked, then):
        build(ranked, then)
        window.ranking.cancel()

    window.build_panes = build_and_cancel
    analyst.open(small_analysis)
    assert window.workspace is None
    assert not window.commands["accept"].isEnabled()

    window.build_panes = build
    other = write_noise(tmp_path / "other", gw_count=60, background_count=400)
    analyst.open(other).without_views().press("A")
    assert analyst.shown == analyst.session.result.table["id"].tolist()
    assert analyst.session.analysis.log_path.is_file()
    assert not Analysis.open(small_analysis).log_path.exists()
