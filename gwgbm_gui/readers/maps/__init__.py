"""Sky maps, and lists of sources on the sky."""
