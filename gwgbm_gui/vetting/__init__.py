"""Verdicts: their log, undo, merging and export."""
