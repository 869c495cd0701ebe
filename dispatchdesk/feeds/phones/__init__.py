"""Turns the GPS positions that phones send into vehicles' positions on the road.

`server` queues the fixes that `osmand` parses. In the shift's thread, `tracker` has `map_matcher`
place each fix on a road, and submits the result.
"""
