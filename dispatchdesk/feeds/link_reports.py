"""The state of every link, in words, for the feeds panel."""

import heapq
import math
from collections.abc import Iterator

from dispatchdesk.base.formats import count, duration
from dispatchdesk.client.link_report import CrewLink, Health, LinkReport, LinkSummary
from dispatchdesk.client.shift_client import ShiftClient
from dispatchdesk.dispatch.model.signals import LinkStatus
from dispatchdesk.dispatch.model.vehicle import Activity, Tracking
from dispatchdesk.dispatch.reporting.fleet_words import next_duty
from dispatchdesk.dispatch.reporting.log_lines import task_label
from dispatchdesk.feeds.connections import Traffic
from dispatchdesk.feeds.crews.handler import CrewHandler
from dispatchdesk.feeds.hub import FeedHub
from dispatchdesk.feeds.panels.supervision import SupervisedPanel
from dispatchdesk.feeds.phones.tracker import IN_CONTACT_S, VehicleTracker

_RECEIVER_STATES = {
    None: (Health.OFF, "connecting"),
    LinkStatus.OK: (Health.GOOD, "connected"),
    LinkStatus.SILENT: (Health.FAULT, "silent"),
    LinkStatus.REFUSED: (Health.FAULT, "not connected"),
}


def describe_links(feed_hub: FeedHub, most_panels: int) -> LinkReport:
    """Return the state of the ports, the trackers, and the `most_panels` least healthy panels."""
    panels = feed_hub.panel_handler.supervision.panels.values()
    senders = list(phone_statuses(feed_hub.fleet, feed_hub.client))
    healths = [*map(_health_of, panels), *(phone.health for phone in senders)]
    worst = heapq.nsmallest(most_panels, panels, key=_health_of)
    senders += [panel_status(panel, feed_hub.client) for panel in worst]
    senders.sort(key=lambda summary: summary.health)
    ports = _ports(feed_hub)
    troubles = sum(health < Health.GOOD for health in (*healths, *(x.health for x in ports)))
    return LinkReport(ports, senders, len(panels), troubles)


def describe_crews(crews: CrewHandler, client: ShiftClient) -> list[CrewLink]:
    """Return the state of each vehicle's page, in the order of the fleet."""
    return [
        CrewLink(
            summary,
            crews.links.address(index),
            in_contact=(ago_s := crews.heard_ago_s(index)) is not None and ago_s <= IN_CONTACT_S,
            in_browser=crews.is_in_browser(index),
        )
        for index, summary in enumerate(_crew_statuses(crews, client))
    ]


def _ports(feed_hub: FeedHub) -> list[LinkSummary]:
    listening, network = feed_hub.listening, feed_hub.network

    def port(name: str, number: int | None, traffic: Traffic, repeated: int = 0) -> LinkSummary:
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
        title = f"{name} on {listening.endpoint(number or 0)}"
        return LinkSummary(name, Health.GOOD, title, "listening", " · ".join(facts))

    repeated = feed_hub.panel_handler.repeated
    listed = []
    for link in network.receiver_links:
        condition, cause = link.status or (None, "")
        health, state = _RECEIVER_STATES[condition]
        facts = cause or port("", None, link.traffic, link.repeated).detail
        listed.append(
            LinkSummary(link.address, health, f"Receiver at {link.address}", state, facts)
        )
    if listening.dc09_port is not None:
        listed.append(port("DC-09", listening.dc09_port, network.receiver.traffic, repeated))
    listed += [
        LinkSummary("OsmAnd", Health.OFF, "OsmAnd", "off", "No port for trackers.")
        if listening.gps_port is None
        else port("OsmAnd", listening.gps_port, network.phones.traffic),
    ]
    if feed_hub.crews and listening.crew_port is not None:
        where = listening.for_crews(feed_hub.crews.settings).endpoint(listening.crew_port)
        pages = port("Crews", listening.crew_port, feed_hub.crews.server.traffic)
        listed.append(pages._replace(title=f"Crews on {where}"))
    return listed


def _health_of(panel: SupervisedPanel) -> Health:
    if panel.link.condition is not LinkStatus.OK:
        return Health.FAULT
    if panel.link.building is None:
        return Health.DOUBT
    return Health.OFF if panel.heard_s is None else Health.GOOD


