"""The sky term of every candidate and every background pair."""
