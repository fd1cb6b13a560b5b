"""The window keeps verdicts from stray keys, and shows the evidence that belongs to a candidate."""

import pandas as pd
import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from gwgbm_gui.analysis import aside
from gwgbm_gui.evidence.checks.outcome import Outcome
from gwgbm_gui.gui.common.keys import WindowKeys
from gwgbm_gui.gui.views.gbm.light_curve import LightCurveView
from gwgbm_gui.gui.views.gw.posterior import PosteriorView
from gwgbm_gui.gui.views.gw.qscan import QScanView
from gwgbm_gui.times import MET_OFFSET, gps_to_utc


def verdicts(analyst, count):
    return [analyst.session.log.decision(id_).label for id_ in analyst.shown[:count]]


def search(analyst, text):
    analyst.work.filters.search.setText(text)
    analyst.work.filters.search.textEdited.emit(text)


def flag(analyst, id_, check, reason):
    analyst.session.outcomes[id_] = {check: Outcome("flag", f"About {id_}.", reason)}
    analyst.session.checked.emit(id_)


def test_a_bulk_verdict_spares_those_given_unless_asked(analyst):
    analyst.without_views().press("A")
    for id_ in analyst.shown[:3]:
        flag(analyst, id_, "veto", "glitch")
    for choice, first in (("Keep them", "accepted"), ("Change those too", "rejected (glitch)")):
        analyst.click_line(0)
        analyst.click_line(2, Qt.KeyboardModifier.ShiftModifier)
        analyst.press("S")
        analyst.answer(choice)
        assert verdicts(analyst, 4) == [first, *2 * ["rejected (glitch)"], "unvetted"]


def test_a_note_lands_on_the_candidate_that_it_is_about(analyst):
    first, second = analyst.without_views().shown[:2]
    analyst.press("U", "N")
    analyst.type("look again")
    analyst.press("Return", "J")
    analyst.work.vetter.mark("rejected", "other")
    analyst.type("a satellite")
    analyst.press("Return")
    assert [analyst.session.log.decision(id_).note for id_ in (first, second)] == [
        "look again",
        "a satellite",
    ]


def test_a_repeat_that_qt_missed_is_no_second_verdict(qapp):
    window = QWidget()
    keys = WindowKeys(window, unrepeated=["A"])

    def swallowed(kind, letter, time):
        event = QKeyEvent(kind, ord(letter), Qt.KeyboardModifier.NoModifier, letter.lower())
        event.setTimestamp(time)
        return keys.eventFilter(qapp, event)

    for letter, later, expected in (("A", 0, True), ("A", 40, False), ("J", 0, False)):
        swallowed(QEvent.Type.KeyRelease, letter, 1000)
        assert swallowed(QEvent.Type.ShortcutOverride, letter, 1000 + later) == expected


def test_each_candidate_brings_its_own_evidence(analyst):
    docks = analyst.work.docks.docks
    ids = analyst.shown
    flag(analyst, ids[1], "pe_bimodal", "bimodal-posterior")
    analyst.press("J")
    analyst.wait(lambda: docks[PosteriorView].on_screen)
    analyst.press("E")
    assert analyst.window.message.text() == f"About {ids[1]}."
    analyst.press("J")
    analyst.wait(lambda: docks[QScanView].on_screen)
    assert not analyst.window.message.text()
    flag(analyst, ids[2], "pe_evidence", "low-bayes-factor")
    analyst.wait(lambda: docks[PosteriorView].on_screen)


def test_a_search_by_flag_checks_every_candidate(analyst, monkeypatch):
    session = analyst.without_views().session
    bar = analyst.work.filters
    ids = session.result.table["id"].tolist()
    koi = {"glitch_catalog": Outcome("flag", "", "glitch", "koi fish")}
    monkeypatch.setattr(aside, "checks", lambda _, c: koi if c.id == ids[-1] else {})
    session.outcomes.clear()
    search(analyst, "koi fish")
    assert bar.count.text() == f"0 shown so far; checked 0 of {len(ids):,}"
    analyst.work.checker.set_stopped(False)
    analyst.wait(lambda: bar.count.text() == "1 shown")
    assert analyst.shown == ids[-1:]


def test_comparisons_times_and_a_search_that_fails(analyst):
    table = analyst.without_views().session.result.table
    search(analyst, "rho > 9 dt<0")
    assert analyst.shown == table["id"][(table["rho"] > 9) & (table["dt"] < 0)].tolist()
    assert not analyst.work.filters.to_check()
    time = table["gw_time"][30] + 1.2345
    for text in (f"{time:.4f}", f"{time - MET_OFFSET:.4f}", gps_to_utc(time)):
        search(analyst, text)
        assert analyst.shown == [table["id"][30]]
    for text in ("rho>1e9", ""):
        search(analyst, text)
    assert analyst.session.current == table["id"][30]


@pytest.mark.slow
def test_the_key_facts_are_labelled_and_exported(start, writable_demo):
    analyst = start().open(writable_demo).without_views()
    analyst.wait_for_checks()
    analyst.wait_for_views()
    best = analyst.session.candidate(analyst.shown[0])
    assert "✓ solar" not in analyst.details()
    text = analyst.details("properties", "checks")
    assert f"Duration\n{best.duration:g} s\nSpectrum\n{best.gbm['template']}" in text
    assert "✓ solar" in text
    analyst.work.outputs.export(path := writable_demo.with_name("top.csv"), 1)
    analyst.wait(path.exists)
    row = pd.read_csv(path).iloc[0]
    assert [row["mass1"], row["dec"]] == pytest.approx([best.gw["mass1"], best.gbm["dec"]])
    severities = list(analyst.session.severities().values())
    assert severities == sorted(severities, reverse=True)


@pytest.mark.slow
def test_a_step_is_drawn_as_dismissed_unless_the_check_flags_it(start, writable_demo):
    analyst = start().open(writable_demo)
    flagged = next(id_ for id_ in analyst.shown if "1180561923" in id_)
    for id_, marks in ((analyst.shown[12], ["(Sun sets)"]), (flagged, ["Sco X-1 sets"])):
        analyst.work.table.go_to(id_)
        analyst.wait_for_checks()
        curve = analyst.view(LightCurveView).data
        near = [step for step in curve.steps if step.mark in marks or not step.dismissed]
        assert [step.mark for step in near] == marks
