"""Running a shift behind its boundary.

The controller owns the engine, the shift file and the solver thread. It carries out the commands
that clients submit, stores the resulting events, and only then sends them to the clients. Clients
import the `client` package and never this one.
"""
