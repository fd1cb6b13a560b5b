"""The steps of a ranking. Each takes plain data and returns plain data, with its notices."""
