"""Reads an exported alarm history as alarms at a scenario's buildings, noting each skipped row."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import msgspec
import numpy as np

from dispatchdesk.base.arrays import Floats, Ints
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.formats import some
from dispatchdesk.scenario.alarm_types import MEANINGS, AlarmType
from dispatchdesk.scenario.history.building_columns import BUILDING, read_buildings_of_alarms
from dispatchdesk.scenario.history.repeats import CALL, skip_repeats
from dispatchdesk.scenario.history.steps import STEP_FIELDS, find_durations, read_steps
from dispatchdesk.scenario.history.types import QUALIFIER, TYPE, read_types
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.columns.position_roles import PLACE, Role
from dispatchdesk.tables.columns.positions import read_positions
from dispatchdesk.tables.columns.time_columns import Event
from dispatchdesk.tables.columns.times import NO_TIME, TimeReader
from dispatchdesk.tables.fields import ACCOUNT, Field, TableKind
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.vocabulary import ranked, words

ROW_LIMIT = 2_000_000
_DAY_S = 86_400
_LONGEST_QUIET_S = 4 * _DAY_S
_GAP_TIMES = 10
"""A quiet spell is a gap only if it exceeds this multiple of the 90th percentile of the times
between alarms.
"""
_RAISED = Event("time", "Time of the alarm", words("raised"), is_main=True)
_ORIGIN = Role(
    "from_", "Vehicle's", words("vehicles_position"), r"incident|alarm|scene|to|end|arriv\w*", True
)
HISTORY = TableKind(
    "history",
    (
        *_RAISED.fields(),
        BUILDING,
        ACCOUNT,
        *PLACE.fields(),
        CALL,
        TYPE,
        QUALIFIER,
        Field("vehicle", "Vehicle", ranked("responding_vehicle")),
        Field("resolution", "Resolution", ranked("resolution")),
        Field("operator", "Operator", ranked("operator")),
        *STEP_FIELDS,
        *_ORIGIN.fields(),
    ),
    ROW_LIMIT,
    words("history_sheet"),
    is_log=True,
    meanings=MEANINGS,
)


@dataclass(frozen=True, eq=False)
class AlarmHistory:
    """The alarms read from a history file, in time order, and a record of how it was read.

    Arrays have one entry for each alarm. Times are seconds since 1970, and `buildings` are indexes.
    """

    moments_s: Floats
    buildings: Ints
    rows: int
    """The number of rows in the file, skipped ones included."""
    columns: list[str]
    """The headings of the columns that gave the times and the buildings."""
    skipped: dict[str, list[int]]
    """The file's row numbers of the skipped rows, grouped by reason."""
    warnings: list[str]
    types: list[AlarmType]
    vehicles: list[str]
    """As written. Like the next two, an entry is empty where the export gives none."""
    resolutions: list[str]
    operators: list[str]
    dispatched_s: Floats
    """When a vehicle was sent. This and the next four are NaN where they were not read."""
    set_off_s: Floats
    arrived_s: Floats
    cleared_s: Floats
    from_lat_lon: Floats
    """Where the vehicle set out from."""

    @property
    def days(self) -> float:
        """The number of days from the first alarm to the last, not counting gaps in the record."""
        apart_s = np.diff(self.moments_s)
        return float(np.delete(apart_s, gaps_in(self.moments_s)).sum()) / _DAY_S

    @property
    def per_day(self) -> float:
        return (len(self.moments_s) - 1 - len(gaps_in(self.moments_s))) / self.days


def gaps_in(moments_s: Floats) -> Ints:
    """Return the indexes of the alarms that are followed by an implausibly long quiet spell.

    Such gaps come from a mistyped year, or from a month that is missing from the export.
    """
    apart_s = np.diff(moments_s)
    usual_s = np.quantile(apart_s, 0.9) if len(apart_s) else 0
    return np.flatnonzero(apart_s > max(_LONGEST_QUIET_S, _GAP_TIMES * usual_s))


def _gap_warning(reader: TableReader, rows: list[int], times_s: Floats) -> None:
    spans = [
        f"{(times_s[rows[n + 1]] - times_s[rows[n]]) / _DAY_S:,.0f} days between "
        f"{reader.table.where(rows[n])} and {reader.table.where(rows[n + 1])}"
        for n in gaps_in(times_s[rows]).tolist()
    ]
    if spans:
        reader.warn(f"It has no alarm for {some(spans, 3)}. Check those dates.")


