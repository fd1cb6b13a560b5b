"""The analysis file, and drafting one from dropped files."""
