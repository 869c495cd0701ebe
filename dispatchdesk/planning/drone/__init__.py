"""This package plans drone tours that balance their duration against the time to reach a point.

The model in `problem` is from Evers, "Strengthening security during sporting events by unmanned
aerial vehicles". `solver` finds a tour with `search` and proves it with `exact`. `plan` holds the
parameters and the result, and `inputs` plans from a file.
"""
