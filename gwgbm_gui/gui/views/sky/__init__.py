"""The sky view."""
