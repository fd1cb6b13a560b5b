"""Fixtures for tests that use Qt."""

import pytest

from gwgbm_gui.gui.jobs import join_workers


@pytest.fixture(autouse=True)
def _no_workers_left(qapp):
    yield
    assert join_workers(30), "a worker ignored Cancel"
    qapp.processEvents()
