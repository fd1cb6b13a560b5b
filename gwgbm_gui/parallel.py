"""Spread work over the cores: by threads where NumPy releases the GIL, or else by processes."""

import gc
import os
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from gwgbm_gui.errors import GwgbmError
from gwgbm_gui.progress import SILENT, Progress

Item = TypeVar("Item")
Value = TypeVar("Value")

# Beyond this the threads only queue for the GIL, and cluster head nodes are shared.
MAX_THREADS = 8

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_libraries = cache(ThreadpoolController)  # Finding them takes many milliseconds.


def core_count() -> int:
    """How many cores this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return cores or 1


def thread_count() -> int:
    """How many worker threads to use."""
    return min(core_count(), MAX_THREADS)


def in_threads(
    work: Callable[[Item], Value],
    items: Sequence[Item],
    progress: Progress = SILENT,
    label: str = "",
    threads: int = 0,
) -> Iterator[Value]:
    """Yield ``work(item)`` in order, with only a few results held at a time."""
    if len(items) <= 1:
        progress.update(0.0, label)
        with _libraries().limit(limits=1, user_api="blas"):  # The last digits depend on that.
            results = list(map(work, items))
        yield from results
        return
    threads = threads or thread_count()
    pending: deque[Future[Value]] = deque()
    # BLAS threads on top of ours would fight them for the same cores.
    with _libraries().limit(limits=1, user_api="blas"), ThreadPoolExecutor(threads) as pool:
        try:
            for done in range(len(items)):
                progress.update(done / len(items), label)
                for item in items[done + len(pending) : done + 2 * threads]:
                    pending.append(pool.submit(work, item))
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def chunks(count: int, size: int) -> list[slice]:
    """Consecutive slices of at most ``size`` that cover ``range(count)``."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def collect_seldom() -> None:
    """For a process of our own. The usual garbage collection takes a tenth of a report's time."""
    gc.set_threshold(50_000)


def _pool(workers: int) -> Executor:
    # Unlike the standard library's, loky's workers do not run the user's script again.
    from loky import ProcessPoolExecutor

    # loky takes a large task's arrays for a leak, and harmlessly replaces that worker.
    warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while some jobs")
    pool: Executor = ProcessPoolExecutor(
        workers, timeout=10, env=_ONE_THREAD, initializer=collect_seldom
    )
    return pool


@contextmanager
def processes(workers: int, remedy: str = "Run it again.") -> Iterator[Executor]:
    """Worker processes, which are killed at the end."""
    pool: Any = _pool(workers)
    try:
        yield pool
    except BrokenExecutor as error:
        raise GwgbmError(
            f"A worker process was killed, perhaps for want of memory. {remedy}"
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def spread(
    work: Callable[[Item], Value], items: Sequence[Item], least: int = 2
) -> Iterator[Callable[..., list[Value]]]:
    """Start other processes on work that holds the GIL, with one for each ``least`` items.

    The function that this gives joins in on the calling thread, and returns all results in order.
    Its ``stepwise`` does the same work there, with a progress of its own.
    """
    waiting, results = deque(enumerate(items)), dict[int, Value]()
    helpers, feeding = min(thread_count(), len(items) // least) - 1, list[Future[None]]()

    def take(run: Callable[[Item], Value]) -> None:
        while True:
            try:
                place, item = waiting.popleft()
            except IndexError:
                return
            results[place] = run(item)

    def finish(
        progress: Progress, label: str, stepwise: Callable[[Item, Progress], Value] | None = None
    ) -> list[Value]:
        def report(share: float, _: str = "") -> None:
            progress.update(min((len(results) + share) / len(items), 1.0), label)

        def here(item: Item) -> Value:
            report(0.0)
            return stepwise(item, Progress(report, progress.cancel)) if stepwise else work(item)

        with _libraries().limit(limits=1, user_api="blas"):
            take(here)
        while wait(feeding, 0.05).not_done:
            report(0.0)
        for each in feeding:
            each.result()
        return [results[place] for place in range(len(items))]

    if helpers < 1:
        yield finish
        return
    with ThreadPoolExecutor(helpers) as feeders, processes(helpers) as pool:
        for _ in range(helpers):
            feeding.append(feeders.submit(take, lambda item: pool.submit(work, item).result()))
        try:
            yield finish
        finally:
            waiting.clear()


def elsewhere(work: Callable[[Item], Value], item: Item) -> Value:
    """Do one piece of work in a process that lingers for the next, and leave the GIL to others."""
    try:
        return _lingering().submit(work, item).result()
    except (BrokenExecutor, OSError):
        _lingering.cache_clear()
        return work(item)


_lingering = cache(partial(_pool, 1))
