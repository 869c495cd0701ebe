"""Defines the arguments and options that several commands share."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_writable

if TYPE_CHECKING:
    from dispatchdesk.scenario.scenario import Scenario

_OVERRIDES = "Instead of the scenario's"
Source = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A scenario file, or a sample: town, grid, prague-red, prague-blue.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON value and nothing else.")]
Vehicles = Annotated[int | None, Option(help="The size of the fleet.", rich_help_panel=_OVERRIDES)]
LimitMin = Annotated[
    float | None, Option(help="Every building's limit, in minutes.", rich_help_panel=_OVERRIDES)
]
InspectionMin = Annotated[
    float | None, Option(help="The mean inspection, in minutes.", rich_help_panel=_OVERRIDES)
]
AlarmsPerDay = Annotated[float | None, Option(help="The alarm rate.", rich_help_panel=_OVERRIDES)]
Seed = Annotated[int | None, Option(help="The seed of random draws.", rich_help_panel=_OVERRIDES)]
Policy = Annotated[
    str | None, Option(help="One that `dispatchdesk policies` lists. Default: the scenario's.")
]
Dial = Annotated[
    float | None, Option(help="For balanced: from 0 (move rarely) to 1 (best response).")
]
Days = Annotated[float | None, Option(help="How many days of alarms to generate.")]
AlarmFile = Annotated[
    Path | None, Option("--alarms", metavar="CSV", help="Play this alarm file or history.")
]


def open_scenario(
    source: str,
    vehicles: int | None = None,
    limit_min: float | None = None,
    inspection_min: float | None = None,
    alarms_per_day: float | None = None,
    seed: int | None = None,
) -> "Scenario":
    """Load a scenario, report its warnings, and apply the overrides that are not None."""
    from dispatchdesk.scenario.load import load_scenario
    from dispatchdesk.tasks.progress import UserNotice, report

    scenario = load_scenario(source)
    for warning in scenario.warnings:
        report(UserNotice(warning))
    return scenario.changed(
        vehicles=vehicles,
        limit_min=limit_min,
        inspection_min=inspection_min,
        alarms_per_day=alarms_per_day,
        seed=seed,
    )


def moment(text: str) -> datetime | None:
    """Parse the value of `--at`. A date with no time of day gives None, meaning average traffic."""
    try:
        parsed = datetime.fromisoformat(text.strip())
    except ValueError:
        parsed = None
    if parsed is None or not 1900 <= parsed.year < 3000:
        raise InputError(f"--at is {text!r}. Give a date and a time, such as '2026-03-09 08:15'.")
    return parsed if len(text.strip()) > len("2026-03-09") else None


def numbers(text: str, flag: str, form: str, count: int | None = None) -> list[float]:
    """Parse the comma-separated numbers given to `flag`. `form` describes them in the error."""
    try:
        values = [float(part) for part in text.split(",")]
    except ValueError:
        values = []
    if not values or len(values) != (count or len(values)):
        raise InputError(f"{flag} is {text!r}. Give {form}.")
    return values


def check_output(path: Path | None, kept: Sequence[Path | None]) -> None:
    """Raise InputError, before slow work, if an output cannot be written or would replace a file
    that is to be kept.
    """
    if path:
        check_writable(path)
        if path.resolve() in {other.resolve() for other in kept if other}:
            raise InputError(f"{path}: this would replace another of the files. Rename it.")
