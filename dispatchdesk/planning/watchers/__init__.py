"""This package places watchers: the fewest that see everything, or a given number that see most.

The models are from Morin et al., "Search and Surveillance in emergency situations". `solver` turns
a visibility graph into a `cover` problem, and gives it to `set_cover` or `max_cover`. Both use the
local `search` and the Lagrangian `bounds`. `plan` holds the parameters and the result.
"""
