"""The report that a client is sent: its own buildings and alarms, and nothing else."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from dispatchdesk.analysis import report as wording
from dispatchdesk.analysis.responses import Premises, Rows
from dispatchdesk.analysis.results import Aspect, Results, month_span
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import make_folder
from dispatchdesk.base.formats import duration, share
from dispatchdesk.reports.content import Cell, Sheet
from dispatchdesk.reports.pages import write_page
from dispatchdesk.scenario.building_details import BuildingDetails, load_building_details
from dispatchdesk.scenario.history.local_time import as_datetime
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tasks.progress import report

ALARM_LIMIT = 50_000


def write_client_report(path: Path, results: Results, scenario: Scenario) -> None:
    """Write the report for the client that `results` has chosen. Its other choices are ignored."""
    _write(path, results, scenario, _secrets(scenario))


def write_client_reports(folder: Path, results: Results, scenario: Scenario) -> list[Path]:
    """Write a report for every client, with or without alarms in the span, and return the paths."""
    if len(results.clients) < 2:
        raise InputError("No building has a client. Give the buildings a column named client.")
    make_folder(folder)
    secrets, paths, used = _secrets(scenario), [], Counter[str]()
    for key in range(1, len(results.clients)):
        report(f"Writing report {key:,} of {len(results.clients) - 1:,}")
        own = results.choosing(Aspect.CLIENT, key)
        used[name := file_name(own)] += 1
        paths.append(folder / name.replace(".", f"_{used[name]}" * (used[name] > 1) + "."))
        _write(paths[-1], own, scenario, secrets)
    return paths


def file_name(results: Results) -> str:
    """Return a name for the chosen client's report, such as `report-acme-2026-03.html`."""
    client, from_s = results.clients[results.chosen[Aspect.CLIENT]], results.span_s[0]
    name = re.sub(r"[\W_]+", "-", client.casefold()).strip("-")[:50]
    month = f"-{as_datetime(from_s):%Y-%m}" if np.isfinite(from_s) else ""
    return f"report-{name}{month}.html"


def _secrets(scenario: Scenario) -> dict[str, BuildingDetails]:
    details = load_building_details(scenario.source, scenario.buildings, [])
    return {scenario.buildings.own_id(index): each for index, each in details.items()}


def _write(
    path: Path, results: Results, scenario: Scenario, secrets: Mapping[str, BuildingDetails]
) -> None:
    client = results.chosen[Aspect.CLIENT]
    for aspect in results.chosen.keys() - {Aspect.CLIENT}:
        results = results.choosing(aspect, None)
    if len(results.rows) > ALARM_LIMIT:
        raise InputError(f"A client's report lists at most {ALARM_LIMIT:,} alarms. Choose a month.")
    rows = results.rows
    alarms = _alarms_sheet("Each alarm", results, rows, secrets)
    resolutions = Counter(_texts(results, row, secrets)[0] for row in rows)
    counted = [[Cell(name), Cell(f"{n:,}")] for name, n in resolutions.most_common() if name]
    sheets = (
        _alarms_sheet("Late alarms", results, rows[rows["late"]], secrets),
        Sheet("Resolutions", "", ("Resolution", "Alarms"), counted),
        _buildings_sheet(results, scenario, client),
        alarms,
    )
    caveats = [
        f"From the alarm receiving centre of {scenario.name}.",
        _span_words(results),
        "A response runs from the alarm until the first vehicle arrives, in minutes and seconds.",
    ]
    write_page(
        path,
        "shift",
        title=f"Alarm responses for {results.clients[client]}",
        about=" ".join(caveats),
        verdict=_verdict(results) if len(rows) else ["No alarm is recorded."],
        charts=[],
        sheets=[sheet for sheet in sheets if sheet.rows],
    )


def _verdict(results: Results) -> list[str]:
    rows, (from_s, until_s) = results.rows, results.span_s
    lines = [f"{wording.headline(results)}.", wording.counts(results)]
    if len(reached_s := rows["elapsed_s"][rows["reached"]]):
        lines.append(f"Half of the responses took at most {duration(float(np.median(reached_s)))}.")
    if np.isfinite(from_s) and (from_s, until_s) == month_span(f"{as_datetime(from_s):%Y-%m}"):
        before = results.during(*month_span(f"{as_datetime(from_s - 1):%Y-%m}")).total
        if before.judged[0]:
            lines.append(f"In the month before, {share(before.share(0), 1)} were on time.")
    return lines


def _span_words(results: Results) -> str:
    if not np.isfinite(results.span_s).all():
        return "All records."
    first, last = as_datetime(results.span_s[0]), as_datetime(results.span_s[1] - 1)
    return f"From {first:%Y-%m-%d} to {last:%Y-%m-%d}."


def _buildings_sheet(results: Results, scenario: Scenario, client: int) -> Sheet:
    groups, buildings, rows = results.groups(Aspect.BUILDING), scenario.buildings, []
    group_of = {key: group for group, key in enumerate(groups.keys.tolist())}
    for key in np.flatnonzero(results.client_of == client).tolist():
        is_listed = key < len(buildings) and key not in buildings.retired
        if (group := group_of.get(key)) is None and not is_listed:
            continue
        alarms, judged, late = (0 if group is None else int(each[group]) for each in groups[1:4])
        listed = (
            (buildings.address(key), duration(scenario.limit_s[key])) if is_listed else ("", "")
        )
        numbers = (f"{number:,}" for number in (alarms, judged - late, late))
        rows.append([_named(results.responses.premises[key]), *map(Cell, (*listed, *numbers))])
    header = ("Building", "Address", "Limit", "Alarms", "On time", "Late")
    return Sheet("Buildings", "", header, rows, 2)


def _alarms_sheet(
    title: str, results: Results, rows: Rows, secrets: Mapping[str, BuildingDetails]
) -> Sheet:
    """List alarms. The column of the crews' reports is left out if it would be empty."""
    lines, shown = [], 2 if rows["finding"].any() else 1
    for row in rows:
        premises, raised = results.responses.premises[row["building"]], as_datetime(row["clock_s"])
        texts = [
            results.texts[row["type"]],
            *_texts(results, row, secrets)[:shown],
            wording.outcome(row).replace("late", "LATE"),
            wording.response_words(row),
            duration(row["limit_s"]),
        ]
        when = Cell(f"{raised:%Y-%m-%d}", f"{raised:%a %H:%M:%S}")
        lines.append([when, _named(premises), *map(Cell, texts)])
    found = ("Resolution", "The crew reported")[:shown]
    header = ("Raised", "Building", "Type", *found, "Outcome", "Response", "Limit")
    return Sheet(title, "", header, lines, len(header) - 2)


def _texts(results: Results, row: np.void, secrets: Mapping[str, BuildingDetails]) -> list[str]:
    """Return an alarm's resolution and its crew's report, with the building's secrets masked."""
    details = secrets.get(results.responses.premises[row["building"]].id, BuildingDetails())
    return [details.redact(results.texts[row[name]]) for name in ("resolution", "finding")]


def _named(premises: Premises) -> Cell:
    return Cell(premises.label, premises.id * (premises.id != premises.label))
