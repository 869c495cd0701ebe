"""The Trials view, which compares policies and fleets over many simulated runs.

`form` sets up a trial, and `view` runs it. `answer_panel`, `steps_chart` and `result_map` show the
answer, and `details` shows the rest.
"""
