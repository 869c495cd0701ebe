"""Compares policies and fleet sizes over many simulated runs.

`design` says what to run, and `run` runs it: on the engine (`engine_runs`, through one of the
`executors`) or on the estimator (`estimator_runs`). Each run gives an `outcome`. `results` turns
the outcomes into means with confidence intervals, and the package `reporting` presents them.
"""
