"""The engine: commands go in, events come out, and state is those events applied in order."""
