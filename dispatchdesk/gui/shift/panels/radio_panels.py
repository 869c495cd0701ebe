"""The two places where the operator works the radio: what to tell crews, and what they answer."""

from functools import partial

from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.dispatch.reporting.radio_calls import RadioCall
from dispatchdesk.gui.shift.actions.radio_actions import RadioActions
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import (
    Action,
    ElidedLabel,
    Panel,
    button,
    column,
    heading,
    label,
    row,
)

_LISTED = 3


class RadioCallPanel(Panel):
    """A banner with the next things that crews must be told by radio, each with its button."""

    def __init__(self, shift_model: ShiftModel, actions: RadioActions) -> None:
        super().__init__(role="trouble")
        self._shift_model, self._actions = shift_model, actions
        self.messages, self._more = [label(wrap=True) for _ in range(_LISTED)], label(role="small")
        others = (Action(self, "Sent", partial(actions.tell, n)) for n in range(1, _LISTED))
        self._buttons = [button(actions.told, "Sent\nAlt+S", primary=True), *map(button, others)]
        lines = (row(*pair) for pair in zip(self.messages, self._buttons, strict=True))
        for message in self.messages:
            message.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.setLayout(column(*lines, self._more, margin=8, gap=4))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        shift_model.changed.connect(self._update)
        self.hide()

    def _update(self) -> None:
        calls = self._actions.calls
        for place, (message, sent) in enumerate(zip(self.messages, self._buttons, strict=True)):
            message.setText(self._words(calls[place]) if place < len(calls) else "")
            message.setVisible(place < len(calls))
            sent.setVisible(place < len(calls) and self._actions.told.isEnabled())
        self._more.setText(f"{len(calls) - _LISTED:,} more to tell")
        self._more.setVisible(len(calls) > _LISTED)
        self.setVisible(bool(calls))

    def _words(self, call: RadioCall) -> str:
        own = self._shift_model.scenario.settings.fleet.names[call.vehicle :][:1]
        name = vehicle_name(call.vehicle) + "".join(f" ({each[:30]})" for each in own if each)
        if self._shift_model.state.by_radio(call.vehicle):
            return f"Tell {name} by radio: {call.news[:200]}."
        return f"{name} has not seen this. Use the radio: {call.news[:200]}."


class RadioBar(Panel):
    """A button for each answer of a crew on the radio. It shows whenever the fleet has one."""

    def __init__(self, shift_model: ShiftModel, actions: RadioActions) -> None:
        super().__init__()
        self._shift_model, self._actions = shift_model, actions
        self.about = ElidedLabel()
        answers = map(button, actions.answers)
        self.setLayout(row(6, heading("Radio"), self.about, *answers, margin=4))
        shift_model.changed.connect(self._update)
        self.hide()

    def _update(self) -> None:
        self.about.setText(self._actions.about)
        self.setVisible(self._actions.in_use)
