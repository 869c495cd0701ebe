"""Scores a drill from its recorded events.

`judge` passes the events to `judge_dispatch` and `judge_handling`, which enter mistakes in the
ledger of `score`. `debrief` presents the result to the trainee.
"""
