"""Everything on a map that is not the road network.

`features` reads buildings, car parks and the main areas. `cartography` reads the further detail
that is only drawn, with the labels from `names` and the sea from `sea`.
"""
