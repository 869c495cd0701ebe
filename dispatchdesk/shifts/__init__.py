"""Recording, replaying and reviewing shifts.

`storage` writes and reads shift files. `replay` rebuilds any moment from the recorded events,
`resume` starts a new run from such a moment, and `review` makes figures and reports.
"""
