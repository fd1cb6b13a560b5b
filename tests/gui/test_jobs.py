import gc
import threading
import weakref

from PySide6.QtCore import QObject

from gwgbm_gui.errors import InputError
from gwgbm_gui.gui.jobs import AWAITED, Jobs
from gwgbm_gui.gui.views.loader import Loader


def test_work_runs_on_a_worker_and_reports_on_the_gui_thread(qtbot, qapp):
    seen = {}

    def work(progress):
        progress.update(0.5, "half")
        return threading.current_thread()

    def note(name):
        return lambda *values: seen.update({name: (values, threading.current_thread())})

    Jobs(qapp).start(work, note("done"), note("failed"), note("report"))
    qtbot.waitUntil(lambda: "done" in seen)
    assert seen["report"] == ((0.5, "half"), threading.main_thread())
    assert seen["done"][0][0] is not threading.main_thread()
    assert seen["done"][1] is threading.main_thread()


def test_the_most_urgent_job_starts_first_and_errors_come_back(qtbot, qapp):
    def fail(_):
        raise InputError("bad")

    jobs = Jobs(qapp)
    order = []
    jobs.start(lambda _: "later", order.append, order.append, priority=2)
    jobs.start(fail, order.append, order.append, priority=1)
    qtbot.waitUntil(lambda: not jobs.busy)
    assert list(map(str, order)) == ["bad", "later"]


def test_a_job_cancelled_after_its_work_is_done_stays_silent(qtbot, qapp):
    jobs = Jobs(qapp)
    finished = threading.Event()
    calls = []
    job = jobs.start(lambda _: finished.wait(), calls.append, calls.append)
    qapp.processEvents()
    finished.set()
    job.cancel()
    jobs.start(lambda _: "next", calls.append, calls.append)
    qtbot.waitUntil(lambda: bool(calls))
    assert calls == ["next"]


def test_qt_objects_are_never_freed_on_a_worker(qtbot, qapp):
    jobs = Jobs(qapp)
    freed_on = []

    def watched():
        each = QObject()
        weakref.finalize(each, lambda: freed_on.append(threading.current_thread()))
        return each

    cycle = [watched()]
    cycle.append(cycle)
    del cycle
    jobs.start(lambda _, held=watched(): [[] for _ in range(200_000)], len, print)  # noqa: B008
    qtbot.waitUntil(lambda: not jobs.busy)
    gc.collect()
    assert freed_on == [threading.main_thread()] * 2


def test_a_late_result_is_dropped_and_the_next_is_loaded_ahead(qtbot, qapp):
    jobs = Jobs(qapp, threads=2)
    release = threading.Event()
    delivered = []
    loads = []
    loader = Loader(jobs, delivered.append, print)

    def request(name):
        return name, lambda _: loads.append(name) or name

    loader.request([("slow", lambda _: release.wait() and "slow")])
    qapp.processEvents()
    loader.request([request("a"), request("b")])
    qtbot.waitUntil(lambda: not jobs.busy)
    release.set()
    loader.request([request("b"), request("a")])
    assert delivered == ["a", "b"]
    qtbot.wait(20)
    assert delivered == loads == ["a", "b"]


def test_only_an_awaited_job_gets_a_spare_thread(qtbot, qapp):
    jobs = Jobs(qapp, spare=1)
    release = threading.Event()
    done = []
    jobs.start(lambda _: release.wait() and "ahead", done.append, done.append)
    jobs.start(lambda _: "further ahead", done.append, done.append, priority=1)
    qapp.processEvents()
    jobs.start(lambda _: "awaited", done.append, done.append, priority=AWAITED)
    qtbot.waitUntil(lambda: bool(done))
    assert done == ["awaited"]
    release.set()
    qtbot.waitUntil(lambda: not jobs.busy)
    assert done == ["awaited", "ahead", "further ahead"]
