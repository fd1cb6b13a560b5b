"""The ranked table and its filters."""
