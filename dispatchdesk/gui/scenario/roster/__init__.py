"""The roster as a week's timeline, in the Scenario view.

`page` puts the figures, the `demand_chart` and the `duty_rows` together, and turns gestures and
keys into edits of the draft. The chart and the rows share a `week_axis`, so their hours line up.
"""
