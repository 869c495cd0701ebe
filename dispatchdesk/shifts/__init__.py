"""Recording shifts, replaying them, and drills."""