def _one_time_warning(reader: TableReader, times_s: Floats) -> None:
    sample = times_s[:: 1 + len(times_s) // 1000].tolist()
    clocks = {f"{datetime.fromtimestamp(at_s, reader.zone):%H:%M}" for at_s in sample}
    in_utc = np.unique(times_s % _DAY_S)
    if len(times_s) > 1 and (len(clocks) == 1 or len(in_utc) == 1):
        reader.warn(
            f"Every alarm is at {min(clocks)}, so {reader.column('time')} may hold only dates. "
            "If another column has the time of day, give --column time=HEADING."
        )


def read_history(
    path: Path, scenario: Scenario, choices: ImportChoices | None = None, *, responses: bool = False
) -> AlarmHistory:
    """Read a file of past alarms, and match each to one of the scenario's buildings.

    With `responses`, also read where each vehicle set out, and when it was sent, arrived and left.
    """
    return history_from(TableReader.open(path, HISTORY, choices), scenario, responses=responses)


def history_from(
    reader: TableReader, scenario: Scenario, *, responses: bool = False
) -> AlarmHistory:
    """Read past alarms as `read_history` does, from a table already opened as `HISTORY`."""
    table, choices = reader.table, reader.choices
    if not 0 <= choices.max_distance_m <= 100_000:
        raise InputError(f"--max-distance-m is {choices.max_distance_m:g}. Give 0 to 100,000.")
    dates = choices.date_order or scenario.settings.alarms.date_order
    reader.choices = msgspec.structs.replace(choices, date_order=dates)
    if responses:
        find_durations(reader)
    times = TimeReader(reader, ZoneInfo(scenario.settings.timezone))
    if (times_s := times.read(_RAISED)) is None:
        raise InputError(
            f"{table.path}: no column holds a date and a time of day; it has "
            f"{some(list(table.cells))}. Name one with --column time=HEADING, "
            "or write times as 2026-03-07 23:58:30."
        )
    reader.skip(np.flatnonzero(np.isnan(times_s)), NO_TIME)
    types = read_types(reader, scenario)
    buildings = read_buildings_of_alarms(reader, scenario)
    used = [h for name in ("date", "time") if (h := reader.columns.get(name))]
    placing = (h for name, h in reader.used_columns().items() if name not in ("type", "qualifier"))
    used = list(dict.fromkeys([*used, *placing]))
    if responses:
        dispatched_s, set_off_s, arrived_s, cleared_s = read_steps(reader, times, times_s)
    else:
        dispatched_s = set_off_s = arrived_s = cleared_s = np.full(len(reader), np.nan)
        reader.pass_over(STEP_FIELDS)
    origins = read_positions(reader, scenario.street_map, _ORIGIN) if responses else None
    # Of one call's rows with the same time, the one kept is that of the first vehicle to arrive.
    order = np.lexsort((np.where(arrived_s > times_s, arrived_s, np.nan), times_s))
    rows = [row for row in order.tolist() if row not in reader.skipped]
    skip_repeats(reader, rows, times_s, buildings, types)
    if not (kept := [row for row in rows if row not in reader.skipped]):
        raise InputError(
            f"{table.path}: no row gives an alarm. {' '.join(reader.skip_notes())} Check "
            "the scenario, the types and --max-distance-m."
        )
    _gap_warning(reader, kept, times_s)
    _one_time_warning(reader, times_s[kept])
    vehicles, resolutions, operators = map(reader.texts, ("vehicle", "resolution", "operator"))
    reader.finish()
    return AlarmHistory(
        moments_s=times_s[kept],
        buildings=buildings[kept],
        rows=len(table) + len(table.broken_rows),
        columns=used,
        skipped=reader.skipped_numbers(),
        warnings=table.warnings + reader.skip_notes(),
        types=[types[row] for row in kept],
        vehicles=[vehicles[row] for row in kept],
        resolutions=[resolutions[row] for row in kept],
        operators=[operators[row] for row in kept],
        dispatched_s=dispatched_s[kept],
        set_off_s=set_off_s[kept],
        arrived_s=arrived_s[kept],
        cleared_s=cleared_s[kept],
        from_lat_lon=origins.lat_lon[kept] if origins else np.full((len(kept), 2), np.nan),
    )
