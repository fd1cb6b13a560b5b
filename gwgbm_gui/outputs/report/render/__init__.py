"""Setting a report as PDF or HTML."""
