"""An alarm from its signals to its resolution, on the grid, where each block takes a minute."""

import math
from dataclasses import replace

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dispatchdesk.allocation.policies import MANUAL
from dispatchdesk.dispatch.engine.offers import OfferKind, offers_for
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.signals import Signal
from dispatchdesk.dispatch.reporting.live_readiness import LiveReadiness
from dispatchdesk.dispatch.reporting.readiness import planned_chances
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.event_codes import USUAL_RULES
from dispatchdesk.scenario.settings import Settings
from dispatchdesk.shifts.incidents import IncidentLog
from tests.dispatch.desks import Desk, answers_for

FIRE, BURGLARY = AlarmType.FIRE, AlarmType.BURGLARY


def with_settings(scenario, types=None, **sections):
    data = msgspec.to_builtins(scenario.settings.changed(**sections)) | {"types": types or {}}
    return replace(scenario, settings=msgspec.convert(data, Settings))


def signal(code, account="1", area="1", building=14):
    rule = USUAL_RULES[code]
    made_of_it = (rule.meaning, rule.action, building, rule.priority)
    return c.Receive(Signal(account, "1", 0, code, *made_of_it, area, "3", type=rule.type))


@pytest.fixture
def grid(grid):
    return grid.changed(limit_min=3, inspection_min=10)


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["FA", "PA", "HA", "MA", "BA", "TA", "BC", "OC", "406", "FC", "OP"])
            | st.sampled_from(sorted(USUAL_RULES)),
            st.sampled_from("12"),
            st.sampled_from(["", "0", "1", "2"]),
        ),
        max_size=12,
    )
)
def test_no_sequence_of_signals_ends_an_alarm_that_threatens_life(town, sent):
    desk, grave = Desk(town, [0], auto_dispatch=False), None
    for code, account, area in sent:
        desk.do(signal(code, account, area))
        if grave is None and USUAL_RULES[code].type.threatens_life:
            grave = desk.state.unreached[14]
        if grave:
            alarm = desk.state.alarms[grave]
            assert alarm.type.threatens_life
            assert alarm.priority == 1


@pytest.mark.parametrize(
    ("cancel", "ends"),
    [
        (signal("BC"), True),
        (signal("OC", "001", "0"), True),
        (signal("BC", "2"), False),
        (signal("BC", area="2"), False),
    ],
)
def test_a_cancel_withdraws_only_its_own_panels_signals_in_its_own_area(grid, cancel, ends):
    desk = Desk(grid, ["r0c0"])
    for command in (signal("BA"), signal("TA"), cancel):
        desk.do(command)
    assert [event.resolution for event in desk.seen(e.AlarmCancelled)] == [Resolution.PANEL] * ends


def test_a_cancel_leaves_what_the_operator_raised(grid):
    desk = Desk(grid, ["r0c0"])
    desk.run.execute(c.RaiseAlarm(14, type=BURGLARY), Actor(Role.OPERATOR, "Anna"))
    desk.do(signal("BA"))
    desk.do(signal("BC"))
    assert [trigger.withdrawn for trigger in desk.state.alarms[1].triggers] == [False, True]


def test_a_type_sets_priority_and_limit_and_a_graver_signal_brings_the_deadline_forward(grid):
    types = {"technical": {"priority": 5, "limit_min": 60}, "fire": {"limit_min": 2}}
    desk = Desk(with_settings(grid, types), ["r0c0"], auto_dispatch=False)
    desk.do(signal("WA"))
    assert desk.state.alarms[1].priority == 5
    assert desk.state.alarms[1].deadline_s == 3600
    desk.wait(100)
    desk.do(signal("FA"))
    alarm = desk.state.alarms[1]
    assert alarm.type == FIRE
    assert alarm.priority == 1
    assert alarm.deadline_s == 220


def test_types_are_drawn_by_their_shares_and_change_no_time_or_place(grid):
    mixed = with_settings(grid, {"burglary": {"share": 3}, "fire": {"share": 1}})
    plain, typed = (list(generate_alarms(s.changed(alarms_per_day=2000), 1)) for s in (grid, mixed))
    assert [(x.at_s, x.command.building) for x in plain] == [
        (x.at_s, x.command.building) for x in typed
    ]
    assert {x.command.type for x in plain} == {BURGLARY}
    assert sum(x.command.type is FIRE for x in typed) / len(typed) == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize(
    ("release", "sent_s"), [(c.VerifyAlarm(1), 30), (signal("FA"), 30), (None, 120)]
)
def test_a_held_vehicle_goes_once_verified_or_for_a_fire_or_when_the_hold_runs_out(
    grid, release, sent_s
):
    desk = Desk(with_settings(grid, {"burglary": {"hold_min": 2}}), ["r2c2"])
    desk.do(signal("BA"))
    desk.wait(30)
    if release:
        desk.do(release)
    desk.run.advance(math.inf, answers_for(desk.scenario))
    assert [event.at_s for event in desk.seen(e.VehicleDispatched)] == [sent_s]


