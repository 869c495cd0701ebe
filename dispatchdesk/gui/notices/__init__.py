"""Messages and offers that the main window raises by itself.

Each module covers one occasion: an error, an interrupted shift, optimistic driving times, a new or
saved scenario, or the removal of old shifts.
"""
