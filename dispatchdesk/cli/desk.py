"""The command `desk`, which opens the window, or saves a screenshot if there is no display."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.cli import options as o
from dispatchdesk.cli.output import say, showing_progress, warn

if TYPE_CHECKING:
    from dispatchdesk.dispatch.simulation.setup import ShiftOptions

_SHORT_SHIFT_MIN = 45
_LATEST_MIN = 14 * 1440


def desk(
    source: Annotated[
        str,
        Argument(
            metavar="SCENARIO",
            help="A scenario file, or a sample: town, grid, prague-red, prague-blue.",
        ),
    ] = "town",
    policy: o.Policy = None,
    dial: o.Dial = None,
    speed: Annotated[float, Option(help="From 1 to 600 times real time.")] = 60,
    alarm_file: o.AlarmFile = None,
    screenshot: Annotated[
        Path | None, Option(metavar="PNG", help="Save a picture of the window and exit.")
    ] = None,
    at_min: Annotated[float, Option(help="The minute of the shift for --screenshot.")] = 0,
    vehicles: o.Vehicles = None,
    limit_min: o.LimitMin = None,
    inspection_min: o.InspectionMin = None,
    alarms_per_day: o.AlarmsPerDay = None,
    seed: o.Seed = None,
) -> None:
    """Open the desk, on simulated alarms and vehicles."""
    from dispatchdesk.client.requests import check_speed
    from dispatchdesk.dispatch.simulation.setup import ShiftOptions

    check_speed(speed)
    if not 0 <= at_min <= _LATEST_MIN:
        raise InputError(f"--at-min is {at_min:g}. Give 0 to {_LATEST_MIN:,}.")
    opening = ShiftOptions(
        source, policy, dial, alarm_file, vehicles, limit_min, inspection_min, alarms_per_day, seed
    )
    opening.check()
    if has_display() and not screenshot:
        from dispatchdesk.gui.app import run_window

        run_window(lambda window: window.load(opening), speed)
        return
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if screenshot:
        _take_screenshot(opening, speed, at_min, screenshot, narrate=False)
    else:
        warn(f"There is no display, so here are the first {_SHORT_SHIFT_MIN} minutes of a shift.")
        _take_screenshot(opening, speed, _SHORT_SHIFT_MIN, Path("desk.png"), narrate=True)


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(map(os.environ.get, names))


def _take_screenshot(
    opening: "ShiftOptions", speed: float, at_min: float, path: Path, narrate: bool
) -> None:
    from dispatchdesk.gui.app import save_screenshot

    with showing_progress():
        start = opening.prepare()
    lines = save_screenshot(start, speed, at_min * 60, path)
    for line in lines if narrate else ():
        say(line.as_text(start.scenario))
    say(f"Saved a picture of the window as {path}.")
