"""The ranked table's columns, and layouts on other screens."""

import sys

import pytest
from PySide6.QtCore import Qt

from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.gui.table.columns import COLUMN_OF
from gwgbm_gui.gui.table.filters import STATES, Filters, shown_rows
from gwgbm_gui.gui.views import plots


def in_sight(table, key):
    left = table.columnViewportPosition(COLUMN_OF[key])
    return 0 <= left < left + table.columnWidth(COLUMN_OF[key]) <= table.viewport().width()


@pytest.mark.slow
def test_what_decides_a_verdict_is_in_sight_on_a_small_screen(start, writable_demo):
    analyst = start().open(writable_demo)
    analyst.wait_for_views()
    for key in ("far", "rho", "llr", "dt", "verdict", "flags"):
        assert in_sight(analyst.work.table, key), key


def test_columns_are_chosen_and_remembered_and_the_first_stay(
    analyst, start, small_analysis, qtbot
):
    table = analyst.work.table
    table.columns.menu.aboutToShow.emit()
    entries = {action.text(): action for action in table.columns.menu.actions()}
    entries["Spectrum"].trigger()
    entries["Run"].trigger()
    assert in_sight(table, "template") and table.isColumnHidden(COLUMN_OF["run"])
    fixed = table.columns.fixed
    table.go_to(analyst.shown[50])
    assert fixed.isVisible() and fixed.rowAt(0) == table.rowAt(0) > 0
    header = fixed.horizontalHeader().viewport()
    qtbot.mouseClick(header, Qt.MouseButton.LeftButton, pos=header.rect().center() / 2)
    assert (table.filters.sort, table.filters.descending) == ("rank", True)
    assert not start().open(small_analysis).work.table.isColumnHidden(COLUMN_OF["template"])


def test_each_choice_of_the_verdict_filter(analyst):
    session = analyst.without_views().session
    ids = analyst.shown
    analyst.press("A", "U", "J", "R", "B", "C")  # The fourth is in the log, with no verdict.
    session.outcomes.clear()
    session.outcomes[ids[0]] = {"veto": Outcome("flag", "", "glitch")}
    session.outcomes[ids[4]] = {"veto": Outcome("pass", "")}
    assert {state: shown_rows(session, Filters(5, state=state)).tolist() for state in STATES} == {
        "Any verdict": [0, 1, 2, 3, 4],
        "Unvetted": [3, 4],
        "Accepted": [0],
        "Unsure": [1],
        "Rejected": [2],
        "Not rejected": [0, 1, 3, 4],
        "Flagged": [0],
        "Not flagged": [4],
        "Stale or disputed": [],
        "No counterpart": list(range(session.rows.ranked, session.rows.count)),
    }
    waiting = [state for state in STATES if Filters(state=state).needs_checks]
    assert waiting == ["Flagged", "Not flagged"]


def test_lines_scale_with_the_screen(qapp, monkeypatch):
    monkeypatch.setattr(type(qapp.primaryScreen()), "devicePixelRatio", lambda _: 2.0)
    assert plots.pen("#000000", 1.5).widthF() == 3


def test_only_linux_is_offered_a_menu_entry(start, monkeypatch):
    for platform in ("linux", "darwin"):
        monkeypatch.setattr(sys, "platform", platform)
        assert start().window.commands["desktop"].isVisible() == (platform == "linux")


@pytest.mark.parametrize("word", ["h1-1", "2017", "-", "o2", "t0", "é", "no-such"])
def test_a_word_is_found_in_just_the_rows_that_hold_it(analyst, word):
    rows = analyst.session.rows
    expected = [word.encode() in text for text in rows._searched.tolist()]
    assert rows.matching(word).tolist() == expected
