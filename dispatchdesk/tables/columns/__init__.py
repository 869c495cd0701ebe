"""Finds and reads the columns that hold a table's ids, positions and times.

`ids`, `positions` and `times` are the entry points, and each works on a `TableReader`. `positions`
draws on `coordinate_columns`, `addresses` and `position_roles`, and `times` on `time_columns`.
`split_coordinates` joins degrees, minutes and seconds when a table is opened.
"""
