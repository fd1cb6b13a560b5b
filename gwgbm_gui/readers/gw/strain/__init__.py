"""Strain and its data-quality bits."""
