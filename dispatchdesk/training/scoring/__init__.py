"""Scores a drill from its recorded events.

`judge` passes the events to `judge_vehicles` and `judge_handling`, which enter what was lost in the
ledger of `score`. `options` lists what could be done with the vehicles at a moment, and `regret`
prices that on the estimator. `debrief` presents the result.
"""