def test_a_building_on_test_raises_nothing_but_duress_until_the_test_ends_by_itself(grid):
    desk = Desk(grid, ["r0c0"], auto_dispatch=False)
    desk.do(c.SetOnTest(14, 600))
    desk.do(signal("FA"))
    assert desk.state.alarms == {}
    assert len(desk.seen(e.AlarmSuppressed)) == 1
    desk.do(signal("HA"))
    desk.wait(601)
    assert desk.state.on_test == {}
    assert desk.seen(e.OnTestChanged)[-1].at_s == 600
    desk.do(signal("FA"))
    assert [each.type for each in desk.state.alarms[1].triggers] == [AlarmType.DURESS, FIRE]


def test_a_person_needs_a_resolution_and_only_their_own_action_bears_their_name(grid):
    desk = Desk(grid, ["r2c2"])
    desk.alarm("r2c4")
    desk.alarm("r0c0")
    with pytest.raises(c.RefusedError, match="resolution"):
        desk.run.execute(c.CancelAlarm(1), Actor(Role.OPERATOR, "Anna"))
    del desk.events[:]
    desk.run.execute(c.CancelAlarm(1, Resolution.PASSWORD), Actor(Role.OPERATOR, "Anna"))
    assert [(type(x), x.by) for x in desk.events[:2]] == [
        (e.AlarmCancelled, "Anna"),
        (e.VehicleDispatched, ""),
    ]


@pytest.mark.parametrize(("waited_s", "late", "outcome"), [(180, 0, "cancelled"), (181, 1, "late")])
def test_an_alarm_cancelled_after_its_limit_was_late(grid, waited_s, late, outcome):
    desk, log = Desk(grid, ["r2c2"], auto_dispatch=False), IncidentLog()
    desk.run.engine.observers.append(log.note)
    desk.alarm("r2c4")
    desk.wait(waited_s)
    desk.do(c.CancelAlarm(1))
    desk.wait(999)
    assert desk.figures.late == late
    assert log.incidents[0].outcome(desk.run.now_s) == outcome


def test_a_cancel_is_undone_with_the_original_clock_and_the_same_vehicle(grid):
    desk = Desk(grid, ["r2c2", "r2c3"], auto_dispatch=False)
    desk.alarm("r2c4")
    desk.wait(200)
    desk.do(c.Dispatch(1, 0))
    desk.do(c.CancelAlarm(1))
    desk.wait(10)
    desk.do(c.ReopenAlarm(1))
    desk.wait(200)
    figures = desk.figures
    assert figures.alarms == 1
    assert figures.cancelled == 0
    assert figures.late == 1
    assert figures.mean_response_s == 330


def test_a_reopened_fire_takes_in_the_alarm_that_came_meanwhile(grid):
    desk = Desk(grid, ["r2c2"])
    for command in (signal("FA"), c.CancelAlarm(1), signal("BA"), c.ReopenAlarm(1), signal("BC")):
        desk.do(command)
    (alarm,) = desk.state.alarms.values()
    assert alarm.id == 1
    assert alarm.type == FIRE
    assert alarm.vehicle == 0
    assert desk.figures.alarms == 2


def test_a_close_is_undone_and_the_vehicle_goes_on_with_its_inspection(grid):
    desk = Desk(grid, ["r2c2"])
    desk.alarm("r2c4", inspection_s=600)
    desk.wait(130)
    desk.do(c.EndInspection(1))
    desk.do(c.ReopenAlarm(1))
    desk.wait(1000)
    assert [event.at_s for event in desk.seen(e.AlarmCleared)] == [130, 720]
    assert desk.figures.alarms == 1


def test_a_simulated_vehicle_leaves_a_real_alarm_open_for_a_person(grid):
    desk = Desk(grid, ["r2c2"])
    desk.run.engine.attended = True
    desk.do(signal("BA"))
    desk.wait(9000)
    assert list(desk.state.alarms) == [1]
    assert len(desk.state.idle) == 1
    assert desk.state.queue == []
    desk.run.execute(c.EndInspection(1, Resolution.NO_CAUSE), Actor(Role.OPERATOR, "Anna"))
    assert not desk.state.alarms


