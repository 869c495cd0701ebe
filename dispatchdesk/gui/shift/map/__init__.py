"""The map of a shift.

`ShiftMap` combines the general layers of `gui.map` with layers for alarms and patrols.
"""
