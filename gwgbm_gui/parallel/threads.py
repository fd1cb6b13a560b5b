"""Threads, for work that releases the GIL."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from gwgbm_gui.progress import SILENT, Progress

Item = TypeVar("Item")
Value = TypeVar("Value")

MAX_THREADS = 8
"""Beyond this the threads only queue for the GIL, and cluster head nodes are shared."""

_libraries = cache(ThreadpoolController)  # Finding them takes many milliseconds.


def one_blas_thread() -> AbstractContextManager[object]:
    """Keep BLAS to one thread. More would fight ours for the cores, and move the last digits."""
    limited: AbstractContextManager[object] = _libraries().limit(limits=1, user_api="blas")
    return limited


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
    if threads == 1 or len(items) <= 1:
        progress.update(0.0, label)
        for done, item in enumerate(items):
            progress.update(done / len(items), label)
            with one_blas_thread():
                value = work(item)
            yield value
        return
    threads = threads or thread_count()
    pending: deque[Future[Value]] = deque()
    with one_blas_thread(), ThreadPoolExecutor(threads) as pool:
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
