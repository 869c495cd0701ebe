"""This module turns saved plans into engine commands that start patrol rounds and drone tours."""

from collections.abc import Iterable, Sequence

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.dispatch.model.commands import Command, LaunchDrone, SetRound
from dispatchdesk.dispatch.model.patrol_routes import Round, RoundStop, Tour
from dispatchdesk.planning.drone.plan import DronePlan
from dispatchdesk.planning.rounds.plan import RoundsPlan
from dispatchdesk.planning.stops import Stop
from dispatchdesk.planning.store import PlanStore
from dispatchdesk.roads.routing.snap import Snapped, Snapper
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.named_positions import on_map


def xy_of(stops: Sequence[Stop], scenario: Scenario) -> Floats:
    """Return the stops' x and y on the scenario's plane, in metres. Refuse a stop off the map."""
    lat_lon = np.array([stop.at or (np.nan, np.nan) for stop in stops], float).reshape(-1, 2)
    if len(off := np.flatnonzero(~on_map(scenario.street_map, lat_lon))):
        raise InputError(
            f"{count(len(off), 'stop')} off the map of {scenario.name}: "
            f"{some([stops[stop].id for stop in off.tolist()])}. Plan with stops that are on it."
        )
    return scenario.street_map.plane.to_xy(*lat_lon.T)


def snap(stops: Sequence[Stop], scenario: Scenario) -> Snapped:
    """Snap each stop to the nearest point of a usable road."""
    return Snapper(scenario.street_map.network).snap(xy_of(stops, scenario))


def rounds_of(plan: RoundsPlan, scenario: Scenario) -> list[Round]:
    """Convert a plan into the engine's rounds, with the stops snapped to the scenario's roads."""
    stops = plan.parameters.stops
    places = snap(stops, scenario)
    return [
        Round(
            plan.round_name(index),
            tuple(RoundStop(stops[s].label, places[s], stops[s].dwell_s) for s in round_.stops),
        )
        for index, round_ in enumerate(plan.rounds)
    ]


def tour_of(plan: DronePlan, scenario: Scenario) -> Tour:
    """Convert a drone plan into the engine's tour, with its points on the scenario's plane."""
    points = tuple((x, y) for x, y in xy_of(plan.stops, scenario).tolist())
    return Tour(plan.name or "Tour", points, plan.parameters.speed_mps)


def commands_for(names: Iterable[str], scenario: Scenario, *, drones: bool = True) -> list[Command]:
    """Return the engine commands that start the scenario's saved plans with these names.

    Rounds go to the vehicles in order: the first to V1, the next to V2. Without `drones`, only
    plans of rounds are accepted.
    """
    rounds: list[Round] = []
    launches: list[Command] = []
    for name in names:
        plan = PlanStore(scenario.source).find(
            name, (RoundsPlan, DronePlan) if drones else RoundsPlan
        )
        if isinstance(plan, RoundsPlan):
            rounds += rounds_of(plan, scenario)
        elif isinstance(plan, DronePlan):
            launches.append(LaunchDrone(tour_of(plan, scenario)))
    return [*(SetRound(vehicle, round_) for vehicle, round_ in enumerate(rounds)), *launches]
