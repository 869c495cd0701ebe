"""Logging a call: who answered, and what they gave as the password."""

from collections.abc import Callable
from functools import partial

from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.scripted_calls import Reply
from dispatchdesk.gui.shift.actions.prompt import Answer, Prompt
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.scenario.action_plans import Step
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.building_details import BuildingDetails


class CallDialogue:
    """Asks who answered a call and what password they gave, and logs the result.

    The record holds a contact's number in the list, never a name. Nothing is logged until the last
    question is answered.
    """

    def __init__(
        self,
        shift_model: ShiftModel,
        prompt: Prompt,
        alarm: Alarm,
        step: Step,
        call_off: Callable[[], object],
        show_password: Callable[[], object],
    ) -> None:
        self._shift_model, self._prompt, self._call_off = shift_model, prompt, call_off
        self._alarm, self._step, self._show_password = alarm, step, show_password
        self._details = shift_model.building_details.get(alarm.building, BuildingDetails())

    def begin(self) -> None:
        answers = [
            Answer(
                f"{each.name or each.role.capitalize() or each.phone} answered",
                partial(self._answered, f"contact {number} answered"),
            )
            for number, each in enumerate(self._details.contacts, 1)
        ] or [Answer("Somebody answered", partial(self._answered, "answered"))]
        nobody = Answer("Nobody answered", partial(self._log, Reply.NO_ANSWER.value))
        self._prompt.ask(self._step.text, [*answers, nobody], by_card=True)

    def _answered(self, who: str) -> None:
        """Ask for the password if one is needed, and log the call.

        The answer that ends the alarm comes last, so that a key pressed twice cannot choose it.
        """
        grave = self._alarm.type.threatens_life
        if not (self._step.asks_password or (self._details.password and not grave)):
            self._log(who)
            return
        self._show_password()
        right, wrong, duress = (
            f"{who}, {reply.value}"
            for reply in (Reply.RIGHT_PASSWORD, Reply.WRONG_PASSWORD, Reply.DURESS_WORD)
        )
        raises = self._shift_model.may(c.RaiseAlarm)
        answers = [
            Answer("Right: go on with the steps", partial(self._log, right)),
            Answer("Wrong, or none: treat it as real", partial(self._log, wrong, self._verify)),
            Answer(
                "The duress word" + ": raise a duress alarm" * raises,
                partial(self._log, duress, self._raise_duress if raises else self._verify),
            ),
            Answer("It was not asked for", partial(self._log, who)),
            Answer("Right: call the alarm off", partial(self._log, right, self._call_off)),
        ]
        self._prompt.ask("What was the password?", answers[: 4 if grave else 5], by_card=True)

    def _log(self, outcome: str, then: Callable[[], object] | None = None) -> None:
        self._shift_model.submit(c.CompleteStep(self._alarm.id, self._step.text, outcome), then)

    def _verify(self) -> None:
        if self._alarm.id in self._shift_model.state.holds:
            self._shift_model.submit(c.VerifyAlarm(self._alarm.id))

    def _raise_duress(self) -> None:
        building = self._alarm.building
        show = partial(self._shift_model.select_alarm_at, building)
        self._shift_model.submit(c.RaiseAlarm(building, type=AlarmType.DURESS), show)
