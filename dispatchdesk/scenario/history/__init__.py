"""Alarm histories, as centres export them. Columns are known by what they hold."""
