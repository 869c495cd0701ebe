"""Solves the assignment problem: which vehicle goes to which of the chosen sites."""

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.jit import compiled


@compiled
def assign(cost: Floats, sites: Ints) -> Ints:
    """Return `sites` reordered so that vehicle h gets item h, at the least total `cost[h, site]`.

    This is the Hungarian method with potentials. SciPy's cannot be called from compiled code.
    """
    n = len(sites)
    row_price, column_price = np.zeros(n), np.zeros(n + 1)
    holder = np.full(n + 1, -1)
    slack, came_from, seen = np.empty(n), np.empty(n, np.int64), np.empty(n + 1, np.bool_)
    for vehicle in range(n):
        column = n
        holder[n] = vehicle
        slack[:] = np.inf
        seen[:] = False
        while holder[column] >= 0:
            seen[column] = True
            row, step, nearest = holder[column], np.inf, 0
            for j in range(n):
                if not seen[j]:
                    reduced = cost[row, sites[j]] - row_price[row] - column_price[j]
                    if reduced < slack[j]:
                        slack[j], came_from[j] = reduced, column
                    if slack[j] < step:
                        step, nearest = slack[j], j
            for j in range(n + 1):
                if seen[j]:
                    row_price[holder[j]] += step
                    column_price[j] -= step
                else:
                    slack[j] -= step
            column = nearest
        while column != n:
            holder[column] = holder[came_from[column]]
            column = came_from[column]
    ordered = np.empty(n, np.int64)
    for j in range(n):
        ordered[holder[j]] = sites[j]
    return ordered
