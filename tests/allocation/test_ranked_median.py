from itertools import product

import numpy as np
import pytest

from dispatchdesk.allocation.ranked_median.exact import prove
from dispatchdesk.allocation.ranked_median.instance import BLOCK, NO_HELP, Instance, steps_of
from dispatchdesk.allocation.ranked_median.search import improve, savings, with_help

CHANCES = np.array([0.7, 0.2, 0.1])


def instance_of(random, columns, helpers):
    zones, sites = random.random((25, 1, 2)), np.sort(random.random((columns, 2)), axis=0)
    cost = np.linalg.norm(zones - sites, axis=2).astype(np.float32) ** 2
    least = np.minimum.reduceat(cost, np.arange(0, columns, BLOCK), axis=1)
    knees = np.full((25, 2), NO_HELP, np.float32)
    instance = Instance(cost, least, cost.max(axis=1), steps_of(CHANCES), knees, 0 * knees)
    busy = random.integers(columns, size=helpers), random.uniform(0.2, 0.8, helpers)
    return Instance(*instance[:4], *with_help(instance, *busy)), busy


def expected_cost(instance, busy, columns):
    """Compute the expected cost by enumerating which of the busy vehicles become free."""
    total, cost = 0, instance.cost.astype(float)
    ranked = np.sort(np.column_stack([cost[:, list(columns)], *[instance.worst] * 3]), axis=1)
    for free in product((False, True), repeat=len(busy[0])):
        chance = np.prod(np.where(free, busy[1], 1 - busy[1]))
        nearest = cost[:, busy[0][list(free)]].min(axis=1, initial=np.inf)
        total += chance * (np.minimum(ranked[:, :3], nearest[:, None]) @ CHANCES).sum()
    return total


@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 3), (2, 7), (3, 12)])
def test_one_pass_prices_every_move_as_working_it_out_would(seed, count):
    random = np.random.default_rng(seed)
    instance, busy = instance_of(random, 100, seed % 3)
    columns = random.integers(100, size=count)
    total, saved = savings(instance, columns)
    assert total == pytest.approx(expected_cost(instance, busy, columns), rel=1e-5)
    for vehicle, target in zip(
        random.integers(count, size=30), random.integers(100, size=30), strict=True
    ):
        others = np.delete(columns, vehicle)
        without, moved = (expected_cost(instance, busy, c) for c in (others, [*others, target]))
        assert saved[vehicle, target] == pytest.approx(without - moved, abs=1e-4)


@pytest.mark.parametrize("steps", [0, 100])
def test_the_proof_finds_what_exhaustive_search_finds_even_from_a_bad_start(steps):
    for seed in range(8):
        random = np.random.default_rng(seed)
        instance, busy = instance_of(random, 7, seed % 3)
        price, capacity = random.random((3, 7)).astype(np.float32) / 3, random.integers(1, 3, 7)
        values = {
            columns: expected_cost(instance, busy, columns) + price[range(3), columns].sum()
            for columns in product(range(7), repeat=3)
            if (np.bincount(columns, minlength=7) <= capacity).all()
        }
        worst = np.array(max(values, key=values.get))
        best, quality = prove(instance, price, capacity, worst, 600, steps)
        assert quality.optimal
        assert values[tuple(best)] == pytest.approx(min(values.values()), rel=2e-4)
        value, found = improve(instance, price, worst, capacity)
        assert value == pytest.approx(values[tuple(found)], rel=1e-4)
        assert value < values[tuple(worst)]
