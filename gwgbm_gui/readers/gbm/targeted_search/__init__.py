"""The output of the GBM team's Targeted Search."""
