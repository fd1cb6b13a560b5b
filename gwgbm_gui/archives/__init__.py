"""The public archives: what they have for a time or a name, and getting it into the store."""
