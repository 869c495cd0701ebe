"""Turns an OpenStreetMap file into a road network, routes and travel times.

`osm` reads the file, `network` builds the graph of legal moves, and `basemap` collects what is only
drawn or named. `streetmap` loads the three together. `routing` finds routes on the network, and
`driving` turns them into times for a given hour of the week.
"""
