"""Reads, writes and makes drills.

`drill_file` defines the format, `script` converts its events to commands, and `loading` sets up the
shift. `variants`, `history` and `steered` make drills from other drills and past alarms.
"""
