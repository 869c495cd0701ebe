"""Moves an engine through simulated time, the same way with a window and without.

At one instant things happen in this order:

1. vehicles arrive, park or clear their alarms, the lowest number first;
2. holds and tests run out, working hours begin and end, then come scripted commands in their
   order, then a random alarm;
3. the policy's orders;
4. patrols reach or leave their stops, then drones their alarms;
5. what the operator does.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeAlias

from dispatchdesk.allocation.problem import Placement
from dispatchdesk.base.units import DAY_S, WEEK_S
from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.engine.engine import Engine
from dispatchdesk.dispatch.engine.relocation_request import RelocationRequest
from dispatchdesk.dispatch.model.actors import SYSTEM, Actor
from dispatchdesk.dispatch.model.commands import (
    Command,
    RefusedError,
    SetService,
    TakeBreak,
    TimedCommand,
)
from dispatchdesk.dispatch.model.events import Controls, ControlsChanged, ShiftStarted
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.simulation.alarm_generator import AlarmGenerator
from dispatchdesk.dispatch.simulation.roster import duty_changes, roster_commands
from dispatchdesk.dispatch.simulation.statistics import Statistics
from dispatchdesk.roads.driving.timing import ClockChanges
from dispatchdesk.scenario.revisions.revision import Revision
from dispatchdesk.scenario.scenario import Scenario

SolveRequest: TypeAlias = Callable[[RelocationRequest], Placement | None]
"""Gives the policy's answer to a request, or None while there is none yet."""
_PATIENCE_S = WEEK_S + DAY_S
"""A run whose script is over ends once no alarm has been reached for this long. The roster repeats
for ever and each change of crew can set a vehicle moving, so the run might not end by itself."""


@dataclass(frozen=True)
class Checkpoint:
    """The state and statistics of an earlier run at `now_s`, from which a new run can continue."""

    state: State
    statistics: Statistics
    now_s: float
    changes: Sequence[ControlsChanged]
    quiet_until_s: float
    """Random alarms up to this moment are left out: the script has them."""


def start_of(scenario: Scenario, controls: Controls) -> ShiftStarted:
    """Return the event with which a shift begins that has each vehicle at its home."""
    return ShiftStarted(0.0, controls, tuple(scenario.site_places[home] for home in controls.homes))


