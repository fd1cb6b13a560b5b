"""The simulated detectors: triggers, glitches, strain and posteriors."""
