"""The decision logic that turns commands and the passing of time into events.

`Engine` is the entry point. It passes each command to a module of `rules`, which changes the state
through `EngineCore`. The other modules choose vehicles, routes and random draws.
"""
