import os
import time
from threading import Event

import pytest

from gwgbm_gui.errors import Cancelled
from gwgbm_gui.parallel import NoAnswer, SideProcess, in_threads
from gwgbm_gui.progress import Progress


def test_results_keep_their_order():
    assert list(in_threads(lambda n: n * n, range(100))) == [n * n for n in range(100)]


def test_cancel_leaves_the_rest_undone():
    cancel, started = Event(), []
    with pytest.raises(Cancelled):
        for _ in in_threads(started.append, range(1000), Progress(cancel=cancel)):
            cancel.set()
    assert len(started) <= 16


def test_a_side_process_answers_and_stays_for_the_next_call():
    side = SideProcess("math")
    assert side.call(print, "not an answer") is None
    assert side.call(divmod, 7, 2) == (3, 1)
    assert side.call(os.getpid) == side.call(os.getpid) != os.getpid()


@pytest.mark.parametrize(
    ("call", "timeout"), [((os._exit, 9), None), ((int, "x"), None), ((time.sleep, 600), 0.2)]
)
def test_a_side_process_that_dies_fails_or_hangs_is_replaced(call, timeout):
    side = SideProcess("math")
    with pytest.raises(NoAnswer):
        side.call(*call, timeout=timeout)
    assert side.call(abs, -3) == 3


@pytest.mark.skipif(not hasattr(os, "nice"), reason="no priorities")
def test_a_side_process_can_yield_the_cores():
    ours = os.nice(0)
    assert SideProcess("math").call(os.nice, 0) == ours
    assert SideProcess("math", in_background=True).call(os.nice, 0) == 19
