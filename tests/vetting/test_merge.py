import shutil

import pytest

from gwgbm_gui.errors import InputError
from gwgbm_gui.vetting.history import History
from gwgbm_gui.vetting.log import VettingLog
from gwgbm_gui.vetting.merge import merge_logs


@pytest.fixture
def theirs(tmp_path):
    return VettingLog(tmp_path / "bob.sqlite")


@pytest.fixture
def disputed(log, theirs, pairs):
    """Ann and Bob differ on the first candidate, agree on the second; only Bob has the third."""
    log.mark(pairs[:2], "accepted", analyst="ann")
    theirs.mark(pairs[:1], "rejected", "blip", "a blip", analyst="bob")
    theirs.mark(pairs[1:], "accepted", analyst="bob")
    return pairs[0].id


def test_a_merge_takes_what_is_new_and_overwrites_nothing(log, theirs, pairs, disputed):
    content = theirs.path.read_bytes()
    summary = merge_logs(log, theirs.path)
    assert (summary.taken, summary.agreed, summary.updated) == ((pairs[2].id,), (pairs[1].id,), ())
    assert "accepted by ann stands, against rejected (blip) by bob" in summary.describe()
    reopened = VettingLog(log.path)
    assert [reopened.decision(pair.id).analyst for pair in pairs] == ["ann", "ann", "bob"]
    assert list(reopened.disagreements()) == [disputed]
    assert reopened.history(disputed)[1].decision.note == "a blip"
    assert theirs.path.read_bytes() == content


def test_merging_is_idempotent_in_both_directions(log, theirs, disputed):
    merge_logs(log, theirs.path)
    assert merge_logs(theirs, log.path).entries == 2
    for target, source in [(log, theirs), (theirs, log), (log, log)]:
        summary = merge_logs(target, source.path)
        assert (summary.entries, len(summary.disagreements), len(target.entries)) == (0, 1, 5)
    assert theirs.decision(disputed).label == "rejected (blip)"


def test_giving_way_settles_it_on_both_sides(log, theirs, pairs, disputed):
    merge_logs(log, theirs.path)
    merge_logs(theirs, log.path)
    log.mark(pairs[:1], "rejected", "blip", analyst="ann")
    assert not log.disagreements()
    assert not merge_logs(log, theirs.path).disagreements
    assert not merge_logs(theirs, log.path).disagreements


def test_a_note_settles_nothing_and_undo_reopens(log, theirs, pairs, disputed):
    merge_logs(log, theirs.path)
    history = History(log, "ann")
    history.set_note(pairs[0], "ask Bob")
    assert disputed in log.disagreements()
    history.mark(pairs[:1], "accepted")
    assert not log.disagreements()
    history.undo()
    assert disputed in VettingLog(log.path).disagreements()
    history.redo()
    assert not log.disagreements()


def test_withdrawing_ones_verdict_leaves_the_colleagues(log, theirs, pairs):
    history = History(log, "ann")
    history.mark(pairs[:1], "accepted")
    theirs.mark(pairs[:1], "unsure", analyst="bob")
    merge_logs(log, theirs.path)
    history.undo()
    assert log.decision(pairs[0].id).analyst == "bob"


def test_a_colleagues_own_revisions_come_through(log, theirs, pairs, disputed):
    merge_logs(log, theirs.path)
    theirs.mark(pairs[:1], "accepted", analyst="bob")
    theirs.mark(pairs[2:], "unsure", analyst="bob")
    summary = merge_logs(log, theirs.path)
    assert (summary.updated, summary.disagreements) == ((pairs[2].id,), ())


@pytest.mark.parametrize(("reviser", "stands"), [("bob", "accepted"), ("ann", "unsure")])
def test_in_a_copied_log_only_the_author_revises_a_verdict(log, pairs, tmp_path, reviser, stands):
    log.mark(pairs[:1], "accepted", analyst="ann")
    copy = VettingLog(shutil.copy(log.path, tmp_path / "copy.sqlite"))
    copy.mark(pairs[:1], "unsure", analyst=reviser)
    summary = merge_logs(log, copy.path)
    assert log.decision(pairs[0].id).verdict == stands
    assert len(summary.disagreements) == (reviser == "bob")


def test_one_name_on_two_machines_can_still_disagree(log, theirs, pairs):
    log.mark(pairs[:1], "rejected", "blip", analyst="ann")
    theirs.mark(pairs[:1], "rejected", "solar", analyst="ann")
    assert len(merge_logs(log, theirs.path).disagreements) == 1
    assert log.decision(pairs[0].id).reason == "blip"


def test_a_new_log_stands_as_the_merged_one_does(log, theirs, pairs, disputed, tmp_path):
    merge_logs(log, theirs.path)
    log.mark(pairs[1:2], "unsure", analyst="cy")
    third = VettingLog(tmp_path / "third.sqlite")
    merge_logs(third, log.path)
    assert (third.decisions(), third.disagreements()) == (log.decisions(), log.disagreements())


@pytest.mark.parametrize(
    ("content", "message"), [(None, "no such file"), ("", "empty"), ("a,b", "not a vetting log")]
)
def test_a_bad_log_is_refused_and_nothing_is_created(log, tmp_path, content, message):
    if content is not None:
        (tmp_path / "bad").write_text(content)
    with pytest.raises(InputError, match=message):
        merge_logs(log, tmp_path / "bad")
    assert not log.path.exists()
