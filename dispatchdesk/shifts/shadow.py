"""The shadow fleet, which plays a shift's alarms from the best fixed posts, and the score.

The shadow has the desk's roster, tags and rule of dispatching, and the same luck on each alarm. So
the score shows what the desk's moves have gained, and what they have cost.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from msgspec.structs import replace

from dispatchdesk.allocation.policies import BASELINE
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import SYSTEM, Actor, Role
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Tracking, Vehicle
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.dispatch.simulation.run import Checkpoint, Run
from dispatchdesk.dispatch.simulation.statistics import Statistics, late_rows
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.shifts.happenings import happening

_CLEAR_Z = 2.6
"""A lead is called clear at this many standard errors. It is stricter than the usual 2, because
the score is looked at again and again, and late alarms come in bursts."""
_AUTOMATIC = {"random_alarms": False, "auto_dispatch": True, "advice": False}


class Tally(NamedTuple):
    """What one fleet has done since the score began."""

    late: int
    driven_m: float


class Score(NamedTuple):
    """The desk against its shadow, at one moment."""

    since_s: float
    at_s: float
    alarms: int
    desk: Tally
    shadow: Tally
    differing: int
    """The alarms that were late for one of the fleets only."""
    vehicles: tuple[Vehicle, ...]
    """The shadow's vehicles."""

    @property
    def is_clear(self) -> bool:
        """Whether the difference in late alarms is more than chance, by McNemar's test."""
        return abs(self.desk.late - self.shadow.late) > _CLEAR_Z * math.sqrt(self.differing)


class _Side:
    """One fleet's state, with its late alarms and its driving from a given moment."""

    def __init__(self, state: State, statistics: Statistics, at_s: float) -> None:
        self.state, self.statistics = state, statistics
        self._late: set[tuple[int, float]] = set()
        self._begun_m = self._driven_m(at_s)

    def note(self, event: e.Event, before: State) -> None:
        if isinstance(event, e.AlarmCancelled):
            alarm = before.alarms[event.alarm]
            times_s = (alarm.raised_s, *alarm.joined_s)[: event.late]
            self._late.update((alarm.building, raised_s) for raised_s in times_s)

    def late_alarms(self, at_s: float) -> set[tuple[int, float]]:
        """Return the building and the time of each alarm that is late, as the figures count it."""
        rows = self.statistics.responses
        late = rows[late_rows(rows)]
        self._late.update(zip(late["building"].astype(int).tolist(), late["raised_s"], strict=True))
        self.statistics.keep_latest(1)
        unreached = map(self.state.alarms.__getitem__, self.state.unreached.values())
        return self._late | {
            (alarm.building, raised_s)
            for alarm in unreached
            for raised_s in (alarm.raised_s, *alarm.joined_s)[: alarm.overdue(at_s)]
        }

    def driven_m(self, at_s: float) -> float:
        return self._driven_m(at_s) - self._begun_m

    def _driven_m(self, at_s: float) -> float:
        work = (vehicle.work_until(at_s) for vehicle in self.state.vehicles)
        return sum(each.idle_m + each.response_m for each in work)


class _SimulatedFleet:
    """A fleet that takes up a shift's state, and from then on works by itself."""

    def __init__(self, scenario: Scenario, state: State, at_s: float, controls: e.Controls) -> None:
        controls, self._answers = replace(controls, **_AUTOMATIC), InProcessSolver()
        past = None
        if at_s or state.last_alarm:
            state = state.copy()
            state.controls = controls
            past = Checkpoint(state, Statistics(), at_s, (), -1.0)
        self.run = run = Run(scenario, controls, (), past)
        for vehicle in (vehicle for vehicle in state.vehicles if vehicle.real):
            run.execute(c.SetTracking(vehicle.index, Tracking.SIMULATED))
        if past:
            run.engine.rebalance(at_s)
        self.side = _Side(run.state, run.statistics, at_s)
        run.engine.observers.append(self.side.note)

    def play(self, command: c.Command | None, at_s: float, by: Actor = SYSTEM) -> None:
        self.run.advance(at_s, self._answers)
        if command:
            with suppress(c.RefusedError):  # such as calling off an alarm that it has reached
                self.run.execute(command, by)


class ShadowFleet:
    """Follows a shift's events from a given state, and keeps the score against the fixed posts.

    With `real`, the alarms and vehicles are real, and their times hold all that the driving model
    gets wrong. The desk's side is then simulated too, so that both sides share those errors.
    """

    def __init__(self, scenario: Scenario, state: State, at_s: float, *, real: bool) -> None:
        posts = replace(state.controls, policy=BASELINE.name, homes=best_posts(scenario).homes)
        self._shadow = _SimulatedFleet(scenario, state, at_s, posts)
        self._twin = _SimulatedFleet(scenario, state, at_s, state.controls) if real else None
        self._recorded = _Side(state.copy(), Statistics(), at_s)
        self._since_s, self._alarms = at_s, 0

    def follow(self, events: Sequence[e.Event], now_s: float) -> Score:
        """Take the shift's next events, go on to `now_s`, and return the score."""
        recorded, fleets = self._recorded, [self._shadow, *filter(None, [self._twin])]
        for event in events:
            if command := _from_outside(event, recorded.state):
                self._alarms += isinstance(command, c.RaiseAlarm)
                for fleet in fleets:
                    fleet.play(command, event.at_s, _raised_by(event))
            elif self._twin and isinstance(event, e.ControlsChanged):
                new = event.controls
                self._twin.play(c.Adjust(new.policy, new.dial, tuning=new.tuning), event.at_s)
            if not self._twin:
                recorded.note(event, recorded.state)
                recorded.statistics.note(event, recorded.state)
            recorded.state.apply(event)
        for fleet in fleets:
            fleet.play(None, now_s)
        desk, shadow = self._twin.side if self._twin else recorded, self._shadow.side
        late = desk.late_alarms(now_s), shadow.late_alarms(now_s)
        return Score(
            self._since_s,
            now_s,
            self._alarms,
            Tally(len(late[0]), desk.driven_m(now_s)),
            Tally(len(late[1]), shadow.driven_m(now_s)),
            len(late[0] ^ late[1]),
            tuple(shadow.state.vehicles),
        )


def _from_outside(event: e.Event, before: State) -> c.Command | None:
    if isinstance(event, e.BreakChanged) and event.role.is_person:  # the roster repeats its own
        return c.TakeBreak(event.vehicle, event.length_s)
    return happening(event, before)


def _raised_by(event: e.Event) -> Actor:
    """An alarm that a person raised has no handling time on the desk, so it has none here."""
    by_hand = isinstance(event, e.AlarmRaised | e.AlarmJoined) and event.role.is_person
    return Actor(Role.OPERATOR) if by_hand else SYSTEM
