"""The command `cameras` places camera towers, from a scenario's map or from tables."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli.output import print_json, print_table, showing_progress, warn
from dispatchdesk.cli.planning import plans
from dispatchdesk.cli.planning.watchers import TERRAIN_HELP

if TYPE_CHECKING:
    from dispatchdesk.planning.cameras.plan import Optics, Survey
    from dispatchdesk.scenario.scenario import Scenario

_MAP = "On a scenario's map"


class Objective(StrEnum):
    TOTAL = "total"
    WORST = "worst"


def _on_map(text: str, metavar: str | None = None) -> object:
    """Return an option that the help lists under "On a scenario's map"."""
    return Option(help=text, metavar=metavar, rich_help_panel=_MAP)


def cameras(
    source: Annotated[
        str,
        Argument(
            metavar="FOLDER | WORKBOOK | SCENARIO",
            help="The tables LOC, POI, LOC_POI and SCENARIO; or a scenario, for its map.",
        ),
    ],
    towers: Annotated[
        int | None, Option(metavar="M", help="Default: run the rows of the table SCENARIO.")
    ] = None,
    objective: Annotated[Objective, Option(help="The damage to minimise.")] = Objective.TOTAL,
    per_tower: Annotated[
        int, Option(metavar="K", help="How many points a tower can watch. 0: all that it sees.")
    ] = 0,
    time_limit_s: plans.TimeLimit = 60,
    gap: Annotated[float, Option(help="Stop once proven within this share, such as 0.01.")] = 0,
    fixed: Annotated[bool, Option(help="Whether fixed towers must be built.")] = True,
    results: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="A new folder for the tables with their output columns."),
    ] = None,
    box: Annotated[str | None, _on_map("Only what lies in it.", "S,W,N,E")] = None,
    candidates: Annotated[
        str | None,
        _on_map("sites (the default), junctions, or a file of id, lat, lon, fixed.", "WHICH"),
    ] = None,
    points: Annotated[
        Path | None, _on_map("id, lat, lon, value. Default: buildings, by alarm weight.", "FILE")
    ] = None,
    range_m: Annotated[float, _on_map("Where the chance of detection falls to 0.")] = 400,
    best_prob: Annotated[float, _on_map("The chance of detection close by.")] = 0.95,
    tower_m: Annotated[float, _on_map("The height of a camera.")] = 15,
    target_m: Annotated[float, _on_map("The height of what it looks for.")] = 2,
    building_m: Annotated[float, _on_map("The height of every building.")] = 6,
    terrain: Annotated[list[str] | None, _on_map(TERRAIN_HELP, "FILE")] = None,
    cell_m: Annotated[float, _on_map("The side of a cell of terrain.")] = 25,
    out: plans.Out = None,
    save: plans.Save = None,
    as_json: o.Json = False,
) -> None:
    """Place camera towers so that undetected events do the least damage."""
    from dispatchdesk.planning import entry_points
    from dispatchdesk.planning.cameras import batch, tables
    from dispatchdesk.planning.cameras.plan import Optics
    from dispatchdesk.planning.cameras.problem import Goal
    from dispatchdesk.planning.limits import solve_with_deadline
    from dispatchdesk.planning.sight.parameters import terrain_sources

    goal = Goal(towers or 0, objective.value, per_tower, time_limit_s, gap)
    files = terrain_sources(terrain or ())
    optics = Optics(range_m, tower_m, target_m, building_m, best_prob, files, cell_m)
    path, from_tables = Path(source), tables.are_tables(source)
    if from_tables and (box or candidates or points or optics != Optics()):
        raise InputError(f"{path} brings its own probabilities. Leave out the options for a map.")
    if towers is None:
        if not from_tables or out or save or goal != Goal(0) or not fixed:
            raise InputError("Give --towers. Only the rows of a table SCENARIO run without it.")
        _run_batch(path, results or batch.unused_folder(path, Path()), as_json)
        return
    inputs = tables.files_of(path) if from_tables else (points, Path(candidates or ""))
    plans.check_outputs(out, save, not from_tables, *inputs)
    if results:
        batch.check_results(results)
    with showing_progress():
        scenario = None if from_tables else o.open_scenario(source)
        survey = (
            _survey(scenario, box, candidates or "sites", points, optics)
            if scenario
            else tables.read_survey(path)
        )
        to_solve = survey if fixed else survey.unfixed()
        plan = solve_with_deadline(time_limit_s, entry_points.place_cameras, to_solve, goal)
    plans.output_plan(plan, as_json, out, save, scenario)
    if results:
        batch.write_results(results, survey, [tables.BatchRow(1, True, fixed, goal)], {1: plan})
        warn(f"Wrote {results}.")


def _survey(
    scenario: "Scenario", box: str | None, candidates: str, points: Path | None, optics: "Optics"
) -> "Survey":
    """Gather the candidates and points that the options name, and work out who detects what."""
    from dispatchdesk.planning.cameras.candidates import (
        building_points,
        junction_candidates,
        read_candidates,
        read_points,
        site_candidates,
    )
    from dispatchdesk.planning.cameras.detection import survey_map
    from dispatchdesk.planning.sight.area import outline_of
    from dispatchdesk.roads.plane import Box

    street_map, area = scenario.street_map, outline_of(Box.parse(box)) if box else ()
    if candidates == "sites":
        posts = site_candidates(scenario, area)
    elif candidates == "junctions":
        posts = junction_candidates(street_map, area)
    else:
        posts = read_candidates(Path(candidates), street_map, area)
    valued = read_points(points, street_map, area) if points else building_points(scenario, area)
    return survey_map(street_map, posts, valued, optics, area)


def _run_batch(source: Path, results: Path, as_json: bool) -> None:
    """Solve the rows of the table SCENARIO, print a summary, and write the folder `results`."""
    from dispatchdesk.planning.cameras import batch, tables

    with showing_progress():
        survey, runs = tables.read_survey(source), tables.read_runs(source)
        batch.check_results(results)
        found = batch.run_batch(survey, runs)
    if as_json:
        print_json([{"index": index} | plan.as_dict() for index, plan in found.items()])
    else:
        rows = [
            (
                *(index, plan.goal.objective, plan.goal.towers, plan.goal.per_tower or "all"),
                *(f"{plan.total_damage:,.6g}", f"{plan.worst_damage:,.6g}"),
                f"{plan.quality}, {plan.solve_s:.2f} s",
            )
            for index, plan in found.items()
        ]
        print_table(rows, ("Index", "Least", "Towers", "Points each", "Total", "Worst", "Answer"))
    batch.write_results(results, survey, runs, found)
    warn(f"Wrote {results}.")
