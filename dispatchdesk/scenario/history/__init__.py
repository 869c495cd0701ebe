"""Reads alarm histories as centres export them, recognising columns by heading and content.

`read` is the entry point. It uses `building_columns` to match each row to a building, and `repeats`
to drop further rows of the same alarm. `demand_fit` fits hourly rates to the alarms.
"""
