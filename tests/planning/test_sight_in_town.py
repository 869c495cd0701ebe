from itertools import combinations

import numpy as np
import pytest
import shapely

from dispatchdesk.base.errors import InputError
from dispatchdesk.planning.sight import corners
from dispatchdesk.planning.sight.area import Area, outline_of
from dispatchdesk.planning.sight.blocks import buildings_near, merged
from dispatchdesk.planning.sight.corners import corner_graph
from dispatchdesk.planning.sight.parameters import VisibilityParameters
from dispatchdesk.planning.sight.visibility import compute_visibility
from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.plane import Box
from dispatchdesk.roads.streetmap import load_map
from tests.reference import shared

EVERYWHERE = np.array([(-1e3, -1e3), (1e3, 1e3)])


def blocks_of(*outlines, courtyards=True):
    return merged(buildings_near(Lines.rings_of(outlines), EVERYWHERE), courtyards=courtyards)


def plain_check(blocks, xy, range_m):
    """Every segment against every block, exactly: their interiors must not meet."""
    sees = np.eye(len(xy), dtype=bool)
    a, b = np.array(list(combinations(range(len(xy)), 2))).T
    lines = shapely.linestrings(np.stack([xy[a], xy[b]], axis=1))
    hidden = np.zeros(len(lines), bool)
    for block in blocks:
        hidden[~hidden] = shapely.relate_pattern(lines[~hidden], block, "T********")
    sees[a, b] = sees[b, a] = ~hidden & (shapely.length(lines) <= range_m)
    return sees


def sees(graph, a, b):
    a, b = (np.hypot(*(graph.xy - point).T).argmin() for point in (a, b))
    return b in graph.seen_from(a)


@pytest.mark.parametrize("seed", range(8))
def test_random_outlines_match_a_plain_check_of_every_segment(seed):
    random = np.random.default_rng(seed)
    # Their corners are in any order, so many cross themselves.
    outlines = [
        shapely.Polygon(
            random.uniform(0, 150, 2) + random.uniform(-25, 25, (random.integers(3, 7), 2))
        )
        for _ in range(12)
    ]
    blocks, range_m = blocks_of(*outlines), random.choice([60, 500])
    graph = corner_graph(blocks, range_m)
    assert len(graph) > 30
    assert np.array_equal(graph.matrix.toarray(), plain_check(blocks, graph.xy, range_m))


@pytest.mark.parametrize("seed", range(4))
def test_walls_in_line_and_grazed_corners_match_the_plain_check(seed):
    row, column = np.nonzero(np.random.default_rng(seed).random((7, 7)) < 0.45)
    squares = shapely.box(10 * column, 10 * row, 10 * column + 10, 10 * row + 10)
    blocks = shapely.get_parts(shapely.union_all(squares))
    graph = corner_graph(blocks, 500)
    assert np.array_equal(graph.matrix.toarray(), plain_check(blocks, graph.xy, 500))


def test_a_corner_sees_along_its_walls_but_not_through_its_house():
    graph = corner_graph(blocks_of(shapely.box(0, 0, 20, 10)), 100)
    assert [sees(graph, (0, 0), to) for to in ((20, 0), (0, 10), (20, 10))] == [True, True, False]


@pytest.mark.parametrize("crack_m", [-1, 0, 0.3])
def test_a_terrace_is_one_block_with_four_corners(crack_m):
    houses = [shapely.box(10 * i, 0, 10 * i + 10 - crack_m, 12) for i in range(5)]
    assert len(corner_graph(blocks_of(*houses), 100)) == 4


def test_nobody_sees_between_houses_that_meet_at_a_corner():
    touching = [shapely.box(-10, 0, 0, 10), shapely.box(0, -10, 10, 0)]
    across = [shapely.box(-30, -30, -20, -20), shapely.box(20, 20, 30, 30)]
    assert sees(corner_graph(blocks_of(touching[0], *across), 100), (-20, -30), (30, 20))
    assert not sees(corner_graph(blocks_of(*touching, *across), 100), (-20, -20), (20, 20))


def test_a_courtyard_is_seen_only_from_within_and_may_be_left_out():
    palace = shapely.box(0, 0, 60, 60).difference(shapely.box(10, 10, 50, 50))
    shed = shapely.box(20, 28, 24, 32)
    graph = corner_graph(blocks_of(palace, shed), 100)
    inner = np.abs(graph.xy - 30).max(axis=1) < 25
    assert len(graph) == 12
    assert inner.sum() == 8
    assert not graph.matrix.toarray()[inner][:, ~inner].any()
    assert sees(graph, (10, 10), (50, 50))
    assert len(corner_graph(blocks_of(palace, shed, courtyards=False), 100)) == 4


def test_a_twisted_outline_keeps_both_its_halves_and_a_flat_one_is_dropped():
    twisted = shapely.Polygon([(0, 0), (20, 20), (20, 0), (0, 20)])
    flat = shapely.Polygon([(50, 0), (60, 0), (70, 0)])
    found = buildings_near(Lines.rings_of([flat, shapely.box(90, 0, 100, 10), twisted]), EVERYWHERE)
    assert sorted(shapely.area(found)) == [100, 100, 100]


def test_a_building_outside_the_area_hides_but_need_not_be_seen():
    blocks = blocks_of(
        shapely.box(0, 0, 9, 9), shapely.box(40, -50, 50, 50), shapely.box(80, 0, 89, 9)
    )
    graph = corner_graph(blocks, 500, lambda xy: np.abs(xy[:, 1]) < 20)
    assert len(graph) == 8
    assert not sees(graph, (9, 0), (80, 0))


def test_helsinki_matches_the_plain_check():
    helsinki = load_map(shared("data/maps/helsinki-centre.osm.pbf"))
    area = Area(outline_of(Box(60.168, 24.943, 60.170, 24.947)))
    graph = compute_visibility(VisibilityParameters(area.outline, 150), helsinki).graph
    blocks = merged(buildings_near(helsinki.features.outlines, area.rim(helsinki.plane)))
    assert len(graph) > 50
    assert np.array_equal(graph.matrix.toarray(), plain_check(blocks, graph.xy, 150))


def test_an_empty_or_too_large_area_is_refused(town, monkeypatch):
    with pytest.raises(InputError, match="no building outline"):
        compute_visibility(
            VisibilityParameters(outline_of(Box(50.1, -20, 50.11, -19.99))), town.street_map
        )
    with pytest.raises(InputError, match="encloses nothing"):
        compute_visibility(
            VisibilityParameters(((50, -20), (50.1, -20), (50.2, -20))), town.street_map
        )
    with pytest.raises(InputError, match="200 km"):
        compute_visibility(
            VisibilityParameters(outline_of(Box(-80, -170, 80, 170))), town.street_map
        )
    monkeypatch.setattr(corners, "PAIR_LIMIT", 5)
    with pytest.raises(InputError, match="shorter range"):
        corner_graph(blocks_of(shapely.box(0, 0, 9, 9)), 100)
