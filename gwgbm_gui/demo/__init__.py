"""A seeded, simulated campaign of the paper's size, written as ordinary input files."""

from gwgbm_gui.demo.folder import DEFAULT_SEED, default_demo, write_demo

__all__ = ["DEFAULT_SEED", "default_demo", "write_demo"]
