"""The road network as a directed graph, and the libraries' searches on it.

`segments` cuts the roads at junctions, `restrictions` lists the banned turns, and `network` joins
both into a graph of legal moves. `turn_graph` adapts that graph to turn delays, and
`shortest_paths` searches it.
"""
