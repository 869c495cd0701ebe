"""The data of a shift: commands, events, and the state that the events build up.

`State` holds the immutable `Vehicle` and `Alarm` records and replaces them as it applies events.
Shift files store these types, so their names and fields are part of the file format.
"""
