"""Importing the user's tables.

`dialog` previews any kind of table, using `choices_form` and `rows_table`. `play_alarms` uses the
dialog to play a history on the desk.
"""
