"""The actions that log a radio crew's steps: sent, on the way, arrived and cleared."""

from functools import partial

from msgspec.structs import replace
from PySide6.QtCore import QObject

from dispatchdesk.dispatch.model.commands import ReportTap, SetRadio
from dispatchdesk.dispatch.model.crew_orders import Order, OrderStatus, Tap, TapKind
from dispatchdesk.dispatch.model.resolutions import CREW_RESOLUTIONS, Resolution
from dispatchdesk.dispatch.model.vehicle import Vehicle
from dispatchdesk.dispatch.reporting.log_lines import task_label
from dispatchdesk.dispatch.reporting.radio_calls import RadioCall, radio_calls
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift.actions.prompt import Answer, Prompt
from dispatchdesk.gui.shift.display import order_status
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action


class RadioActions(QObject):
    """One action for each step. The answers are for the selected vehicle, or the selected
    alarm's."""

    def __init__(self, shift_model: ShiftModel, prompt: Prompt) -> None:
        super().__init__(prompt)
        self._shift_model, self._prompt = shift_model, prompt
        self.calls: list[RadioCall] = []
        """The radio calls that are due. The first is the one that `told` logs, and keeps its
        place, since the operator may be reading it out."""
        self.about, self.in_use = "", False
        self._crew: tuple[Vehicle, Order] | None = None
        self.told = Action(self, "Sent by radio", partial(self.tell, 0), "Alt+S")
        self.on_the_way = Action(self, "On the way", partial(self._log, TapKind.ACCEPT), "Alt+W")
        self.arrived = Action(self, "Arrived", partial(self._log, TapKind.ARRIVED), "Alt+A")
        self.cleared = Action(self, "Cleared…", self._ask_for_finding, "Alt+C")
        self.answers = (self.on_the_way, self.arrived, self.cleared)
        for action in (self.told, *self.answers):
            action.setAutoRepeat(False)
            action.setIconText(f"{action.text()}  ({action.shortcut().toString()})")
        self.by_radio = Action(
            self,
            "Has only a radio",
            self._set_radio,
            checked=False,
            hint="A real vehicle whose steps you log yourself",
        )
        shift_model.changed.connect(self._update)

    def log_arrival(self, vehicle: Vehicle) -> None:
        if order := self._shift_model.state.order_of(vehicle.index):
            self._submit(vehicle, Tap("", TapKind.ARRIVED, self._shift_model.now_s, order.number))

    def _update(self) -> None:
        shift_model, state = self._shift_model, self._shift_model.state
        alarm, selected = shift_model.selected_alarm, shift_model.selected_vehicle
        meant = [selected.index] if selected else list(alarm.vehicles if alarm else ())
        calls = radio_calls(shift_model.scenario, state, shift_model.now_s)
        first = self.calls[0].key if self.calls else None
        self.calls = sorted(calls, key=lambda call: call.key != first)
        orders = ((state.vehicles[n], state.order_of(n)) for n in meant if state.by_radio(n))
        self._crew = next(((vehicle, order) for vehicle, order in orders if order), None)
        may = shift_model.may(SetRadio)
        self.in_use = may and any(map(state.by_radio, state.crews))
        vehicle, order = self._crew if self._crew and may else (None, None)
        self.about = "Select a vehicle on the radio, or its alarm."
        if vehicle and order:
            place = task_label(shift_model.scenario, state, vehicle.index, order.task)
            self.about = f"{vehicle.name} {order_status(state, vehicle.index, order)}: {place}"
        driving = bool(vehicle and vehicle.route)
        self.told.setEnabled(may and bool(calls))
        self.on_the_way.setEnabled(
            bool(order and driving and order.status is not OrderStatus.ACCEPTED)
        )
        self.arrived.setEnabled(driving)
        self.cleared.setEnabled(bool(vehicle and vehicle.alarm) and not driving)
        self.by_radio.setEnabled(may and selected is not None)
        self.by_radio.setChecked(selected is not None and state.by_radio(selected.index))

    def tell(self, place: int) -> None:
        """Log one of the calls. A crew that is given an order is selected, for its answers."""
        if place >= len(self.calls):
            return
        shift_model, call = self._shift_model, self.calls[place]
        vehicle = shift_model.state.vehicles[call.vehicle]
        if call.tap.kind is TapKind.DELIVERED and not (self._crew and self._crew[0] is vehicle):
            alone = vehicle.alarm and not shift_model.state.alarm_of(vehicle.index).backups
            kind, number = (
                (ItemKind.ALARM, vehicle.alarm or 0) if alone else (ItemKind.VEHICLE, vehicle.index)
            )
            shift_model.select(MapItem(kind, number))
        self._submit(vehicle, call.tap)

    def _log(self, kind: TapKind) -> None:
        if self._crew:
            vehicle, order = self._crew
            self._submit(vehicle, Tap("", kind, self._shift_model.now_s, order.number))

    def _ask_for_finding(self) -> None:
        if not self._crew:
            return
        (vehicle, order), shift_model = self._crew, self._shift_model
        alarm = shift_model.state.alarm_of(vehicle.index)
        tap = Tap("", TapKind.CLEARED, shift_model.now_s, order.number, seen=len(alarm.triggers))

        def report(found: Resolution) -> None:
            self._submit(vehicle, replace(tap, resolution=found, tapped_s=shift_model.now_s))

        place = shift_model.scenario.buildings.label(alarm.building)[:80]
        answers = [
            Answer(each.value.capitalize(), partial(report, each)) for each in CREW_RESOLUTIONS
        ]
        self._prompt.ask(f"What did {vehicle.name} find at {place}?", answers)

    def _submit(self, vehicle: Vehicle, tap: Tap) -> None:
        place = vehicle.route.destination if vehicle.route and tap.kind is TapKind.ARRIVED else None
        self._shift_model.submit(ReportTap(vehicle.index, tap, place, alarm=vehicle.alarm))

    def _set_radio(self, on: bool) -> None:
        if vehicle := self._shift_model.selected_vehicle:
            self._shift_model.submit(SetRadio(vehicle.index, on))
