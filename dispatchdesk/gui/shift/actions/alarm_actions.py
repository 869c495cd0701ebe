"""What the operator does to an alarm or a building: raise, work, close, and undo."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from PySide6.QtCore import QObject, Signal

from dispatchdesk.base import formats
from dispatchdesk.dispatch.engine.rules.alarms import step_owed
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.resolutions import Resolution
from dispatchdesk.dispatch.model.scripted_calls import VERDICTS, word_said
from dispatchdesk.dispatch.model.vehicle import Tracking, Vehicle
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift import display
from dispatchdesk.gui.shift.actions.call_dialogue import CallDialogue
from dispatchdesk.gui.shift.actions.prompt import Answer, Prompt
from dispatchdesk.gui.shift.actions.radio_actions import RadioActions
from dispatchdesk.gui.shift.panels.vehicle_choice import VehicleChoice
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action, menu_text
from dispatchdesk.roads.routing.route import pose_of
from dispatchdesk.scenario.action_plans import Step
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.training.scoring.options import actionable

_UNDO_DEPTH = 20
_TEST_HOURS = (0.5, 1, 2, 4, 8, 24)
NextStep: TypeAlias = tuple[str, Callable[[], object] | None]
Undoing: TypeAlias = c.CancelAlarm | c.ReopenAlarm | c.UndoStep


class AlarmActions(QObject):
    """The actions on the selected alarm or building, and the history for undoing them."""

    password_needed = Signal()
    """Emitted when the operator is about to compare a caller's word with the password."""

    def __init__(
        self, shift_model: ShiftModel, prompt: Prompt, choice: VehicleChoice, radio: RadioActions
    ) -> None:
        super().__init__(prompt)
        self._radio = radio
        self._shift_model, self._prompt, self._choice = shift_model, prompt, choice
        self.click_type = AlarmType.BURGLARY
        """What a click on a building raises in a simulation."""
        self._undoable: list[tuple[str, Undoing]] = []
        self._undoable_at = 0
        """The model's `commands_given` when the latest undo entry was added."""
        self.raise_alarm = Action(self, "Raise alarm…", self._ask_for_type, "Ctrl+Return")
        self.on_test = Action(self, "Put on test…", self._ask_for_test, "Ctrl+Shift+T")
        self.next_step = Action(self, "Do the next step", self._do_next, "F2")
        self.verify = Action(self, "Verified: let a vehicle go", self._verify)
        self.confirm = Action(self, "Confirm arrival", self._confirm, "Ctrl+I")
        self.close = Action(self, "Close alarm…", self._ask_for_resolution, "Ctrl+E")
        self.cancel = Action(self, "Cancel alarm…", self._ask_for_resolution, "Del")
        self.undo = Action(
            self, "Undo", self._undo, "Ctrl+Z", hint="Undo a raise, a step, a cancel or a close"
        )
        self.undo.setIconText("Undo")
        self.judge = Action(self, "Judge the caller's word…", self._ask_for_verdict)
        self.for_buildings = (self.raise_alarm, self.on_test)
        self.for_alarms = [self.next_step, choice.send_nearest, choice.choose, choice.send_backup]
        self.for_alarms += [self.verify, *[self.confirm] * shift_model.mode.real_alarms]
        self.for_alarms += [*[self.judge] * shift_model.mode.assessed, self.close, self.cancel]
        for action in (*self.for_alarms, self.undo):  # a held key must not tick off every step
            action.setAutoRepeat(False)
        shift_model.changed.connect(self._update)

    def raise_at(self, building: int, alarm_type: AlarmType | None = None) -> None:
        shift_model, kind = self._shift_model, alarm_type or self.click_type
        before = shift_model.state.last_alarm

        def show() -> None:
            if (number := shift_model.alarm_at(building)) is None:
                return  # it has been closed since
            if number > before:
                what = f"raising the alarm at {shift_model.scenario.buildings.label(building)}"
                self._remember(what, c.CancelAlarm(number, Resolution.MISTAKE))
            shift_model.select(MapItem(ItemKind.ALARM, number))
            if alarm_type:
                name = display.alarm_name(shift_model, shift_model.state.alarms[number])
                shift_model.inform(f"The {name} is open. F2 does its next step.")

        shift_model.submit(c.RaiseAlarm(building, type=kind), show)

    def steps(self, alarm: Alarm) -> tuple[Step, ...]:
        steps = alarm.steps(self._shift_model.scenario.settings)
        needs_only_a_vehicle = self._shift_model.mode.assessed and not alarm.story
        return tuple(step for step in steps if step.does == "send" or not needs_only_a_vehicle)

    def upcoming(self, alarm: Alarm) -> NextStep:
        """Return the title and the function of the alarm's next step.

        The function is None if the operator can only wait. Sending is skipped while no vehicle can
        go.
        """
        if alarm.unacknowledged:
            seen = c.AcknowledgeThreats(alarm.id, len(alarm.triggers))
            return "Acknowledge the new threat", partial(self._shift_model.submit, seen)
        if self._shift_model.mode.assessed and (first := self._first_in_a_drill(alarm)):
            return first
        for step in self.steps(alarm):
            if step.does == "send" and alarm.waits and (first := self._before_sending(alarm)):
                return first
            can_send = self._choice.can_send or alarm.held_until_s is not None
            if not alarm.has_done(step) and (step.does != "send" or can_send):
                title = {"call": "Log the call…", "task": "Mark the step done"}.get(step.does)
                title = "Make the call" if alarm.story and step.rings else title
                sending = self._choice.send.text() if self._choice.can_send else "Verified"
                return title or sending, partial(self.do_step, alarm, step)
        if alarm.arrived_s is not None:
            if self._shift_model.mode.assessed and not alarm.scene:
                if alarm.vehicles:
                    return "Waiting for the crew", None
                if alarm.story:
                    back = self._choice.send_backup
                    return "Send a vehicle back", back.trigger if back.isEnabled() else None
            return "Close alarm…", self._ask_for_resolution
        if self._on_its_way():
            return "Confirm arrival", self._confirm
        return "Waiting for a vehicle" if alarm.waits else "Waiting for the arrival", None

    def _first_in_a_drill(self, alarm: Alarm) -> NextStep | None:
        """Return the step that a caller's word asks for. It follows the trainee's own verdict."""
        if alarm.last_word and not alarm.last_word.verdict:
            return "Judge the word…", self._ask_for_verdict
        return ("Call the alarm off…", self._ask_for_resolution) if alarm.is_called_off else None

    def _before_sending(self, alarm: Alarm) -> NextStep | None:
        """In a drill, lead to a more urgent alarm that needs the vehicle, or to the choice."""
        shift_model, state = self._shift_model, self._shift_model.state
        if not shift_model.mode.assessed or alarm.id in state.next_jobs:
            return None
        could_go = actionable(shift_model.scenario, state)
        if could_go and alarm not in could_go and could_go[0].urgency < alarm.urgency:
            urgent = MapItem(ItemKind.ALARM, could_go[0].id)
            return "Go to the more urgent alarm", partial(shift_model.select, urgent)
        if self._choice.choose.isEnabled() and not self._choice.can_send:
            return "Pick a vehicle under Selected", None
        return None

    def _ask_for_verdict(self) -> None:
        alarm = self._shift_model.selected_alarm
        if not (alarm and (call := alarm.last_word) and call.reply):
            return
        answers = [
            Answer(
                name.capitalize(), partial(self._shift_model.submit, c.JudgeCall(alarm.id, each))
            )
            for each, name in VERDICTS.items()
        ]
        word = word_said(call.reply, alarm.building)
        question = f"The caller says “{word}”. Compare that with the card. What is it?"
        self._prompt.ask(question, answers, by_card=True)

    def _after_call(self) -> None:
        if (alarm := self._shift_model.selected_alarm) and alarm.calls[-1:] == (alarm.last_word,):
            self._ask_for_verdict()

    def do_step(self, alarm: Alarm, step: Step) -> None:
        done = c.CompleteStep(alarm.id, step.text)
        if alarm.story and step.rings:  # the story has the reply
            self._shift_model.submit(done, self._after_call)
        elif step.does == "task":
            undo = partial(
                self._remember, f"the step “{step.text}”", c.UndoStep(alarm.id, step.text)
            )
            self._shift_model.submit(done, None if alarm.story else undo)
        elif step.does == "send":
            (self._choice.send if self._choice.can_send else self.verify).trigger()
        else:
            call_off = partial(self._close, alarm, Resolution.PASSWORD)
            reveal = self.password_needed.emit
            CallDialogue(self._shift_model, self._prompt, alarm, step, call_off, reveal).begin()

    def _update(self) -> None:
        shift_model, alarm = self._shift_model, self._shift_model.selected_alarm
        state, building = shift_model.state, shift_model.selected_building
        alarm = alarm if shift_model.may(c.CompleteStep) else None
        colleague = display.colleague_with(shift_model, alarm) if alarm else ""
        self.raise_alarm.setEnabled(shift_model.may(c.RaiseAlarm) and building is not None)
        self.on_test.setEnabled(shift_model.may(c.SetOnTest) and building is not None)
        self.on_test.setText("Change the test…" if building in state.on_test else "Put on test…")
        title, run = self.upcoming(alarm) if alarm else ("Next step", None)
        if colleague:  # or a call could be made, and then not be logged
            title, run = f"{colleague} is working this alarm", None
        self.next_step.setEnabled(run is not None)
        self.next_step.setIconText(f"{title}  (F2)" if run else title)
        self.judge.setEnabled(alarm is not None and alarm.last_word is not None)
        self.confirm.setEnabled(alarm is not None and self._on_its_way() is not None)
        alarm = None if colleague else alarm
        self.verify.setEnabled(alarm is not None and alarm.held_until_s is not None)
        self.close.setEnabled(alarm is not None and alarm.arrived_s is not None)
        self.cancel.setEnabled(alarm is not None and alarm.arrived_s is None)
        while self._undoable and not self._can_undo(self._undoable[-1][1]):
            self._undoable.pop()
        self.undo.setEnabled(bool(self._undoable) and shift_model.may(c.ReopenAlarm))
        self.undo.setText(
            menu_text(f"Undo {self._undoable[-1][0]}"[:70]) if self._undoable else "Undo"
        )

    def _can_undo(self, command: Undoing) -> bool:
        """Return whether an undo command still applies.

        A raise or a step cannot be undone after other work, which Ctrl+Z would be meant for. Nor
        can a raise that another signal has joined, since that signal would be cancelled too.
        """
        state = self._shift_model.state
        if isinstance(command, c.ReopenAlarm):
            return state.closed_alarm(command.alarm) is not None
        if self._has_worked_since or not (alarm := state.alarms.get(command.alarm)):
            return False
        return isinstance(command, c.UndoStep) or (
            alarm.arrived_s is None and not (alarm.joined_s or alarm.heard_s)
        )

    @property
    def _has_worked_since(self) -> bool:
        return self._shift_model.commands_given != self._undoable_at

    def _remember(self, what: str, undoing: Undoing) -> None:
        """Add an undo entry. Of the older entries, only those that reopen an alarm are kept, so
        that one undo too many never cancels an alarm.
        """
        closes = [each for each in self._undoable if isinstance(each[1], c.ReopenAlarm)]
        self._undoable = [*closes[-_UNDO_DEPTH:], (what, undoing)]
        self._undoable_at = self._shift_model.commands_given
        self._update()

    def _undo(self) -> None:
        what, command = self._undoable[-1]
        undo = partial(self._take_back, what, command)
        if self._shift_model.mode.real_alarms and isinstance(command, c.CancelAlarm):
            answers = [Answer("No, keep it open", lambda: None), Answer("Yes, cancel it", undo)]
            self._prompt.ask(f"Undo {what}? That cancels it.", answers)
        elif self._has_worked_since:
            answers = [Answer("No, leave it closed", lambda: None), Answer("Yes, reopen it", undo)]
            self._prompt.ask(f"You have done other things since. Undo {what}?", answers)
        else:
            undo()

    def _take_back(self, what: str, command: Undoing) -> None:
        shift_model = self._shift_model

        def confirm() -> None:
            again = ""
            if isinstance(command, c.CancelAlarm):
                withdrawal = what.replace("raising", "withdrawing", 1)
                self._remember(withdrawal, c.ReopenAlarm(command.alarm))
                again = " Ctrl+Z brings it back."
            shift_model.select(MapItem(ItemKind.ALARM, command.alarm))
            shift_model.inform(f"Undone: {what}.{again}")

        self._undoable = [each for each in self._undoable if each[1] is not command]
        if self._can_undo(command):
            shift_model.submit(command, confirm)
        else:
            shift_model.inform(f"It is too late to undo {what}.")
        self._update()

    def _do_next(self) -> None:
        if (alarm := self._shift_model.selected_alarm) and (run := self.upcoming(alarm)[1]):
            run()

    def _verify(self) -> None:
        if alarm := self._shift_model.selected_alarm:
            self._shift_model.submit(c.VerifyAlarm(alarm.id))

    def _ask_for_type(self) -> None:
        if (building := self._shift_model.selected_building) is not None:
            place = self._shift_model.scenario.buildings.label(building)[:80]
            what = "a real alarm" if self._shift_model.mode.real_alarms else "an alarm"
            answers = [
                Answer(kind.title, partial(self.raise_at, building, kind), symbol._replace(size=19))
                for kind, symbol in display.RAISABLE.items()
            ]
            self._prompt.ask(f"Raise {what} at {place}?", answers)

    def _ask_for_test(self) -> None:
        shift_model = self._shift_model
        if (building := shift_model.selected_building) is None:
            return
        lengths = {f"For {h:g} h" if h >= 1 else "For 30 min": h for h in _TEST_HOURS}
        lengths |= {"End the test now": 0} if building in shift_model.state.on_test else {}
        self._prompt.ask(
            f"Put {shift_model.scenario.buildings.label(building)[:80]} on test? "
            "Its signals are then only logged, except duress.",
            [
                Answer(text, partial(shift_model.submit, c.SetOnTest(building, 3600 * hours)))
                for text, hours in lengths.items()
            ],
        )

    def _ask_for_resolution(self) -> None:
        if not (alarm := self._shift_model.selected_alarm):
            return
        if news := alarm.unacknowledged:
            kind = news[0].type.title.lower()
            self._shift_model.inform(f"A new threat has come: {kind}. Acknowledge it first (F12).")
            return
        what = display.alarm_name(self._shift_model, alarm)
        self._prompt.ask(
            f"Cancel the {what}? Say why."
            if alarm.arrived_s is None
            else f"Close the {what}. What was it?",
            [
                Answer(each.value.capitalize(), partial(self._resolve, alarm, each))
                for each in Resolution
                if each is not Resolution.PANEL
            ],
        )

    def _resolve(self, alarm: Alarm, resolution: Resolution) -> None:
        """Close the alarm, asking first if the resolution looks like a slip. A trainee is not
        asked.
        """
        doubt, verb = "", "cancel" if alarm.arrived_s is None else "close"
        if verb == "cancel" and resolution is Resolution.REAL:
            doubt = "It is real, and no vehicle has been there."
        elif verb == "cancel" and resolution is Resolution.PASSWORD and alarm.type.is_silent:
            doubt = "Someone under threat can be made to give the password."
        elif owed := step_owed(self._shift_model.scenario, alarm, resolution):
            doubt = f"This step is not done: “{owed.text}”."
        close = partial(self._close, alarm, resolution)
        if doubt and not self._shift_model.mode.assessed:
            keep = Answer("No, keep it open", lambda: None)
            answers = [keep, Answer(f"Yes, {verb} it", close)]
            # A digit that is pressed twice must keep it open.
            flipped = resolution is Resolution.PASSWORD
            self._prompt.ask(f"{doubt} {verb.title()} it?", answers[::-1] if flipped else answers)
        else:
            close()

    def _close(self, alarm: Alarm, resolution: Resolution) -> None:
        shift_model = self._shift_model
        present = shift_model.state.alarms.get(alarm.id, alarm)
        known = {(each.type, each.cause) for each in alarm.triggers}
        if new := [each for each in present.triggers if (each.type, each.cause) not in known]:
            what = new[-1].cause or new[-1].type.title
            shift_model.inform(f"A new signal has just come: {what}. The alarm stays open.")
            return
        reached = present.arrived_s is not None

        def confirm() -> None:
            what = display.alarm_name(shift_model, alarm)
            doing, done = ("closing", "Closed") if reached else ("cancelling", "Cancelled")
            self._remember(f"{doing} the {what}", c.ReopenAlarm(alarm.id))
            if shift_model.may(c.ReopenAlarm):  # and not if it was the end of a drill
                shift_model.inform(f"{done} the {what} as “{resolution.value}”. Ctrl+Z undoes it.")

        close = c.EndInspection if reached else c.CancelAlarm
        shift_model.submit(close(alarm.id, resolution, len(present.triggers)), confirm)

    def _on_its_way(self) -> Vehicle | None:
        """The real vehicle of the selected alarm that is most likely to have arrived."""
        shift_model, alarm = self._shift_model, self._shift_model.selected_alarm
        sent = [shift_model.state.vehicles[index] for index in (alarm.vehicles if alarm else ())]
        return min(
            (vehicle for vehicle in sent if vehicle.real and vehicle.route),
            key=lambda v: (v is not shift_model.selected_vehicle, not v.seems_there),
            default=None,
        )

    def _confirm(self) -> None:
        shift_model, vehicle = self._shift_model, self._on_its_way()
        if not (vehicle and (alarm := shift_model.selected_alarm)):
            return
        if shift_model.state.by_radio(vehicle.index):
            self._radio.log_arrival(vehicle)
            return
        confirm = partial(shift_model.submit, c.ConfirmArrival(alarm.id, vehicle.index))
        if vehicle.seems_there:
            confirm()
            return
        scenario = shift_model.scenario
        here = pose_of(scenario.street_map.network, vehicle.origin)[:2]
        apart_m = math.dist(here, scenario.building_xy[alarm.building])
        seen = "was last seen" if vehicle.tracking is Tracking.STALE else "is"
        self._prompt.ask(
            f"{vehicle.name} {seen} {formats.distance(apart_m)} from the building. Has it arrived?",
            [Answer("No, not yet", lambda: None), Answer("Yes, the crew says so", confirm)],
        )
