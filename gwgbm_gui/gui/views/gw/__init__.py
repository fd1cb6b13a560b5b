"""The views of strain and posteriors."""
