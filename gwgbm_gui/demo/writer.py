"""Writing one seed's campaign: the triggers, then the evidence for those that rank highest."""

from pathlib import Path

import numpy as np

from gwgbm_gui.demo.campaign import draw_campaign, write_ranking_inputs
from gwgbm_gui.progress import Progress


def write_campaign(folder: Path, seed: int, progress: Progress) -> None:
    """Write every input file into an empty folder."""
    progress.update(0.0, "Simulating triggers")
    write_ranking_inputs(draw_campaign(np.random.default_rng(seed)), folder)
