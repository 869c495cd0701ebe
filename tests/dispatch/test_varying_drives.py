import math
from unittest.mock import patch

import numpy as np
import pytest

from dispatchdesk.allocation.policies import POLICIES
from dispatchdesk.dispatch.engine import drive_time_noise
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.vehicle import Activity
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.dispatch.simulation.headless import InProcessSolver, initial_controls
from dispatchdesk.dispatch.simulation.run import Run


def run_of(scenario, policy="static", days=0.0):
    controls = initial_controls(scenario, policy, random_alarms=False)
    run, events = Run(scenario, controls, generate_alarms(scenario, days)), []
    run.engine.observers.append(lambda event, before: events.append((event, before.copy())))
    return run, events


def test_a_vehicle_stands_while_it_turns_out_and_one_under_way_is_quicker(typical_town):
    run, _ = run_of(typical_town)
    run.execute(c.RaiseAlarm(7))
    vehicle = run.state.vehicles[run.state.alarms[1].vehicle]
    assert vehicle.activity_at(44) is Activity.TURNING_OUT
    assert vehicle.position(44) == vehicle.origin != vehicle.position(47)
    assert vehicle.activity_at(47) is Activity.RESPONDING
    travel = typical_town.travel
    assert travel.nearest([vehicle.departure(70)], 9)[0][1].turnout_s == 10


@pytest.mark.parametrize("policy", POLICIES)
def test_no_policy_and_no_estimate_depends_on_a_drawn_time(typical_town, policy):
    """Two worlds differ only in the luck of drives that have just begun."""
    answers, seen = InProcessSolver(), []
    for z in (-2.0, 2.0):
        run, _ = run_of(typical_town, policy)
        with patch.object(drive_time_noise, "luck", lambda *_, z=z: z):
            run.execute(c.SendToSite(0, 11))
            run.execute(c.Unpin(0))
            run.execute(c.RaiseAlarm(500))
        request, vehicles = run.engine.request, run.state.vehicles
        estimates = [
            (v.left_s(0), typical_town.travel.chance_in_time(v.route, 400))
            for v in vehicles
            if v.route
        ]
        situation = request.situation
        known = estimates, situation.times_s.tolist(), situation.jobs, answers(request).sites
        seen.append((known, [v.actual_arrival_s for v in vehicles if v.route]))
    assert seen[0][0] == seen[1][0]
    assert all(a < b for a, b in zip(seen[0][1], seen[1][1], strict=True))


def test_the_estimate_on_the_way_follows_from_the_position_alone(typical_town):
    for z in (-1.5, 1.5):
        run, _ = run_of(typical_town)
        with patch.object(drive_time_noise, "luck", lambda *_, z=z: z):
            run.execute(c.RaiseAlarm(7))
        vehicle = run.state.vehicles[run.state.alarms[1].vehicle]
        route, at_s = vehicle.route, 0.7 * vehicle.actual_arrival_s
        passed_s = route.time_to(typical_town.street_map.network, vehicle.position(at_s))
        assert vehicle.left_s(at_s) == pytest.approx(route.time_s - passed_s)
        assert vehicle.left_s(at_s) != pytest.approx(vehicle.actual_arrival_s - at_s, rel=0.2)


def test_every_policy_meets_the_same_luck_and_the_stated_chances_come_true(typical_town):
    luck, stated = [], []
    for policy in ("static", "dmexclp"):
        run, events = run_of(typical_town, policy, days=6)
        run.advance(math.inf, InProcessSolver())
        luck.append({})
        for event, before in events:
            if isinstance(event, e.VehicleDispatched):
                route, alarm = event.route, before.alarms[event.alarm]
                sigma = typical_town.timing.sigma(route.time_s - route.turnout_s)
                luck[-1][alarm.raised_s] = math.log(route.pace) / sigma
                stated.append(typical_town.travel.chance_in_time(route, 330))
                stated[-1] -= route.actual_s <= 330
    both = sorted(luck[0].keys() & luck[1].keys())
    assert len(both) > 400
    assert [luck[0][key] for key in both] == pytest.approx([luck[1][key] for key in both])
    assert np.std([luck[0][key] for key in both]) == pytest.approx(1, abs=0.1)
    assert np.mean(stated) == pytest.approx(0, abs=0.03)


def test_a_shift_is_the_same_whatever_steps_the_clock_takes(typical_town):
    logs, answers = [], InProcessSolver()
    for step_s in (7.3, 20_000):
        run, events = run_of(typical_town, "balanced", days=0.2)
        for until_s in [*np.arange(0, 20_000, step_s), 20_000]:
            run.advance(until_s, answers)
        logs.append(
            [(type(event), event.at_s, getattr(event, "vehicle", 0)) for event, _ in events]
        )
    assert logs[0] == logs[1]
    assert len(logs[0]) > 50
