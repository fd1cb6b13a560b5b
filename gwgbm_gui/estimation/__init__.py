"""A compact binary's Bayes factor and masses from one detector's strain, in seconds."""
