"""Published lists of events, whose rows are mostly signals and have no rho or LLR."""
