"""The vehicles that could go to the selected alarm, building or site, and sending one."""

import math
from typing import cast

from dispatchdesk.base import formats
from dispatchdesk.dispatch import commands as c
from dispatchdesk.dispatch.offers import Offer, OfferKind, nearest, offers_for
from dispatchdesk.dispatch.records import Alarm, Vehicle
from dispatchdesk.gui.desk import display
from dispatchdesk.gui.desk.shift_model import ShiftModel
from dispatchdesk.gui.map.layer import ItemKind
from dispatchdesk.gui.widgets.parts import Action
from dispatchdesk.gui.widgets.rows import Row, RowList

_ROW_PX, _SHOWN = 28, 3
_VERBS = {OfferKind.SEND: "Send", OfferKind.DIVERT: "Divert", OfferKind.QUEUE: "Queue for"}
_COMMANDS = {OfferKind.SEND: c.Dispatch, OfferKind.DIVERT: c.Divert, OfferKind.QUEUE: c.QueueJob}


class VehicleChoice(RowList):
    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__("Vehicles that could go", row_height=_ROW_PX)
        self.setFixedHeight(_SHOWN * _ROW_PX + 2)
        self._shift_model = shift_model
        self._kinds: dict[int, OfferKind] = {}
        self._picked: tuple[object, int] | None = None
        self.send = Action(self, "Send", self._send)
        self.send_nearest = Action(self, "Send nearest vehicle", self._send_nearest, "Ctrl+D")
        self.send_backup = Action(self, "Send a second vehicle", self._send_backup, "Ctrl+Shift+E")
        self.send_backup.setIconText("Send as second")
        self.picked.connect(self._pick)
        self.confirmed.connect(lambda _: self.send.trigger())
        shift_model.changed.connect(self._update)

    @property
    def can_send(self) -> bool:
        return self.send.isEnabled()

    def _pick(self, vehicle: int) -> None:
        self._picked = (self._shift_model.selection, vehicle)
        self._shift_model.announce()

    def _update(self) -> None:
        shift_model, self._kinds = self._shift_model, {}
        rows = self._offers()
        keys = [row.key for row in rows]
        # The operator's pick holds while the order of the offers changes under the pointer.
        pick = (
            self._picked[1] if self._picked and self._picked[0] == shift_model.selection else None
        )
        current = pick if pick in keys else next(iter(keys), None)
        alarm = shift_model.selected_alarm if shift_model.selected(ItemKind.ALARM) else None
        self.empty_text = "No other vehicle could be there sooner." if alarm else ""
        self.show_rows(rows, current)
        usable = isinstance(current, int) and shift_model.takes_commands
        kind = self._kinds.get(self.current_key, OfferKind.SEND)
        unserved = bool(alarm and alarm.waits and alarm.id not in shift_model.state.next_jobs)
        # Taking an alarm from its vehicle needs a pick, as does all in a drill without hints.
        chosen = pick in keys or (unserved and shift_model.shows_drives)
        to_site = shift_model.selected(ItemKind.SITE) is not None
        self.send.setEnabled(
            usable and (to_site or bool(alarm and alarm.arrived_s is None and chosen))
        )
        self.send_backup.setEnabled(
            usable and bool(alarm and not alarm.waits) and kind is OfferKind.SEND
        )
        self.send_nearest.setEnabled(
            usable and unserved and shift_model.shows_drives and bool(shift_model.state.idle)
        )
        name = f" {shift_model.state.vehicles[current].name}" if isinstance(current, int) else ""
        instead = " instead" * bool(name and alarm and alarm.vehicle is not None)
        self.send.setText(_VERBS[kind] + name + instead * (kind is OfferKind.SEND))

    def _offers(self) -> list[Row]:
        shift_model, now_s = self._shift_model, self._shift_model.now_s
        state, roads = shift_model.state, shift_model.roads
        if (site := shift_model.selected(ItemKind.SITE)) is not None:
            drives = [
                (roads.travel.times_to_sites(v.departure(now_s))[site], v) for v in state.idle
            ]
            drives.sort(key=lambda drive: drive[0])
            return [self._row(vehicle, drive_s) for drive_s, vehicle in drives[:_SHOWN]]
        if (building := shift_model.selected_building) is None:
            return []
        if not shift_model.shows_drives:
            return [self._row(vehicle, math.nan) for vehicle in state.idle]
        if not (alarm := shift_model.selected_alarm):  # as if it had one now
            priority = int(roads.buildings.priority[building])
            alarm = Alarm(0, building, priority, float(roads.limit_s[building]), 0, now_s)
            offers = nearest(roads, OfferKind.SEND, state.idle, alarm, now_s, _SHOWN)
            return [self._offer_row(offer, alarm) for offer in offers]
        stale = [vehicle for vehicle in state.vehicles if vehicle.free and not vehicle.idle]
        unsure = nearest(roads, OfferKind.SEND, stale, alarm, now_s)
        offers = offers_for(roads, state, alarm, now_s, _SHOWN - len(unsure))
        return [self._offer_row(offer, alarm) for offer in offers] + [
            self._row(offer.vehicle, offer.arrives_in_s, "perhaps") for offer in unsure
        ]

    def _offer_row(self, offer: Offer, alarm: Alarm) -> Row:
        shift_model, vehicle = self._shift_model, offer.vehicle
        self._kinds[vehicle.index] = offer.kind
        left_s = alarm.deadline_s - shift_model.now_s
        if offer.kind is OfferKind.QUEUE:
            verdict = "in time" if offer.arrives_in_s <= left_s else "late"
            row = self._row(vehicle, offer.arrives_in_s, verdict)
            return row._replace(title=f"{vehicle.name} once clear", value=f"~{row.value}")
        verdict = display.in_time(shift_model, offer.route, left_s) * (alarm.arrived_s is None)
        row = self._row(vehicle, offer.arrives_in_s, verdict)
        if verdict and offer.arrives_in_s > left_s:
            row = row._replace(value_role="alarm")
        if offer.kind is OfferKind.DIVERT:
            other = shift_model.state.alarm_of(vehicle.index)
            return row._replace(title=f"{vehicle.name} off {other.type.title.lower()}")
        return row

    def _row(self, vehicle: Vehicle, drive_s: float, verdict: str = "") -> Row:
        simulated = display.is_simulated_on_live_desk(self._shift_model, vehicle)
        drive = "" if math.isnan(drive_s) else formats.duration(drive_s)
        return Row(
            vehicle.index,
            f"{vehicle.name} {'simulated' if simulated else vehicle.activity.value}",
            value=", ".join(filter(None, (drive, verdict))),
            symbol=display.vehicle_symbol(self._shift_model, vehicle),
            value_role="alarm" if verdict == "late" else "text",
        )

    def _send(self) -> None:
        shift_model, vehicle, self._picked = self._shift_model, self.current_key, None
        if (site := shift_model.selected(ItemKind.SITE)) is not None:
            shift_model.execute(c.SendToSite(vehicle, site))
        elif alarm := shift_model.selected_alarm:
            command = _COMMANDS[self._kinds.get(vehicle, OfferKind.SEND)]
            shift_model.execute(cast("c.Command", command(alarm.id, vehicle)))

    def _send_nearest(self) -> None:
        shift_model = self._shift_model
        if alarm := shift_model.selected_alarm:
            idle, now_s = shift_model.state.idle, shift_model.now_s
            for offer in nearest(shift_model.roads, OfferKind.SEND, idle, alarm, now_s):
                shift_model.execute(c.Dispatch(alarm.id, offer.vehicle.index))

    def _send_backup(self) -> None:
        if alarm := self._shift_model.selected_alarm:
            vehicle, self._picked = self.current_key, None
            self._shift_model.execute(c.SendBackup(alarm.id, vehicle))
