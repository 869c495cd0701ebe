"""Creating and editing scenarios.

`new_dialog` makes a scenario from a map. `view` edits one, with `forms` for its settings and
`calibration_page` for fitting its driving times.
"""
