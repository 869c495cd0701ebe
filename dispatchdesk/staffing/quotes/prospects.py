"""Reads a list of prospects, and adds them to a scenario."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dispatchdesk.base.formats import unused_name
from dispatchdesk.scenario.places import BUILDINGS, Buildings, buildings_from
from dispatchdesk.scenario.revisions.revision import with_buildings
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tasks.progress import UserNotice, report

PROSPECT_LIMIT = 20_000
PROSPECTS = replace(BUILDINGS, row_limit=PROSPECT_LIMIT, keeps_off_map=True)
_SAME_PLACE_M = 25


def usual_weight(scenario: Scenario) -> float:
    """Return the weight of a prospect that has none: that of the average customer."""
    weight = scenario.buildings.weight
    return float(weight[weight > 0].mean())


def read_prospects(path: Path, scenario: Scenario, choices: ImportChoices) -> Buildings:
    """Read a list of prospects, and report its warnings."""
    reader = TableReader.open(path, PROSPECTS, choices)
    prospects = prospects_from(reader, scenario)
    for warning in reader.table.warnings:
        report(UserNotice(warning))
    return prospects


def prospects_from(reader: TableReader, scenario: Scenario) -> Buildings:
    """Read a table that was opened as `PROSPECTS`."""
    return buildings_from(reader, scenario.street_map, usual_weight(scenario))


def with_pin(
    prospects: Buildings | None, scenario: Scenario, lat_lon: Sequence[float], limit_s: float
) -> Buildings:
    """Return the prospects with one more at a point of the map."""
    name = unused_name("Prospect ", prospects.ids if prospects else ())
    pin = Buildings.one(name, "", lat_lon, usual_weight(scenario), limit_s)
    return prospects.followed_by(pin) if prospects else pin


def with_prospects(scenario: Scenario, prospects: Buildings) -> tuple[Scenario, list[int]]:
    """Return the scenario with the prospects and their alarms, and the row of each in it.

    A prospect with the id and the position of a customer is that customer, and is not added.
    """
    own, rows, new = scenario.buildings, list[int](), list[int]()
    row_of = {id_: row for row, id_ in enumerate(own.ids)}
    for number, xy in enumerate(scenario.street_map.plane.to_xy(*prospects.lat_lon.T)):
        row = row_of.get(prospects.ids[number])
        if row is None or np.hypot(*(scenario.building_xy[row] - xy)) > _SAME_PLACE_M:
            row = len(own) + len(new)
            new.append(number)
        rows.append(row)
    if not new:
        return scenario, rows
    buildings = own.followed_by(prospects.at(new))
    per_day = scenario.settings.alarms.per_day * float(buildings.weight.sum() / own.weight.sum())
    return with_buildings(scenario.changed(alarms_per_day=per_day), buildings), rows
