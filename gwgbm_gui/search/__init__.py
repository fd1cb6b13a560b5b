"""The GBM Targeted Search, from photons to triggers. docs/search.md gives the method."""
