"""The report's matplotlib panels."""
