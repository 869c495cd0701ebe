"""The panels around the map of a shift.

Each panel shows part of a `ShiftModel`. `board.ShiftPanels` lays them out.
"""
