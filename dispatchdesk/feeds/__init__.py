"""Receives alarm panels (SIA DC-09), receivers (Sur-Gard), phones (OsmAnd) and the crews' pages.

`network` serves the sockets in a thread of its own and queues what arrives. In the shift's thread,
`hub` is a client of the shift: it has the handlers in `panels`, `phones` and `crews` turn those
messages into commands. `demo` simulates all four kinds of sender.
"""
