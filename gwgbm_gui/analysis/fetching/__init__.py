"""Fetching what an analysis lacks from the public archives."""
