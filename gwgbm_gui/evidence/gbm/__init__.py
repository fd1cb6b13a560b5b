"""Light curves, their backgrounds and the waterfall."""
