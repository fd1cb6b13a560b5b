import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pytest

from gwgbm_gui.errors import InputError, SaveError
from gwgbm_gui.vetting.funnel import funnel
from gwgbm_gui.vetting.log import VettingLog
from gwgbm_gui.vetting.stale import stale_verdicts
from gwgbm_gui.vetting.verdicts import UNVETTED, Decision


def sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def test_only_the_first_verdict_creates_the_file(log, pairs):
    assert log.decision(pairs[0].id) == UNVETTED
    assert log.refresh() == set()
    log.mark([], "accepted")
    log.set_note(pairs[0].id, "")
    assert list(log.path.parent.iterdir()) == []
    log.mark(pairs[:1], "accepted")
    assert list(log.path.parent.iterdir()) == [log.path]
    assert sql(log.path, "PRAGMA journal_mode") == [("delete",)]


def test_who_what_and_when_survive_reopening(log, pairs):
    start = datetime.now(UTC)
    log.mark(pairs[:1], "rejected", "blip", "Λ is\n'odd'\0; --", analyst="Zoë")
    decision = VettingLog(log.path).decision(pairs[0].id)
    assert decision == Decision(
        "rejected", "blip", "Λ is\n'odd'\0; --", "Zoë", decision.decided_at, 102.0
    )
    assert start <= datetime.fromisoformat(decision.decided_at) <= datetime.now(UTC)


def test_undecodable_bytes_in_a_note_do_not_lose_the_verdict(log, pairs):
    log.mark(pairs[:1], "unsure", note="caf\udce9", analyst="\udcff")
    assert VettingLog(log.path).decision(pairs[0].id).note == "caf\ufffd"


def test_awkward_folder_names(tmp_path, pairs):
    folder = tmp_path / "50% of O2? #1 é"
    folder.mkdir()
    VettingLog(folder / "a.sqlite").mark(pairs, "unsure")
    assert len(VettingLog(folder / "a.sqlite").decisions()) == 3


def test_a_note_edit_keeps_the_verdict_and_its_author(log, pairs):
    log.mark(pairs[:1], "accepted", note="first", analyst="ann")
    decided_at = log.decision(pairs[0].id).decided_at
    log.set_note(pairs[0].id, "second", analyst="bob")
    assert log.decision(pairs[0].id) == Decision("accepted", "", "second", "ann", decided_at, 102.0)
    log.mark(pairs[:1], "unsure", analyst="cy")
    assert [entry.describe().split("UTC, ")[1] for entry in log.history(pairs[0].id)] == [
        "ann: accepted, “first”",
        "bob: edited the note, “second”",
        "cy: unsure, “second”",
    ]


@pytest.mark.parametrize(
    ("verdict", "reason", "message"),
    [
        ("reject", "", "not a verdict"),
        ("rejected", "", "needs a reason"),
        ("rejected", "gremlin", "not a reason"),
        ("accepted", "blip", "only a rejection"),
    ],
)
def test_bad_verdicts_write_nothing(log, pairs, verdict, reason, message):
    with pytest.raises(InputError, match=message):
        log.mark(pairs, verdict, reason)
    assert not log.path.exists()


@pytest.mark.parametrize("statement", ["DELETE FROM entries", "UPDATE entries SET note = 'x'"])
def test_the_file_itself_is_append_only(log, pairs, statement):
    log.mark(pairs, "accepted")
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        sql(log.path, statement)


def test_marks_by_another_process_are_noticed_once(log, pairs):
    other = VettingLog(log.path)
    other.mark(pairs[:1], "accepted")
    assert log.refresh() == {pairs[0].id}
    assert log.refresh() == set()
    other.mark(pairs[1:2], "unsure")
    log.mark(pairs[2:], "unsure")
    assert log.refresh() == {pairs[1].id}
    assert log.entries == VettingLog(log.path).entries


def test_refresh_does_not_wait_for_a_lock(log, pairs):
    VettingLog(log.path).mark(pairs[:1], "accepted")
    with closing(sqlite3.connect(log.path, isolation_level=None)) as holder:
        holder.execute("BEGIN EXCLUSIVE")
        assert log.refresh() == set()
    assert log.refresh() == {pairs[0].id}


def test_a_log_deleted_while_open_is_written_again_whole(log, pairs):
    log.mark(pairs[:1], "accepted")
    log.path.unlink()
    log.refresh()
    log.mark(pairs[1:2], "unsure")
    assert set(VettingLog(log.path).decisions()) == {pairs[0].id, pairs[1].id}


def test_a_log_replaced_while_open_is_read_again(log, pairs, tmp_path):
    log.mark(pairs[:1], "accepted")
    VettingLog(tmp_path / "other").mark(pairs[1:], "unsure")
    (tmp_path / "other").replace(log.path)
    assert log.refresh() == {pairs[1].id, pairs[2].id}
    assert set(log.decisions()) == {pair.id for pair in pairs}


def foreign_database(path):
    path.unlink()
    sql(path, "CREATE TABLE entries (x)")


SPOILERS = {
    "text": (lambda path: path.write_text("id,verdict\n" * 100), "not a vetting log"),
    "one byte": (lambda path: path.write_text("\n"), "not a vetting log"),
    "database": (foreign_database, "not a vetting log"),
    "newer": (lambda path: sql(path, "PRAGMA user_version = 2"), "format 2.*Upgrade"),
    "cut short": (lambda path: path.write_bytes(path.read_bytes()[:5000]), "damaged"),
    "zeroed": (lambda path: path.write_bytes(path.read_bytes()[:4096] + bytes(8192)), "damaged"),
    "flipped": (
        lambda path: path.write_bytes(path.read_bytes().replace(b"accepted", b"acce\xffted")),
        "damaged",
    ),
}


