"""Drone tours that balance their duration against the time to reach a point (Evers)."""
