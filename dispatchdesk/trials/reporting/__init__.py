"""Presents a trial's results.

`answer` is what every presentation leads with, together with `steps` and the map from `gains`.
`verdict`, `conditions`, `tables` and `charts` give the details, and `report` writes them all out.
"""
