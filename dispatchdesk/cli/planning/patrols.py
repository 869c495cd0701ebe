"""The commands `rounds` and `drone` plan patrol rounds and drone tours."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli.output import print_sheet, showing_progress
from dispatchdesk.cli.planning import plans


class Method(StrEnum):
    ANTS = "ants"
    EXACT = "exact"
    RANDOM = "random"


def rounds(
    source: Annotated[
        str | None, Argument(metavar="SCENARIO", help="A scenario file, or a sample.")
    ] = None,
    stops: Annotated[
        Path | None,
        Option(metavar="FILE", help="id, lat, lon; may have name, dwell_min, area."),
    ] = None,
    busiest: Annotated[
        int | None, Option(metavar="N", help="Add the N buildings with most alarms.")
    ] = None,
    alarm_file: Annotated[
        Path | None,
        Option("--alarms", metavar="CSV", help="Count them here. Default: the buildings' weights."),
    ] = None,
    start: Annotated[
        str | None, Option(metavar="ID", help="A stop, site or building. Default: the first stop.")
    ] = None,
    dwell_min: Annotated[float, Option(help="At each stop that has no dwell time.")] = 0,
    matrix: Annotated[
        Path | None, Option(metavar="FILE.atsp", help="TSPLIB costs, in place of a scenario.")
    ] = None,
    patrols: Annotated[int, Option(help="They share the stops, from a common start.")] = 1,
    method: Method = Method.ANTS,
    time_limit_s: Annotated[
        float | None, Option(help="Default: 5, or 60 for exact. Ctrl+C keeps the best so far.")
    ] = None,
    seed: int = 1,
    out: plans.Out = None,
    save: plans.Save = None,
    as_json: o.Json = False,
) -> None:
    """Plan patrol rounds, so that the longest is short."""
    from dispatchdesk.planning.rounds.inputs import gather_stops, solve_matrix, solve_rounds
    from dispatchdesk.planning.rounds.plan import RoundsParameters

    on_roads = source is not None and (stops is not None or busiest is not None) and not matrix
    if not (on_roads or (matrix and not (source or stops or busiest or start or dwell_min))):
        raise InputError("Give a scenario with --stops or --busiest, or else --matrix alone.")
    plans.check_outputs(out, save, on_roads, stops, alarm_file, matrix)
    if time_limit_s is None:
        time_limit_s = 60 if method is Method.EXACT else 5
    parameters = RoundsParameters((), patrols, method.value, time_limit_s, seed)
    with showing_progress():
        scenario = o.open_scenario(source) if source else None
        if scenario:
            gathered = gather_stops(scenario, stops, busiest, alarm_file, start, 60 * dwell_min)
            plan = solve_rounds(scenario, gathered, parameters)
        else:
            plan = solve_matrix(matrix or Path(), parameters)
    plans.output_plan(plan, as_json, out, save, scenario)


def drone(
    points: Annotated[
        Path, Argument(metavar="POINTS", help="id, weight, and lat, lon or x, y in metres.")
    ],
    speed_mps: Annotated[float, Option(help="In metres a second.")] = 15,
    alpha: Annotated[float, Option(help="What a second of the tour's duration counts.")] = 0.02,
    beta: Annotated[
        float | None, Option(help="What a second of mean reaching time counts. Default: 1 − alpha.")
    ] = None,
    curve: Annotated[
        bool, Option("--curve", help="Also find the tours for the other balances.")
    ] = False,
    time_limit_s: plans.TimeLimit = 60,
    source: Annotated[
        str | None, Option("--scenario", metavar="SCENARIO", help="The one to --save it with.")
    ] = None,
    out: plans.Out = None,
    save: plans.Save = None,
    as_json: o.Json = False,
) -> None:
    """Plan a drone tour that balances its duration against the time to reach a point."""
    from dispatchdesk.planning.drone.inputs import solve_tour
    from dispatchdesk.planning.drone.plan import DroneParameters

    plans.check_outputs(out, save, source is not None, points)
    with showing_progress():
        scenario = o.open_scenario(source) if source else None
        beta = max(1 - alpha, 0) if beta is None else beta
        plan = solve_tour(
            points, scenario, DroneParameters((), speed_mps, alpha, beta, time_limit_s, curve)
        )
    plans.output_plan(plan, as_json, out, save, scenario)
    if not as_json:
        print_sheet(plan.curve_sheet())
