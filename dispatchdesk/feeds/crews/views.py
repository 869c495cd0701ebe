"""What a crew's page shows, from the state of the shift."""

from functools import partial
from typing import Literal

from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model.crew_orders import Order, OrderStatus
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Activity, Vehicle
from dispatchdesk.dispatch.reporting.fleet_words import cannot_enter
from dispatchdesk.dispatch.reporting.radio_calls import threat_words, withdrawal_words
from dispatchdesk.feeds.crews.messages import CrewView, OrderView, WithdrawalView
from dispatchdesk.feeds.phones.tracker import VehicleTracker
from dispatchdesk.roads.routing.route import pose_of
from dispatchdesk.scenario.building_details import BuildingDetails


class CrewViews:
    """Builds what each crew's page shows. Of a building's details, that is access and hazards."""

    def __init__(self, client: ShiftClient, tracker: VehicleTracker, since: float) -> None:
        """`since` is when the shift began, in seconds since 1970."""
        self._client, self._tracker, self._prefix = client, tracker, f"{since:.0f}-"

    def basis(self, index: int) -> tuple[object, ...]:
        """Return all that a view depends on. Comparing these is much quicker than making views."""
        state = self._client.state
        vehicle, alarm = state.vehicles[index], state.alarms.get(state.vehicles[index].alarm or 0)
        return (
            (state.crews[index], alarm, state.revision, vehicle.name in state.calls_for_help),
            (vehicle.route is None, vehicle.in_service, vehicle.break_ends_s, vehicle.round),
            (self._tracker.has_position(index), self._position_problem(index)),
        )

    def order_number(self, key: str) -> int | None:
        """Return the order number in an `OrderView.key`, or None if it is not of this shift."""
        number = key.removeprefix(self._prefix)
        return int(number) if number != key and number.isdecimal() and len(number) < 10 else None

    def view(self, index: int) -> CrewView:
        state, scenario = self._client.state, self._client.scenario
        vehicle, order = state.vehicles[index], state.order_of(index)
        names = scenario.settings.fleet.names[index : index + 1]
        duty: Literal["ready", "break", "stood down", "off"] = "ready"
        if vehicle.activity is Activity.ON_BREAK:
            duty = "break"
        elif not vehicle.in_service:
            duty = "stood down" if state.crews[index].stood_down else "off"
        withdrawn = None
        if ended := state.withdrawal_of(index):
            key, reason = f"{self._prefix}{ended.order.number}", withdrawal_words(scenario, ended)
            withdrawn = WithdrawalView(key, f"{reason}.", ended.ending.is_own_doing)
        return CrewView(
            vehicle=" · ".join(filter(None, (vehicle.name, *names))),
            duty=duty,
            order=self._order(state, vehicle, order) if order else None,
            break_ends_s=round(vehicle.break_ends_s) if duty == "break" else None,
            sos=vehicle.name in state.calls_for_help,
            demo=self._client.status.mode.demo,
            withdrawn=withdrawn,
            sos_by_mistake=vehicle.name in state.calls_for_help
            and state.crews[index].sos_by_mistake,
            located=self._tracker.has_position(index),
            position_problem=self._position_problem(index),
        )

    def _position_problem(self, index: int) -> str:
        phone = self._tracker.phones.get(index)
        return phone.trouble if phone else ""

    def _order(self, state: State, vehicle: Vehicle, order: Order) -> OrderView:
        scenario, task = self._client.scenario, order.task
        step: Literal["new", "declined", "driving", "there"] = "new"
        if not vehicle.route:
            step = "there"
        elif order.status is OrderStatus.ACCEPTED:
            step = "driving"
        elif order.status is OrderStatus.DECLINED:
            step = "declined"
        assumed = order.assumed and not (
            step == "there" and self._tracker.has_position(vehicle.index)
        )
        view = partial(OrderView, key=f"{self._prefix}{order.number}", step=step, assumed=assumed)
        if task.site is not None:
            lat, lon = scenario.sites.lat_lon[task.site].tolist()
            name = scenario.sites.label(task.site)
            return view(kind="site", title="Wait at", name=name, lat=lat, lon=lon)
        if vehicle.round and task.stop is not None:
            stop, street_map = vehicle.round.calls[task.stop], scenario.street_map
            xy = pose_of(street_map.network, stop.place)[:2]
            lat, lon = street_map.plane.to_lat_lon(xy).tolist()
            title = f"Round: {vehicle.round.name}"
            return view(kind="stop", title=title, name=stop.name, lat=lat, lon=lon)
        alarm, buildings = state.alarm_of(vehicle.index), scenario.buildings
        lat, lon = buildings.lat_lon[alarm.building].tolist()
        name, address = buildings.label(alarm.building), buildings.addresses[alarm.building]
        details = self._client.building_details.get(alarm.building) or BuildingDetails()
        warning = cannot_enter(scenario, vehicle.index, alarm)
        unseen = alarm.triggers[order.seen :]  # one that was handed on is still a danger there
        news = (t for t in unseen if t.threat and (t.handed_on or not t.withdrawn))
        return view(
            kind="alarm",
            title=alarm.type.title,
            name=name,
            lat=lat,
            lon=lon,
            address="" if address == name else address,
            deadline_s=alarm.deadline_s if alarm.arrived_s is None else None,
            signals=alarm.causes,
            access=" ".join(filter(None, (warning, details.access))),
            hazards=details.hazards,
            backup=vehicle.index in alarm.backups,
            soonest_s=order.predicted_s and (2 * order.given_s + order.predicted_s) / 3,
            shown=len(alarm.triggers),
            news=tuple(threat_words(trigger) for trigger in news),
        )
