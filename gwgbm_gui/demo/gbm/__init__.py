"""The simulated spacecraft, its triggers and its counts."""
