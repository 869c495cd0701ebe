"""Finds where the records are in a file that was laid out for people to read.

`header` finds each sheet's header row, `sheet_selection` decides which sheets belong to the table,
and `extra_rows` recognises the rows of units, totals and footers among the records.
"""
