"""The command `watchers` places observers so that they see as much of an area as possible."""

from typing import Annotated

from typer import Argument, Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli.output import showing_progress
from dispatchdesk.cli.planning import plans

_TERRAIN = "On terrain"
TERRAIN_HELP = (
    "GeoTIFF or SRTM .hgt, zipped too; a folder of them; or town. Repeatable. "
    "An SRTM tile brings its neighbours."
)


def watchers(
    box: Annotated[str, Option(metavar="S,W,N,E", help="The area to be watched, in degrees.")],
    source: Annotated[
        str | None,
        Argument(metavar="SCENARIO", help="Watch the corners of the buildings on its map."),
    ] = None,
    range_m: Annotated[float, Option(help="How far a watcher sees.")] = 1000,
    count: Annotated[
        int | None, Option(metavar="P", help="The best P. Default: the fewest that see everything.")
    ] = None,
    courtyards: Annotated[
        bool, Option(help="Whether the corners of closed yards must be seen too.")
    ] = True,
    terrain: Annotated[
        list[str] | None, Option(metavar="FILE", help=TERRAIN_HELP, rich_help_panel=_TERRAIN)
    ] = None,
    cell_m: Annotated[float, Option(help="The side of a cell.", rich_help_panel=_TERRAIN)] = 50,
    observer_m: Annotated[
        float, Option(help="A watcher's eyes above the ground.", rich_help_panel=_TERRAIN)
    ] = 2,
    target_m: Annotated[
        float, Option(help="What is looked for, above the ground.", rich_help_panel=_TERRAIN)
    ] = 0,
    time_limit_s: plans.TimeLimit = 20,
    out: plans.Out = None,
    save: plans.Save = None,
    as_json: o.Json = False,
) -> None:
    """Place the fewest watchers that see everything, or the best few."""
    from dispatchdesk.planning import entry_points
    from dispatchdesk.planning.limits import solve_with_deadline
    from dispatchdesk.planning.sight.area import outline_of
    from dispatchdesk.planning.sight.parameters import VisibilityParameters, terrain_sources
    from dispatchdesk.planning.watchers.plan import WatcherParameters, WatcherPlan
    from dispatchdesk.roads.plane import Box

    if not (source or terrain):
        raise InputError("Give a scenario to watch its buildings, or --terrain for open country.")
    area, files = outline_of(Box.parse(box)), terrain_sources(terrain or ())
    visibility_parameters = VisibilityParameters(
        area, range_m, files, cell_m, observer_m, target_m, courtyards
    )
    parameters = WatcherParameters(count, time_limit_s)
    plans.check_outputs(out, save, source is not None)
    with showing_progress():
        scenario = o.open_scenario(source) if source else None
        street_map = scenario.street_map if scenario and not terrain else None
        plan: WatcherPlan = solve_with_deadline(
            time_limit_s, entry_points.plan_watchers, visibility_parameters, parameters, street_map
        )
    plans.output_plan(plan, as_json, out, save, scenario)
