"""Lengths of time in seconds, which is the unit that all of the code works in."""

DAY_S = 86_400.0
WEEK_S = 7 * DAY_S
