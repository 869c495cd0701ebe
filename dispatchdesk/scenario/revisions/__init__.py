"""Changing the scenario of a running shift.

A shift's events name buildings, sites and vehicles by index. So `revision` lays a changed scenario
out on the rows of the one in force, which `matching` pairs by their ids. `differences` lists what
has changed, and `map_change` carries positions over to another map.
"""
