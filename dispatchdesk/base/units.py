"""These constants give lengths of time in seconds, the unit that all of the code works in."""

DAY_S = 86_400.0
