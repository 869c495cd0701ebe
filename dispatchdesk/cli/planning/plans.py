"""The options and the output that the planning commands share: printing, saving and exporting."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli.output import print_json, print_sheet, print_table, say, warn

if TYPE_CHECKING:
    from dispatchdesk.planning.plan import Plan
    from dispatchdesk.scenario.scenario import Scenario

_PRINTED_ROWS = 250
Out = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="Export as .gpx, .geojson, .html to print, or .csv. Repeatable."),
]
Save = Annotated[
    str | None, Option(metavar="NAME", help="Save the plan with the scenario, under this name.")
]
TimeLimit = Annotated[float, Option(help="For the search. Ctrl+C keeps the best so far.")]


def check_outputs(
    out: Sequence[Path] | None, save: str | None, has_scenario: bool, *inputs: Path | None
) -> None:
    """Refuse a bad `--out` or `--save` before the solve, so that no time is lost."""
    from dispatchdesk.planning.export import check_export
    from dispatchdesk.planning.store import check_name

    for path in out or ():
        check_export(path)
        if any(path.resolve() == source.resolve() for source in inputs if source):
            raise InputError(f"{path}: this would replace the input. Give --out another name.")
    if save is not None:
        check_name(save)
        if not has_scenario:
            raise InputError("--save keeps a plan with a scenario. Give one, or use --out.")


def output_plan(
    plan: "Plan",
    as_json: bool,
    out: Sequence[Path] | None,
    save: str | None,
    scenario: "Scenario | None",
) -> None:
    """Print, save and export the plan. Printing is first, so a failed write does not lose it."""
    from msgspec.structs import replace

    from dispatchdesk.planning.export import export_plan
    from dispatchdesk.planning.store import PlanStore

    plan = replace(plan, name=(save or plan.name).strip())
    if as_json:
        print_json(plan.as_dict())
    else:
        layout = plan.layout()
        print_table([*layout.figures, ("Answer", f"{plan.quality}, {plan.solve_s:.2f} s")])
        if layout.note:
            say(layout.note)
        for sheet in layout.sheets:
            print_sheet(sheet.first(_PRINTED_ROWS))
    if save and scenario:
        store = PlanStore(scenario.source)
        store.save(plan, save)
        warn(f"Saved {plan.name} in {store.path}.")
    for path in out or ():
        export_plan(path, plan)
        warn(f"Wrote {path}.")
