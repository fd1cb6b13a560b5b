"""Lists of time segments."""
