"""An operator who works a drill by the book, knowing only what a trainee would.

A generated drill is kept only if this operator passes it, and fails it with one lapse.
"""

import math
from contextlib import suppress
from enum import Enum, auto

import numpy as np

from dispatchdesk.dispatch.engine import offers
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.actors import Actor, Role
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.reporting.moves import Decision, Explanation
from dispatchdesk.dispatch.simulation.headless import InProcessSolver
from dispatchdesk.dispatch.simulation.run import Run
from dispatchdesk.roads.routing.route import pose_of
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.shifts.setup import RecordedSetup
from dispatchdesk.training.drill_shift import is_worked_off
from dispatchdesk.training.scoring.judge import score_events
from dispatchdesk.training.scoring.score import Score

_LOOK_EVERY_S = 10
_GIVE_UP_S = 4 * 3600
_WORTH_A_MOVE = 0.02


class Lapse(Enum):
    """A bad habit that the model operator can be given, to check that a drill penalises it."""

    NEVER_MOVES = auto()
    GOES_BY_THE_MAP = auto()
    """Sends the vehicle that is nearest in a straight line."""
    FIRST_COME_FIRST_SERVED = auto()
    NEVER_RINGS = auto()
    ALWAYS_RINGS = auto()
    NEVER_DIVERTS = auto()


def work_by_the_book(setup: RecordedSetup, lapse: Lapse | None = None) -> tuple[Run, list[e.Event]]:
    """Work a drill with no window and no file, and return its run and its events."""
    run, events, solver = setup.run(), list[e.Event](), InProcessSolver()
    run.engine.observers.append(lambda event, _: events.append(event))
    operator, last_s = _Operator(run, lapse), setup.script[-1].at_s + _GIVE_UP_S
    while (run.next_cue or not is_worked_off(run.state)) and run.now_s < last_s:
        run.advance(run.now_s + _LOOK_EVERY_S, solver)
        operator.look()
    return run, events


def rehearse(setup: RecordedSetup, lapse: Lapse | None = None) -> Score:
    assert setup.drill is not None
    run, events = work_by_the_book(setup, lapse)
    played = (events, run.now_s, setup.script, run.cues_done)
    return score_events(run.engine.closure_scenarios, run.start, *played, setup.drill)


class _Operator:
    def __init__(self, run: Run, lapse: Lapse | None) -> None:
        self._run, self._lapse, self._seen = run, lapse, True
        run.engine.observers.append(self._hear)

    def look(self) -> None:
        """Do what is due, if anything has happened since the last look."""
        if self._seen:
            return
        self._seen, state = True, self._run.state
        for alarm in [alarm for alarm in state.alarms.values() if alarm.story]:
            self._handle(alarm)
        waiting = [state.alarms[number] for _, number in state.queue]
        if self._lapse is Lapse.FIRST_COME_FIRST_SERVED:
            waiting.sort(key=lambda alarm: alarm.id)
        for alarm in waiting:
            self._send(alarm)
        if self._lapse is not Lapse.NEVER_MOVES and not state.queue:
            scenario = self._run.engine.scenario
            explanation = Explanation(scenario, Decision.of(scenario, state, self._run.now_s))
            if (move := next(explanation.runners_up(), None)) and move.gain >= _WORTH_A_MOVE:
                self._do(c.SendToSite(*move.moves[0]))
                self._do(c.Unpin(move.moves[0].vehicle))

    def _hear(self, _event: e.Event, _state: State) -> None:
        self._seen = False

    def _do(self, command: c.Command) -> None:
        with suppress(c.RefusedError):  # such as a site with no way to it
            self._run.execute(command, Actor(Role.OPERATOR))

    def _handle(self, alarm: Alarm) -> None:
        steps = alarm.steps(self._run.scenario.settings)
        steps = [step for step in steps if step.does != "send" and not alarm.has_done(step)]
        word = alarm.last_word
        if word and word.reply and not word.verdict:
            self._do(c.JudgeCall(alarm.id, word.reply))
        elif self._lapse is Lapse.ALWAYS_RINGS and not alarm.calls:
            self._do(c.Ring(alarm.id, Party.PREMISES))
        elif alarm.is_called_off:
            self._do(c.CancelAlarm(alarm.id, Resolution.PASSWORD))
        elif steps and self._lapse is not Lapse.NEVER_RINGS:
            self._do(c.CompleteStep(alarm.id, steps[0].text))
        elif alarm.scene:
            self._do(c.EndInspection(alarm.id, alarm.scene.resolution))

    def _send(self, alarm: Alarm) -> None:
        scenario, state, now_s = self._run.engine.scenario, self._run.state, self._run.now_s
        idle = offers.eligible(scenario, state, state.idle, alarm)
        if idle and self._lapse is Lapse.GOES_BY_THE_MAP:
            network, goal = scenario.street_map.network, scenario.building_xy[alarm.building]
            apart_m = [math.dist(pose_of(network, v.position(now_s))[:2], goal) for v in idle]
            idle = [idle[int(np.argmin(apart_m))]]
        options = offers.nearest(scenario, offers.OfferKind.SEND, idle, alarm, now_s)
        in_time = options and not alarm.is_late_at(now_s + options[0].arrives_in_s)
        if alarm.type.threatens_life and not in_time and self._lapse is not Lapse.NEVER_DIVERTS:
            options += offers.diversions(scenario, state, alarm, now_s)
        if best := min(options, key=lambda offer: offer.arrives_in_s, default=None):
            send = c.Divert if best.kind is offers.OfferKind.DIVERT else c.Dispatch
            self._do(send(alarm.id, best.vehicle.index))
