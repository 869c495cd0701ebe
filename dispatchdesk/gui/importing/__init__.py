"""Importing the user's tables.

`dialog` previews any kind of table, using `choices_form`, `rows_table` and `reading_tables`.
`history` sets it up for an alarm history, and `play_alarms` plays one on the desk.
"""
