"""A roster as a week's timeline, for the Scenario and the Rosters view.

The `demand_chart`, the `share_strips` and the `duty_rows` share a `week_axis`, so their hours line
up.
"""
