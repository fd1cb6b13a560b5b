"""A hidden view draws once what it has loaded ahead, and never shows that for the selection."""

from types import SimpleNamespace

from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.gui.views.base import Subject, View


class Probe(View):
    def __init__(self):
        super().__init__()
        self.drawn = []

    @staticmethod
    def load(subject, options, progress):
        if subject.candidate.id == "empty":
            raise MissingEvidence("Nothing here.")
        return subject.candidate.id

    def draw(self, data):
        self.drawn.append(data)


def test_a_rehearsal_leaves_no_trace(qtbot):
    result = object()
    empty, second, third = (
        Subject(SimpleNamespace(id=id_, ranking={}), None, result)
        for id_ in ("empty", "second", "third")
    )
    view = Probe()
    qtbot.addWidget(view)
    view.show()
    view.show_subject(empty)
    qtbot.waitUntil(lambda: view.settled)
    view.hide()
    view.load_ahead([second, third])
    qtbot.waitUntil(lambda: not view._loader._pending)
    assert view.drawn == ["second"]
    view.show()
    qtbot.waitUntil(lambda: view.settled)
    assert (view.data, view.message.text()) == (None, "Nothing here.")
