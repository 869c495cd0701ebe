"""Reassigning an alarm to a vehicle that has become free. The grid's drives are known exactly."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dispatchdesk
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.reporting.narrator import Narrator
from tests.dispatch.desks import ALARM, COMMANDS, Desk, scripts
from tests.shortcuts import with_needs

NEAR, BESIDE, FAR = 0, 1, 24
"""Nodes of the grid: a corner, its neighbour, and the opposite corner."""


def reassigning(scenario):
    return scenario.with_settings(dispatch={"reassign": True})


def drive_s(grid, site, building):
    return float(grid.tables.to_building_s[site, building])


def far_vehicle_sent(scenario, inspection_s, **controls):
    """V1 inspects the corner, so V2 is sent from across the grid to the building beside it."""
    desk = Desk(scenario, [NEAR, FAR], **controls)
    desk.do(c.RaiseAlarm(NEAR, inspection_s))
    desk.wait(0)
    desk.do(c.RaiseAlarm(BESIDE, 60))
    return desk


def test_a_vehicle_that_clears_takes_over_an_alarm_that_it_reaches_clearly_sooner(grid):
    desk, lines = far_vehicle_sent(reassigning(grid), 20), []
    narrator = Narrator(desk.run.engine.closure_scenarios)
    desk.run.engine.observers.append(lambda *seen: lines.append(narrator.line(*seen)))
    desk.wait(3600)
    near_s, far_s = drive_s(grid, NEAR, BESIDE), drive_s(grid, FAR, BESIDE)
    response = desk.run.statistics.responses[1]
    assert response["response_s"] == pytest.approx(20 + near_s)
    assert response["wait_s"] == 0
    assert desk.figures.reassignments == 1
    assert desk.seen(e.VehicleDispatched)[-1].sooner_s == pytest.approx(far_s - 20 - near_s)
    assert desk.state.vehicles[1].site == FAR
    assert any(line and line.text.startswith("V1 takes over") for line in lines)


@pytest.mark.parametrize(("sooner_s", "reassignments"), [(61, 1), (59, 0)])
def test_it_must_be_a_minute_sooner(grid, sooner_s, reassignments):
    lead_s = drive_s(grid, FAR, BESIDE) - drive_s(grid, NEAR, BESIDE)
    desk = far_vehicle_sent(reassigning(grid), lead_s - sooner_s)
    desk.wait(3600)
    assert desk.figures.reassignments == reassignments


def test_a_scenario_that_does_not_ask_for_it_reassigns_nothing(grid):
    desk = far_vehicle_sent(grid, 20)
    desk.wait(3600)
    assert desk.run.statistics.responses[1]["response_s"] == drive_s(grid, FAR, BESIDE)


def test_a_vehicle_without_the_keys_takes_nothing_over(grid):
    keyed = with_needs(reassigning(grid), {grid.buildings.ids[BESIDE]: "V2"})
    desk = far_vehicle_sent(keyed, 20)
    desk.wait(3600)
    assert desk.figures.reassignments == 0


def test_the_desk_does_not_overrule_a_vehicle_that_a_person_chose(grid):
    desk = Desk(reassigning(grid), [NEAR, FAR], auto_dispatch=False)
    for alarm, building in enumerate((NEAR, BESIDE), 1):
        desk.do(c.RaiseAlarm(building, 20))
        desk.do(c.Dispatch(alarm, alarm - 1), Actor(Role.OPERATOR))
    desk.do(c.Adjust(auto_dispatch=True))
    desk.wait(3600)
    assert desk.figures.reassignments == 0


@pytest.fixture
def proposed(grid):
    desk = far_vehicle_sent(reassigning(grid), 20)
    desk.run.engine.attended = True
    desk.wait(21)
    return desk


def test_an_attended_desk_proposes_it_and_the_operator_accepts(proposed):
    assert proposed.state.alarms[2].vehicle == 1
    assert proposed.state.takeovers(21)[2].vehicle == 0
    proposed.do(c.SettleReassignment(2, accept=True))
    assert proposed.state.alarms[2].vehicles == (0,)
    assert proposed.state.takeovers(21) == {}


def test_a_declined_proposal_is_not_made_again(proposed):
    proposed.do(c.SettleReassignment(2, accept=False))
    proposed.do(c.Unpin(0))  # which looks for takeovers again
    assert proposed.state.takeovers(21) == {}
    assert len(proposed.seen(e.ReassignmentProposed)) == 1


def test_a_proposal_lapses_once_it_would_gain_nothing(proposed):
    proposed.wait(proposed.seen(e.ReassignmentProposed)[0].sooner_s)
    with pytest.raises(c.RefusedError, match="out of date"):
        proposed.do(c.SettleReassignment(2, accept=True))


@settings(max_examples=40)
@given(script=scripts(COMMANDS | st.builds(c.SettleReassignment, ALARM, st.booleans())))
def test_no_alarm_is_reassigned_twice_or_left_without_a_vehicle(grid, script):
    desk = Desk(reassigning(grid), [0, 12, 24], script=script, alarms_per_day=900)
    desk.wait(script[-1].at_s + 600)
    taken = [n for n, event in enumerate(desk.events) if getattr(event, "reassigned", False)]
    sent = [desk.events[n - 1] for n in taken]
    assert len({event.alarm for event in sent}) == len(sent) == desk.figures.reassignments
    assert all(event.sooner_s >= 0 for event in sent)


def test_the_estimator_reassigns_as_often_as_the_engine_and_gains_as_much(town):
    busy = reassigning(town.changed(alarms_per_day=200, limit_min=10))
    simulated = dispatchdesk.simulate(busy, "static", days=28)
    estimated = dispatchdesk.estimate(busy, "static", days=28)
    assert simulated.reassignments > 100
    assert estimated.reassignments == pytest.approx(simulated.reassignments, rel=0.2)
    assert estimated.on_time_share == pytest.approx(simulated.on_time_share, abs=0.012)
