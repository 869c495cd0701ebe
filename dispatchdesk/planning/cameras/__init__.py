"""This package places camera towers so that undetected events do the least expected damage.

"The paper" is Salmeron and Wood, "Optimally Locating Surveillance Assets in Urban Areas". A survey
of detection probabilities comes from `detection` (a map) or `tables` (files). `solver` runs the
local `search`, then `lagrangian_bound` and an exact model: `tangents`, `subsets` or `worst_damage`.
"""
