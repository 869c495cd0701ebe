"""The Trials view."""
