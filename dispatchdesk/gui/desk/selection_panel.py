"""What is selected, which vehicles could go there, and what can be done with it."""

import math

from PySide6.QtWidgets import QGridLayout, QSizePolicy

from dispatchdesk.base import formats
from dispatchdesk.dispatch.commands import Dispatch, SendToSite
from dispatchdesk.dispatch.records import Vehicle
from dispatchdesk.gui.desk import display
from dispatchdesk.gui.desk.actions import SelectionActions
from dispatchdesk.gui.desk.shift_model import ShiftModel
from dispatchdesk.gui.map.layer import ItemKind
from dispatchdesk.gui.widgets.parts import (
    Action,
    ElidedLabel,
    Panel,
    button,
    column,
    heading,
    label,
)
from dispatchdesk.gui.widgets.rows import Row, RowList


class SelectionPanel(Panel):
    def __init__(self, shift_model: ShiftModel, actions: SelectionActions) -> None:
        super().__init__()
        self._shift_model = shift_model
        self.title, self.facts = ElidedLabel("title"), label(role="muted", wrap=True)
        self.offers = RowList("Nearest idle vehicles", row_height=28)
        self.send = Action(self, "Send", lambda: self._send(self.offers.current_key))
        self._send_button = button(self.send, primary=True)
        shown = [
            a for a in (*actions.for_alarms, *actions.for_vehicles) if a is not actions.send_nearest
        ]
        self.buttons = {action: button(action) for action in shown}
        self._grid = QGridLayout()
        self._laid_out: list[object] = []
        self._picked: tuple[object, int] | None = None
        parts = (heading("Selected"), self.title, self.facts, self.offers, self._grid)
        self.setLayout(column(*parts, margin=10))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.offers.picked.connect(self._pick)
        self.offers.confirmed.connect(self._send)
        shift_model.changed.connect(self._update)

    def _pick(self, vehicle: int) -> None:
        self._picked = (self._shift_model.selection, vehicle)
        self._update()

    def _update(self) -> None:
        shift_model, map_item = self._shift_model, self._shift_model.selection
        nothing = ("", "Nothing. Click an alarm, a vehicle or a site.")
        title, facts = display.describe(shift_model, map_item) if map_item else nothing
        self.title.setText(title)
        self.title.setVisible(bool(title))
        self.facts.setText(facts)
        rows = self._offers()
        keys = [row.key for row in rows]
        # The operator's pick holds while the order of the offers changes under the pointer.
        picked = self._picked and self._picked[0] == map_item and self._picked[1] in keys
        current = self._picked[1] if picked and self._picked else next(iter(keys), None)
        self.offers.show_rows(rows, current)
        self.offers.fit_height()
        alarm = shift_model.selected_alarm
        can_send = (
            bool(rows)
            and shift_model.takes_commands
            and shift_model.selected(ItemKind.BUILDING) is None
        )
        # Taking an alarm from one vehicle needs a pick, or a double click on Send would do it.
        self.send.setEnabled(can_send and (bool(picked) or not alarm or alarm.vehicle is None))
        if isinstance(current, int):
            instead = " instead" if alarm and alarm.vehicle is not None else ""
            self.send.setText(f"Send {shift_model.state.vehicles[current].name}{instead}")
        self._lay_out_buttons()

    def _lay_out_buttons(self) -> None:
        every = [self._send_button, *self.buttons.values()]
        usable = [each for each in every if each.defaultAction().isEnabled()]
        if usable != self._laid_out or not usable:
            self._laid_out = list(usable)
            for each in every:
                self._grid.removeWidget(each)
                each.hide()
            for place, each in enumerate(usable):
                self._grid.addWidget(each, *divmod(place, 2))
                each.show()

    def _offers(self) -> list[Row]:
        shift_model, alarm = self._shift_model, self._shift_model.selected_alarm
        if (site := shift_model.selected(ItemKind.SITE)) is not None:
            idle = shift_model.state.idle
            drives = [
                shift_model.travel.times_to_sites(v.departure(shift_model.now_s))[site]
                for v in idle
            ]
            nearest = sorted(zip(idle, drives, strict=True), key=lambda offer: offer[1])[:3]
            return [self._offer(vehicle, drive_s, "") for vehicle, drive_s in nearest]
        if (building := shift_model.selected(ItemKind.BUILDING)) is not None:
            left_s = shift_model.scenario.limit_s[building]
        elif alarm and alarm.arrived_s is None and not shift_model.selected_vehicle:
            building, left_s = alarm.building, alarm.deadline_s - shift_model.now_s
        else:
            return []
        if not shift_model.shows_drives:
            return [self._offer(vehicle, math.nan, "") for vehicle in shift_model.state.idle]
        return [
            self._offer(vehicle, route.time_s, ", " + display.in_time(shift_model, route, left_s))
            for vehicle, route in shift_model.offers(building)
        ] + [
            self._offer(vehicle, route.time_s, ", perhaps")
            for vehicle, route in shift_model.offers(building, stale=True)
        ]

    def _send(self, vehicle: int | None) -> None:
        shift_model = self._shift_model
        if vehicle is None:
            return
        if (site := shift_model.selected(ItemKind.SITE)) is not None:
            shift_model.execute(SendToSite(vehicle, site))
        elif alarm := shift_model.selected_alarm:
            shift_model.execute(Dispatch(alarm.id, vehicle))

    def _offer(self, vehicle: Vehicle, drive_s: float, verdict: str) -> Row:
        simulated = display.is_simulated_on_live_desk(self._shift_model, vehicle)
        return Row(
            vehicle.index,
            f"{vehicle.name} {'simulated' if simulated else vehicle.activity.value}",
            value="" if math.isnan(drive_s) else formats.duration(drive_s) + verdict,
            symbol=display.vehicle_symbol(self._shift_model, vehicle),
            value_role="alarm" if "late" in verdict else "text",
        )
