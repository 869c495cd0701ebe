"""The parts that show a shift, shared by the Desk, Replay and Drills views.

A `ShiftModel` holds the shift at one moment. `map` and `panels` show it, `actions` submits the
user's commands through it, and `board` lays them out.
"""
