"""Carries the boundary of a shift over the network, to windows on other computers.

`server` is the side of the desk or of a trainer's computer, and `window` the side that joins it.
`wire` defines what passes between them, and `addresses` how a desk is named and recognised.
"""
