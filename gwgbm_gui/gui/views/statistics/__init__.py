"""The views of the whole search."""
