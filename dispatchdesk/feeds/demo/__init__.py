"""Panels and crews that play against the desk on loopback, by the real protocols."""
