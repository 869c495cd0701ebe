"""Parses the text of single cells: numbers, durations, coordinates and timestamps.

These parsers know nothing of tables. What takes a whole column to decide, such as the order of day
and month, is decided by their callers.
"""
