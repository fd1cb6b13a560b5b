"""A dozen candidates are confirmed by eye, and rejected with one key."""

import pytest
from PySide6.QtCore import Qt

from gwgbm_gui.gui.vetting.gallery import Gallery

pytestmark = pytest.mark.slow  # They need the demo, and all its checks.


@pytest.fixture
def analyst(start, writable_demo):
    analyst = start().open(writable_demo).without_views()
    analyst.wait(lambda: analyst.work.checker.idle)
    return analyst


def opened(analyst):
    analyst.press("G")
    (gallery,) = analyst.dialogs(Gallery)
    gallery.activateWindow()
    analyst.wait(gallery.isActiveWindow)
    return gallery


def drawn(analyst, gallery):
    analyst.wait(lambda: all(tile.pictures for tile in gallery.page))
    return [tile.id for tile in gallery.page]


def test_one_key_rejects_the_page_but_for_those_spared(analyst, qtbot):
    session = analyst.session
    blips = [id_ for id_ in session.top_ids() if session.suggestion(id_) == "blip"]
    analyst.work.table.go_to(blips[0])
    analyst.press("A")
    gallery = opened(analyst)
    page = drawn(analyst, gallery)
    assert page == blips[1:13]
    assert all(tile.pictures.scan.span == 0.5 and tile.pictures.curve for tile in gallery.page)
    qtbot.keyClick(gallery.focusWidget(), Qt.Key.Key_Space)
    for _ in range(2):  # The second comes before the next page is drawn, and must do nothing.
        qtbot.keyClick(gallery, Qt.Key.Key_S)
    labels = {id_: each.label for id_, each in session.log.decisions().items()}
    assert labels == {blips[0]: "accepted"} | dict.fromkeys(page[1:], "rejected (blip)")
    assert drawn(analyst, gallery) == blips[13:25]
    qtbot.keyClick(gallery, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert session.funnel().vetted == 1
    assert drawn(analyst, gallery) == page
    assert [tile.isChecked() for tile in gallery.page] == [False] + 11 * [True]


def test_skipping_visits_every_suggestion_once_and_marks_nothing(analyst, qtbot):
    session = analyst.session
    gallery = opened(analyst)
    seen = []
    while gallery.page:
        assert len({session.suggestion(tile.id) for tile in gallery.page}) == 1
        seen += [tile.id for tile in gallery.page]
        if gallery.reason.currentData() == "bimodal-posterior":
            drawn(analyst, gallery)
            assert all(tile.pictures.marginal for tile in gallery.page)
            gallery.grab()
        qtbot.keyClick(gallery, Qt.Key.Key_J)
    assert sorted(seen) == sorted(filter(session.suggestion, session.top_ids()))
    assert not session.log.entries
