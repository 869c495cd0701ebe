"""What the operator can do to the selected vehicle and to the roads, and selecting by key."""

import math
from collections import Counter
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from dispatchdesk.base import formats
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model.alarm import Alarm
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.shift.actions.patrol_actions import DutyActions
from dispatchdesk.gui.shift.actions.prompt import Answer, Prompt
from dispatchdesk.gui.shift.display import fleet_order, list_order
from dispatchdesk.gui.shift.map.shift_map import ShiftMap
from dispatchdesk.gui.shift.shift_model import ShiftModel
from dispatchdesk.gui.widgets.dialogs import ask_to_choose
from dispatchdesk.gui.widgets.parts import Action

_BREAK_MINUTES = (10, 15, 20, 30, 45, 60)


class SelectionActions(QObject):
    """The actions on the selected vehicle and on roads, and the keys that move the selection."""

    def __init__(
        self, parent: QWidget, shift_model: ShiftModel, shift_map: ShiftMap, prompt: Prompt
    ) -> None:
        super().__init__(parent)
        self._prompt = prompt
        self._seen: dict[int, int] = {}
        """The urgency that each open alarm had when it was last selected."""
        self._parent, self._shift_model, self._map = parent, shift_model, shift_map
        self.release = Action(
            self, "Stand down", self._release, hint="Free it from its alarm, which stays open"
        )
        self.follow = Action(
            self,
            "Follow",
            self._follow,
            "Ctrl+L",
            checked=False,
            hint="Keep the map on this vehicle",
        )
        self.pin = Action(
            self,
            "Pin",
            self._pin,
            "Ctrl+P",
            checked=False,
            hint="The policy leaves a pinned vehicle at its site",
        )
        self.send_to_site = Action(self, "Send to site…", self._ask_for_site, "Ctrl+G")
        self.out_of_service = Action(
            self, "Out of service", self._take_out, "Ctrl+U", checked=False
        )
        self.duty = Action(
            self,
            "Call in",
            self._change_duty,
            hint="Begin or end its duty now. The roster's next change still holds",
        )
        self.give_break = Action(self, "Give a break…", self._ask_for_break, "Ctrl+Shift+K")
        self.next_alarm = Action(
            self, "Select next alarm", lambda: self._select_next(ItemKind.ALARM), "F6"
        )
        self.next_vehicle = Action(
            self, "Select next vehicle", lambda: self._select_next(ItemKind.VEHICLE), "F7"
        )
        self.change_road = Action(self, "Close or reopen a road…", self._ask_for_road, "Ctrl+K")
        self.reopen_all = Action(self, "Reopen all roads", self._reopen_all)
        self.for_roads = (self.change_road, self.reopen_all)
        self.duties = DutyActions(parent, shift_model)
        self.for_vehicles = (
            self.follow,
            self.pin,
            self.send_to_site,
            self.duties.patrol,
            self.out_of_service,
            self.release,
            self.give_break,
            *[self.duty] * (not shift_model.scenario.roster.round_the_clock),
        )
        shift_model.changed.connect(self._update)
        shift_map.panned.connect(self._stop_following)

    def _update(self) -> None:
        shift_model = self._shift_model
        alarm, vehicle, may = (
            shift_model.selected_alarm,
            shift_model.selected_vehicle,
            shift_model.may,
        )
        spare = alarm is not None and (alarm.arrived_s is not None or bool(alarm.backups))
        self.release.setEnabled(may(c.ReleaseVehicle) and vehicle is not None and spare)
        self.change_road.setEnabled(may(c.SetRoad))
        self.reopen_all.setEnabled(may(c.SetRoad) and bool(shift_model.state.closed))
        self.follow.setEnabled(vehicle is not None)
        self.follow.setChecked(vehicle is not None and vehicle.index == self._map.following)
        self.pin.setEnabled(
            may(c.SendToSite)
            and vehicle is not None
            and (vehicle.site, vehicle.pin) != (None, None)
        )
        self.pin.setChecked(vehicle is not None and vehicle.pin is not None)
        self.send_to_site.setEnabled(may(c.SendToSite) and vehicle is not None and vehicle.idle)
        self.out_of_service.setEnabled(may(c.SetService) and vehicle is not None)
        self.out_of_service.setChecked(vehicle is not None and vehicle.grounded)
        self.duty.setEnabled(may(c.SetService) and vehicle is not None and not vehicle.grounded)
        self.duty.setText("Send off duty" if vehicle and vehicle.in_service else "Call in")
        self.give_break.setEnabled(may(c.TakeBreak) and vehicle is not None and vehicle.in_service)
        self.give_break.setText(
            "End the break…" if vehicle and vehicle.break_s else "Give a break…"
        )
        if alarm and shift_model.selected(ItemKind.ALARM) and self._is_news(alarm):
            still_open = {n: u for n, u in self._seen.items() if n in shift_model.state.alarms}
            self._seen = still_open | {alarm.id: alarm.urgency}

    def _is_news(self, alarm: Alarm) -> bool:
        return alarm.urgency < self._seen.get(alarm.id, math.inf)

    def _ask_for_break(self) -> None:
        shift_model = self._shift_model
        if not (vehicle := shift_model.selected_vehicle):
            return
        if vehicle.break_s:
            question = f"Make {vehicle.name} ready for alarms again?"
            lengths = {"Drop its break" if vehicle.alarm else "End its break now": 0}
        else:
            when = "once it has finished its alarm" if vehicle.alarm else "where it is"
            question = f"Give {vehicle.name} a break {when}? Only you can send it meanwhile."
            lengths = {f"For {minutes} min": minutes for minutes in _BREAK_MINUTES}
        self._prompt.ask(
            question,
            [
                Answer(text, partial(shift_model.submit, c.TakeBreak(vehicle.index, 60 * minutes)))
                for text, minutes in lengths.items()
            ],
        )

    def _release(self) -> None:
        if vehicle := self._shift_model.selected_vehicle:
            self._shift_model.submit(c.ReleaseVehicle(vehicle.index))

    def _follow(self, on: bool) -> None:
        self._map.following = self._shift_model.selected(ItemKind.VEHICLE) if on else None
        self._shift_model.announce()

    def _stop_following(self) -> None:
        if self._map.following is not None:
            self._follow(False)

    def _pin(self, on: bool) -> None:
        if vehicle := self._shift_model.selected_vehicle:
            site = vehicle.site if on else None
            self._shift_model.submit(
                c.Unpin(vehicle.index) if site is None else c.SendToSite(vehicle.index, site)
            )

    def _take_out(self, out: bool) -> None:
        if vehicle := self._shift_model.selected_vehicle:
            self._shift_model.submit(c.SetService(vehicle.index, not out))

    def _change_duty(self) -> None:
        if vehicle := self._shift_model.selected_vehicle:
            on_duty = not vehicle.in_service
            self._shift_model.submit(c.SetService(vehicle.index, on_duty, by_roster=True))

    def _ask_for_site(self) -> None:
        shift_model, sites = self._shift_model, self._shift_model.scenario.sites
        if not (vehicle := shift_model.selected_vehicle):
            return
        times_s = shift_model.travel.times_to_sites(vehicle.departure(shift_model.now_s))
        uses = Counter(map(sites.label, range(len(sites))))

        def name(site: int) -> str:
            label = sites.label(site)
            id_ = sites.ids[site] if uses[label] > 1 else sites.own_id(site)
            return f"{label} ({id_})" if id_ else label

        entries = {
            f"{formats.duration(times_s[site])}  {name(site)}": (
                partial(shift_model.submit, c.SendToSite(vehicle.index, site))
            )
            for site in times_s.argsort().tolist()
            if site not in sites.retired
        }
        text = f"Send {vehicle.name} to a site, and pin it there. The nearest come first:"
        ask_to_choose(self._parent, "Send to site", text, entries)

    def _ask_for_road(self) -> None:
        self._map.picking_road = True
        self._shift_model.inform(
            "Click the road or bridge. A right-click on any road offers this too."
        )

    def _reopen_all(self) -> None:
        for segment in self._shift_model.state.closed:
            self._shift_model.submit(c.SetRoad(segment, False))

    def _select_next(self, kind: ItemKind) -> None:
        shift_model = self._shift_model
        alarms = sorted(shift_model.state.alarms.values(), key=list_order)
        numbers = list(
            (alarm.id for alarm in alarms)
            if kind is ItemKind.ALARM
            else (vehicle.index for vehicle in fleet_order(shift_model))
        )
        if numbers:
            present = shift_model.selected(kind)
            place = numbers.index(present) + 1 if present is not None and present in numbers else 0
            if kind is ItemKind.ALARM:  # a new one goes first if it waits or lies above this one
                new = [n for n, alarm in enumerate(alarms) if self._is_news(alarm)]
                first = [n for n in new if alarms[n].waits] or [n for n in new if n < place]
                place = first[0] if first else place
            map_item = MapItem(kind, numbers[place % len(numbers)])
            shift_model.select(map_item)
            self._map.reveal(*self._map.location(map_item))
