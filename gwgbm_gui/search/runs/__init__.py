"""Searching many minutes: what is to be done, doing it, and keeping the results."""
