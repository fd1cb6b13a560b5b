"""Giving verdicts, and the details and record behind them."""
