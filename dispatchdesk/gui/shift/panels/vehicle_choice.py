"""The vehicles that could go to the selected alarm, building or site, and sending one."""

import math
from typing import cast

from PySide6.QtGui import QFocusEvent

from dispatchdesk.base import formats
from dispatchdesk.dispatch.engine.offers import (
    Offer,
    OfferKind,
    can_divert,
    can_interrupt,
    chance_in_time,
    eligible,
    nearest,
    offers_for,
    other_offers,
)
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.dispatch.model.vehicle import Activity, Tracking, Vehicle
from dispatchdesk.dispatch.reporting.fleet_words import awaited_vehicles, cannot_enter, lacking
from dispatchdesk.gui.map.layer import ItemKind
from dispatchdesk.gui.shift import display
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.parts import Action, tip
from dispatchdesk.gui.widgets.rows import Row, RowList
from dispatchdesk.scenario.alarm_types import AlarmType
from dispatchdesk.scenario.settings import CLEARLY_SOONER_S

_ROW_PX, _SHOWN = 28, 3
_VERBS = {OfferKind.SEND: "Send", OfferKind.DIVERT: "Divert", OfferKind.QUEUE: "Queue for"}
_TITLES = {OfferKind.SEND: "", OfferKind.DIVERT: "Divert {}", OfferKind.QUEUE: "Queue {}"}
_SHORT_WORDS = {
    Activity.AWAITING_ORDERS: "idle",
    Activity.RELOCATING: "moving",
    Activity.PATROLLING: "on patrol",
    Activity.ON_BREAK: "on break",
}
"""Names of activities that are short enough to fit beside a time and a chance."""
_PLACE_CHARS = 24
_SHOWN_UNRANKED = 5
"""Without drive times the best vehicle may be any, so more of them show without scrolling."""
_COMMANDS = {OfferKind.SEND: c.Dispatch, OfferKind.DIVERT: c.Divert, OfferKind.QUEUE: c.QueueJob}


