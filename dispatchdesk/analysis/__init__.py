"""Tells from a centre's own records when, where and why it was late.

`from_history` and `from_shifts` read records into one table, `Responses`, with each response split
into its parts. `causes` gives each late alarm one cause, and `results` groups and filters the
table. `report` and `client_report` present it.
"""
