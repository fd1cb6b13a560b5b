"""What an analyst looks at to judge a candidate."""
