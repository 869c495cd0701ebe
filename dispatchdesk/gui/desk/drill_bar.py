"""The trainee's controls during a drill."""

import re
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from dispatchdesk.client.messages import DrillStatus
from dispatchdesk.client.mode import Access
from dispatchdesk.client.requests import EndDrill, UseHints
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.commands import Ring
from dispatchdesk.dispatch.model.scripted_calls import reply_words, scene_words
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.desk.remote_clock import RemoteClock
from dispatchdesk.gui.desk.sound import Sounds
from dispatchdesk.gui.shift.actions.prompt import Answer
from dispatchdesk.gui.shift.clock_bar import ClockBar
from dispatchdesk.gui.shift.display import colleague_with
from dispatchdesk.gui.shift.running_model import RunningShiftModel
from dispatchdesk.gui.widgets.click_guard import ClickGuard
from dispatchdesk.gui.widgets.parts import (
    Action,
    ElidedLabel,
    Panel,
    button,
    column,
    label,
    row,
    switch,
)
from dispatchdesk.scenario.action_plans import Party

_MESSAGE_LIMIT = 600
_PRESS_SPACE = re.compile(r"\s*(Then press|Press) Space\.$")
"""Matches a message's closing "Press Space.", which the bar adds itself only while it applies."""
_RING_KEYS = {Party.PREMISES: "Alt+1", Party.KEYHOLDER: "Alt+2", Party.POLICE: "Alt+3"}


