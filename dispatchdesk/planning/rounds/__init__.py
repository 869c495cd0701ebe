"""Patrol rounds: the MAX-MIN Ant System over directed driving times, and an exact model."""
