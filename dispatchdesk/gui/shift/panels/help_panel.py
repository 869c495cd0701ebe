"""Crews' calls for help. Each stays until the operator has answered it."""

from functools import partial

from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model.commands import AnswerCallForHelp
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift.actions.prompt import Answer, Prompt
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action, Panel, button, label, row


class HelpPanel(Panel):
    """A banner that names the crews whose calls for help are unanswered."""

    def __init__(self, shift_model: ShiftModel, prompt: Prompt) -> None:
        super().__init__(role="emergency")
        self._shift_model, self._prompt = shift_model, prompt
        self.message = label(role="title", wrap=True)
        self.answer = Action(self, "Answer a call for help…", self._ask, "F9")
        self.setLayout(row(6, self.message, button(self.answer, "Answer…", primary=True), margin=8))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        shift_model.changed.connect(self._update)
        self.hide()

    def _update(self) -> None:
        calls = self._shift_model.state.calls_for_help
        state = self._shift_model.state
        mistaken = {
            state.vehicles[n].name for n, crew in state.crews.items() if crew.sos_by_mistake
        }
        names = [name + " (says: by mistake)" * (name in mistaken) for name in calls]
        self.message.setText(f"SOS from {formats.some(names, 3)}")
        self.answer.setEnabled(bool(calls) and self._shift_model.may(AnswerCallForHelp))
        self.setVisible(bool(calls))

    def _ask(self) -> None:
        shift_model = self._shift_model
        call = next(iter(shift_model.state.calls_for_help.values()))
        if call.vehicle is not None:
            shift_model.select(MapItem(ItemKind.VEHICLE, call.vehicle))
        ago = formats.duration(shift_model.now_s - call.at_s)
        answered = partial(shift_model.submit, AnswerCallForHelp(call.caller))
        self._prompt.ask(
            f"{call.caller} called for help {ago} ago. Raise the crew by radio or phone.",
            [Answer("Not reached yet", lambda: None), Answer("Safe, or help is coming", answered)],
        )
