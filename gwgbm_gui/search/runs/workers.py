"""Running tasks: here, on every local core, or on a Dask cluster."""

import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    CancelledError,
    Executor,
    Future,
    wait,
)
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from gwgbm_gui.errors import GwgbmError, InputError
from gwgbm_gui.extras import install_command
from gwgbm_gui.parallel import MAX_THREADS, core_count, process_pool
from gwgbm_gui.progress import Progress
from gwgbm_gui.search.runs.tasks import Record, Task, run_task
from gwgbm_gui.units import counted, duration_text

_WORTH_PROCESSES = 4  # With fewer tasks, threads finish before processes would have started.
_AHEAD_ON_A_CLUSTER = 2000
_REMEDY = "What was finished is kept, so run it again."


def run_tasks(
    tasks: Sequence[Task], what: str, progress: Progress, scheduler: str | None = None
) -> Generator[list[Record], None, None]:
    """Yield each task's records as they come. ``what`` names the work, as in "Searching"."""
    total = sum(len(task.minutes) for task in tasks)
    done = 0
    began = time.monotonic()

    def report(minutes: float) -> None:
        spent = time.monotonic() - began
        label = f"{what} {counted(total, 'minute')} of photons"
        if minutes > 0 and spent > 1:
            seconds_left = max(spent * (total / minutes - 1), 1)
            label += f", about {duration_text(seconds_left)} left"
        progress.update(minutes / total, label)

    if scheduler is None and len(tasks) < _WORTH_PROCESSES:
        whole = Progress(lambda share, _: report(share * total), progress.cancel)
        for task in tasks:
            first = done
            done += len(task.minutes)
            yield run_task(task, 0, whole.part(first / total, done / total))
        return
    if not tasks:
        return
    workers = min(core_count(), len(tasks))
    threads = 1 if scheduler else min(core_count() // workers, MAX_THREADS)
    most_running = _AHEAD_ON_A_CLUSTER if scheduler else 2 * workers
    waiting = list(reversed(tasks))
    running: set[Future[list[Record]]] = set()
    with _cluster(scheduler) if scheduler else _local_workers(workers) as pool:
        while waiting or running:
            while waiting and len(running) < most_running:
                running.add(pool.submit(run_task, waiting.pop(), threads))
            finished, running = wait(running, 0.1, FIRST_COMPLETED)
            for future in finished:
                records = future.result()
                yield records
                done += len(records)
            report(done)


@dataclass(eq=False)
class _Kept:
    """What `keeping_workers` holds: the pools by their size, and the means to close them."""

    stack: ExitStack
    pools: dict[int, Executor] = field(default_factory=dict)


_kept: ContextVar[_Kept | None] = ContextVar("kept", default=None)


@contextmanager
def keeping_workers() -> Iterator[None]:
    """Let the runs in this block share their processes, which take a second to start.

    A ranking has two: the search, and then the simulated bursts in its quiet minutes.
    """
    with ExitStack() as stack:
        stack.callback(_kept.reset, _kept.set(_Kept(stack)))
        yield


@contextmanager
def _local_workers(count: int) -> Iterator[Executor]:
    kept = _kept.get()
    if kept is None:
        with process_pool(count, _REMEDY) as pool:
            yield pool
        return
    if max(kept.pools, default=0) < count:
        kept.pools[count] = kept.stack.enter_context(process_pool(count, _REMEDY))
    yield kept.pools[max(kept.pools)]


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError(
            f"--scheduler needs Dask. Install it with {install_command('cluster')}"
        ) from error
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address} ({error}).") from error
    with client:
        try:
            yield client.get_executor(pure=False)
        except (KilledWorker, CancelledError, OSError) as error:
            raise GwgbmError(
                f"The cluster could not finish the search ({error!r}). What was finished is kept, "
                "so run it again."
            ) from error
