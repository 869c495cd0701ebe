"""The baseline: (5.17) as it is printed, unreduced, built with python-mip and solved on CBC."""

import mip
import numpy as np


def solve_printed(problem, situation, time_limit_s=600):
    """Returns the objective value, and whether it is proven."""
    counted = np.setdiff1d(np.arange(len(problem.limit_s)), situation.alarmed)
    covers = problem.covers[:, counted]
    far = (np.where(covers, problem.times_s[:, counted].astype(float), 0) ** 2).sum(axis=1)
    far /= far.max()
    move = situation.times_s**2 / (situation.times_s**2).max()
    n, sites = len(situation.vehicles), range(problem.site_count)
    m3, m2, m1 = n, n * n, n * n * len(counted)

    model = mip.Model(sense=mip.MAXIMIZE, solver_name="CBC")
    model.verbose, model.threads, model.max_mip_gap = 0, 1, 0
    x = [model.add_var(var_type=mip.BINARY) for _ in sites]
    once = [model.add_var(var_type=mip.BINARY) for _ in counted]
    twice = [model.add_var(var_type=mip.BINARY) for _ in counted]
    z = [[model.add_var(var_type=mip.BINARY) for _ in sites] for _ in range(n)]
    model += mip.xsum(x) == n
    for b in range(len(counted)):
        model += mip.xsum(x[w] for w in np.flatnonzero(covers[:, b])) >= once[b] + twice[b]
        model += twice[b] <= once[b]
    for h in range(n):
        model += mip.xsum(z[h]) <= 1
    for w in sites:
        model += mip.xsum(z[h][w] for h in range(n)) >= x[w]
    model.objective = (
        m1 * mip.xsum(once)
        + m2 * mip.xsum(twice)
        - m3 * mip.xsum(far[w] * x[w] for w in sites)
        - mip.xsum(move[h, w] * z[h][w] for h in range(n) for w in sites)
    )
    status = model.optimize(max_seconds=time_limit_s)
    return model.objective_value, status == mip.OptimizationStatus.OPTIMAL
