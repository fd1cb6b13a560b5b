"""The demo's analysis file, and where it looks for its data."""

from pathlib import Path

ANALYSIS_FILE = "analysis.toml"

_RANKING = """\
# SIMULATED data, written by `gwgbm demo --seed {seed}`. Nothing here was observed.
name = "Demo campaign (simulated, seed {seed})"
simulated = true

[gw]
triggers = "{data}/gw_triggers.csv"
segments = {{ H1 = "{data}/H1_segments.txt", L1 = "{data}/L1_segments.txt" }}

[gbm]
foreground = "{data}/gbm_foreground.csv"
foreground_segments = "{data}/gbm_segments.txt"
background = "{data}/gbm_background.csv"
background_segments = "{data}/gbm_background_segments.txt"
signal_llr = "{data}/gbm_bursts.csv"
"""

_EVIDENCE = """
[evidence]
gbm_data = "{data}/gbm"
strain = "{data}/strain"
glitches = "{data}/gravity_spy.csv"
flags = {{ H1 = "{data}/H1_upv_flags.txt", L1 = "{data}/L1_upv_flags.txt" }}
posteriors = "{data}/posteriors"
"""


def data_folder(folder: Path, seed: int) -> Path:
    """Where the input files of one seed are kept."""
    return folder / f"simulated-{seed}"


def ranking_text(seed: int) -> str:
    """An analysis file without evidence, for use inside the data folder."""
    return _RANKING.format(seed=seed, data=".")


def analysis_text(seed: int) -> str:
    """The whole analysis file, for the folder above the data."""
    return (_RANKING + _EVIDENCE).format(seed=seed, data=data_folder(Path(), seed))
