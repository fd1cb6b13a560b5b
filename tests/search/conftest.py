"""The public Targeted Search's inputs and outputs, and the real photons behind them."""

from functools import cache

import numpy as np
import pytest


@pytest.fixture(scope="session")
def case(shared):
    """The arrays of one file of reference data."""

    @cache
    def load(name):
        with np.load(shared / f"cases/search/{name}.npz") as file:
            return dict(file)

    return load


@pytest.fixture(scope="session")
def burst_folder(samples):
    return samples / "gbm/bn131229277"
