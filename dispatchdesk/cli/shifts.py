"""`replay` and `drill`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli.desk import has_display
from dispatchdesk.cli.output import print_json, say, showing_progress
from dispatchdesk.cli.runs import print_figures


def replay(
    shift: Annotated[Path, Argument(metavar="SHIFT", help="A shift file.")],
    report: Annotated[
        Path | None, Option(metavar="HTML", help="Write the shift report, with a drill's debrief.")
    ] = None,
    incidents: Annotated[Path | None, Option(metavar="CSV", help="Write the incident log.")] = None,
    as_json: o.Json = False,
) -> None:
    """Open a recorded shift. With an option, write or print instead."""
    from dispatchdesk.shifts.read import read_shift

    with showing_progress():
        recorded = read_shift(shift)
        if report or incidents:
            from dispatchdesk.shifts.report import write_incidents, write_report
            from dispatchdesk.shifts.review import open_review

            review = open_review(shift)
            if incidents:
                write_incidents(incidents, review.replay)
            if report:
                write_report(report, review)
    if as_json:
        print_json(asdict(recorded.figures()) | {"times": recorded.settings().driving.kind})
    elif report or incidents or not has_display():
        print_figures(recorded.figures(), ("Shift", shift.name))
        say(recorded.settings().driving.statement)
    else:
        from dispatchdesk.gui.app import run_window

        run_window(lambda window: window.open_replay(shift))


def drill(
    source: Annotated[
        str,
        Argument(
            metavar="DRILL",
            help="A drill file, or a sample: first-alarm, keeping-cover, closed-bridge, bad-night.",
        ),
    ],
    hints: Annotated[bool, Option(help="Show drive times, and propose moves.")] = True,
) -> None:
    """Work a drill, and then review it."""
    from dispatchdesk.shifts.drill_file import drill_path
    from dispatchdesk.shifts.drills import prepare_drill

    path = drill_path(source)
    with showing_progress():
        start = prepare_drill(path, hints)
    if not has_display():
        raise InputError(
            f"{path.name} is in order, but a drill needs a display. Run it on a desktop."
        )
    from dispatchdesk.gui.app import run_window

    run_window(lambda window: window.begin(start))
