"""Rounds and drones on the grid, where a street takes exactly a minute."""

import math

import pytest

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.patrol_routes import LOOK_S, Round, RoundStop, Tour
from dispatchdesk.dispatch.model.vehicle import Activity
from dispatchdesk.dispatch.reporting.live_readiness import LiveReadiness
from dispatchdesk.dispatch.reporting.readiness import planned_chances
from dispatchdesk.roads.routing.route import Place
from tests.dispatch.desks import Desk, answers_for, plain


def round_of(desk, *names, dwell_s=0):
    places = desk.scenario.travel.sites.places
    return Round("beat", tuple(RoundStop(name, places[desk.site(name)], dwell_s) for name in names))


def tour_of(desk, *names, speed_mps=50):
    xy = desk.scenario.site_xy
    return Tour("tour", tuple(tuple(xy[desk.site(name)].tolist()) for name in names), speed_mps)


def times(desk, kind):
    return [round(event.at_s) for event in desk.seen(kind)]


def test_a_round_is_driven_again_and_again_with_its_dwell_times(grid):
    desk = Desk(grid, ["r0c0"])
    desk.do(c.SetRound(0, round_of(desk, "r0c0", "r0c2", dwell_s=30)))
    desk.wait(620)
    assert times(desk, e.StopReached) == [0, 150, 300, 450, 600]
    assert desk.figures.idle_km == pytest.approx(8, abs=0.01)
    assert desk.figures.relocation_orders == 0


def test_a_patrol_answers_an_alarm_from_where_it_is_and_resumes_at_the_unfinished_stop(grid):
    desk = Desk(grid, ["r0c0", "r4c4"], "dynamic")
    desk.do(c.SetRound(0, round_of(desk, "r0c4", "r0c0")))
    desk.do(c.SendToSite(1, desk.site("r4c4")))
    desk.wait(90)
    desk.alarm("r1c2", inspection_s=100)
    desk.wait(500)
    assert times(desk, e.VehicleArrived) == [90 + 30 + 60]
    assert times(desk, e.StopReached) == [180 + 100 + 180]
    assert desk.state.vehicles[0].activity is Activity.PATROLLING
    assert not [order for order in desk.seen(e.VehicleOrdered) if order.vehicle == 0]


def test_a_patrol_counts_for_cover_from_where_it_is(grid):
    desk = Desk(grid.changed(limit_min=1), ["r0c0", "r4c4"], "dynamic")
    desk.do(c.SetRound(0, round_of(desk, "r0c4", "r0c0")))
    desk.wait(120)
    cover = LiveReadiness(desk.scenario)
    cover.update(desk.scenario, desk.state, 120, 5)
    ids = desk.scenario.buildings.ids
    assert cover.chances.by_building[ids.index("r0c3")] == 1
    assert cover.chances.by_building[ids.index("r0c0")] == 0
    desk.do(c.Adjust(dial=0.1))
    situation = desk.run.engine.request.situation
    assert situation.vehicles == (1,)
    assert situation.held == (desk.site("r0c2"),)


def test_a_vehicle_off_its_round_gets_a_site_and_a_site_ends_a_round(grid):
    desk = Desk(grid, ["r0c0"])
    for ending, site in (
        (c.SetRound(0, None), "r0c0"),
        (c.SendToSite(0, desk.site("r2c2")), "r2c2"),
    ):
        desk.do(c.SetRound(0, round_of(desk, "r0c4", "r0c1")))
        desk.wait(100)
        desk.do(ending)
        desk.wait(1000)
        vehicle = desk.state.vehicles[0]
        assert vehicle.activity == Activity.PARKED
        assert vehicle.site == desk.site(site)


def test_a_stop_behind_closed_roads_is_left_out_until_one_reopens(grid):
    desk = Desk(grid, ["r0c2"])
    corner = desk.scenario.travel.sites.places[desk.site("r0c0")]
    ends = grid.street_map.network.segments.ends
    junction = ends[corner.segment, int(corner.fraction)]
    roads = [segment for segment, pair in enumerate(ends.tolist()) if junction in pair]
    desk.do(c.SetRound(0, round_of(desk, "r0c3", "r0c0", "r0c2")))
    for segment in roads:
        desk.do(c.SetRoad(segment, True))
    desk.wait(600)
    closed = {event.stop for event in desk.seen(e.StopHeadedFor)}
    for segment in roads:
        desk.do(c.SetRoad(segment, False))
    desk.wait(600)
    assert closed == {0, 2}
    assert {event.stop for event in desk.seen(e.StopHeadedFor)} == {0, 1, 2}


