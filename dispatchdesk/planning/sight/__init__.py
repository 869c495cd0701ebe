"""Visibility analysis: lines of sight between buildings, and over terrain."""