class VehicleChoice(RowList):
    """Lists the vehicles that could go to the selection, and holds the actions that send one."""

    def __init__(self, shift_model: ShiftModel) -> None:
        super().__init__("Vehicles that could go", row_height=_ROW_PX)
        unranked = min(len(shift_model.state.vehicles), _SHOWN_UNRANKED)
        self.setFixedHeight(max(_SHOWN, unranked * (not shift_model.shows_drives)) * _ROW_PX + 2)
        self._shift_model = shift_model
        self._kinds: dict[int, OfferKind] = {}
        self._picked: tuple[object, int] | None = None
        self._candidate: int | None = None
        """The vehicle that the actions use: the operator's pick, or else the first offer."""
        self.downside = ""
        """What speaks against the marked offer: a diversion, a wait, or a missing tag."""
        self.send = Action(self, "Send", self._send)
        self.send_nearest = Action(self, "Send nearest vehicle", self._send_nearest, "Ctrl+D")
        self.send_backup = Action(self, "Send a second vehicle", self._send_backup, "Ctrl+Shift+E")
        self.send_backup.setIconText("Send as second")
        self.choose = Action(self, "Choose a vehicle", self._choose, "Ctrl+Shift+V")
        self.picked.connect(self._pick)
        self.confirmed.connect(lambda _: self.send.trigger())
        shift_model.changed.connect(self._update)

    @property
    def can_send(self) -> bool:
        return self.send.isEnabled()

    def focusInEvent(self, event: QFocusEvent) -> None:
        """Take the focus without moving to the first row as Qt does, which would pick it."""
        self.viewport().update()

    def _pick(self, vehicle: int) -> None:
        self._picked = (self._shift_model.selection, vehicle)
        self._shift_model.announce()

    def _choose(self) -> None:
        """Hand the keys to the list: the arrows pick, and Enter sends."""
        if (vehicle := self._candidate) is not None:
            self.setFocus()
            self._pick(vehicle)

    def _update(self) -> None:
        shift_model, self._kinds = self._shift_model, {}
        rows = self._offers()
        keys = [cast("int", row.key) for row in rows]
        # The operator's pick holds while the order of the offers changes under the pointer.
        pick = (
            self._picked[1] if self._picked and self._picked[0] == shift_model.selection else None
        )
        self._candidate = current = pick if pick in keys else next(iter(keys), None)
        alarm = shift_model.selected_alarm if shift_model.selected(ItemKind.ALARM) else None
        self.show_when_empty(self._why_none(alarm))
        may_send = shift_model.may(c.Dispatch) and not (
            alarm and display.colleague_with(shift_model, alarm)
        )
        usable = current is not None and may_send
        kind = OfferKind.SEND if current is None else self._kinds.get(current, OfferKind.SEND)
        unserved = bool(alarm and alarm.waits and alarm.id not in shift_model.state.next_jobs)
        # Taking an alarm from its vehicle or overruling the tags needs a pick, as does all in a
        # drill without hints.
        chosen = pick in keys or (
            unserved and shift_model.shows_drives and self._is_eligible(current, alarm)
        )
        to_site = shift_model.selected(ItemKind.SITE) is not None
        self.send.setEnabled(
            usable and (to_site or bool(alarm and alarm.arrived_s is None and chosen))
        )
        self.send_backup.setEnabled(
            usable and bool(alarm and not alarm.waits) and kind is OfferKind.SEND
        )
        self.send_nearest.setEnabled(alarm is not None and may_send)
        self.choose.setEnabled(usable and (to_site or bool(alarm and alarm.arrived_s is None)))
        if unpicked := self.choose.isEnabled() and not self.can_send:
            current, kind = None, OfferKind.SEND  # a marked row would look as if it were picked
        self.show_rows(rows, current)
        self.downside = self._downside(kind, self.current_key)
        if alarm and chosen and isinstance(current, int):
            warning = cannot_enter(shift_model.scenario, current, alarm)
            self.downside = f"{warning} {self.downside}".strip()
        self.send.setToolTip(tip("Pick a vehicle in the list first") if unpicked else "")
        name = f" {shift_model.state.vehicles[current].name}" if isinstance(current, int) else ""
        instead = " instead" * bool(rows and alarm and alarm.vehicle is not None)
        self.send.setText(_VERBS[kind] + name + instead * (kind is OfferKind.SEND))

    def _is_eligible(self, key: object, alarm: Alarm | None) -> bool:
        scenario, state = self._shift_model.scenario, self._shift_model.state
        vehicles = eligible(scenario, state, state.vehicles, alarm) if alarm else ()
        return any(vehicle.index == key for vehicle in vehicles)

    def _why_none(self, alarm: Alarm | None) -> str:
        if self._shift_model.selection is None:
            return ""
        if alarm and alarm.building in self._shift_model.roads.cut_off_buildings:
            return "No road leads there."
        if self._shift_model.state.idle:
            return "No idle vehicle has a way there." * (alarm is not None)
        waits = alarm is not None and alarm.waits
        return "No vehicle is idle" + ", and no busy one can take it next" * waits + "."

    def _downside(self, kind: OfferKind, index: int) -> str:
        if kind is OfferKind.SEND:
            return ""
        shift_model = self._shift_model
        name, other = shift_model.state.vehicles[index].name, shift_model.state.alarm_of(index)
        place = shift_model.scenario.buildings.label(other.building)
        place = place if len(place) <= _PLACE_CHARS else f"{place[: _PLACE_CHARS - 1]}…"
        if kind is OfferKind.QUEUE:
            return f"{name} first finishes at {place}. The time includes that."
        if not shift_model.state.vehicles[index].route:
            return f"{name} breaks off its inspection at {place}, which stays open."
        fate = "keeps another vehicle" if other.backups else "then waits again"
        return f"{name} leaves {place} ({other.type.value}), which {fate}."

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
        facts = int(roads.buildings.priority[building]), float(roads.limit_s[building])
        # A building with no alarm is shown as if it had a burglary now.
        alarm = shift_model.selected_alarm or Alarm(
            0, building, *facts, 0, now_s, type=AlarmType.BURGLARY
        )
        if not shift_model.shows_drives:
            idle = sorted(state.idle, key=lambda v: bool(lacking(roads, v.index, alarm)))
            rows = [self._marked(self._row(v, math.nan), v, alarm) for v in idle]
            return rows + [self._busy_row(vehicle) for vehicle in self._divertible(alarm)]
        offers = self._best_offers(alarm)
        if shift_model.mode.assessed and alarm.waits and alarm.type.threatens_life:
            offers = self._with_quickest_diversion(offers, alarm)
        offers += other_offers(roads, state, alarm, now_s, offers)
        if not (alarm.type.threatens_life and alarm.waits):  # to save life, the nearest goes
            offers.sort(key=lambda offer: bool(lacking(roads, offer.vehicle.index, alarm)))
        return [self._marked(self._offer_row(o, alarm), o.vehicle, alarm) for o in offers]

    def _divertible(self, alarm: Alarm) -> list[Vehicle]:
        """Return the busy vehicles that a trainee may take for the alarm."""
        state = self._shift_model.state
        if alarm.id not in state.alarms or alarm.arrived_s is not None:
            return []
        ways = (can_divert, can_interrupt)
        return [v for v in state.vehicles if any(may(state, v, alarm) for may in ways)]

    def _busy_row(self, vehicle: Vehicle) -> Row:
        self._kinds[vehicle.index] = OfferKind.DIVERT
        other = self._shift_model.state.alarm_of(vehicle.index)
        return self._row(vehicle, math.nan, f"from priority {other.priority}")._replace(
            title=f"Divert {vehicle.name}", value_role="muted"
        )

    def _with_quickest_diversion(self, offers: list[Offer], alarm: Alarm) -> list[Offer]:
        """Put a busy vehicle first if it is clearly the quickest way to a threat to life."""
        roads, now_s = self._shift_model.roads, self._shift_model.now_s
        for found in nearest(roads, OfferKind.DIVERT, self._divertible(alarm), alarm, now_s):
            if all(found.arrives_in_s < each.arrives_in_s - CLEARLY_SOONER_S for each in offers):
                return [found, *(each for each in offers if each.vehicle is not found.vehicle)]
        return offers

    def _best_offers(self, alarm: Alarm) -> list[Offer]:
        """Return the offers that show without scrolling."""
        shift_model = self._shift_model
        state, roads, now_s = shift_model.state, shift_model.roads, shift_model.now_s
        if not shift_model.selected_alarm:
            idle = eligible(roads, state, state.first_choice, alarm)
            return nearest(roads, OfferKind.SEND, idle, alarm, now_s, _SHOWN)
        # The last place goes to one that is stale, on a break or calling for help.
        usual = {vehicle.index for vehicle in state.first_choice}
        spare = [each for each in state.vehicles if each.free and each.index not in usual]
        last = nearest(roads, OfferKind.SEND, spare, alarm, now_s)
        return offers_for(roads, state, alarm, now_s, _SHOWN - len(last)) + last

    def _marked(self, row: Row, vehicle: Vehicle, alarm: Alarm) -> Row:
        """Return the row, with a warning in place of its verdict if the vehicle cannot enter."""
        if not lacking(self._shift_model.scenario, vehicle.index, alarm):
            return row
        value = ", ".join(filter(None, (row.value.partition(", ")[0], "cannot enter")))
        return row._replace(value=value, value_role="warning")

    def _offer_row(self, offer: Offer, alarm: Alarm) -> Row:
        shift_model, vehicle = self._shift_model, offer.vehicle
        self._kinds[vehicle.index] = offer.kind
        if vehicle.tracking is Tracking.STALE:
            return self._row(vehicle, offer.arrives_in_s, "perhaps")
        if alarm.building in shift_model.scenario.cut_off_buildings:
            return self._row(vehicle, offer.arrives_in_s, "to a near road")
        if alarm.arrived_s is not None:
            return self._row(vehicle, offer.arrives_in_s)
        roads, now_s, queued = shift_model.roads, shift_model.now_s, offer.kind is OfferKind.QUEUE
        chance = chance_in_time(roads, shift_model.state, offer, alarm, now_s)
        varies = bool(roads.timing.spread or (queued and roads.settings.alarms.inspection_spread))
        verdict = display.in_time(chance, varies=varies and now_s < alarm.deadline_s)
        row = self._row(vehicle, offer.arrives_in_s, verdict)
        return row._replace(
            title=_TITLES[offer.kind].format(vehicle.name) or row.title,
            value_role="alarm" if chance < 0.5 else "text",
        )

    def _row(self, vehicle: Vehicle, drive_s: float, verdict: str = "") -> Row:
        simulated = display.is_simulated_on_live_desk(self._shift_model, vehicle)
        doing = _SHORT_WORDS.get(vehicle.activity, vehicle.activity.value)
        if sos := vehicle.name in self._shift_model.state.calls_for_help:
            doing = "SOS"
        drive = "" if math.isnan(drive_s) else formats.duration(drive_s)
        return Row(
            vehicle.index,
            f"{vehicle.name} {'simulated' if simulated and vehicle.idle else doing}",
            value=", ".join(filter(None, (drive, verdict))),
            symbol=display.vehicle_symbol(self._shift_model, vehicle),
            urgent=sos,
        )

    def _send(self) -> None:
        shift_model, vehicle, self._picked = self._shift_model, self.current_key, None
        if (site := shift_model.selected(ItemKind.SITE)) is not None:
            shift_model.submit(c.SendToSite(vehicle, site))
        elif alarm := shift_model.selected_alarm:
            command = _COMMANDS[self._kinds.get(vehicle, OfferKind.SEND)]
            shift_model.submit(cast("c.Command", command(alarm.id, vehicle)))

    def _send_nearest(self) -> None:
        """Send the nearest eligible vehicle, as the desk would by itself. If none can go, or hints
        are off, focus the list instead.
        """
        shift_model = self._shift_model
        if not (alarm := shift_model.selected_alarm):
            return
        if not alarm.waits or alarm.id in shift_model.state.next_jobs:
            what = display.alarm_name(shift_model, alarm)
            shift_model.inform(f"The {what} has had its vehicle. F6 selects the next alarm.")
            return
        roads, state = shift_model.roads, shift_model.state
        idle = eligible(roads, state, state.first_choice, alarm) if shift_model.shows_drives else []
        if best := nearest(roads, OfferKind.SEND, idle, alarm, shift_model.now_s):
            shift_model.submit(c.Dispatch(alarm.id, best[0].vehicle.index))
        elif self.rows:
            self._choose()
            verb = "enter" if awaited_vehicles(roads, state, alarm) else "go"
            why = f"No idle vehicle can {verb}. " * shift_model.shows_drives
            shift_model.inform(f"{why}Pick one with the arrow keys, and press Enter.")
        else:
            shift_model.inform(self.empty_text)

    def _send_backup(self) -> None:
        if alarm := self._shift_model.selected_alarm:
            vehicle, self._picked = cast("int", self._candidate), None
            self._shift_model.submit(c.SendBackup(alarm.id, vehicle))
