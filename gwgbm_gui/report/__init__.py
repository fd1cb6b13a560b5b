"""The figures, and the PDF and HTML report."""
