"""Compares policies and fleet sizes over many simulated runs.

`design` says what to run. `run` hands the runs to one of the `executors`, and `outcome` simulates
each. `results` turns the outcomes into estimates with confidence intervals, which `verdict`,
`tables`, `charts` and `report` present.
"""