def test_a_run_with_a_round_ends_even_if_its_stops_are_all_in_one_place(grid):
    desk = Desk(grid, ["r0c0", "r1c1"], script=[c.TimedCommand(500, c.RaiseAlarm(3, 60))])
    desk.do(c.SetRound(0, round_of(desk, "r0c0", "r0c0")))
    desk.do(c.SetRound(1, round_of(desk, "r4c0", "r4c4")))
    assert desk.run.advance(math.inf, answers_for(desk.scenario))
    assert desk.figures.alarms == 1
    assert desk.state.alarms == {}


@pytest.mark.parametrize(
    "command",
    [
        c.SetRound(0, Round("none", ())),
        c.SetRound(0, Round("elsewhere", (RoundStop("a", Place(10**6, 0.5)),))),
        c.LaunchDrone(Tour("a point", ((0, 0), (0, 0)), 10)),
        c.LaunchDrone(Tour("no speed", ((0, 0), (1, 0)), 0)),
        c.LandDrone("none"),
    ],
)
def test_what_cannot_be_driven_or_flown_is_refused(grid, command):
    desk = Desk(grid, ["r0c0"])
    with pytest.raises(c.RefusedError):
        desk.do(command)
    assert desk.events == []


def test_a_drone_gives_a_first_look_and_rejoins_its_tour(grid):
    desk = Desk(grid, ["r4c4"])
    desk.do(c.LaunchDrone(tour := tour_of(desk, "r0c0", "r0c4")))
    desk.wait(20)  # over r0c1
    desk.alarm("r1c1", inspection_s=0)
    desk.wait(20 + LOOK_S + math.hypot(3000, 1000) / 50)
    assert times(desk, e.DroneLooked) == [40]
    assert times(desk, e.DroneRejoined) == [40 + LOOK_S]
    drone = desk.state.drones["tour"]
    assert drone.pose(desk.run.now_s)[:2] == pytest.approx(tour.points[1], abs=2)
    assert drone.pose(desk.run.now_s + 3 * 80)[:2] == pytest.approx(tour.points[0], abs=10)
    desk.wait(1000)
    figures = desk.figures
    assert figures.drone_looks == 1
    assert figures.mean_first_look_s == pytest.approx(20, abs=0.1)
    assert figures.mean_response_s == pytest.approx(360, abs=0.1)


def test_a_drone_stays_on_its_tour_if_the_vehicle_is_there_first_and_turns_back_if_cancelled(grid):
    desk = Desk(grid, ["r4c4"])
    desk.do(c.LaunchDrone(tour_of(desk, "r0c0", "r0c1", speed_mps=10)))
    desk.alarm("r4c3")
    assert not desk.seen(e.DroneTurned)
    desk.alarm("r2c2")
    desk.wait(10)
    desk.do(c.CancelAlarm(2))
    assert times(desk, e.DroneTurned) == [0]
    assert times(desk, e.DroneRejoined) == [10]


def test_a_drone_changes_nothing_for_the_vehicles(town):
    plainly, flown = (Desk(town, [0, 12, 20], "dynamic", alarms_per_day=200) for _ in range(2))
    flown.do(c.LaunchDrone(Tour("tour", ((0, 0), (900, 300), (-400, 800)), 20)))
    for desk in (plainly, flown):
        desk.wait(6 * 3600)
    of_vehicles = [event for event in flown.events if "Drone" not in type(event).__name__]
    assert plain(of_vehicles) == plain(plainly.events)
    assert flown.figures.mean_first_look_s < plainly.figures.mean_first_look_s
    assert plainly.figures.mean_first_look_s == plainly.figures.mean_response_s


@pytest.mark.parametrize("homes", [[3], [0, 12, 20], [5, 5, 9, 41, 17]])
def test_planned_cover_counts_what_the_table_of_times_says(free_flow_town, homes):
    desk = Desk(town := free_flow_town, homes)
    cover = (town.tables.to_building_s[homes] <= town.limit_s + 0.01).sum(axis=0)
    chances = planned_chances(desk.scenario, desk.state, 0)
    assert chances.readiness == pytest.approx((cover > 0).mean())
    assert chances.backup == pytest.approx((cover > 1).mean())
    for vehicle in range(len(homes)):
        desk.do(c.SetService(vehicle, False))
    assert planned_chances(desk.scenario, desk.state, 0).readiness == 0


def test_the_travel_times_of_old_closures_are_not_kept_for_ever(grid):
    desk = Desk(grid, ["r2c2"])
    for segment in range(12):
        desk.do(c.SetRoad(segment, True))
    assert len(desk.run.engine.closure_scenarios) == 3  # open roads, and the last two
    assert desk.run.engine.scenario.closed == tuple(range(12))
