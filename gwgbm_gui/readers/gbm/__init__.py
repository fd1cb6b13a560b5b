"""The gamma-ray side's files: lists of triggers, notices, search results and counts."""
