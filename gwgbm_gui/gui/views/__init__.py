"""The linked plots, one module for each."""
