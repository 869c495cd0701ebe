import pytest

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.vehicle import Activity
from dispatchdesk.dispatch.reporting.moves import Decision, Explanation
from dispatchdesk.dispatch.reporting.narrator import Narrator
from dispatchdesk.roads.routing.route import Departure
from tests.dispatch.desks import Desk, plain
from tests.shortcuts import nearest_idle


def test_an_alarm_is_dispatched_reached_inspected_and_cleared(grid):
    desk = Desk(grid, ["r0c0", "r2c2"])
    desk.alarm("r2c4")
    desk.wait(1000)
    kinds = (e.VehicleDispatched, e.VehicleArrived, e.AlarmCleared, e.VehicleParked)
    assert [desk.seen(kind)[0].at_s for kind in kinds] == [0, 120, 240, 360]
    figures = desk.figures
    assert figures.mean_response_s == 120
    assert figures.idle_km == 2
    assert figures.total_km == 4
    assert figures.relocation_orders == 0
    assert figures.busy_share == (0, 0.24)


def test_the_nearest_is_judged_by_road_and_a_moving_vehicle_counts(grid):
    desk = Desk(grid, ["r3c2", "r2c0"])
    desk.alarm("r2c2")  # V1 is 1 km away, against a one-way
    assert desk.seen(e.VehicleDispatched)[0].vehicle == 1
    desk.wait(120 + 120 + 30)  # V2 is on its way home
    desk.alarm("r2c2")
    sent = desk.seen(e.VehicleDispatched)[1]
    assert sent.vehicle == 1
    assert sent.route.time_s == pytest.approx(30)


def test_alarms_wait_by_priority_and_then_by_age(grid):
    desk = Desk(grid, ["r2c2"])
    for name, priority in (("r2c2", 3), ("r0c0", 3), ("r4c4", 1), ("r1c1", 2), ("r3c3", 1)):
        desk.alarm(name, priority=priority)
        desk.wait(1)
    desk.wait(9000)
    assert [event.alarm for event in desk.seen(e.VehicleDispatched)] == [1, 3, 5, 4, 2]


def test_a_second_alarm_joins_the_first_only_until_a_vehicle_is_there(grid):
    desk = Desk(grid, ["r2c2", "r0c0"])
    for wait_s in (50, 100, 9000):
        desk.alarm("r2c4")
        desk.wait(wait_s)
    assert len(desk.seen(e.AlarmJoined)) == 1
    assert len(desk.seen(e.VehicleDispatched)) == 2
    assert desk.run.statistics.responses["response_s"].tolist() == [120, 70, 360]
    assert desk.figures.alarms == 3
    assert desk.figures.late == 1


def test_a_drive_of_exactly_the_limit_is_on_time_and_an_overdue_open_alarm_is_late(grid):
    desk = Desk(grid, ["r0c0"])
    desk.alarm("r1c4")
    desk.alarm("r4c4")
    desk.wait(301)
    assert desk.figures.on_time_share == 0.5
    assert desk.figures.unreached == 1


def test_cancelling_frees_the_vehicle_at_once_for_the_next_alarm(grid):
    desk = Desk(grid, ["r2c2"])
    desk.alarm("r2c4")
    desk.alarm("r2c0")
    desk.wait(30)
    desk.do(c.CancelAlarm(1))
    assert desk.state.vehicles[0].actual_arrival_s == pytest.approx(30 + 150)
    assert desk.figures.alarms == 2
    assert desk.figures.cancelled == 1


def test_with_auto_dispatch_off_the_operator_picks_and_can_pick_again(grid):
    desk = Desk(grid, ["r2c0", "r2c1", "r2c2", "r2c3"], auto_dispatch=False)
    desk.alarm("r2c4")
    offers = nearest_idle(desk.run, desk.state.alarms[1], 0, 3)
    assert [(vehicle.name, route.time_s) for vehicle, route in offers] == [
        ("V4", 60),
        ("V3", 120),
        ("V2", 180),
    ]
    desk.do(c.Dispatch(1, 0))
    desk.do(c.Dispatch(1, 3))
    assert [vehicle.idle for vehicle in desk.state.vehicles] == [True, True, True, False]


def test_a_vehicle_taken_out_hands_its_alarm_on_or_finishes_its_inspection(grid):
    desk = Desk(grid, ["r2c2", "r2c1"])
    desk.alarm("r2c4")
    desk.do(c.SetService(0, False))
    desk.wait(200)
    desk.do(c.SetService(1, False))
    assert [v.activity for v in desk.state.vehicles] == [
        Activity.OUT_OF_SERVICE,
        Activity.INSPECTING,
    ]
    desk.do(c.EndInspection(1))
    desk.alarm("r0c0")
    assert desk.state.idle == []
    assert len(desk.state.queue) == 1
    desk.do(c.SetService(0, True))
    assert desk.state.alarms[2].vehicle == 0


def test_orders_go_out_after_the_delay_and_a_later_event_outdates_them(town):
    desk = Desk(town, [0, 1, 2, 3], "dynamic")
    desk.alarm("B0001")
    desk.wait(10)
    desk.alarm("B0900")
    desk.wait(20)
    assert {event.at_s for event in desk.seen(e.VehicleOrdered)} == {25}


