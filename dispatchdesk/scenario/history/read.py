"""From an export to alarms at a scenario's buildings, with every skipped row accounted for."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import count, some
from dispatchdesk.scenario.history import building_columns
from dispatchdesk.scenario.history.time_columns import moments_s, time_columns
from dispatchdesk.scenario.history.timestamps import DateOrder
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.scenario.table import Table, read_any_table
from dispatchdesk.scenario.text import plain

ROW_LIMIT = 2_000_000
_CALL = re.compile(r"(call|incident|event|case|cad|alarm)[\W_]*(number|num|no|nr|id|#)\W*$")
# Call numbers start again each day or year in some systems.
_ONE_CALL_S = 3 * 3600


@dataclass(frozen=True)
class AlarmHistory:
    moments_s: Floats
    """Since 1970, in order."""
    buildings: Ints
    rows: int
    columns: list[str]
    """Those that gave the times and the buildings."""
    skipped: dict[str, list[int]]
    """For each reason, the numbers of its rows."""
    warnings: list[str]

    def hours(self, timezone: str) -> list[int]:
        zone = ZoneInfo(timezone)
        return [datetime.fromtimestamp(at_s, zone).hour for at_s in self.moments_s.tolist()]


def read_history(
    path: Path,
    scenario: Scenario,
    date_order: DateOrder | None = None,
    max_distance_m: float = 250,
    time_column: str | None = None,
) -> AlarmHistory:
    if not 0 <= max_distance_m <= 100_000:
        raise InputError(f"--max-distance-m is {max_distance_m:g}. Give 0 to 100,000.")
    table = read_any_table(path, ROW_LIMIT)
    if time_column is not None and time_column not in table.cells:
        raise InputError(
            f"{path}: it has no column {time_column}. Give one of {some(list(table.cells), 30)}."
        )
    columns = (time_column, None) if time_column else time_columns(table)
    date_order = date_order or scenario.settings.alarms.date_order or None
    times_s = moments_s(table, columns, date_order, ZoneInfo(scenario.settings.timezone))
    buildings, place_columns = building_columns.buildings_of(table, scenario, max_distance_m)
    reasons = {
        building_columns.UNKNOWN: "no known building or account",
        building_columns.NO_POSITION: "no position",
        building_columns.TOO_FAR: f"no building within {max_distance_m:g} m",
    }
    skipped: dict[str, list[int]] = defaultdict(list)
    for number in table.broken_rows:
        skipped["cut short, or more cells than the header"].append(number)
    kept, calls = [], _calls(table)
    last_seen_s: dict[object, float] = {}
    for row in np.argsort(times_s, kind="stable").tolist():
        at_s, building = times_s.item(row), buildings.item(row)
        call = calls[row] or (at_s, building)
        if np.isnan(at_s):
            reason = "no date and time that can be read"
        elif building < 0:
            reason = reasons[building]
        elif at_s - last_seen_s.get(call, -np.inf) < _ONE_CALL_S:
            reason = "another row of the same alarm"
        else:
            last_seen_s[call] = at_s
            kept.append(row)
            continue
        skipped[reason].append(table.row_numbers[row])
    skipped = {reason: sorted(numbers) for reason, numbers in skipped.items()}
    notes = [
        f"Skipped {count(len(numbers), 'row')} ({reason}): row {some([str(n) for n in numbers])}."
        for reason, numbers in skipped.items()
    ]
    if not kept:
        raise InputError(
            f"{path}: no row gives an alarm. {' '.join(notes)} Check "
            "the scenario and --max-distance-m."
        )
    used = [*filter(None, columns), *place_columns]
    rows = len(table) + len(table.broken_rows)
    return AlarmHistory(times_s[kept], buildings[kept], rows, used, skipped, table.warnings + notes)


def _calls(table: Table) -> list[str]:
    return table.texts(next((h for h in table.cells if _CALL.search(plain(h))), ""))
