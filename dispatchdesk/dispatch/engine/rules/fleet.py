"""Rules for service, breaks, waiting sites, patrol rounds and drone tours."""

from typing import assert_never

from dispatchdesk.base.units import DAY_S
from dispatchdesk.dispatch.engine import drones, patrols
from dispatchdesk.dispatch.engine.core import EngineCore
from dispatchdesk.dispatch.model import commands as c
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.dispatch.model.commands import RefusedError
from dispatchdesk.dispatch.model.patrol_routes import Round
from dispatchdesk.dispatch.model.vehicle import Vehicle


def execute(core: EngineCore, command: c.FleetCommand, at_s: float) -> None:
    match command:
        case c.SetService(in_service=True) if core.vehicle(command.vehicle).retired:
            name = core.vehicle(command.vehicle).name
            raise RefusedError(f"{name} has left the scenario. Add it to the fleet again.")
        case c.SetService(by_roster=True):
            _set_duty(core, core.vehicle(command.vehicle), command.in_service, at_s)
        case c.SetService():
            _set_service(core, core.vehicle(command.vehicle), command.in_service, at_s)
        case c.TakeBreak():
            _take_break(core, core.vehicle(command.vehicle), command.length_s, at_s)
        case c.SendToSite():
            _send_to_site(core, command, at_s)
        case c.Unpin():
            core.emit(e.PinChanged(at_s, core.vehicle(command.vehicle).index, None))
            core.rebalance(at_s)
        case c.SettleProposal():
            _settle(core, core.vehicle(command.vehicle), command.accept, at_s)
        case c.SetRound():
            _set_round(core, core.vehicle(command.vehicle), command.round, at_s)
        case c.LaunchDrone():
            drones.check_tour(core.state, command.tour)
            core.emit(e.DroneLaunched(at_s, command.tour))
        case c.LandDrone():
            if command.drone not in core.state.drones:
                raise RefusedError(f"No drone is flying {command.drone}.")
            core.emit(e.DroneLanded(at_s, command.drone))
        case _:
            assert_never(command)


def _set_duty(core: EngineCore, vehicle: Vehicle, on_duty: bool, at_s: float) -> None:
    """Begin or end a rostered duty. The roster does not bring back a grounded vehicle."""
    if vehicle.grounded or on_duty == vehicle.in_service:
        return
    home = None
    if on_duty and vehicle.alarm is None and not vehicle.real:
        home = core.travel.sites.places[core.state.controls.homes[vehicle.index]]
    core.emit(e.DutyChanged(at_s, vehicle.index, on_duty, home))
    core.rebalance(at_s)


def _set_service(core: EngineCore, vehicle: Vehicle, in_service: bool, at_s: float) -> None:
    """Ground a vehicle, or put it in service whatever its roster says.

    A grounded vehicle that is on its way hands its alarm back. One on the scene finishes first.
    """
    if (in_service, not in_service) == (vehicle.in_service, vehicle.grounded):
        return
    if vehicle.alarm is not None and vehicle.route:
        if in_service:  # it is on overtime, and drives on
            core.emit(e.DutyChanged(at_s, vehicle.index, True))
            return
        core.emit(e.VehicleRecalled(at_s, vehicle.index))
    core.emit(e.ServiceChanged(at_s, vehicle.index, in_service, grounded=not in_service))
    core.rebalance(at_s)


def _take_break(core: EngineCore, vehicle: Vehicle, length_s: float, at_s: float) -> None:
    if not 0 <= length_s <= DAY_S:
        raise RefusedError("A break cannot be that long. Give up to a day.")
    if (length_s and vehicle.in_service) or vehicle.break_s:
        core.emit(e.BreakChanged(at_s, vehicle.index, length_s))
        core.rebalance(at_s)


def _send_to_site(core: EngineCore, command: c.SendToSite, at_s: float) -> None:
    vehicle, site = core.vehicle(command.vehicle), command.site
    if not 0 <= site < len(core.scenario.sites) or site in core.scenario.sites.retired:
        raise RefusedError(f"There is no site {site}.")
    orders = [_order(core, vehicle, site, at_s)] if vehicle.idle and site != vehicle.site else []
    if vehicle.round:
        core.emit(e.RoundChanged(at_s, vehicle.index, None))
    core.emit_all(orders)
    core.emit(e.PinChanged(at_s, vehicle.index, site, command.until_sent))
    core.rebalance(at_s)


def _set_round(core: EngineCore, vehicle: Vehicle, round_: Round | None, at_s: float) -> None:
    if round_:
        patrols.check_round(core.travel, round_)
    if round_ != vehicle.round:
        core.emit(e.RoundChanged(at_s, vehicle.index, round_))
        core.ask_policy(at_s)


def _settle(core: EngineCore, vehicle: Vehicle, accept: bool, at_s: float) -> None:
    site = next((p.site for p in core.state.proposals if p.vehicle == vehicle.index), None)
    if site is None:
        raise RefusedError(f"The proposal for {vehicle.name} is out of date. Await the next.")
    orders = [_order(core, vehicle, site, at_s)] if accept else []
    core.emit(e.ProposalSettled(at_s, vehicle.index, accept))
    core.emit_all(orders)


def _order(core: EngineCore, vehicle: Vehicle, site: int, at_s: float) -> e.VehicleOrdered:
    route = core.travel.route_to_site(vehicle.departure(at_s), site)
    if route is None:
        raise RefusedError(f"{vehicle.name} has no way to that site. Pick another.")
    return e.VehicleOrdered(at_s, vehicle.index, site, route, True)
