"""Moves an engine through simulated time, the same way with a window and without.

At one instant things happen in this order:

1. vehicles arrive, park or clear their alarms, the lowest number first;
2. scripted commands, in the script's order, and then a random alarm;
3. the policy's orders;
4. what the operator does.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TypeAlias

from dispatchdesk.allocation.problem import Placement
from dispatchdesk.dispatch.commands import Command, Cue, RefusedError
from dispatchdesk.dispatch.engine import Engine
from dispatchdesk.dispatch.events import Controls, ShiftStarted
from dispatchdesk.dispatch.generator import AlarmGenerator
from dispatchdesk.dispatch.request import Request
from dispatchdesk.dispatch.state import State
from dispatchdesk.dispatch.tally import Tally
from dispatchdesk.scenario.scenario import Scenario

Answers: TypeAlias = Callable[[Request], Placement | None]
"""Gives the policy's answer to a request, or None while there is none yet."""


class Run:
    def __init__(self, scenario: Scenario, controls: Controls, script: Iterable[Cue] = ()) -> None:
        places = tuple(scenario.travel.sites.places[home] for home in controls.homes)
        self.scenario = scenario
        self.start = ShiftStarted(0.0, controls, places)
        self.engine = Engine(scenario, State.at_start(self.start))
        self.tally = Tally()
        self.engine.observers.append(self.tally.note)
        self.now_s = 0.0
        self._script = iter(script)
        self._cue = next(self._script, None)
        self._generator = AlarmGenerator(scenario)
        self._follow_controls()

    @property
    def state(self) -> State:
        return self.engine.state

    def execute(self, command: Command) -> None:
        self.engine.execute(command, self.now_s)
        self._follow_controls()

    def advance(self, until_s: float, answers: Answers) -> bool:
        """Move on to `until_s`. False means that time stands at orders that are not ready."""
        engine = self.engine
        while True:
            vehicle_s, vehicle = engine.next_due()
            cue, request = self._cue, engine.request
            cue_s = cue.at_s if cue else math.inf
            orders_s = request.due_s if request else math.inf
            next_s = min(vehicle_s, cue_s, self._generator.next_s, orders_s)
            if next_s > until_s or next_s == math.inf:
                if until_s < math.inf:
                    self.now_s = max(self.now_s, until_s)
                return True
            self.now_s = next_s
            if next_s == vehicle_s:
                engine.step(next_s, vehicle)
            elif cue and next_s == cue_s:
                self._cue = next(self._script, None)
                with suppress(RefusedError):  # the operator may have got there first
                    self.execute(cue.command)
            elif next_s == self._generator.next_s:
                self.execute(self._generator.pop().command)
            elif request:
                if (placement := answers(request)) is None:
                    return False
                engine.decide(request, placement)

    def _follow_controls(self) -> None:
        controls = self.state.controls
        self._generator.set_rate(self.now_s, controls.alarms_per_day * controls.random_alarms)
