"""This package works out which points of an area can see each other.

`visibility` is the entry point, and builds the graph that `graph` defines. In town its points are
the `corners` of the building `blocks`. In open country they are the cells of a `terrain`, which
`terrain_files` reads and across which `viewsheds` traces lines of sight.
"""
