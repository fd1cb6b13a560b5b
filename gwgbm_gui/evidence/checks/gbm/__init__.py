"""The checks on the gamma-ray side."""
