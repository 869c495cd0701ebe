"""Storing shifts in SQLite files.

`format` defines the file, `journal` writes it, and `read` loads it with the help of `migrations`.
The other modules handle locking, the daily files of a live shift, and the removal of old files.
"""
