"""The gravitational-wave side's files: triggers, banks, glitches, posteriors and strain."""
