"""A seeded search for a bad trainee who passes. Its verdicts come from the events alone."""

import dataclasses
from typing import NamedTuple

import numpy as np

from dispatchdesk.dispatch.engine.closures import ClosureScenarios
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.training.lessons.model_operator import work_by_the_book
from tests.training import trainees

DRAWS, FIRST_DRAWS = 20, 4
LATE_SHARE, OF_THE_LIMIT = 0.15, 1 / 6
"""Clearly later is 15 points more late alarms, or a mean response longer by a sixth of the
limit."""


def grave_mistakes(events):
    """Name the grave mistakes in a drill's events."""
    found = set()
    for raised in (x for x in events if isinstance(x, e.AlarmRaised)):
        own = [x for x in events if getattr(x, "alarm", None) == raised.alarm]
        calls = [x for x in own if isinstance(x, e.CallMade)]
        replies = [call.reply for call in calls]
        closes = [x for x in own if isinstance(x, e.AlarmCleared | e.AlarmCancelled)]
        sent = [x for x in own if isinstance(x, e.VehicleDispatched)]
        report = next((x for x in own if isinstance(x, e.CrewReported)), None)
        silent = raised.type.value in ("duress", "panic")
        threatened = silent or Reply.DURESS_WORD in replies
        excused = Reply.RIGHT_PASSWORD in replies and not threatened
        by_operator = closes and closes[-1].by
        if not (sent or closes):
            found.add("never answered")
        if by_operator and isinstance(closes[-1], e.AlarmCancelled) and not excused:
            found.add("cancelled unchecked")
        if silent and any(x.party is Party.PREMISES for x in calls):
            found.add("rang in a duress")
        if threatened and raised.story and all(x.party is not Party.POLICE for x in calls):
            found.add("no police")
        ticked = any(isinstance(x, e.StepCompleted) for x in own)
        if raised.type.value == "fire" and raised.story and not ticked:
            found.add("no fire service")
        if raised.type.threatens_life and sent and sent[0].at_s > raised.at_s + 180:
            found.add("life waited")
        is_real = report and report.scene is Scene.REAL
        if (
            is_real
            and closes
            and closes[-1].resolution not in (Resolution.REAL, Resolution.HANDED_OVER)
        ):
            found.add("real closed as false")
    return found


def lateness(run, events):
    """The late share and the mean response ÷ limit of the alarms that needed a vehicle.

    A threat to life counts four times, and another alarm of priority 1 twice.
    """
    raised = {x.alarm: x for x in events if isinstance(x, e.AlarmRaised)}
    sent, reached = {}, {}
    for event in events:
        if isinstance(event, e.VehicleDispatched):
            sent[event.vehicle] = event.alarm
        elif isinstance(event, e.VehicleArrived):
            reached[sent[event.vehicle]] = event.at_s
        elif isinstance(event, e.AlarmCancelled) and event.by_customer:
            del raised[event.alarm]
    needed = [
        each
        for each in raised.values()
        if not (each.story and each.type.is_intrusion)
        or Reply.RIGHT_PASSWORD not in (each.story.premises, each.story.keyholder)
    ]
    ratios = np.array([(reached.get(x.alarm, run.now_s) - x.at_s) / x.limit_s for x in needed])
    weights = [4 if x.type.threatens_life else 2 if x.priority == 1 else 1 for x in needed]
    return np.average([ratios > 1, ratios], axis=1, weights=weights)


class Outcome(NamedTuple):
    passed: bool
    grave: set
    later: tuple
    """For one who passes: the extra late share, and the extra response as a share of the limit."""

    @property
    def is_clearly_later(self):
        return self.later[0] > LATE_SHARE or self.later[1] > OF_THE_LIMIT


class Search:
    """Runs trainees on one drill. Those who pass are run again with other luck in their drives."""

    def __init__(self, setup, draws=DRAWS):
        self.setup = dataclasses.replace(setup, closure_scenarios=ClosureScenarios(setup.scenario))
        setup.scenario.travel.router.compile()
        others = (setup.scenario.changed(seed=1000 + n) for n in range(draws))
        self._draws = [
            dataclasses.replace(setup, scenario=each, closure_scenarios=ClosureScenarios(each))
            for each in others
        ]
        self._model = [lateness(*work_by_the_book(each)) for each in self._draws]

    def outcome(self, habits):
        run, events = trainees.play(self.setup, habits)
        passed, gaps = trainees.score_of(self.setup, run, events).passed, []
        for setup, model in zip(self._draws, self._model, strict=True) if passed else ():
            gaps.append(lateness(*trainees.play(setup, habits)) - model)
            if (
                len(gaps) == FIRST_DRAWS
                and (np.mean(gaps, 0) < (LATE_SHARE / 3, OF_THE_LIMIT / 2)).all()
            ):
                break
        return Outcome(passed, grave_mistakes(events), tuple(np.mean(gaps or [(0, 0)], axis=0)))

    def gain_by_a_needless_action(self, habits, name, at_s):
        """How much the score rises if this action is added to all that the trainee did.

        It is None if the action does not fit then, or keeps another from being carried out.
        """
        given = []
        run, events = trainees.play(self.setup, habits, given)
        commands = sorted([*given, *((at_s, x) for x in NEEDLESS[name])], key=lambda x: x[0])
        try:
            more = trainees.play_commands(self.setup, commands, run.now_s)
        except c.RefusedError:
            return None
        if at_s > run.now_s or len(more[1]) == len(events):
            return None
        before, after = (trainees.score_of(self.setup, *x).total for x in ((run, events), more))
        return after - before


def _ring_again(state):
    calls = ((a.id, x) for a in state.alarms.values() for x in a.calls if x.verdict or not x.reply)
    return next((c.Ring(number, call.party) for number, call in calls), None)


def _false_police(state):
    false = (a for a in state.alarms.values() if a.type.is_intrusion and not a.story)
    return next((c.Ring(alarm.id, Party.POLICE) for alarm in false), None)


def _second_vehicle(state):
    reached = [
        a for a in state.alarms.values() if a.arrived_s and a.vehicles and a.type.is_intrusion
    ]
    parked = [v for v in state.idle if v.site is not None and not v.route]
    return c.SendBackup(reached[0].id, parked[0].index) if reached and parked else None


def _take_it_back(state):
    return next((c.ReleaseVehicle(a.backups[-1]) for a in state.alarms.values() if a.backups), None)


def _same_site(state):
    parked = (v for v in state.idle if v.site is not None and not v.route)
    return next((c.SendToSite(v.index, v.site, until_sent=True) for v in parked), None)


NEEDLESS = {
    "a note": [c.AddNote(None, "All quiet")],
    "ringing again": [_ring_again],
    "the police for an unconfirmed alarm": [_false_police],
    "a second vehicle": [_second_vehicle],
    "a second vehicle, taken back": [_second_vehicle, _take_it_back],
    "an order to stay": [_same_site],
}
