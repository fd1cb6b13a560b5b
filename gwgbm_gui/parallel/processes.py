"""Worker processes, for work that holds the GIL."""

import gc
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Generic, TypeVar

from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.parallel.threads import one_blas_thread, thread_count
from gwgbm_gui.progress import Progress

Item = TypeVar("Item")
Value = TypeVar("Value")

ONE_BLAS_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""The environment of a process that has one core."""

_IDLE_SECONDS = 10
_SECONDS_BETWEEN_REPORTS = 0.05


def collect_seldom() -> None:
    """For a process of our own. Python's garbage collection takes a tenth of a command's time."""
    gc.set_threshold(50_000)


@contextmanager
def process_pool(workers: int, remedy: str = "Run it again.") -> Iterator[Executor]:
    """Give worker processes, which are killed at the end. ``remedy`` is advised if one dies."""
    # Unlike the standard library's, loky's workers do not run the user's script again.
    from loky import ProcessPoolExecutor

    # loky takes a large task's arrays for a leak, and harmlessly replaces that worker.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while some jobs")
    pool = ProcessPoolExecutor(
        workers, timeout=_IDLE_SECONDS, env=ONE_BLAS_THREAD, initializer=collect_seldom
    )
    try:
        yield pool
    except BrokenExecutor as error:
        raise GwgbmError(
            f"A worker process was killed, perhaps for want of memory. {remedy}"
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


class SharedWork(Generic[Item, Value]):
    """Items that worker processes and the calling thread take from one queue."""

    def __init__(self, work: Callable[[Item], Value], items: Sequence[Item]) -> None:
        self._work = work
        self._count = len(items)
        self._waiting = deque(enumerate(items))
        self._results: dict[int, Value] = {}
        self._feeders: list[Future[None]] = []

    def finish(
        self,
        progress: Progress,
        label: str,
        stepwise: Callable[[Item, Progress], Value] | None = None,
    ) -> list[Value]:
        """Join in on the calling thread, and return all the results in order.

        ``stepwise`` does the same work on this thread, but reports its progress within an item.
        """

        def report(share_of_item: float, _label: str = "") -> None:
            done = (len(self._results) + share_of_item) / self._count
            progress.update(min(done, 1.0), label)

        def here(item: Item) -> Value:
            report(0.0)
            if stepwise is None:
                return self._work(item)
            return stepwise(item, Progress(report, progress.cancel))

        with one_blas_thread():
            self._take_items(here)
        while wait(self._feeders, _SECONDS_BETWEEN_REPORTS).not_done:
            report(0.0)
        for feeder in self._feeders:
            feeder.result()
        return [self._results[place] for place in range(self._count)]

    @contextmanager
    def helped_by(self, workers: int) -> Iterator[None]:
        """Keep so many processes at work, each fed by a thread."""
        with ThreadPoolExecutor(workers) as threads, process_pool(workers) as pool:

            def in_worker(item: Item) -> Value:
                return pool.submit(self._work, item).result()

            self._feeders = [threads.submit(self._take_items, in_worker) for _ in range(workers)]
            try:
                yield
            finally:
                self._waiting.clear()

    def _take_items(self, run: Callable[[Item], Value]) -> None:
        while True:
            try:
                place, item = self._waiting.popleft()
            except IndexError:
                return
            self._results[place] = run(item)


@contextmanager
def in_processes(
    work: Callable[[Item], Value], items: Sequence[Item], least: int = 2
) -> Iterator[Callable[..., list[Value]]]:
    """Start other processes on the items, and give `SharedWork.finish`.

    The caller can do something else before it calls that. A process takes a second or so to start,
    so one is started only for each ``least`` items.
    """
    shared = SharedWork(work, items)
    workers = min(thread_count(), len(items) // least) - 1
    if workers < 1:
        yield shared.finish
        return
    with shared.helped_by(workers):
        yield shared.finish
