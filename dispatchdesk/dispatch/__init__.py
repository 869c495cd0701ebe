"""The dispatch engine: commands go in, events come out, and state is those events applied in order.

`model` defines the commands, events and state, and `engine` holds the rules. `simulation` moves an
engine through time, and `reporting` derives log lines and cover from its events and state.
"""
