"""Simulated joint signals, and what a search would have found of them."""
