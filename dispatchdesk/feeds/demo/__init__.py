"""Simulated senders for the live demo, which use the real protocols on loopback.

`accounts` makes their settings, `panels`, `receiver` and `crews` play them, and `senders` runs
their threads.
"""
