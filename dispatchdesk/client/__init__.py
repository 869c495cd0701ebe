"""The boundary around a running shift, as its clients see it.

The window, the trainer's console, the feeds and the crews' pages are all clients. A client gets a
snapshot and then numbered events, keeps its own copy of the state, and submits commands that are
answered later. `messages` defines what crosses the boundary, `ShiftClient` does a client's side of
it, and `mode` says what each client may do. The other side is the `control` package.
"""