def test_working_hours_do_not_mend_a_vehicle(grid):
    scenario = with_settings(grid, fleet={"hours": ["00:00-01:00"]}, alarms={"start_hour": 0})
    desk = Desk(scenario, ["r2c2"])
    desk.do(c.SetService(0, False))
    desk.wait(86_400 + 60)
    assert not desk.state.idle
    desk.do(c.SetService(0, True))
    desk.wait(7200)
    assert not desk.state.idle
    desk.wait(86_400 - 7200)
    assert desk.state.idle


def test_the_first_of_two_vehicles_ends_the_response_and_both_are_freed(grid):
    desk = Desk(grid, ["r2c1", "r2c3"], auto_dispatch=False)
    desk.alarm("r2c4", inspection_s=600)
    desk.do(c.Dispatch(1, 0))
    desk.do(c.SendBackup(1, 1))
    desk.wait(661)
    assert [(x.vehicle, x.at_s) for x in desk.seen(e.VehicleArrived | e.BackupArrived)] == [
        (1, 60),
        (0, 180),
    ]
    assert desk.figures.alarms == 1
    assert desk.figures.mean_response_s == 60
    assert len(desk.state.idle) == 2


def busy_desk(scenario):
    """V1 has inspected r0c0 for 9 of about 10 minutes, V2 leaves r4c4 for r4c0, and r0c1 burns."""
    desk = Desk(scenario, ["r0c0", "r4c4"])
    desk.alarm("r0c0", inspection_s=5000)
    desk.wait(540)
    desk.alarm("r4c0")
    desk.alarm("r0c1", type=FIRE)
    return desk


def test_with_none_idle_a_diversion_and_a_queued_job_are_offered_by_their_estimates(grid):
    desk = busy_desk(grid)
    offers = offers_for(desk.scenario, desk.state, desk.state.alarms[3], desk.run.now_s)
    assert [(o.kind, o.vehicle.index, o.arrives_in_s) for o in offers] == [
        (OfferKind.QUEUE, 0, 60 + 60),  # by the mean, not by the 5000 s that it will take
        (OfferKind.DIVERT, 1, 7 * 60),
    ]
    desk.do(c.Divert(3, 1))
    assert desk.state.alarms[3].vehicle == 1
    assert desk.state.queue == [(2, 2)]
    with pytest.raises(c.RefusedError, match="less urgent"):
        desk.do(c.Divert(2, 1))


def test_a_queued_job_starts_when_its_vehicle_clears_and_is_given_up_if_that_breaks_down(grid):
    desk = busy_desk(grid)
    desk.do(c.Adjust(auto_dispatch=False))
    desk.do(c.QueueJob(3, 0))
    desk.do(c.EndInspection(1))
    assert desk.state.alarms[3].vehicle == 0
    assert desk.state.next_jobs == {}
    desk = busy_desk(grid)
    desk.do(c.QueueJob(3, 0))
    desk.do(c.SetService(0, False))
    desk.do(c.CancelAlarm(2))
    assert desk.state.alarms[3].vehicle == 1


@pytest.mark.parametrize(("divert", "vehicles"), [(False, [0, 1, None]), (True, [0, None, 1])])
def test_the_desk_diverts_by_itself_only_if_the_scenario_says_so(grid, divert, vehicles):
    desk = busy_desk(with_settings(grid, dispatch={"divert": divert}))
    assert [alarm.vehicle for alarm in desk.state.alarms.values()] == vehicles


def test_a_vehicle_that_awaits_orders_counts_alike_in_the_figure_and_in_advice(town):
    desk = Desk(town, [0], MANUAL)
    desk.do(c.RaiseAlarm(500, inspection_s=1))
    desk.wait(3000)
    now_s, live = desk.run.now_s, LiveReadiness(desk.scenario)
    live.update(desk.scenario, desk.state, now_s, 9)
    planned = planned_chances(desk.scenario, desk.state, now_s)
    assert desk.state.vehicles[0].site is None
    assert planned.readiness > 0.1
    assert live.chances.readiness == pytest.approx(planned.readiness)


def test_a_fire_goes_before_an_older_burglary_of_the_same_priority(grid):
    desk = Desk(grid, ["r2c2"], auto_dispatch=False)
    desk.alarm("r0c0", priority=1, type=BURGLARY)
    desk.alarm("r4c4", type=FIRE)
    desk.do(c.Adjust(auto_dispatch=True))
    assert desk.state.vehicles[0].alarm == 2
