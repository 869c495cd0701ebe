import math
from collections import Counter
from itertools import cycle

from hypothesis import given, settings
from hypothesis import strategies as st

from dispatchdesk.control.playback import Playback
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.roads.routing.route import pose_of
from dispatchdesk.shifts.incidents import IncidentLog
from tests.dispatch.desks import Desk, answers_for, plain, scripts

TOP_SPEED_MPS = 70 / 3.6


@settings(max_examples=120)
@given(script=scripts(), on_town=st.booleans())
def test_no_alarm_is_lost_or_served_twice_and_no_vehicle_jumps_or_has_two_jobs(
    grid, town, script, on_town
):
    end_s = script[-1].at_s + 1
    mending = [
        c.Adjust(auto_dispatch=True, alarms_per_day=0),
        *(c.SetService(v, True) for v in range(3)),
        *(c.TakeBreak(v, 0) for v in range(3)),
        *(c.SetRoad(segment, False) for segment in (1, 12, 17)),
    ]
    desk = Desk(
        town if on_town else grid,
        [0, 12, 20],
        "dynamic",
        script + [c.TimedCommand(end_s, m) for m in mending],
    )
    network, last = desk.scenario.street_map.network, {}
    lightest_traffic = min(desk.scenario.timing.week, default=1)

    def check(event, state):
        for vehicle in state.vehicles:
            here = pose_of(network, vehicle.position(event.at_s))[:2]
            then_s, there = last.get(vehicle.index, (0, here))
            assert event.at_s >= then_s
            # Light traffic and a lucky draw each shorten a drive, by no more than their factor.
            pace = lightest_traffic * (vehicle.route.pace if vehicle.route else 1)
            reach_m = TOP_SPEED_MPS / pace * (event.at_s - then_s)
            assert math.dist(here, there) <= reach_m * 1.01 + 0.2
            last[vehicle.index] = (event.at_s, here)
        jobs = {(v.index, v.alarm) for v in state.vehicles if v.alarm is not None}
        assert jobs == {(v, a.id) for a in state.alarms.values() for v in a.vehicles}
        assert state.queue == sorted(a.rank for a in state.alarms.values() if a.waits)
        if isinstance(event, e.VehicleArrived):
            arrivals[state.vehicles[event.vehicle].alarm] += 1
        if isinstance(event, e.DecisionMade) and state.controls.auto_dispatch and not state.closed:
            assert not (state.idle and any(n not in state.next_jobs for _, n in state.queue))

    arrivals, log = Counter(), IncidentLog()
    desk.run.engine.observers += [check, log.note]
    desk.wait(end_s)
    desk.run.advance(math.inf, answers_for(desk.scenario))
    raised = [event.alarm for event in desk.seen(e.AlarmRaised)]
    ended = Counter(event.alarm for event in desk.seen(e.AlarmCleared | e.AlarmCancelled))
    ended.update(filter(None, (event.absorbs for event in desk.seen(e.AlarmReopened))))
    ended.subtract(event.alarm for event in desk.seen(e.AlarmReopened))
    ended.update(
        a.id for a in desk.state.alarms.values() if a.arrived_s is not None
    )  # for a person
    assert sorted(ended.elements()) == raised
    assert sum(i.is_late(desk.run.now_s) for i in log.incidents) == desk.figures.late
    assert all(arrivals[event.alarm] == 1 for event in desk.seen(e.AlarmCleared))
    assert max(arrivals.values(), default=1) == 1
    assert desk.figures.alarms == len(desk.seen(e.AlarmRaised | e.AlarmJoined))
    assert desk.figures.alarms >= sum(isinstance(cue.command, c.RaiseAlarm) for cue in script)

    replayed = State.at_start(desk.run.start)
    for event in desk.events:
        replayed.apply(event)
    assert plain(replayed) == plain(desk.state)


class SlowSolver:
    """Answers a request only after being asked for it a few times."""

    def __init__(self, answers, delays):
        self._answers, self._delays, self._request = answers, cycle(delays), None

    def expect(self, policy):
        pass

    def poll(self, request):
        if request is not self._request:
            self._request, self._left, self._answer = (
                request,
                next(self._delays),
                self._answers(request),
            )
        self._left -= 1
        return self._answer if self._left < 0 else None


@settings(max_examples=40)
@given(
    script=scripts(),
    speed=st.sampled_from([1, 60, 600]),
    delays=st.lists(st.integers(0, 9), min_size=1),
)
def test_the_shift_is_the_same_at_any_speed_with_any_solver_delay_and_with_no_window(
    town, script, speed, delays
):
    watched, unwatched = (
        Desk(town, [0, 12, 20], "dynamic", script, alarms_per_day=300) for _ in range(2)
    )
    playback = Playback(watched.run, SlowSolver(answers_for(watched.scenario), delays), speed)
    frames = cycle([0.016, 0.2, 0.25, 0.1])
    while watched.run.now_s < min(script[-1].at_s + 300, 600 * speed):
        playback.tick(next(frames))
    watched.wait(0)
    unwatched.wait(watched.run.now_s)
    assert plain(watched.events) == plain(unwatched.events)


def test_a_computer_that_slept_does_not_jump_ahead(grid):
    desk = Desk(grid, ["r2c2"])
    Playback(desk.run, SlowSolver(None, [0]), 60).tick(8 * 3600)
    assert desk.run.now_s == 15
