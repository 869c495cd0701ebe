"""The fewest watchers that see everything, or the best few."""
