"""Rank, inspect and vet pairs of gravitational-wave and gamma-ray triggers."""