@pytest.mark.parametrize("kind", SPOILERS)
def test_other_files_are_refused_and_left_alone(log, pairs, kind):
    spoil, message = SPOILERS[kind]
    log.mark(pairs, "accepted")
    spoil(log.path)
    content = log.path.read_bytes()
    with pytest.raises(InputError, match=f"analysis.vetting.sqlite.*{message}"):
        VettingLog(log.path)
    with pytest.raises(SaveError, match=message):
        log.mark(pairs, "unsure")
    assert log.path.read_bytes() == content
    assert log.decision(pairs[0].id).verdict == "accepted"


def test_a_log_of_format_1_opens(tmp_path):
    """format_1.sql is frozen: it stands for the logs that analysts already have."""
    with closing(sqlite3.connect(tmp_path / "old.sqlite")) as connection:
        connection.executescript((Path(__file__).parent / "format_1.sql").read_text("utf-8"))
    log = VettingLog(tmp_path / "old.sqlite")
    assert log.decisions() == {
        "L1-100.000": Decision(
            "rejected", "blip", "wide", "ann", "2026-01-01T10:00:00.000000Z", 102
        ),
        "H1-200.000": Decision("accepted", "", "", "ann", "2026-01-01T10:01:00.000000Z", 202.5),
    }
    assert [each.describe() for each in log.disagreements().values()] == [
        "H1-200.000: accepted by ann stands, against rejected (solar) by bob."
    ]
    log.set_note("H1-200.000", "still writable")
    assert len(VettingLog(log.path).entries) == 7


def test_a_carried_log_is_whole_and_found_again(log, pairs, tmp_path):
    log.mark(pairs[:1], "accepted")
    log.save_elsewhere(tmp_path / "away.sqlite")
    log.mark(pairs[1:2], "unsure")
    reopened = VettingLog(log.home)
    assert (reopened.path, reopened.entries) == (tmp_path / "away.sqlite", log.entries)
    assert "away.sqlite" in reopened.notices[0]

    reopened.save_elsewhere(log.home)
    back = VettingLog(log.home)
    assert (back.path, back.entries, back.notices) == (log.home, log.entries, ())


def test_a_carried_log_that_goes_missing_is_pointed_out(log, pairs, tmp_path):
    log.save_elsewhere(tmp_path / "stick.sqlite")
    log.mark(pairs[:1], "accepted")
    (tmp_path / "stick.sqlite").rename(tmp_path / "unplugged")
    meanwhile = VettingLog(log.home)
    assert "not there now" in meanwhile.notices[0]
    meanwhile.mark(pairs[1:], "unsure")
    (tmp_path / "unplugged").rename(tmp_path / "stick.sqlite")
    assert "newer work on 2 candidates" in VettingLog(log.home).notices[0]


def test_carrying_never_overwrites(log, pairs, tmp_path):
    log.mark(pairs[:1], "accepted")
    (tmp_path / "thesis.tex").write_text("years of work")
    with pytest.raises(SaveError, match="not a vetting log"):
        log.save_elsewhere(tmp_path / "thesis.tex")
    assert ((tmp_path / "thesis.tex").read_text(), log.path) == ("years of work", log.home)

    VettingLog(tmp_path / "used.sqlite").mark(pairs[1:], "unsure")
    log.save_elsewhere(tmp_path / "used.sqlite")
    assert len(VettingLog(log.home).decisions()) == 3


def test_a_place_that_cannot_be_remembered_is_said(log, pairs, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("GWGBM_DATA_DIR", str(tmp_path / "file"))
    log.save_elsewhere(tmp_path / "away.sqlite")
    assert "could not be remembered" in log.notices[0]


def test_stale_verdicts(log, pairs):
    log.mark(pairs, "rejected", "solar", analyst="ann")
    log.set_note("L1-9.000", "only a note")
    table = pd.DataFrame({"id": [pairs[0].id, pairs[1].id], "gbm_time": [102.0004, 190.0]})
    stale = stale_verdicts(log.decisions(), table)
    assert {id_: each.gone for id_, each in stale.items()} == {
        pairs[1].id: False,
        pairs[2].id: True,
    }
    assert "GPS 202.000, but its counterpart is now at 190.000" in stale[pairs[1].id].describe()
    log.set_note(pairs[1].id, "a note confirms nothing")
    assert pairs[1].id in stale_verdicts(log.decisions(), table)
    log.mark(table.itertuples(), "rejected", "solar")
    assert list(stale_verdicts(log.decisions(), table)) == [pairs[2].id]


def test_the_funnel_of_the_paper():
    reasons = ["blip"] * 40 + ["glitch"] * 24 + ["low-bayes-factor"] * 12 + ["background-fit"] * 3
    decisions = {str(n): Decision("rejected", reason) for n, reason in enumerate(reasons)}
    decisions |= {"79": Decision("unsure"), "below the top": Decision("rejected", "other")}
    result = funnel(map(str, range(80)), decisions)
    assert result.lines() == [
        "Top 80 candidates",
        "LIGO data quality: 64 rejected, 16 left",
        "Parameter estimation: 12 rejected, 4 left",
        "GBM: 3 rejected, 1 left",
        "1 survivor: 0 accepted, 1 unsure, 0 unvetted",
    ]
    assert result.stages[0].breakdown == "40 blip, 24 glitch"
    assert funnel(decisions, decisions).stages[-1].side == "Other"
