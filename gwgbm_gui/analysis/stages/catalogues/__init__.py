"""What the stages do otherwise for published catalogues, and what catalogues add to any result."""
