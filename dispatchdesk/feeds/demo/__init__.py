"""Panels and phones that play against the desk on loopback, by the real protocols."""
