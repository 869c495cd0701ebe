"""This module plans patrol rounds from files, for the command line and the Python API."""

from pathlib import Path

from msgspec.structs import replace

from dispatchdesk.base.errors import InputError
from dispatchdesk.planning import entry_points
from dispatchdesk.planning import stops as sources
from dispatchdesk.planning.limits import solve_with_deadline
from dispatchdesk.planning.rounds.plan import RoundsParameters, RoundsPlan
from dispatchdesk.planning.rounds.tsplib import read_matrix
from dispatchdesk.planning.stops import Stop
from dispatchdesk.scenario.scenario import Scenario


def gather_stops(
    scenario: Scenario,
    file: Path | None,
    busiest: int | None = None,
    alarm_file: Path | None = None,
    start: str | None = None,
    dwell_s: float = 0,
) -> tuple[Stop, ...]:
    """Return the stops in `file` and at the `busiest` buildings, with the starting stop first.

    `start` is the id of a stop, site or building, and defaults to the first stop. `dwell_s` is
    given to every other stop that has no dwell time of its own.
    """
    stops = {
        stop.id: stop for stop in (sources.read_stops(file, scenario.street_map) if file else ())
    }
    if busiest is not None:
        for stop in sources.busiest(scenario, busiest, alarm_file):
            stops.setdefault(stop.id, stop)
    if start is None:
        first = stops.pop(next(iter(stops)))
    elif start in stops:
        first = stops.pop(start)
    elif start in scenario.sites.ids:
        first = sources.site_stop(scenario, scenario.sites.ids.index(start))
    elif start in scenario.buildings.ids:
        first = sources.building_stop(scenario, scenario.buildings.ids.index(start))
    else:
        raise InputError(f"The start {start!r} is no stop, site or building. Give the id of one.")
    return first, *(replace(stop, dwell_s=stop.dwell_s or dwell_s) for stop in stops.values())


def solve_rounds(
    scenario: Scenario, stops: tuple[Stop, ...], parameters: RoundsParameters
) -> RoundsPlan:
    """Plan rounds over these stops on the scenario's roads, in a worker."""
    plan: RoundsPlan = solve_with_deadline(
        parameters.time_limit_s,
        entry_points.plan_on_roads,
        scenario,
        replace(parameters, stops=stops),
    )
    return plan


def solve_matrix(path: Path, parameters: RoundsParameters) -> RoundsPlan:
    """Plan rounds on a TSPLIB cost matrix, in a worker. Its stops are numbered from 1."""
    costs = read_matrix(path)
    parameters = replace(parameters, stops=tuple(Stop(str(n + 1)) for n in range(len(costs))))
    plan: RoundsPlan = solve_with_deadline(
        parameters.time_limit_s, entry_points.plan_on_matrix, costs, parameters
    )
    return plan
