"""Receives alarm panels (SIA DC-09), phones (OsmAnd) and the crews' pages over the network.

`network` serves the sockets in a thread of its own and queues what arrives. In the shift's thread,
`hub` is a client of the shift: it has the handlers in `panels`, `phones` and `crews` turn those
messages into commands. `demo` simulates all three kinds of sender.
"""
