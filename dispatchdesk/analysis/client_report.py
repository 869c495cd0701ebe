"""The report that a client is sent: its own buildings and alarms, and nothing else."""

import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from dispatchdesk.analysis import report as wording
from dispatchdesk.analysis.responses import Premises
from dispatchdesk.analysis.results import Aspect, Results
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
    month = f"-{as_datetime(results.span_s[0]):%Y-%m}" if np.isfinite(results.span_s[0]) else ""
    for key, client in enumerate(results.clients[1:], 1):
        report(f"Writing report {key:,} of {len(results.clients) - 1:,}")
        used[name := re.sub(r"[\W_]+", "-", client.casefold()).strip("-")[:50]] += 1
        paths.append(folder / f"report-{name}{month}{f'_{used[name]}' * (used[name] > 1)}.html")
        _write(paths[-1], results.choosing(Aspect.CLIENT, key), scenario, secrets)
    return paths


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
    alarms = _alarms_sheet(results, secrets)
    resolutions = Counter(row[3].text or "not recorded" for row in alarms.rows)
    counted = [[Cell(name), Cell(f"{number:,}")] for name, number in resolutions.most_common()]
    sheets = (
        _buildings_sheet(results, scenario, client),
        Sheet("Resolutions", "", ("Resolution", "Alarms"), counted),
        alarms,
    )
    verdict = [f"{wording.headline(results)}.", wording.counts(results)]
    write_page(
        path,
        "shift",
        title=f"Alarm responses for {results.clients[client]}",
        about=" ".join((_span_words(results), *_caveats(results))),
        verdict=verdict if len(results.rows) else ["No alarm is recorded."],
        charts=[],
        sheets=[sheet for sheet in sheets if sheet.rows],
    )


def _span_words(results: Results) -> str:
    if not np.isfinite(results.span_s).all():
        return "All records."
    first, last = as_datetime(results.span_s[0]), as_datetime(results.span_s[1] - 1)
    return f"From {first:%Y-%m-%d} to {last:%Y-%m-%d}."


def _caveats(results: Results) -> list[str]:
    """Return what limits the figures, without the counts and the file names of the whole centre."""
    found = results.responses
    caveats = ["A response runs from the alarm until the first vehicle arrives."]
    caveats += ["Alarms with no recorded arrival are neither late nor on time."] * bool(
        found.unrecorded
    )
    return caveats + ["Some or all of the drives were simulated."] * found.is_simulated


def _buildings_sheet(results: Results, scenario: Scenario, client: int) -> Sheet:
    groups, rows = results.groups(Aspect.BUILDING), []
    group_of = {key: group for group, key in enumerate(groups.keys.tolist())}
    for key in np.flatnonzero(results.client_of == client).tolist():
        is_listed = key < len(scenario.buildings) and key not in scenario.buildings.retired
        if (group := group_of.get(key)) is None and not is_listed:
            continue
        numbers = ["0", "0", "–"]
        if group is not None:
            numbers = [
                f"{groups.alarms[group]:,}",
                f"{groups.late[group]:,}",
                share(groups.share(group)),
            ]
        limit = duration(scenario.limit_s[key]) if is_listed else "–"
        rows.append([_named(results.responses.premises[key]), *map(Cell, (limit, *numbers))])
    header = ("Building", "Limit", "Alarms", "Late", "On time")
    return Sheet("Buildings", "Times are in minutes and seconds.", header, rows)


def _alarms_sheet(results: Results, secrets: Mapping[str, BuildingDetails]) -> Sheet:
    rows = []
    for row in results.rows:
        premises, raised = results.responses.premises[row["building"]], as_datetime(row["clock_s"])
        redact = secrets.get(premises.id, BuildingDetails()).redact
        texts = [
            results.texts[row["type"]],
            *(redact(results.texts[row[name]]) for name in ("resolution", "finding")),
            wording.outcome(row).replace("late", "LATE"),
            duration(row["elapsed_s"]) if row["reached"] else "–",
            duration(row["limit_s"]),
        ]
        rows.append(
            [
                Cell(f"{raised:%Y-%m-%d}", f"{raised:%a %H:%M:%S}"),
                _named(premises),
                *map(Cell, texts),
            ]
        )
    header = (
        "Raised",
        "Building",
        "Type",
        "Resolution",
        "The crew reported",
        "Outcome",
        "Response",
        "Limit",
    )
    return Sheet("Each alarm", "", header, rows, 6)


def _named(premises: Premises) -> Cell:
    return Cell(premises.label, premises.id * (premises.id != premises.label))
