"""The checks on the gravitational-wave side."""
