"""Judges each alarm's calls, steps and resolution against what its story requires.

The costs are in shares, as `score.Ledger` counts them.
"""

from collections import Counter
from itertools import pairwise

from dispatchdesk.base.formats import count, duration
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.alarm import Alarm, Trigger
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import (
    VERDICTS,
    Call,
    Reply,
    Scene,
    scene_words,
    word_said,
)
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.scenario.action_plans import BREAK_IN_STEP, Party, Step
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.training.scoring import knowledge
from dispatchdesk.training.scoring.score import Fault, Ledger, Skill

EMERGENCY_CALL_S, STEPS_S, CALL_OFF_S = 120, 300, 120
"""The time allowed for an emergency call, for any other step, and to act on the right password."""
NEGLECTED_S = 180
SHARES = {
    Fault.NEEDLESS_CALL: 0.15,
    Fault.MISORDERED: 0.2,
    Fault.LATE_STEP: 0.2,
    Fault.MISSED_STEP: 0.4,
    Fault.NOT_CALLED_OFF: 0.4,
    Fault.MISJUDGED: 0.7,
    Fault.WRONG_RESOLUTION: 0.7,
    Fault.CUT_SHORT: 1.1,
}
POLICE_SHARES = {Fault.NEEDLESS_CALL: 0.55, Fault.MISSED_STEP: 1.1}
GRAVE_SHARES = 2.0
_OF_CLOSING = (
    *(Fault.WRONG_RESOLUTION, Fault.NOT_CALLED_OFF, Fault.CUT_SHORT, Fault.DROPPED),
    *(Fault.DISMISSED, Fault.UNFINISHED),
)
_FOR_A_LIFE_S = 60
"""A vehicle that goes to a threat to life this soon after leaving a scene has left it for that."""


