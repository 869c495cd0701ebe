"""Fitting the driving model to a centre's own trips, live shifts and alarm histories."""