@pytest.mark.parametrize("policy", ["static", "dynamic", "balanced", "dmexclp", "table"])
def test_a_pinned_vehicle_stays_and_returns_under_every_policy(grid, policy):
    desk = Desk(grid, ["r2c2", "r1c2"], policy)
    desk.do(c.SendToSite(0, 0))
    desk.wait(900)
    desk.alarm("r0c0")
    desk.wait(900)
    assert {event.site for event in desk.seen(e.VehicleOrdered) if event.vehicle == 0} == {0}
    assert desk.state.vehicles[0].site == 0
    assert desk.state.vehicles[0].work.alarms == 1


def test_in_advice_mode_nothing_moves_until_it_is_accepted(grid):
    desk = Desk(grid.changed(limit_min=3), ["r0c0", "r4c4"], advice=True)
    desk.do(c.Adjust(policy="dynamic"))
    desk.wait(600)
    assert not desk.seen(e.VehicleOrdered)
    first, second = desk.state.proposals
    in_reach = (grid.tables.to_building_s[[0, 24]] <= 180).any(axis=0).sum()
    moves = [(each.vehicle, each.site) for each in (first, second)]
    effect = Explanation(desk.scenario, Decision.of(desk.scenario, desk.state, 600, moves)).effect()
    assert effect.gain == pytest.approx(1 - in_reach / 25)
    desk.do(c.SettleProposal(first.vehicle, True))
    desk.do(c.SettleProposal(second.vehicle, False))
    assert [(event.vehicle, event.site) for event in desk.seen(e.VehicleOrdered)] == [
        (0, first.site)
    ]


@pytest.mark.parametrize(
    "command",
    [
        *(
            c.CancelAlarm(7),
            c.Dispatch(1, 0),
            c.Dispatch(1, 9),
            c.EndInspection(1),
            c.RaiseAlarm(25),
        ),
        *(
            c.SendToSite(1, -1),
            c.SettleProposal(1, True),
            c.Adjust(policy="x"),
            c.Adjust(homes=(1,)),
        ),
    ],
)
def test_a_command_that_does_not_fit_is_refused_and_changes_nothing(grid, command):
    desk = Desk(grid, ["r2c2", "r0c0"])
    desk.alarm("r2c4")
    before = plain(desk.state)
    with pytest.raises(c.RefusedError):
        desk.do(command)
    assert plain(desk.state) == before


def test_the_log_says_who_goes_where_and_what_that_does_to_cover(grid):
    desk, lines = Desk(grid.changed(limit_min=3), ["r0c0", "r3c2"]), []
    narrator = Narrator(desk.run.engine.closure_scenarios)
    desk.run.engine.observers.append(lambda *seen: lines.append(narrator.line(*seen)))
    desk.do(c.Adjust(policy="dynamic"))
    desk.wait(1)
    before = (grid.tables.to_building_s[[0, 17]] <= 180).any(axis=0).mean()
    assert [(line.text, line.outcome) for line in lines if line] == [
        ("Policy: Double cover (thesis)", ""),
        (f"V1 to r1c2: cover {before:.0%} to 100%, 3.0 km", ""),
    ]


def segment_between(scenario, a, b):
    travel = scenario.travel
    (arc,) = travel.route_to_site(Departure(travel.sites.places[a]), b).arcs
    return int(scenario.street_map.network.move[arc] // 2)


def test_closing_and_reopening_a_road_changes_the_route_under_way(grid):
    desk, road = Desk(grid, ["r2c0"]), segment_between(grid, 12, 13)
    desk.alarm("r2c3")
    desk.wait(30)
    desk.do(c.SetRoad(road, True))
    assert desk.state.vehicles[0].actual_arrival_s == pytest.approx(300)
    assert desk.run.engine.scenario.tables.to_building_s[12, 13] == 180
    desk.wait(10)
    desk.do(c.SetRoad(road, False))
    assert desk.state.vehicles[0].actual_arrival_s == pytest.approx(180)


def test_an_alarm_that_is_cut_off_waits_for_its_road_and_holds_up_no_other(grid):
    desk, road = Desk(grid, ["r2c2"]), segment_between(grid, 1, 0)
    desk.alarm("r0c0")
    desk.do(c.SetRoad(road, True))
    desk.alarm("r2c3")
    desk.wait(1000)
    assert [event.alarm for event in desk.seen(e.AlarmCleared)] == [2]
    assert desk.state.queue == [(2, 1)]
    desk.do(c.SetRoad(road, False))
    assert desk.state.alarms[1].vehicle == 0


def test_a_move_that_loses_cover_says_what_it_gains_for_that(grid):
    desk = Desk(grid.changed(limit_min=3), ["r1c2", "r3c2"])
    decision = Decision.of(desk.scenario, desk.state, 0, [(1, desk.site("r2c2"))])
    words = Explanation(desk.scenario, decision).sentence()
    twice = [(grid.tables.to_building_s[[7, s]] <= 180).all(axis=0).mean() for s in (17, 12)]
    gain = "covered twice {:.0%} to {:.0%}".format(*twice)
    assert words.startswith(f"V2 to r2c2: cover 100% to 92%, {gain}, ")
