"""Routes between any two points of the road network, in average traffic.

`snap` puts coordinates on a road, and `router` finds a `route` between such places, with the inner
loops in `kernels` and `compiled_kernels`. `travel_tables`, `reach` and `pair_search` use the router
for many places at once.
"""
