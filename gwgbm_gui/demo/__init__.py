"""A simulated campaign, written as ordinary input files."""
