"""A candidate's maps, and what else is on its sky."""
