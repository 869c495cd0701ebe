"""Fits the driving model to a centre's own trips, live shifts and alarm histories.

`fit.calibrate` is the entry point. `records` reads the `sources`, `drive_fit` fits measured drives
by `regression`, `parts_fit` takes the percentiles of the other parts, and `history_fit` matches
replayed response times to real ones. Each step fills in the `result`, which `report` presents.
"""
