"""Joining a desk or a class on another computer, and saying who may log in to one's own."""
