"""The handlers of the engine's commands, with one module for each group of commands.

Each module's `execute` either emits events, or raises RefusedError and changes nothing.
"""
