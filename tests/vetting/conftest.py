import pytest

from gwgbm_gui.triggers import Candidate
from gwgbm_gui.vetting.log import VettingLog


@pytest.fixture
def log(tmp_path):
    return VettingLog(tmp_path / "analysis.vetting.sqlite")


@pytest.fixture
def pairs():
    """Three candidates, each with its counterpart 2 s later."""
    return [Candidate(f"L1-{t:.3f}", "L1", t, 9.0, t + 2, 30.0) for t in (100.0, 200.0, 300.0)]
