"""The two places where the operator works the radio: what to tell crews, and what they answer."""

from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.gui.shift.actions.radio_actions import RadioActions
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import ElidedLabel, Panel, button, column, heading, label, row


class RadioCallPanel(Panel):
    """A banner with the next thing that a crew must be told by radio."""

    def __init__(self, shift_model: ShiftModel, actions: RadioActions) -> None:
        super().__init__(role="trouble")
        self._shift_model, self._actions = shift_model, actions
        self.message = label(wrap=True)
        self.setLayout(column(self.message, button(actions.told, primary=True), margin=8, gap=4))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        shift_model.changed.connect(self._update)
        self.hide()

    def _update(self) -> None:
        if calls := self._actions.calls:
            name, news = vehicle_name(calls[0].vehicle), calls[0].news[:160]
            by_radio = self._shift_model.state.by_radio(calls[0].vehicle)
            ask = (
                f"Tell {name} by radio" if by_radio else f"{name} has not seen this. Use the radio"
            )
            more = f" ({len(calls) - 1:,} more to tell)" * (len(calls) > 1)
            self.message.setText(f"{ask}: {news}.{more}")
        self.setVisible(bool(calls))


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
