from dataclasses import replace
from itertools import groupby, pairwise, product

import numpy as np
import osmium
import pytest
from msgspec import structs
from scipy.sparse.csgraph import floyd_warshall

from dispatchdesk.roads.driving.model import DrivingModel
from dispatchdesk.roads.routing.route import Departure, Place, Position, pose_of
from dispatchdesk.roads.routing.snap import Snapped
from dispatchdesk.roads.routing.travel_tables import compute_tables
from dispatchdesk.scenario.scenario import make_router
from tests.reference import shared
from tests.roads.routino import compare, share_within_3_percent


def test_the_grids_times_are_those_of_a_plain_graph(grid):
    steps = np.zeros((25, 25))
    for r, c in product(range(5), range(4)):
        steps[5 * r + c, 5 * r + c + 1] = steps[5 * r + c + 1, 5 * r + c] = 60
    for r, c in product(range(4), range(5)):
        upper, lower = 5 * r + c, 5 * r + 5 + c
        steps[(upper, lower) if c % 2 == 0 else (lower, upper)] = 60
    assert grid.tables.to_building_s == pytest.approx(floyd_warshall(steps))


@pytest.mark.parametrize("name", ["free_flow_town", "typical_town"])
def test_tables_and_bounded_searches_agree_with_full_searches_from_anywhere(name, request):
    travel, random = request.getfixturevalue(name).travel, np.random.default_rng(1)
    timing = travel.timing
    for _ in range(40):
        sites, building = random.integers(60, size=(4, 2)).tolist(), int(random.integers(1000))
        routes = [travel.route_to_site(Departure(travel.sites.places[a]), b) for a, b in sites]
        origins = [route.position_after(route.time_s * random.uniform(0, 1.5)) for route in routes]
        at_s = random.uniform(0, 1e6)
        starts = [Departure(origin, at_s, isinstance(origin, Position)) for origin in origins]
        fields = list(travel.router.fields_from(origins))
        responses = [
            timing.turnout(moving)
            + timing.drive_s(travel.buildings.costs(origin, field), at_s, moving=moving)[building]
            for (origin, _, moving, _), field in zip(starts, fields, strict=True)
        ]
        for count in (1, 3):
            found = travel.nearest(starts, building, count)
            assert [route.time_s for _, route in found] == pytest.approx(sorted(responses)[:count])
        to_sites = travel.sites.costs(origins[0], fields[0])
        assert travel.times_to_sites(starts[0]) == pytest.approx(
            timing.drive_s(to_sites, at_s, moving=starts[0].moving), abs=0.01
        )


@pytest.mark.parametrize("name", ["free_flow_town", "typical_town"])
def test_the_ways_into_many_places_are_those_into_each(name, request):
    travel = request.getfixturevalue(name).travel
    places = [
        Place(place.segment, (place.fraction, 0.0, 1.0)[number % 3])
        for number, place in enumerate(travel.buildings.places)
    ]
    each = [travel.router.entries(place) for place in places]
    nodes, costs, counts = travel.router.entries_of_all(places)
    assert counts.tolist() == list(map(len, each))
    assert nodes.tolist() == [way.node for ways in each for way in ways]
    assert costs.tolist() == [way.cost for ways in each for way in ways]


@pytest.mark.parametrize("name", ["grid", "free_flow_town", "typical_town"])
def test_compiled_routing_gives_the_windows_routes_to_the_last_bit(name, request):
    """The grid has many routes of equal length."""
    scenario = request.getfixturevalue(name)
    plain, compiled = (replace(scenario).travel for _ in range(2))
    compiled.router.compile()

    def routes(travel):
        random, places = np.random.default_rng(2), travel.sites.places
        for _ in range(60):
            a, b, c = random.integers(len(places), size=3).tolist()
            there = travel.route_to_site(Departure(places[a]), b)
            under_way = Departure(there.position_after(there.time_s * random.random()))
            building = int(random.integers(len(scenario.buildings)))
            found = travel.nearest([under_way, Departure(places[c])], building, 2)
            for route in (there, *(route for _, route in found)):
                yield [each.tolist() for each in (route.arcs, route.times_s, route.distances_m)]

    assert list(routes(compiled)) == list(routes(plain))


def test_a_vehicle_follows_the_shape_of_its_route_without_a_jump(town):
    travel, network = town.travel, town.street_map.network
    route = travel.route_to_site(Departure(travel.sites.places[3]), 40)
    xy = np.array(
        [
            pose_of(network, route.position_after(t))[:2]
            for t in np.arange(0, route.time_s + 0.2, 0.2)
        ]
    )
    steps = np.hypot(*np.diff(xy, axis=0).T)
    assert steps.max() < 0.2 * 70 / 3.6 + 0.05
    assert steps.sum() == pytest.approx(route.distance_m, rel=0.005)
    assert np.hypot(*np.diff(route.shape(network), axis=0).T).sum() == pytest.approx(
        route.distance_m, rel=0.001
    )


def plain_rules(name, kind):
    """Triples of from, via and to, straight from the file, where the file has the last."""
    path = shared(f"data/maps/{name}.osm.pbf")
    ways = {way.id for way in osmium.FileProcessor(path, osmium.osm.WAY)}
    for relation in osmium.FileProcessor(path, osmium.osm.RELATION):
        roles = {member.role: member.ref for member in relation.members}
        if relation.tags.get("restriction", "").startswith(kind) and roles.get("to") in ways:
            yield roles.get("from"), roles.get("via"), roles["to"]


@pytest.mark.parametrize(
    ("name", "least"), [("baltimore", 0.9), ("monaco", 0.8), ("helsinki-centre", 0.8)]
)
def test_distances_match_routino_and_no_banned_turn_is_taken(name, least):
    street_map, found = compare(name)
    assert share_within_3_percent(found) >= least
    segments, bans = street_map.network.segments, set(plain_rules(name, "no_"))
    musts = {(start, via): end for start, via, end in plain_rules(name, "only_")}
    for row, route, moved_m in found:
        if row["kind"] == "banned-turn" and moved_m < 1:
            assert route.distance_m > float(row["ignoring_turn_bans_m"]) + 5
        moves = street_map.network.move[route.arcs].tolist()
        ways = [way for way, _ in groupby(segments.way[move // 2] for move in moves)]
        assert bans.isdisjoint(zip(ways, ways[1:], ways[2:], strict=False))
        for a, b in pairwise(moves):
            node = segments.junction_node[segments.ends[b // 2, b % 2]]
            assert (segments.way[a // 2], node, segments.way[b // 2]) not in bans
            assert musts.get((segments.way[a // 2], node)) in (None, segments.way[b // 2])


@pytest.mark.parametrize("name", ["grid", "town"])
def test_tables_from_a_junction_reach_the_streets_around_it_directly(name, request):
    scenario = request.getfixturevalue(name)
    typical = structs.replace(scenario.settings, driving=DrivingModel())
    router, ends = make_router(scenario.street_map, typical), scenario.street_map.network.segments
    sites = Snapped(np.arange(12), np.ones(12), np.zeros(12))
    around = np.flatnonzero(np.isin(ends.ends, ends.ends[:12, 1]).any(axis=1))
    buildings = Snapped(around, np.full(len(around), 0.3), np.zeros(len(around)))
    searched = [
        [router.cost(sites[n], place, field) for n in range(12)]
        for place, field in (
            (buildings[n], router.field_to(buildings[n])) for n in range(len(around))
        )
    ]
    assert np.allclose(
        compute_tables(router, sites, buildings).to_building_s.T, searched, atol=0.01
    )