class DrillBar(Panel):
    """The toolbar of a drill: the clock, calls, hints, and the latest message for the trainee."""

    over = Signal()
    """Emitted once, when the drill has ended."""
    left = Signal()
    """Emitted when the trainee asks for a new shift after the drill has ended."""
    console_wanted = Signal()
    asked = Signal(str, object)
    """Emitted with a question and its list of `Answer`s, for the desk's prompt to show."""

    def __init__(
        self, shift_model: RunningShiftModel, playback: RemoteClock, sounds: Sounds
    ) -> None:
        super().__init__(role="toolbar")
        self._shift_model, self._playback, self._over = shift_model, playback, False
        self._news: dict[int | None, str] = {}
        """The latest word on each alarm, or the message under None. The newest comes last."""
        if message := shift_model.state.announcement:
            self._tell(None, message)
        self.clock = ClockBar(shift_model, playback)
        self.hints = Action(
            self,
            "Hints",
            self._use_hints,
            "Ctrl+Shift+A",
            checked=shift_model.state.controls.advice,
            hint="Show how far each vehicle is, and propose moves",
        )
        self.rings = [
            Action(self, f"Ring {party.value}", partial(self._ring, party), key)
            for party, key in _RING_KEYS.items()
        ]
        self.end = Action(
            self,
            "End drill",
            self._ask_to_end,
            hint="Open the debrief. An unfinished drill is failed",
        )
        self.console = Action(self, "Trainer's console", self.console_wanted.emit)
        self._title, self.message = ElidedLabel("title"), label(wrap=True)
        controls = row(
            *(4, self.clock, 10, self._title),
            *map(button, self.rings),
            *(16, switch(self.hints), 8, button(self.end), button(sounds.mute)),
            margin=5,
        )
        notice = Panel(row(6, self.message, margin=7), "notice")
        # Two lines' room, so that a new message seldom moves the buttons below it.
        self.message.setMinimumHeight(2 * self.message.fontMetrics().lineSpacing() + 2)
        self.setLayout(column(controls, notice, gap=0))
        self.entries: list[QAction | QMenu] = [*self.rings, self.hints, self.console, self.end]
        self.entries.append(sounds.mute)
        self._is_in_class = bool(shift_model.login.name)
        is_trainer = not self._is_in_class or shift_model.login.access is Access.TRAINER
        self.hints.setEnabled(shift_model.may(UseHints))
        self.console.setEnabled(is_trainer and not self._drill.info.exam)
        ClickGuard(self).watch(self)
        for action in self.rings:  # a second call can be a grave mistake
            action.setAutoRepeat(False)
        shift_model.changed.connect(self._update)
        shift_model.event_applied.connect(self._hear)

    @property
    def _drill(self) -> DrillStatus:
        drill = self._shift_model.status.drill
        assert drill, "this bar is for drills only"
        return drill

    def _use_hints(self, on: bool) -> None:
        self._shift_model.submit(UseHints(on))

    def _ring(self, party: Party) -> None:
        if alarm := self._shift_model.selected_alarm:
            self._shift_model.submit(Ring(alarm.id, party))

    def _hear(self, event: e.Event) -> None:
        if isinstance(event, e.Announced):
            self._tell(None, event.text)
        elif isinstance(event, e.CallMade | e.CrewReported):
            alarm = self._shift_model.state.any_alarm(event.alarm)
            place = self._shift_model.scenario.buildings.label(alarm.building)
            if isinstance(event, e.CallMade):
                heard = reply_words(event.reply, alarm.building)
                text = f"You ring the {event.party.value} for {place}. {heard}."
            else:
                text = (
                    f"{vehicle_name(event.vehicle)} reports from {place}: "
                    f"{scene_words(event.scene, alarm.type)}. Finish its steps, and close it."
                )
            self._tell(alarm.id, text)

    def _tell(self, alarm: int | None, text: str) -> None:
        for outdated in (None, alarm):
            self._news.pop(outdated, None)
        self._news[alarm] = _PRESS_SPACE.sub("", text)[:_MESSAGE_LIMIT]

    def _update(self) -> None:
        shift_model, drill, clock = self._shift_model, self._drill, self._playback.status
        real_time = clock.in_real_time and not clock.paused
        kind = "Exam" if drill.info.exam else "Practice" if drill.log.retried else "Drill"
        self._title.setText(f"{kind}: {drill.info.name}" + " · in real time" * real_time)
        alarm = shift_model.selected_alarm
        may_ring = bool(alarm and shift_model.may(Ring) and not colleague_with(shift_model, alarm))
        for action in self.rings:
            action.setEnabled(may_ring)
        self.message.setText(self._message())
        self.end.setEnabled(self._over or shift_model.may(EndDrill))
        self.hints.setChecked(shift_model.state.controls.advice)
        if drill.log.ended:
            self._show_the_end()
        elif drill.complete and not self._is_in_class:
            self._end()

    def _message(self) -> str:
        if not self._shift_model.login.access.works_alarms:
            return f"You are watching the desk of {self._drill.info.trainee}."
        if self._over and self._is_in_class:
            return "The drill is over, and the trainer has your result. The next one opens here."
        if self._over:
            return "The drill is over. Its debrief is under Replay, and others are under Drills."
        if self._drill.held and self._is_in_class and self._shift_model.now_s == 0:
            return f"{self._drill.info.briefing[:_MESSAGE_LIMIT]} The trainer starts it for all."
        if self._drill.held:
            return "The trainer has paused the drill."
        if self._shift_model.now_s == 0 and not self._news:
            return f"{self._drill.info.briefing[:_MESSAGE_LIMIT]} Press Space to start."
        if self._drill.log.retried and self._playback.paused and not self._drill.paused_at_message:
            return "This is practice, from the moment that you chose. Press Space to go on."
        usual = "Deal with each alarm, and keep the town covered."
        current = (text for n, text in reversed(self._news.items()) if self._still_holds(n))
        return next(current, usual) + " Press Space to go on." * self._drill.paused_at_message

    def _still_holds(self, number: int | None) -> bool:
        """Return whether the news of alarm `number` may still be shown.

        A caller's reply is hidden while an alarm elsewhere is selected. A crew's report stays,
        since it calls for a resolution.
        """
        if number is None:
            return True
        alarm, selected = (
            self._shift_model.state.alarms.get(number),
            self._shift_model.selected_alarm,
        )
        return bool(alarm and (alarm.scene or (selected or alarm).building == alarm.building))

    def _ask_to_end(self) -> None:
        """Ask whether to end the unfinished drill, or leave the drill if it is over."""
        if self._over:
            self.left.emit()
            return
        answers = [Answer("No, go on with it", lambda: None), Answer("Yes, end it", self._end)]
        self.asked.emit("The drill is not finished, so ending it now fails it. End it?", answers)

    def _end(self) -> None:
        if self._shift_model.may(EndDrill):
            self._shift_model.submit(EndDrill())

    def _show_the_end(self) -> None:
        if self._over:
            return
        self._over = True
        self.end.setText("Leave the class" if self._is_in_class else "New shift")
        for action in (self.clock.pause, self.hints):
            action.setEnabled(False)
        self._shift_model.announce()
        self.over.emit()
