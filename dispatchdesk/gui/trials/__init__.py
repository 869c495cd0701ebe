"""The Trials view, which compares policies and fleets over many simulated runs.

`form` sets up a trial, `view` runs it, and `result_tabs` and `late_map` show the results.
"""
