"""Defines a scenario (map, buildings, sites, fleet and alarm settings) and reads it from files.

`load` combines the file's `settings` with the buildings and sites in `places`, or a `sample` of the
map's, into a `scenario.Scenario`. `editing` creates and changes scenario files. `history` and
`trips` read a centre's past alarms and drives against a scenario.
"""
