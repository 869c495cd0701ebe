"""Serves operators' windows: who may log in, their sessions, and the routes that they call."""
