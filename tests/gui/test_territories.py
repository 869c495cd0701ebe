"""The shapes and tints of the territories in Positions."""

from itertools import combinations

import numpy as np
import pytest
import shapely

from dispatchdesk.gui.positions.territories import NOBODY, BuiltUpArea, choose_tints
from dispatchdesk.gui.theme import DARK, LIGHT


def nearest(xy, posts):
    return np.linalg.norm(xy[:, None] - posts, axis=2).argmin(axis=1)


def test_a_hundred_territories_hold_their_buildings_and_differ_from_all_that_they_touch():
    xy = np.random.default_rng(1).random((3000, 2)) * 10_000
    owner = nearest(xy, xy[:100])
    areas, neighbours = BuiltUpArea(xy).divide(owner)
    tints = choose_tints(areas, neighbours, {})
    assert sum(shapely.contains_xy(areas[v], xy[owner == v]).sum() for v in areas) > 0.93 * len(xy)
    for a, b in combinations(areas, 2):
        if (shared := areas[a] & areas[b]).length:
            assert shared.area < 1
            assert tints[a] != tints[b]
    assert choose_tints(areas, neighbours, tints) == tints
    assert max(tints.values()) < min(len(DARK.territory), len(LIGHT.territory))


def test_open_country_and_a_village_that_nobody_reaches_stay_empty():
    village = np.random.default_rng(1).random((80, 2)) * 600
    xy = np.vstack([village, village + 5000])
    areas = BuiltUpArea(xy).divide(np.repeat([3, NOBODY], 80)).areas
    assert list(areas) == [3]
    inside = shapely.contains_xy(areas[3], [(300, 300), (1500, 1500), (5300, 5300)])
    assert inside.tolist() == [True, False, False]


@pytest.mark.parametrize("xs", [[0], [5, 5, 5], [0, 400], [0, 300, 600, 900]])
def test_a_few_buildings_in_a_line_have_territories(xs):
    xy = np.column_stack([xs, np.zeros(len(xs))]).astype(float)
    town, owner = BuiltUpArea(xy), nearest(xy, xy[[0, -1]])
    areas = town.divide(owner).areas
    assert all(shapely.contains_xy(areas[v], *at) for v, at in zip(owner, xy, strict=True))
    assert town.divide(np.full(len(xy), NOBODY)).areas == {}
