"""Small problems, and the models' objectives written out plainly from their formulas."""

from itertools import combinations_with_replacement, permutations

import numpy as np

from dispatchdesk.allocation.problem import ModelOptions, Problem


def problem_of(times_s, limit_s, vehicles, **more):
    sites, buildings = np.shape(times_s)
    given = {"weight": np.ones(buildings), "capacity": np.ones(sites, int), "cost": np.ones(sites)}
    limits = np.broadcast_to(limit_s, buildings).astype(float)
    ids = [f"b{b}" for b in range(buildings)]
    return Problem(
        np.asarray(times_s, float), limits, building_ids=ids, vehicles=vehicles, **given | more
    )


def random_problem(seed):
    random = np.random.default_rng(seed)
    sites, buildings, vehicles = (
        int(random.integers(*span)) for span in ((5, 10), (1, 25), (1, 5))
    )
    apart = random.random((sites, 1, 2)) - random.random((buildings, 2))
    times_s = 600 * np.hypot(*apart.T).T * random.uniform(0.8, 1.3, (sites, buildings))
    return problem_of(
        times_s,
        random.uniform(0.6, 1.2, buildings) * random.choice([150, 300, 450]),
        vehicles,
        weight=random.integers(1, 6, buildings).astype(float),
        capacity=random.integers(1, 3, sites),
        cost=random.integers(1, 4, sites).astype(float),
        pinned=(0,) * (seed % 3 == 0),
        forbidden=frozenset([1] * (seed % 4 == 0)),
        options=ModelOptions(alpha=0.7, busy_fraction=0.35),
    )


def placements(problem, size, capacity=None):
    capacity = problem.capacity if capacity is None else [capacity] * problem.site_count
    for sites in combinations_with_replacement(range(problem.site_count), size):
        fits = all(sites.count(site) <= capacity[site] for site in sites)
        if fits and set(problem.pinned) <= set(sites) and problem.forbidden.isdisjoint(sites):
            yield sites


def normalised(values):
    return values / values.max() if values.max() > 0 else values


def thesis_value(problem, sites, situation=None):
    """Evaluate the thesis's (5.14), or with a situation (5.17). Vehicle h goes to `sites[h]`."""
    counted = [
        b for b in range(len(problem.limit_s)) if not situation or b not in situation.alarmed
    ]
    times_s = problem.times_s[:, counted].astype(float)
    covers = times_s <= problem.limit_s[counted] + 0.01
    everyone = [*sites, *(situation.held if situation else ())]
    cover, n = covers[everyone].sum(axis=0), len(everyone)
    far = normalised((times_s**2 * covers).sum(axis=1))[list(sites)].sum()
    value = n * len(counted) * (cover >= 1).sum() + n * (cover >= 2).sum() - far
    if situation is None:
        return value
    return n * value - normalised(situation.times_s**2)[range(len(sites)), list(sites)].sum()


def best_dynamic_value(problem, situation):
    free = set(range(problem.site_count)) - set(situation.held) - problem.forbidden
    return max(
        thesis_value(problem, sites, situation)
        for sites in permutations(free, len(situation.vehicles))
    )


def value(model, problem, sites):
    """Evaluate a model's objective, to be maximised. It is −∞ if the sites break a constraint."""
    times_s, t1, weight = problem.times_s[list(sites)], problem.limit_s, problem.weight
    t2, alpha, q = 1.5 * t1, problem.options.alpha, problem.options.busy_fraction
    inner, outer, nearest_s = (
        (times_s <= t1).sum(axis=0),
        (times_s <= t2).sum(axis=0),
        times_s.min(axis=0),
    )
    once, twice = (weight[inner >= k].sum() / weight.sum() for k in (1, 2))
    match model:
        case "thesis":
            return thesis_value(problem, sites)
        case "set-cover":
            return -problem.cost[list(sites)].sum() if inner.all() else -np.inf
        case "max-cover":
            return once
        case "double-standard":
            return twice if outer.all() and once >= alpha - 1e-12 else -np.inf
        case "soft-double-standard":
            crowded = np.maximum(weight / np.maximum(outer, 1) - 0.5 * weight.mean(), 0)
            f3 = (crowded * np.where(outer == 0, 2, 1)).sum() / weight.sum()
            return twice - 10 * (outer == 0).mean() - 10 * max(alpha - once, 0) - f3
        case "partial-cover":
            return weight @ np.clip((t2 - nearest_s) / (t2 - t1), 0, 1)
        case "expected-cover":
            return weight @ (1 - q**inner)
        case "expected-response":
            late = np.where(times_s <= t1, np.maximum(times_s / t1 - 0.96, 0) / 0.04 / 4, 1)
            costs = np.sort(times_s / (8 * np.average(t1, weights=weight)) + late, axis=0)
            chances = q ** np.arange(len(sites))
            return -float(chances @ costs @ weight / chances.sum() / weight.sum())
        case "p-median":
            return -weight @ nearest_s
        case "p-centre":
            return -(nearest_s / t1).max()
    raise KeyError(model)
