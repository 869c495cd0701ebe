"""The Desk view of a live shift, whose alarms come from real panels.

`switch` and `dialog` start the shift. `view` adds the feeds and crews panels to the desk.
"""
