"""The ranking, the checks and the vetted list as tables."""
