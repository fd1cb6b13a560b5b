"""Q-scans, data quality and posteriors."""
