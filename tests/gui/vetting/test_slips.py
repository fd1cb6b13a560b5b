"""No verdict, note or setting is changed or lost unnoticed."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QComboBox, QDialog, QSpinBox

from benchmarks.noise import write_noise
from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.analysis.settings.file import write_settings


@pytest.fixture
def analyst(analyst):
    return analyst.without_views()


def labels(analyst, count):
    return [analyst.session.log.decision(id_).label for id_ in analyst.shown[:count]]


def test_a_click_on_a_verdict_gives_the_keys_back(analyst):
    work = analyst.work
    ways_on = (
        lambda: analyst.click(work.bar.buttons["accept"]),
        work.bar.reasons.actions()[1].trigger,
        analyst.window.commands["next"].trigger,
        lambda: analyst.session.selection_requested.emit(analyst.shown[6]),  # A click in a plot.
    )
    for go_on in ways_on:
        analyst.press("N")
        analyst.type("seen")
        go_on()
        analyst.press("A")
    accepted = [place for place, label in enumerate(labels(analyst, 8)) if label == "accepted"]
    assert accepted == [0, 1, 3, 5, 6]
    assert {each.note for each in analyst.session.decisions.values()} == {"", "seen"}


def test_replacing_a_verdict_asks_first(analyst):
    first, second = analyst.shown[:2]
    analyst.press("U", "R", "B")
    assert "already unsure" in analyst.answer("Keep it")
    assert (labels(analyst, 1), analyst.session.current) == (["unsure"], first)
    analyst.press("A")
    analyst.answer("Change it")
    assert (labels(analyst, 1), analyst.session.current) == (["accepted"], second)
    analyst.press("K", "C")
    assert analyst.window.message.text() == f"{first}: unvetted. It was accepted."


def test_the_wheel_changes_no_setting(analyst):
    for command in ("settings", "export", "injections"):
        analyst.window.commands[command].trigger()
    boxes = analyst.work.filters.findChildren(QComboBox)
    for dialog in analyst.dialogs(QDialog):
        boxes += dialog.findChildren(QComboBox) + dialog.findChildren(QSpinBox)

    def values():
        return [box.text() if isinstance(box, QSpinBox) else box.currentText() for box in boxes]

    before = values()
    keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    for box in boxes:
        turn = QPointF(5, 5), QPointF(5, 5), QPoint(), QPoint(0, -120)
        QApplication.sendEvent(box, QWheelEvent(*turn, *keys, Qt.ScrollPhase.NoScrollPhase, False))
    assert len(boxes) > 15
    assert values() == before


@pytest.mark.parametrize(("choice", "on_disk"), [("Save them", 8.5), ("Discard them", 8.0)])
def test_changed_settings_are_not_lost_unasked(analyst, small_analysis, choice, on_disk):
    settings = analyst.session.settings
    analyst.press("A")
    analyst.window.opener.rerank(replace(settings, gw=replace(settings.gw, min_rho=8.5)))
    analyst.wait_for_ranking()
    assert analyst.work.save_state.text() == "Settings not saved"
    analyst.press("F5")
    analyst.wait_for_ranking().answer("Cancel")
    assert not analyst.window.close()
    analyst.answer(choice)
    assert not analyst.window.isVisible()
    assert Analysis.open(small_analysis).settings.gw.min_rho == on_disk


def try_min_rho(analyst, min_rho):
    settings = analyst.session.settings
    analyst.window.opener.rerank(replace(settings, gw=replace(settings.gw, min_rho=min_rho)))
    analyst.wait_for_ranking()


def reopen(analyst, path, way):
    opener = analyst.window.opener
    if way == "recent":
        analyst.window.commands.submenus["recent"].actions()[0].trigger()
    elif way == "drop":
        opener.take_drop([path.parent])
    else:  # As following an event does.
        analysis = Analysis.open(path)
        opener.open_ranked(analysis, analysis.rank(), then=lambda: None)
    return analyst.wait_for_ranking()


@pytest.mark.parametrize("way", ["recent", "drop", "follow"])
def test_reopening_asks_about_changed_settings(analyst, small_analysis, way):
    try_min_rho(analyst, 8.5)
    assert "not saved" in reopen(analyst, small_analysis, way).answer("Cancel")
    assert analyst.session.settings.gw.min_rho == 8.5
    reopen(analyst, small_analysis, way).answer("Discard them")
    assert analyst.session.settings.gw.min_rho == 8.0
    assert not reopen(analyst, small_analysis, way).dialogs()


def test_saving_on_reopening_keeps_what_else_the_file_has_gained(analyst, small_analysis):
    on_disk = analyst.session.settings
    try_min_rho(analyst, 8.5)
    write_settings(small_analysis, replace(on_disk, gw=replace(on_disk.gw, tail_index=5.0)))
    reopen(analyst, small_analysis, "follow").answer("Save them")
    session = analyst.wait_for_ranking().session
    assert (session.settings.gw.min_rho, session.settings.gw.tail_index) == (8.5, 5.0)
    assert Analysis.open(small_analysis).settings == session.settings
    assert not analyst.dialogs() and not session.settings_unsaved


def test_a_note_stays_with_a_candidate_that_is_removed_while_it_is_typed(analyst):
    table = analyst.session.result.table
    faint = table.loc[table["rho"] < 8.5, "id"].iloc[0]
    analyst.work.table.go_to(faint)
    analyst.press("N")
    analyst.type("looks ")
    try_min_rho(analyst, 8.5)
    assert f"{faint} is no longer a candidate. The note" in analyst.window.message.text()
    analyst.type("as usual")
    analyst.press("Return")
    assert analyst.work.bar.note.text() == ""
    analyst.press("N")
    analyst.type("next")
    analyst.press("Return")
    decisions = analyst.session.decisions
    notes = {id_: each.note for id_, each in decisions.items()}
    assert notes == {faint: "looks as usual", analyst.session.current: "next"}
    assert not any(each.vetted for each in decisions.values())


def test_letters_of_other_scripts_work_by_their_place(analyst):
    def press(letter, scan_code=0, modifier=Qt.KeyboardModifier.NoModifier):
        event = QKeyEvent(QEvent.Type.KeyPress, ord(letter), modifier, scan_code, 0, 0, letter)
        QApplication.sendEvent(QApplication.activePopupWidget() or window, event)

    window = analyst.window.windowHandle()
    analyst.press("Home")
    for letter in "ФКИФ":  # In the places of A, R, B and A.
        press(letter)
    press("Я", modifier=Qt.KeyboardModifier.ControlModifier)
    assert labels(analyst, 3) == ["accepted", "rejected (blip)", "unvetted"]
    press("Θ", scan_code=30)  # Greek, where X11 has U.
    assert labels(analyst, 3)[2] == "unsure"
    for letter in "ТФ":  # N, and then a letter of the note.
        press(letter)
    assert (analyst.work.bar.note.text(), labels(analyst, 3)[2]) == ("Ф", "unsure")


@pytest.mark.parametrize("ending", ["Return", "Accept"])
def test_another_analysis_waits_for_the_end_of_a_note(analyst, tmp_path, ending):
    first = analyst.session.analysis.path
    noted = analyst.session.current
    log = analyst.session.log
    other = write_noise(tmp_path / "other", gw_count=60, background_count=400)
    analyst.press("N")
    analyst.type("looks ")
    analyst.open(other)
    assert analyst.session.analysis.path == first
    assert "opens once you end the note" in analyst.window.message.text()
    analyst.type("as usual")
    if ending == "Return":
        analyst.press("Return")
    else:
        analyst.click(analyst.work.bar.buttons["accept"])
    analyst.wait(lambda: analyst.session.analysis.path == other)
    decision = log.decisions()[noted]
    assert (decision.note, decision.vetted) == ("looks as usual", ending == "Accept")
    assert not analyst.session.log.decisions()
