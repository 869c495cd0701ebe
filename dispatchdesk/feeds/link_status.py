"""The state of every link, in words, for the feeds panel."""

import math
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from dispatchdesk.base.formats import count, duration
from dispatchdesk.dispatch.records import Tracking
from dispatchdesk.dispatch.run import Run
from dispatchdesk.dispatch.signals import LinkStatus
from dispatchdesk.feeds.connections import Traffic
from dispatchdesk.feeds.hub import FeedHub
from dispatchdesk.feeds.panels.supervision import SupervisedPanel
from dispatchdesk.feeds.phones.tracker import VehicleTracker


class Health(IntEnum):
    """The worst comes first."""

    FAULT = 0
    DOUBT = 1
    GOOD = 2
    OFF = 3


class LinkSummary(NamedTuple):
    key: str
    health: Health
    title: str
    state: str
    detail: str


def ports(feed_hub: FeedHub) -> list[LinkSummary]:
    listening, network = feed_hub.listening, feed_hub.network

    def port(name: str, number: int, traffic: Traffic, repeated: int = 0) -> LinkSummary:
        facts = [count(traffic.messages, "message"), count(traffic.connections, "connection")]
        facts += [
            f"{times:,} {what}"
            for times, what in (
                (repeated, "repeated"),
                (traffic.unsound, "damaged"),
                (traffic.turned_away, "turned away"),
            )
            if times
        ]
        title = f"{name} on {listening.endpoint(number)}"
        return LinkSummary(name, Health.GOOD, title, "listening", " · ".join(facts))

    repeated = feed_hub.panel_handler.repeated
    return [
        port("DC-09", listening.dc09_port, network.receiver.traffic, repeated),
        LinkSummary(
            "OsmAnd", Health.OFF, "OsmAnd", "off", "No port, so all vehicles are simulated."
        )
        if listening.gps_port is None
        else port("OsmAnd", listening.gps_port, network.phones.traffic),
    ]


def health_of(panel: SupervisedPanel) -> Health:
    if panel.link.condition is not LinkStatus.OK:
        return Health.FAULT
    if panel.link.building is None:
        return Health.DOUBT
    return Health.OFF if panel.heard_s is None else Health.GOOD


def panel_status(panel: SupervisedPanel, run: Run) -> LinkSummary:
    link, health = panel.link, health_of(panel)
    unknown = link.building is None
    title = "No building" if link.building is None else run.scenario.buildings.label(link.building)
    heard = "Not heard since the desk began to listen"
    if panel.heard_s is not None:
        heard = f"Heard {duration(run.now_s - panel.heard_s)} ago by {panel.by}"
    detail = f"{heard} · {count(panel.messages, 'message')}"
    if unknown:
        detail += " · Add the account to the buildings file."
    else:
        detail += f" · silent after {duration(link.patience_s)}"
    state = {Health.DOUBT: "unknown", Health.OFF: "awaited"}.get(health, link.condition.value)
    return LinkSummary(
        link.account, health, f"{link.account} · {title}", state, link.reason or detail
    )


def phone_statuses(fleet: VehicleTracker, run: Run) -> Iterator[LinkSummary]:
    for id_, called_s in fleet.strangers.items():
        detail = f"Called {duration(run.now_s - called_s)} ago · Give the app a vehicle's name."
        yield LinkSummary(f"id {id_}", Health.DOUBT, f"{id_} · No vehicle", "unknown", detail)
    for vehicle in run.state.vehicles:
        name, phone = vehicle.name, fleet.phones.get(vehicle.index)
        if phone is None:
            yield LinkSummary(name, Health.OFF, name, "simulated", "No phone has reported for it.")
            continue
        age_s, fresh = run.now_s - phone.age_from_s, vehicle.tracking is Tracking.FRESH
        detail = f"Position {duration(age_s)} old" if math.isfinite(age_s) else "No position yet"
        yield LinkSummary(
            name,
            Health.FAULT if not fresh else Health.DOUBT if phone.trouble else Health.GOOD,
            name if phone.id.casefold() == name.casefold() else f"{name} · {phone.id}",
            "tracked" if fresh else "stale",
            phone.trouble or f"{detail} · {count(phone.fixes, 'report')}",
        )
