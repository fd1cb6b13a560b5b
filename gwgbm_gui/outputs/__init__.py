"""What leaves the application: tables and reports, each with its provenance."""
