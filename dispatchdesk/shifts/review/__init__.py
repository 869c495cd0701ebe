"""Figures and reports about a recorded shift.

`review` summarises a shift and compares it with a re-simulation, and `report` writes the result.
The other modules add sections for live shifts in which crews got their orders by phone.
"""
