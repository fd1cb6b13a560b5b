"""The analysis file, and the pipeline from its inputs to a ranked table."""
