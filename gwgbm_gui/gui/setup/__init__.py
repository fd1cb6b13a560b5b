"""Getting to an analysis: the start page, and the dialogs for inputs and settings."""
