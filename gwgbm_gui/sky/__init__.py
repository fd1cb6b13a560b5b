"""Sky maps, antenna patterns, overlaps and occultation."""
