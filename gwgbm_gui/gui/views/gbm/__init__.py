"""The views of GBM's counts and search."""
