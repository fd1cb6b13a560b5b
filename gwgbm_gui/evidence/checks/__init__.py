"""Checks that suggest a reason to reject a candidate."""
