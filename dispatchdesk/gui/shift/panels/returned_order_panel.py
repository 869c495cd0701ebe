"""Orders that a crew has declined or not accepted in time. Each stays until it is settled."""

from functools import partial

from PySide6.QtWidgets import QSizePolicy

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model.commands import ReportTap, StandDown
from dispatchdesk.dispatch.model.crew_orders import OrderStatus, Tap, TapKind
from dispatchdesk.dispatch.model.vehicle import vehicle_name
from dispatchdesk.dispatch.reporting.log_lines import task_label
from dispatchdesk.gui.shift.actions.prompt import Answer, Prompt
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action, Panel, button, label, row


class ReturnedOrderPanel(Panel):
    """A banner that names the vehicles whose crews declined an order or did not accept in time."""

    def __init__(self, shift_model: ShiftModel, prompt: Prompt) -> None:
        super().__init__(role="trouble")
        self._shift_model, self._prompt = shift_model, prompt
        self.message = label(wrap=True)
        self.settle = Action(self, "Settle an order that came back…", self._ask, "Shift+F9")
        self.setLayout(row(6, self.message, button(self.settle, "Settle…", primary=True), margin=8))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        shift_model.changed.connect(self._update)
        self.hide()

    def _update(self) -> None:
        returned = self._shift_model.state.returned_orders
        names = formats.some([vehicle_name(index) for index, _ in returned], 3)
        self.message.setText(f"Order not accepted by {names}")
        self.settle.setEnabled(bool(returned) and self._shift_model.may(StandDown))
        self.setVisible(bool(returned))

    def _ask(self) -> None:
        shift_model = self._shift_model
        if not (returned := shift_model.state.returned_orders):
            return
        index, order = returned[0]
        how = "has declined" if order.status is OrderStatus.DECLINED else "has not accepted"
        place = task_label(shift_model.scenario, shift_model.state, index, order.task)
        ago = formats.duration(shift_model.now_s - order.given_s)
        stand_down = partial(shift_model.submit, StandDown(index, order.number))
        other = "Take it out of service" if order.task.alarm is None else "Send another vehicle"

        def accept() -> None:
            by_radio = Tap("", TapKind.ACCEPT, shift_model.now_s, order.number)
            shift_model.submit(ReportTap(index, by_radio))

        self._prompt.ask(
            f"{vehicle_name(index)} {how} its order for {place}, given {ago} ago. "
            "Raise the crew by radio. Taken off the order, it is out of service until "
            f"{'you put it back' if shift_model.state.by_radio(index) else 'it taps Ready'}.",
            [Answer("Accepted by radio", accept), Answer(other, stand_down)],
        )
