"""The entry point of the `dispatchdesk` command, which registers all the subcommands."""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from dispatchdesk.base.errors import DispatchDeskError, InputError
from dispatchdesk.cli import (
    analyse,
    calibrate,
    crew_sheet,
    desk,
    estimates,
    live,
    operators,
    positions,
    runs,
    scenarios,
    shifts,
    staffing,
    training,
    trials,
)
from dispatchdesk.cli.output import say, warn
from dispatchdesk.cli.planning import cameras, patrols, watchers

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
_COMMANDS: tuple[Callable[..., None], ...] = (
    desk.desk,
    scenarios.new,
    scenarios.check,
    scenarios.route,
    scenarios.times,
    analyse.analyse,
    calibrate.calibrate,
    positions.allocate,
    positions.table,
    crew_sheet.crew_sheet,
    positions.policies,
    runs.alarms,
    runs.simulate,
    estimates.estimate,
    trials.trial,
    staffing.roster,
    staffing.quote,
    shifts.replay,
    training.drill,
    training.drills,
    training.class_record,
    patrols.rounds,
    patrols.drone,
    watchers.watchers,
    cameras.cameras,
    live.live,
    operators.attach,
    operators.operators,
)
for _command in _COMMANDS:
    app.command("class" if _command is training.class_record else None)(_command)


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """The desk of an alarm receiving centre. With no command, it opens on the sample town."""
    if version:
        from importlib import metadata

        say(metadata.version("dispatchdesk"))
        raise typer.Exit
    if context.invoked_subcommand is None:
        desk.desk()


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. Exit with status 2 after bad input, and 1 after another known error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack some characters
    try:
        app(arguments, prog_name="dispatchdesk")
    except DispatchDeskError as error:
        warn(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
