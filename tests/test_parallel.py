from threading import Event

import pytest

from gwgbm_gui.errors import Cancelled
from gwgbm_gui.parallel import in_threads
from gwgbm_gui.progress import Progress


def test_results_keep_their_order():
    assert list(in_threads(lambda n: n * n, range(100))) == [n * n for n in range(100)]


def test_cancel_leaves_the_rest_undone():
    cancel, started = Event(), []
    with pytest.raises(Cancelled):
        for _ in in_threads(started.append, range(1000), Progress(cancel=cancel)):
            cancel.set()
    assert len(started) <= 16
