"""The Replay view, which plays back recorded shifts.

`view` opens a file in a `ReviewPane`, whose `Player` moves one or two shift models through time.
"""
