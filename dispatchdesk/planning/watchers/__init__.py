"""Placing watchers: the fewest that see everything, or a given number that see most."""
