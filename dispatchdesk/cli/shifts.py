"""The command `replay`, which opens a recorded shift or reports on it."""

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
    html: Annotated[
        Path | None,
        Option("--html", metavar="HTML", help="Write a replay that plays in a browser."),
    ] = None,
    client: Annotated[str, Option(metavar="NAME", help="With --html: only this client.")] = "",
    as_json: o.Json = False,
) -> None:
    """Open a recorded shift in the window, or write its report, incidents or figures."""
    from dispatchdesk.shifts.storage.read import read_shift

    if client and not html:
        raise InputError("--client chooses what a replay for a browser shows. Add --html FILE.")
    with showing_progress():
        recorded = read_shift(shift)
        if html:
            from dispatchdesk.shifts.replay import Replay
            from dispatchdesk.shifts.review.browser_replay import write_browser_replay

            write_browser_replay(html, Replay.of(recorded), client)
        if report or incidents:
            from dispatchdesk.shifts.review.crew_review import write_full_report
            from dispatchdesk.shifts.review.report import write_incidents
            from dispatchdesk.training.scoring.debrief import open_with_debrief

            review = open_with_debrief(shift)
            if incidents:
                write_incidents(incidents, review.replay)
            if report:
                write_full_report(report, review)
    if as_json:
        print_json(asdict(recorded.figures()) | {"times": recorded.settings().driving.kind})
    elif report or incidents or html or not has_display():
        print_figures(recorded.figures(), ("Shift", shift.name))
        say(recorded.settings().driving.statement)
    else:
        from dispatchdesk.gui.app import run_window

        run_window(lambda window: window.open_replay(shift))
