"""The search's worker processes."""

import os

import psutil
import pytest

from gwgbm_gui.search.runs.workers import _local_workers, keeping_workers


def worker_id():
    with _local_workers(1) as pool:
        return pool.submit(os.getpid).result()


@pytest.mark.slow
def test_workers_are_shared_within_a_block_and_end_with_it():
    with keeping_workers():
        kept = worker_id()
        assert worker_id() == kept
    assert not psutil.pid_exists(kept)
    assert not psutil.pid_exists(worker_id())
