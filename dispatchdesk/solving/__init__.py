"""Optimisation tools shared by the location models and the planners.

A mixed-integer program is written with the expressions of `linear` and solved by `program`, through
python-mip. `subgradient` finds Lagrangian bounds, `deadline` divides a time limit among stages, and
`quality` says how close to optimal an answer is.
"""
