"""Which views are in sight, on any screen and after any earlier run."""

import pytest
from PySide6.QtCore import QByteArray, Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow

from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.gui.desktop import preferences
from gwgbm_gui.gui.docks import arrangements
from gwgbm_gui.gui.views import catalogue as views

FOUR = [views.SkyView, views.LightCurveView, views.QScanView, views.FarView]


def in_sight(analyst):
    analyst.wait_for_views()
    return [dock.kind for dock in analyst.work.docks.layout.on_screen()]


def test_every_arrangement_has_each_of_at_most_12_tabs_once():
    assert len(views.TABS) <= 12
    for width, events in ((1920, 0), (1366, 0), (1920, 1), (1920, 3)):
        each = arrangements.arrangement_for(width, events)
        titles = [tab.title for pane in each.panes for tab in pane.tabs]
        assert sorted(titles) == sorted(tab.title for tab in views.TABS)


@pytest.mark.parametrize(
    ("events", "limits_in_sight"), [(0, False), (1, True), (10, True), (11, False)]
)
def test_the_search_of_a_few_events_opens_on_their_limits(events, limits_in_sight):
    on_top = [pane.tabs[0] for pane in arrangements.arrangement_for(1920, events).panes]
    assert (views.LIMITS in on_top) == limits_in_sight
    assert (views.SPECTROGRAM in on_top) != limits_in_sight


@pytest.mark.slow
def test_five_plots_on_a_wide_screen_and_four_on_a_narrow_one(start, small_analysis):
    analyst = start()
    analyst.window.resize(1920, 1080)
    assert set(in_sight(analyst.open(small_analysis))) == {*FOUR, views.QCurvesView}
    analyst.window.resize(1093, 584)  # 1366 x 768 at 125 %.
    analyst.wait(lambda: in_sight(analyst) == FOUR)
    analyst.qtbot.wait(20)
    assert analyst.window.width() == 1093
    for bar in analyst.work.docks.layout.tab_bars.bars():
        if bar.isVisible():
            assert bar.tabRect(bar.count() - 1).right() <= bar.width()


def test_the_layout_of_an_earlier_release_gives_way(start, small_analysis, qtbot):
    earlier = QMainWindow()
    qtbot.addWidget(earlier)
    for name in ("SkyView", "QCurvesView", "IfarView"):
        dock = QDockWidget(objectName=name)
        earlier.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, dock)
        dock.hide()
    preferences.remember_bytes("docks", earlier.saveState(2))
    preferences.remember("shares", {"": [0.9, 1.0], "SkyView": [0.05, 0.1]})
    analyst = start().open(small_analysis)
    assert in_sight(analyst) == FOUR
    layout = analyst.work.docks.layout
    for damaged in (b"[]", b'{"tabs": ["Sky"]}', bytes(layout.state().data())[:-9]):
        layout.restore(QByteArray(damaged))
        assert in_sight(analyst) == FOUR


@pytest.mark.slow
def test_reopening_restores_the_tabs_switches_and_shares(start, small_analysis):
    first = start().open(small_analysis)
    first.view(views.IfarView)
    sky = first.work.docks.docks[views.SkyView]
    first.work.resizeDocks([sky], [420], Qt.Orientation.Vertical)
    first.qtbot.wait(50)
    first.work.docks.layout.fitting.measure()
    share = sky.height() / first.work.height()
    first.work.docks.docks[views.QScanView].close()
    first.window.close()

    second = start()
    second.window.resize(1200, 640)
    shown = in_sight(second.open(small_analysis))
    assert views.IfarView in shown and views.QScanView not in shown
    docks = second.work.docks.docks
    assert docks[views.SkyView].height() / second.work.height() == pytest.approx(share, abs=0.03)
    assert not docks[views.RobustnessView].views


def test_enlarging_a_view_is_undone_and_not_remembered(analyst):
    analyst.press("4")
    before = in_sight(analyst)
    layout = analyst.work.docks.layout
    state = layout.state()
    analyst.press("Z")
    analyst.wait(lambda: in_sight(analyst) == [views.IfarView])
    assert layout.state() == state
    analyst.press("Z")
    analyst.wait(lambda: in_sight(analyst) == before)


def test_a_flag_sets_the_switch_and_the_analysts_own_comes_back(analyst):
    ids = analyst.shown
    dock = analyst.work.docks.docks[views.ChannelsView]
    dock.header.switch[views.ChannelsView].click()
    analyst.session.outcomes[ids[1]] = {"phosphorescence": Outcome("flag", "A spike.", "particle")}
    analyst.press("J")
    assert views.DetectorsView in in_sight(analyst)
    assert dock.header.switch[views.DetectorsView].isChecked()
    analyst.press("J")
    assert views.ChannelsView in in_sight(analyst)