class HandlingJudge:
    """Enters mistakes in alarms' calls, steps and resolutions in the ledger.

    Call `note` with each event and the state before it, and then `finish`. An alarm is judged only
    at the end, so a close that was undone costs only the time lost.
    """

    def __init__(self, scenario: Scenario, ledger: Ledger) -> None:
        self._scenario, self._ledger = scenario, ledger
        self._closed: dict[int, tuple[Alarm, e.AlarmCleared | e.AlarmCancelled]] = {}
        self._cut_short_s: dict[int, float] = {}
        """By alarm, when its last vehicle left before the inspection was over."""
        self._left: dict[int, int] = {}
        """By vehicle, the alarm whose inspection it last cut short."""
        self._inspected: set[int] = set()
        self._interrupted: set[int] = set()
        self._police_s: list[tuple[int, float]] = []
        """The building and the time of each call to the police, who come for all its alarms."""
        self._mistakes = Counter[tuple[int, Skill]]()

    def note(self, event: e.Event, before: State) -> None:
        match event:
            case e.CallMade(party=Party.POLICE):
                self._police_s.append((before.alarms[event.alarm].building, event.at_s))
            case e.AlarmCleared() | e.AlarmCancelled():
                alarm = before.alarms[event.alarm]
                self._closed[alarm.id] = alarm, event
                self._note_leaving(alarm, before, event.at_s)
            case e.VehicleReleased() if not before.alarm_of(event.vehicle).backups:
                self._note_leaving(before.alarm_of(event.vehicle), before, event.at_s)
            case e.CrewReported():
                self._inspected.add(event.alarm)
            case e.VehicleDispatched() if number := self._left.pop(event.vehicle, None):
                at_once = event.at_s - self._cut_short_s[number] <= _FOR_A_LIFE_S
                alarm = before.alarms[event.alarm]
                if at_once and alarm.id != number and knowledge.threatens_life(alarm):
                    self._interrupted.add(number)
            case e.AlarmReopened():
                del self._closed[event.alarm]
            case e.AlarmSuppressed():
                place = self._scenario.buildings.label(event.building)
                text = f"The alarm at {place} was lost, because you had put it on test."
                self._ledger.lose(event.at_s, Fault.DROPPED, Skill.RESOLUTION, text, GRAVE_SHARES)

    def finish(self, state: State, end_s: float, unplayed: int, *, stopped: bool) -> None:
        """Judge the closed and the open alarms, and the `unplayed` ones that were still to come.

        An unfinished drill is no fault if the trainer `stopped` it.
        """
        for alarm, event in self._closed.values():
            self._judge_calls(alarm)
            if not (isinstance(event, e.AlarmCancelled) and event.by_customer):
                self._judge_close(alarm, event)
        unfinished = unplayed
        for alarm in state.alarms.values():
            self._judge_calls(alarm)
            has_road = alarm.building not in self._scenario.cut_off_buildings
            if alarm.waits and has_road and state.idle and end_s - alarm.raised_s > NEGLECTED_S:
                text = f"No vehicle was sent to {self._place(alarm)}."
                self._lose(alarm, alarm.raised_s, Fault.IGNORED, text)
            elif alarm.story or (alarm.waits and has_road):
                unfinished += 1
            elif not alarm.vehicles:
                self._judge_inspection(alarm)
        if unfinished and not stopped:
            text = f"The drill was ended with {count(unfinished, 'alarm')} open or still to come."
            self._ledger.lose(end_s, Fault.UNFINISHED, Skill.RESOLUTION, text, unfinished)

    def _note_leaving(self, alarm: Alarm, before: State, at_s: float) -> None:
        there = [index for index in alarm.vehicles if not before.vehicles[index].route]
        if there and at_s - (alarm.arrived_s or 0) >= alarm.inspection_s - 1 and not alarm.story:
            self._inspected.add(alarm.id)
        elif there and alarm.id not in self._inspected:
            self._cut_short_s[alarm.id] = at_s
            self._left |= dict.fromkeys(there, alarm.id)

    def _place(self, alarm: Alarm) -> str:
        return self._scenario.buildings.label(alarm.building)

    def _lose(
        self, alarm: Alarm, at_s: float, fault: Fault, text: str, *, police: bool = False
    ) -> None:
        skill = Skill.RESOLUTION if fault in _OF_CLOSING else Skill.STEPS
        skill = Skill.REACTION if fault is Fault.IGNORED else skill
        shares = ((SHARES | POLICE_SHARES) if police else SHARES).get(fault, GRAVE_SHARES)
        self._mistakes[alarm.id, skill] += 1
        self._ledger.lose(at_s, fault, skill, text, shares)

    def _judge_calls(self, alarm: Alarm) -> None:
        place, silent_s = self._place(alarm), knowledge.silent_from_s(alarm)
        word = next((call for call in alarm.calls if call.reply is Reply.DURESS_WORD), None)
        for number, call in enumerate(alarm.calls):
            is_silent = silent_s is not None and call.at_s >= silent_s and call is not word
            is_over = alarm.reported_s is not None and call.at_s >= alarm.reported_s
            if call.party is Party.PREMISES and is_silent and not is_over:
                text = f"You rang {place}, where that could tell an attacker."
                self._lose(alarm, call.at_s, Fault.RANG_DURESS, text)
            elif why := self._why_needless(alarm, call, alarm.calls[:number], is_over):
                text = f"You rang the {call.party.value} about {place}, but {why}."
                police = call.party is Party.POLICE
                self._lose(alarm, call.at_s, Fault.NEEDLESS_CALL, text, police=police)
            if call.reply and call.verdict and call.verdict is not call.reply:
                text = (
                    f"{place} said “{word_said(call.reply, alarm.building)}”, which is "
                    f"{VERDICTS[call.reply]}. You took it for {VERDICTS[call.verdict]}."
                )
                self._lose(alarm, call.at_s, Fault.MISJUDGED, text)

    def _why_needless(
        self, alarm: Alarm, call: Call, earlier: tuple[Call, ...], is_over: bool
    ) -> str:
        """Return why the story did not call for this call, or nothing if it did."""
        same = [each for each in earlier if each.party is call.party]
        if len(same) > 1 or any(each.reply is not Reply.NO_ANSWER for each in same):
            return "you had already done so"
        heard = {each.reply for each in earlier}
        steps = _as_known(alarm, call.at_s).steps(self._scenario.settings)
        types = [kind for kind, at_s in knowledge.known_types(alarm).items() if at_s <= call.at_s]
        if any(kind.threatens_life for kind in types) or (is_over and alarm.scene is Scene.REAL):
            return ""
        if Reply.RIGHT_PASSWORD in heard:
            return "the right password had been given"
        if call.party is Party.POLICE and all(step.rings is not call.party for step in steps):
            is_suspect = Reply.WRONG_PASSWORD in heard and not is_over
            return "" if is_suspect else "nothing had shown that it was real"
        return ""

    def _judge_close(self, alarm: Alarm, event: e.AlarmCleared | e.AlarmCancelled) -> None:
        place, may_cancel = self._place(alarm), knowledge.may_cancel(alarm)
        has_road = alarm.building not in self._scenario.cut_off_buildings
        if alarm.arrived_s is None and has_road and not may_cancel:
            is_duress = knowledge.silent_from_s(alarm) is not None
            why = "in a duress" if is_duress else "without the right password"
            text = f"You cancelled the alarm at {place} {why}, before any crew had seen it."
            self._lose(alarm, event.at_s, Fault.DROPPED, text)
            return
        if not may_cancel:
            self._judge_inspection(alarm)
        if alarm.story:
            self._judge_steps(alarm, event.at_s)
            self._judge_resolution(alarm, event)
            for skill in (Skill.STEPS, Skill.RESOLUTION):
                done_well = not self._mistakes[alarm.id, skill]
                (self._ledger.shown if done_well else self._ledger.tested).add(skill)

    def _judge_inspection(self, alarm: Alarm) -> None:
        """Leaving a scene for a threat to life is right, unless life is at risk there too."""
        is_grave = knowledge.threatens_life(alarm)
        if alarm.id in self._inspected or (alarm.id in self._interrupted and not is_grave):
            return
        if (at_s := self._cut_short_s.get(alarm.id)) is not None:
            text = f"The crew at {self._place(alarm)} was taken off before it had finished."
            self._lose(alarm, at_s, Fault.DROPPED if is_grave else Fault.CUT_SHORT, text)

    def _judge_resolution(self, alarm: Alarm, event: e.AlarmCleared | e.AlarmCancelled) -> None:
        place, right = self._place(alarm), list[Resolution]()
        told = "you had been given the right password"
        if alarm.scene:
            right.append(alarm.scene.resolution)
            told = f"the crew had reported that {scene_words(alarm.scene, alarm.type)}"
        if alarm.scene is Scene.REAL:
            right += [Resolution.HANDED_OVER] * (
                knowledge.threatens_life(alarm) or alarm.type.is_intrusion
            )
        elif knowledge.may_cancel(alarm):
            right.append(Resolution.PASSWORD)
            heard_s = knowledge.heard_s(alarm, Reply.RIGHT_PASSWORD) or 0
            late_s = min(event.at_s, alarm.reported_s or event.at_s) - heard_s
            if alarm.sent and not knowledge.threatens_life(alarm) and late_s > CALL_OFF_S:
                text = (
                    f"{place} gave the right password, and kept its vehicle for {duration(late_s)}."
                )
                self._lose(alarm, heard_s, Fault.NOT_CALLED_OFF, text)
        if right and event.resolution not in right:
            given = event.resolution.value if event.resolution else "nothing"
            text = f"You closed {place} as “{given}”, but {told}. That is “{right[0].value}”."
            dismissed = alarm.scene is Scene.REAL and event.resolution is not Resolution.HANDED_OVER
            fault = Fault.DISMISSED if dismissed else Fault.WRONG_RESOLUTION
            self._lose(alarm, event.at_s, fault, text)

    def _judge_steps(self, alarm: Alarm, closed_s: float) -> None:
        known, place = _as_known(alarm, closed_s), self._place(alarm)
        is_grave = known.type.threatens_life
        steps = [step for step in known.steps(self._scenario.settings) if step.does != "send"]
        typed_s, done = knowledge.known_types(alarm)[known.type], []
        for step in steps:
            at_s, is_emergency = self._done_s(alarm, step), is_grave and step.does == "task"
            is_emergency &= step is steps[0] or len(known.types) > 1
            from_s = (alarm.reported_s or 0) if step is BREAK_IN_STEP else typed_s
            settled = knowledge.may_cancel(alarm) or known.type.is_silent
            if at_s is None and not (settled and step.rings in (Party.PREMISES, Party.KEYHOLDER)):
                fault = Fault.NO_HELP if is_emergency else Fault.MISSED_STEP
                text, police = f"{place}: “{step.text}” was not done.", step.rings is Party.POLICE
                self._lose(
                    alarm,
                    from_s if police or is_emergency else closed_s,
                    fault,
                    text,
                    police=police,
                )
            elif at_s is not None:
                is_urgent = is_emergency or step is BREAK_IN_STEP
                if at_s - from_s > (EMERGENCY_CALL_S if is_urgent else STEPS_S):
                    text = f"{place}: “{step.text}” was done only after {duration(at_s - from_s)}."
                    is_too_late = is_emergency and at_s - from_s > STEPS_S
                    self._lose(
                        alarm, from_s, Fault.NO_HELP if is_too_late else Fault.LATE_STEP, text
                    )
                if at_s >= typed_s and step is not BREAK_IN_STEP:
                    done.append((at_s, step))
        for (first_s, first), (second_s, second) in pairwise(done):
            if second_s < first_s:
                text = f"{place}: “{second.text}” belongs after “{first.text}”."
                self._lose(alarm, second_s, Fault.MISORDERED, text)
        self._judge_first_call(alarm, steps)

    def _judge_first_call(self, alarm: Alarm, steps: list[Step]) -> None:
        """A call that settled the alarm leaves no later step to compare its order with."""
        parties = [step.rings for step in steps if step.rings]
        rung = [call.party for call in alarm.calls if call.party in parties]
        if knowledge.may_cancel(alarm) and rung and parties[0] not in rung:
            text = f"{self._place(alarm)}: the {parties[0].value} should have been rung first."
            self._lose(alarm, alarm.calls[0].at_s, Fault.MISORDERED, text)

    def _done_s(self, alarm: Alarm, step: Step) -> float | None:
        times_s = [entry.at_s for entry in alarm.entries if entry.step == step.text]
        if step.rings is Party.POLICE:
            own = (at_s for building, at_s in self._police_s if building == alarm.building)
            times_s += (at_s for at_s in own if at_s >= alarm.raised_s)
        return min(times_s, default=None)


def _as_known(alarm: Alarm, at_s: float) -> Alarm:
    """Return the alarm with the types that it was known to have by a moment."""
    known = [Trigger(t, kind, 1) for kind, t in knowledge.known_types(alarm).items() if t <= at_s]
    return alarm.with_triggers(tuple(known))