class Run:
    """One shift in progress: an `Engine` with its clock, its statistics and its sources of
    commands.

    `advance` moves `now_s` forward through the script, the roster, random alarms and whatever the
    engine has due. `execute` carries out a command at the current time. With `past`, the run
    continues from a checkpoint instead of starting at 0.
    """

    def __init__(
        self,
        scenario: Scenario,
        controls: Controls,
        script: Iterable[TimedCommand] = (),
        past: Checkpoint | None = None,
        closure_scenarios: ClosureScenarios | None = None,
    ) -> None:
        self.scenario, self.start = scenario, start_of(scenario, controls)
        past = past or Checkpoint(State.at_start(self.start), Statistics(), 0.0, (), -1.0)
        self.engine = Engine(closure_scenarios or ClosureScenarios(scenario), past.state)
        self.statistics, self.now_s, self._quiet_until_s = (
            past.statistics,
            past.now_s,
            past.quiet_until_s,
        )
        self.engine.observers.append(self.statistics.note)
        self.ready_for: Callable[[Command], bool] = lambda _: True
        """A check made before each scripted command. Time stands still until it returns True."""
        self.cues_done, self._orders_due_s = 0, math.inf
        self._script = iter(script)
        self.next_cue = next(self._script, None)
        self._roster = roster_commands(scenario, past.now_s)
        self._next_change = next(self._roster, None)
        self._generator = AlarmGenerator(scenario)
        for change in (ControlsChanged(0.0, controls), *past.changes):
            self._generator.skip_to(change.at_s)
            self._generator.set_rate(change.at_s, change.controls.random_rate)
        self._generator.skip_to(self.now_s)

    @property
    def state(self) -> State:
        return self.engine.state

    def execute(self, command: Command, by: Actor = SYSTEM) -> None:
        """Carry out a command now."""
        self.engine.execute(command, self.now_s, by)
        self._generator.set_rate(self.now_s, self.state.controls.random_rate)

    def revise(self, revision: Revision, by: Actor = SYSTEM) -> None:
        """Go on with a revised scenario."""
        self.engine.revise(revision, self.now_s, by)
        for index in sorted(revision.retired):  # even one that the operator had called in
            self.execute(SetService(index, False, by_roster=True))
        self._follow(revision.scenario)

    def set_clock(self, changes: ClockChanges) -> None:
        """Go on with a local clock that has been set, and so has these changes."""
        scenarios = self.engine.closure_scenarios
        for closed, scenario in scenarios.items():
            scenarios[closed] = replace(scenario, clock_changes=changes)
        self._follow(scenarios[()])

    def _follow(self, scenario: Scenario) -> None:
        old, self.scenario = self.scenario, scenario
        self._roster = roster_commands(scenario, self.now_s)
        self._next_change = next(self._roster, None)
        for command in duty_changes(old, scenario, self.now_s):
            self.execute(command)
        self.engine.rebalance(self.now_s)

    def replace_script(self, script: Iterable[TimedCommand]) -> None:
        """Play these in place of the commands still to come. One that is overdue happens now."""
        self._script = iter(script)
        self.next_cue = next(self._script, None)

    def keep_up(self, now_s: float, answers: SolveRequest) -> None:
        """Advance to `now_s` on a live clock, without waiting for the policy. Late orders go out
        when they are ready. A new request does not postpone them, or a busy night would never see
        any.
        """
        self.advance(now_s, None)
        if request := self.engine.request:
            self._orders_due_s = min(self._orders_due_s, request.due_s)
            placement = answers(request)  # asked at once, so that it is solved before it is due
            if placement is not None and self._orders_due_s <= self.now_s:
                self._orders_due_s = math.inf
                self.engine.decide(request, placement, self.now_s)

    def finish(self, answers: SolveRequest) -> None:
        """Play the script, until its last alarm is cleared and every vehicle has parked.

        It is for runs with no window, as it routes by compiled code.
        """
        self.scenario.travel.router.compile()
        self.advance(math.inf, answers)

    def advance(self, until_s: float, answers: SolveRequest | None) -> bool:
        """Advance the run to `until_s`. Return False if it stopped early to wait for the policy's
        answer or for `ready_for`. With no `answers`, the policy's orders are left for later.
        """
        engine, worked_s = self.engine, self.now_s
        while True:
            vehicle_s, vehicle = engine.next_due()
            cue, request = self.next_cue, engine.request
            cue_s = max(cue.at_s, self.now_s) if cue else math.inf
            orders_s = max(request.due_s, self.now_s) if request and answers else math.inf
            timeout_s = engine.next_timeout_s()
            next_s = min(vehicle_s, timeout_s, cue_s, self._generator.next_s, orders_s)
            if change := self._next_change:
                if min(until_s, cue_s, self._generator.next_s) < math.inf or self._is_inspecting():
                    worked_s = next_s = min(next_s, change.at_s)
                else:
                    next_s = self._next_while_winding_down(next_s, change.at_s, worked_s)
            # Rounds have no end, so they do not keep a run going by themselves.
            patrol_s = engine.next_duty_s() if min(next_s, until_s) < math.inf else math.inf
            next_s = min(next_s, patrol_s)
            if next_s > until_s or next_s == math.inf:
                self.now_s = max(self.now_s, until_s if until_s < math.inf else 0.0)
                return True
            self.now_s = next_s
            if next_s == vehicle_s:
                engine.step(next_s, vehicle)
            elif next_s == timeout_s:
                engine.time_out(next_s)
            elif change and next_s == change.at_s:
                self._follow_roster(change.command, min(until_s, cue_s, self._generator.next_s))
            elif cue and next_s == cue_s:
                if not self.ready_for(cue.command):
                    return False
                self.next_cue, self.cues_done = next(self._script, None), self.cues_done + 1
                with suppress(RefusedError):  # the operator may have got there first
                    self.execute(cue.command)
            elif next_s == self._generator.next_s:
                self._raise_random_alarm()
            elif request and answers and next_s == orders_s:
                if (placement := answers(request)) is None:
                    return False
                engine.decide(request, placement, next_s)
            else:
                engine.step_duty(next_s)

    def _is_inspecting(self) -> bool:
        """Return whether a simulated vehicle is on the scene of an alarm."""
        return any(v.alarm is not None and not (v.route or v.real) for v in self.state.vehicles)

    def _next_while_winding_down(self, next_s: float, change_s: float, worked_s: float) -> float:
        """Return the next moment of a run whose script is over, or infinity to end the run.

        The next change of crew, at `change_s`, counts only if something else is still due or an
        alarm waits that a crew could drive to. `worked_s` is when an alarm was last inspected.
        """
        if self.now_s > worked_s + _PATIENCE_S:
            return math.inf
        alarms, cut_off = self.state.alarms, self.engine.scenario.cut_off_buildings
        needs_crew = any(alarms[number].building not in cut_off for _, number in self.state.queue)
        return min(next_s, change_s) if next_s < math.inf or needs_crew else next_s

    def _follow_roster(self, command: Command, more_to_come_s: float) -> None:
        """Carry out the roster's next command. Breaks are skipped once the alarms are over, because
        they would only keep the run from ending.
        """
        self._next_change = next(self._roster, None)
        if more_to_come_s < math.inf or not isinstance(command, TakeBreak):
            self.execute(command)

    def _raise_random_alarm(self) -> None:
        alarm = self._generator.pop().command
        if self.now_s > self._quiet_until_s:
            self.execute(alarm)
