"""Judges how a trainee handled each alarm: its calls and steps, and how it was closed."""

import math
from collections import defaultdict
from collections.abc import Hashable

from dispatchdesk.base.formats import count, duration
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import Reply, Scene, scene_words
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.scenario.action_plans import Party
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.training.scoring.judge_dispatch import ALL_LOST_S, REACTION_S
from dispatchdesk.training.scoring.knowledge import Knowledge, emergency_call
from dispatchdesk.training.scoring.score import Fault, Ledger, Skill

EMERGENCY_CALL_S = 120
STEPS_S = 300
"""The seconds after an alarm within which every step but the emergency call is due."""
CALL_OFF_S = 120
_HALF = 0.5


def _every_skill(alarm: Hashable, *, has_story: bool) -> list[tuple[Skill, Hashable]]:
    """Return the (skill, decision) pairs that are lost when an alarm is not worked at all."""
    skills = [Skill.REACTION, Skill.VEHICLE, Skill.PRIORITY, Skill.RESOLUTION]
    return [(skill, alarm) for skill in skills + [Skill.STEPS] * has_story]


class HandlingJudge:
    """Enters mistakes in alarms' calls, steps and resolutions in the ledger.

    Call `note` with each event and the state before it, and then `finish`. A close is judged only
    at the end, so one that was undone costs only the time lost.
    """

    def __init__(self, scenario: Scenario, ledger: Ledger) -> None:
        self._scenario, self._ledger = scenario, ledger
        self._known: dict[int, Knowledge] = defaultdict(Knowledge)
        self._closed: dict[int, tuple[Alarm, e.AlarmCleared | e.AlarmCancelled]] = {}
        self._inspected: set[int] = set()
        self._released_s: dict[int, float] = {}
        """By alarm, when a vehicle last left its scene."""

    def note(self, event: e.Event, before: State) -> None:
        match event:
            case e.CallMade():
                alarm, known = before.alarms[event.alarm], self._known[event.alarm]
                if event.party is Party.PREMISES and known.is_duress(alarm) and not known.scene:
                    text = f"You rang {self._place(alarm)}, where that could tell an attacker."
                    lost = [(Skill.STEPS, alarm.id)]
                    self._ledger.lose(event.at_s, Fault.RANG_DURESS, text, lost)
                known.learn(event)
                if event.party is Party.POLICE:  # they come to the building, for all its alarms
                    for other in before.alarms.values():
                        if other.building == alarm.building:
                            self._known[other.id].learn(event)
            case e.CrewReported():
                self._known[event.alarm].learn(event)
                self._inspected.add(event.alarm)
            case e.AlarmCleared() | e.AlarmCancelled():
                alarm = before.alarms[event.alarm]
                self._closed[alarm.id] = alarm, event
                stayed_s = -math.inf if alarm.arrived_s is None else event.at_s - alarm.arrived_s
                if alarm.vehicle is not None and stayed_s >= alarm.inspection_s - 1:
                    self._inspected.add(alarm.id)
            case e.VehicleReleased():
                self._released_s[before.alarm_of(event.vehicle).id] = event.at_s
            case e.AlarmReopened():
                del self._closed[event.alarm]
            case e.AlarmSuppressed():
                place = self._scenario.buildings.label(event.building)
                text = f"The alarm at {place} was lost, because you had put it on test."
                everything = _every_skill((event.at_s, event.building), has_story=False)
                self._ledger.lose(event.at_s, Fault.DROPPED, text, everything)

    def finish(self, state: State, end_s: float, unplayed: int, *, stopped: bool) -> None:
        """Judge the closed and the open alarms, and the `unplayed` ones that were still to come.

        An unfinished drill is no fault if the trainer `stopped` it.
        """
        for alarm, event in self._closed.values():
            self._ledger.count(Skill.RESOLUTION, alarm.id)
            if not (isinstance(event, e.AlarmCancelled) and event.by_customer):
                self._judge_close(alarm, event)
        lost = [each for n in range(unplayed) for each in _every_skill(-1 - n, has_story=False)]
        unfinished = unplayed
        for alarm in state.alarms.values():
            neglected = end_s - alarm.raised_s > REACTION_S + ALL_LOST_S and bool(state.idle)
            everything = _every_skill(alarm.id, has_story=alarm.story is not None)
            if alarm.waits and neglected:
                text = f"No vehicle was sent to {self._place(alarm)}."
                self._ledger.lose(alarm.raised_s, Fault.IGNORED, text, everything)
            elif alarm.waits or alarm.story:
                lost += everything if alarm.waits else [(Skill.RESOLUTION, alarm.id)]
                unfinished += 1
                steps = self._known[alarm.id].steps_due(self._scenario, alarm)
                if alarm.story and all(map(alarm.has_done, steps)):
                    self._ledger.count(Skill.STEPS, alarm.id)
            elif not alarm.vehicles and alarm.id in self._released_s.keys() - self._inspected:
                self._cut_short(alarm, self._released_s[alarm.id])
            else:
                self._ledger.count(Skill.RESOLUTION, alarm.id)
        if unfinished and not stopped:
            text = f"The drill was ended with {count(unfinished, 'alarm')} open or still to come."
            self._ledger.lose(end_s, Fault.UNFINISHED, text, lost)

    def _place(self, alarm: Alarm) -> str:
        return self._scenario.buildings.label(alarm.building)

    def _cut_short(self, alarm: Alarm, at_s: float) -> None:
        text = f"The crew at {self._place(alarm)} was taken off before it had finished."
        self._ledger.lose(at_s, Fault.CUT_SHORT, text, [(Skill.RESOLUTION, alarm.id)])

    def _judge_close(self, alarm: Alarm, event: e.AlarmCleared | e.AlarmCancelled) -> None:
        known, place, at_s = self._known[alarm.id], self._place(alarm), event.at_s
        may_cancel = known.may_cancel(alarm)
        if alarm.arrived_s is None and not may_cancel:
            why = "in a duress" if known.is_duress(alarm) else "without the right password"
            text = f"You cancelled the alarm at {place} {why}, before any crew had seen it."
            everything = _every_skill(alarm.id, has_story=alarm.story is not None)
            self._ledger.lose(at_s, Fault.DROPPED, text, everything)
            return
        if alarm.story:
            self._judge_steps(alarm, known, at_s)
        if not (may_cancel or alarm.id in self._inspected):
            self._cut_short(alarm, at_s if alarm.vehicles else self._released_s.get(alarm.id, at_s))
        elif alarm.story:
            self._judge_resolution(alarm, known, event)

    def _judge_resolution(
        self, alarm: Alarm, known: Knowledge, event: e.AlarmCleared | e.AlarmCancelled
    ) -> None:
        place, lost = self._place(alarm), [(Skill.RESOLUTION, alarm.id)]
        right, told = list[Resolution](), "you had been given the right password"
        if known.scene:
            right.append(known.scene.resolution)
            told = f"the crew had reported that {scene_words(known.scene, alarm.type)}"
        if known.scene is Scene.REAL:
            right += [Resolution.HANDED_OVER] * (
                alarm.type.threatens_life or known.is_duress(alarm)
            )
        elif known.may_cancel(alarm):
            right.append(Resolution.PASSWORD)
            heard_s = known.heard_s[Reply.RIGHT_PASSWORD]
            sent = alarm.dispatched_s is not None and not alarm.type.threatens_life
            if sent and event.at_s - heard_s > CALL_OFF_S:
                text = (
                    f"{place} had given the right password, and kept its vehicle for another "
                    f"{duration(event.at_s - heard_s)}."
                )
                self._ledger.lose(heard_s, Fault.NOT_CALLED_OFF, text, lost, _HALF)
        if right and event.resolution not in right:
            given = event.resolution.value if event.resolution else "nothing"
            text = f"You closed {place} as “{given}”, but {told}. That is “{right[0].value}”."
            self._ledger.lose(event.at_s, Fault.WRONG_RESOLUTION, text, lost)

    def _judge_steps(self, alarm: Alarm, known: Knowledge, closed_s: float) -> None:
        self._ledger.count(Skill.STEPS, alarm.id)
        steps, place = known.steps_due(self._scenario, alarm), self._place(alarm)
        done_s = {entry.step: entry.at_s for entry in reversed(alarm.entries)}
        # A step may have come with a later signal, which changed the alarm's type.
        typed_s = min(
            (t.at_s for t in alarm.triggers if t.type is alarm.type), default=alarm.raised_s
        )
        due = [
            (
                step.text,
                typed_s,
                done_s.get(step.text),
                step == emergency_call(self._scenario, alarm),
            )
            for step in steps
        ]
        word_s = known.heard_s.get(Reply.DURESS_WORD)
        if word_s is not None and all(step.rings is not Party.POLICE for step in steps):
            due.append(("Ring the police after the duress word", word_s, known.police_s, True))
        lost = [(Skill.STEPS, alarm.id)]
        for text, from_s, at_s, is_emergency in due:
            part = 1.0 if is_emergency else 1 / len(due)
            if at_s is None:
                fault = Fault.NO_HELP if is_emergency else Fault.MISSED_STEP
                moment_s = from_s if is_emergency else closed_s
                self._ledger.lose(moment_s, fault, f"{place}: “{text}” was not done.", lost, part)
            elif at_s - from_s > (EMERGENCY_CALL_S if is_emergency else STEPS_S):
                late = f"{place}: “{text}” was done only after {duration(at_s - from_s)}."
                self._ledger.lose(at_s, Fault.LATE_STEP, late, lost, part * _HALF)
