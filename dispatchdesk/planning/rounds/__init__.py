"""This package plans patrol rounds that visit every stop, so that the longest round is short.

`roads` or `tsplib` gives the costs between stops. `solver` runs the ant system in `ants`, which
uses `partition` and `local_search`, and then the `exact` model if it is wanted. `plan` holds the
parameters and the result, and `inputs` plans from files.
"""
