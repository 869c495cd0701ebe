"""The line on an alarm's card that says which operator has it, with the button to take it."""

from functools import partial

from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.commands import ReturnAlarm, TakeAlarm
from dispatchdesk.gui.shift.actions.prompt import Answer, Prompt
from dispatchdesk.gui.shift.display import alarm_name, colleague_with
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action, ElidedLabel, Panel, button, row


class HolderBar(Panel):
    """Shows who has the selected alarm. It is hidden from an operator who works alone."""

    def __init__(self, shift_model: ShiftModel, prompt: Prompt) -> None:
        super().__init__(role="")
        self._shift_model, self._prompt = shift_model, prompt
        self.text = ElidedLabel()
        self._shown: Alarm | None = None
        self.take = Action(self, "Take the alarm", self._take, "F5")
        self.take.setAutoRepeat(False)
        self._button = button(self.take)
        self.setLayout(row(self.text, self._button))
        self._own: set[int] = set()
        shift_model.changed.connect(self._tell_of_takeovers)
        self.hide()

    def show_alarm(self, alarm: Alarm | None) -> None:
        shift_model = self._shift_model
        shown = alarm is not None and bool(alarm.taken_by or len(shift_model.team) > 1)
        self.setVisible(shown)
        self.take.setEnabled(shown and shift_model.may(TakeAlarm))
        self._button.setVisible(self.take.isEnabled())
        if not (alarm and alarm.taken_by):
            words = "Nobody has this alarm", "muted", "Take the alarm", "Take"
        elif not colleague_with(shift_model, alarm):
            words = "You have this alarm", "good", "Give the alarm back", "Give back"
        else:
            words = (
                f"{alarm.taken_by} has this alarm",
                "warning",
                "Take the alarm over…",
                "Take over…",
            )
        self.text.setText(words[0])
        if self.text.objectName() != words[1]:
            self.text.setObjectName(words[1])
            self.text.style().polish(self.text)
        self.take.setText(words[2])
        self.take.setIconText(words[3])
        self._shown = alarm

    def _tell_of_takeovers(self) -> None:
        """Tell the operator when a colleague takes one of their alarms, selected or not."""
        shift_model, alarms = self._shift_model, self._shift_model.state.alarms
        for alarm in (alarms[number] for number in self._own & alarms.keys()):
            if colleague := colleague_with(shift_model, alarm):
                shift_model.inform(
                    f"{colleague} has taken over your {alarm_name(shift_model, alarm)}."
                )
        taken = (alarm for alarm in alarms.values() if alarm.taken_by)
        self._own = {alarm.id for alarm in taken if not colleague_with(shift_model, alarm)}

    def _take(self) -> None:
        """Act on the alarm as it was shown, so that the button does what it says."""
        shift_model, alarm = self._shift_model, self._shown
        if not alarm:
            return
        take = partial(shift_model.submit, TakeAlarm(alarm.id, alarm.taken_by))
        if not alarm.taken_by:
            take()
        elif alarm.taken_by == shift_model.operator:
            shift_model.submit(ReturnAlarm(alarm.id))
        else:
            answers = [Answer("No, leave it", lambda: None), Answer("Yes, take it over", take)]
            question = f"{alarm.taken_by} is working this alarm. Take it over?"
            self._prompt.ask(question, answers, by_card=True)
