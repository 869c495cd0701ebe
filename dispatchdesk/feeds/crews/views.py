"""What a crew's page shows, from the state of the shift."""

from collections.abc import Mapping
from functools import partial
from typing import Literal

from dispatchdesk.dispatch.model.crew_orders import Order, OrderStatus
from dispatchdesk.dispatch.model.state import State
from dispatchdesk.dispatch.model.vehicle import Activity, Vehicle
from dispatchdesk.dispatch.reporting.fleet_words import cannot_enter
from dispatchdesk.feeds.crews.messages import CrewView, OrderView
from dispatchdesk.roads.routing.route import pose_of
from dispatchdesk.scenario.building_details import BuildingDetails
from dispatchdesk.scenario.scenario import Scenario


class CrewViews:
    """Builds what each crew's page shows. Of a building's details, that is access and hazards."""

    def __init__(
        self, scenario: Scenario, details: Mapping[int, BuildingDetails], since: float, demo: bool
    ) -> None:
        """`since` is when the shift began, in seconds since 1970."""
        self._scenario, self._details, self._demo = scenario, details, demo
        self._prefix = f"{since:.0f}-"

    def order_number(self, key: str) -> int | None:
        """Return the order number in an `OrderView.key`, or None if it is not of this shift."""
        number = key.removeprefix(self._prefix)
        return int(number) if number != key and number.isdecimal() and len(number) < 10 else None

    def view(self, state: State, index: int) -> CrewView:
        vehicle, order = state.vehicles[index], state.order_of(index)
        names = self._scenario.settings.fleet.names[index : index + 1]
        duty: Literal["ready", "break", "stood down", "off"] = "ready"
        if vehicle.activity is Activity.ON_BREAK:
            duty = "break"
        elif not vehicle.in_service:
            duty = "stood down" if state.crews[index].stood_down else "off"
        return CrewView(
            vehicle=" · ".join(filter(None, (vehicle.name, *names))),
            duty=duty,
            order=self._order(state, vehicle, order) if order else None,
            break_ends_s=round(vehicle.break_ends_s) if duty == "break" else None,
            sos=vehicle.name in state.calls_for_help,
            demo=self._demo,
        )

    def _order(self, state: State, vehicle: Vehicle, order: Order) -> OrderView:
        scenario, task = self._scenario, order.task
        step: Literal["new", "declined", "driving", "there"] = "new"
        if not vehicle.route:
            step = "there"
        elif order.status is OrderStatus.ACCEPTED:
            step = "driving"
        elif order.status is OrderStatus.DECLINED:
            step = "declined"
        view = partial(OrderView, key=f"{self._prefix}{order.number}", step=step)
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
        details = self._details.get(alarm.building) or BuildingDetails()
        warning = cannot_enter(scenario, vehicle.index, alarm)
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
        )