def panel_status(panel: SupervisedPanel, client: ShiftClient) -> LinkSummary:
    link, health = panel.link, _health_of(panel)
    unknown = link.building is None
    title = (
        "No building" if link.building is None else client.scenario.buildings.label(link.building)
    )
    heard = "Not heard since the desk began to listen"
    if panel.heard_s is not None:
        heard = f"Heard {duration(client.now_s - panel.heard_s)} ago by {panel.by}"
    detail = f"{heard} · {count(panel.messages, 'message')}"
    if unknown:
        detail += " · Add the account to the buildings file."
    else:
        detail += f" · silent after {duration(link.patience_s)}"
    state = {Health.DOUBT: "unknown", Health.OFF: "awaited"}.get(health, link.condition.value)
    return LinkSummary(
        link.account, health, f"{link.account} · {title}", state, link.reason or detail
    )


def _crew_statuses(crews: CrewHandler, client: ShiftClient) -> Iterator[LinkSummary]:
    """Yield a summary of each vehicle's page: whether it is in contact, and its order."""
    for vehicle in client.state.vehicles:
        name, index = vehicle.name, vehicle.index
        title = " · ".join(filter(None, (name, *client.scenario.settings.fleet.names[index:][:1])))
        if vehicle.is_gone:
            yield LinkSummary(name, Health.OFF, title, "removed", "It has left the scenario.")
            continue
        if index not in client.state.crews:
            yield LinkSummary(name, Health.OFF, title, "not joined", "Show its crew the QR code.")
            continue
        detail, ago_s = "No order", crews.heard_ago_s(index)
        if order := client.state.order_of(index):
            place = task_label(client.scenario, client.state, index, order.task)
            detail = f"{'Assumed' if order.assumed else order.status.value.capitalize()}: {place}"
        elif vehicle.activity is Activity.ON_BREAK or not vehicle.in_service:
            detail = vehicle.activity.value.capitalize()
        if name in client.state.calls_for_help:
            yield LinkSummary(name, Health.FAULT, title, "SOS", detail)
        elif vehicle.activity is Activity.OFF_DUTY:
            yield _off_duty(client, index, title)
        elif client.state.by_radio(index) and ago_s is None:
            yield LinkSummary(name, Health.GOOD, title, "by radio", detail)
        elif ago_s is None or ago_s > IN_CONTACT_S:
            state = "no signal" if ago_s is None else f"silent {duration(ago_s)}"
            yield LinkSummary(name, Health.FAULT, title, state, detail)
        else:
            health = Health.DOUBT if order and order.returned else Health.GOOD
            yield LinkSummary(name, health, title, "connected", detail)


def _off_duty(client: ShiftClient, vehicle: int, title: str) -> LinkSummary:
    """Return the summary of an off-duty vehicle's link, whose silence is no fault."""
    detail = f"Off duty {next_duty(client.scenario, vehicle, client.now_s)}"
    return LinkSummary(client.state.vehicles[vehicle].name, Health.OFF, title, "off duty", detail)


def phone_statuses(fleet: VehicleTracker, client: ShiftClient) -> Iterator[LinkSummary]:
    for id_, called_s in fleet.strangers.items():
        detail = f"Called {duration(client.now_s - called_s)} ago · Give the app a vehicle's name."
        yield LinkSummary(f"id {id_}", Health.DOUBT, f"{id_} · No vehicle", "unknown", detail)
    for vehicle in client.state.fleet:
        name, phone = vehicle.name, fleet.phones.get(vehicle.index)
        if client.state.by_radio(vehicle.index) and not fleet.has_position(vehicle.index):
            yield LinkSummary(name, Health.GOOD, name, "by radio", "The operator logs its steps.")
            continue
        if phone is None:
            yield LinkSummary(name, Health.OFF, name, "simulated", "No phone has reported for it.")
            continue
        if vehicle.activity is Activity.OFF_DUTY:
            yield _off_duty(client, vehicle.index, name)
            continue
        age_s, fresh = client.now_s - phone.age_from_s, vehicle.tracking is Tracking.FRESH
        detail = f"Position {duration(age_s)} old" if math.isfinite(age_s) else "No position yet"
        state = (
            "stale" if not fresh else "tracked" if fleet.has_position(vehicle.index) else "by taps"
        )
        yield LinkSummary(
            name,
            Health.FAULT if not fresh else Health.DOUBT if phone.trouble else Health.GOOD,
            name if phone.id.casefold() == name.casefold() else f"{name} · {phone.id}",
            state,
            phone.trouble or f"{detail} · {count(phone.fixes, 'report')}",
        )
