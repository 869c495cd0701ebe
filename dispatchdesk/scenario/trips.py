"""Reads tables of drives: pairs of places to route between, and trips with measured durations."""

from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from dispatchdesk.base.arrays import Floats
from dispatchdesk.base.errors import InputError
from dispatchdesk.scenario.scenario import Scenario
from dispatchdesk.tables.columns.coordinate_columns import OFF_THE_MAP
from dispatchdesk.tables.columns.ids import IdIndex
from dispatchdesk.tables.columns.position_roles import Role
from dispatchdesk.tables.columns.positions import NO_POSITION, Positions, read_positions
from dispatchdesk.tables.columns.time_columns import ARRIVED, CLEARED, Event
from dispatchdesk.tables.columns.times import NO_TIME, TimeReader
from dispatchdesk.tables.fields import Content, Field, TableKind
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.vocabulary import expanded, ranked, words

TRIP_LIMIT = 1_000_000
PAIR_LIMIT = 100_000
_FROM, _TO = words("trip_from"), words("trip_to")
ORIGIN = Role("from_", "From:", _FROM, _TO, needs_own_word=True)
DESTINATION = Role("to_", "To:", _TO, _FROM, needs_own_word=True)
_START = Event("start", "Start", words("trip_start"), is_main=True)
_END = replace(CLEARED, label="End")
_ENDS = (
    *ORIGIN.fields(),
    Field(
        "from", "From: building or site", (expanded("{trip_from}( site| building)?( {number})?"),)
    ),
    *DESTINATION.fields(),
    Field("to", "To: building or site", (expanded("{trip_to}( site| building)?( {number})?"),)),
    *(Field(f.name, f.label, f.headings, f.content) for f in _START.fields()),
)
_SECONDS = Field("seconds", "Duration", ranked("duration"), Content.DURATION)
TRIPS = TableKind(
    "trips",
    (*_ENDS, _SECONDS, *ARRIVED.fields(), *_END.fields()),
    TRIP_LIMIT,
    words("trips_sheet"),
    is_log=True,
)
PAIRS = TableKind("pairs", _ENDS, PAIR_LIMIT, "pair|route|trip")


@dataclass(frozen=True, eq=False)
class TripTable:
    """The drives read from a table of trips or pairs. Arrays have one entry for each kept row."""

    from_lat_lon: Floats
    to_lat_lon: Floats
    seconds: Floats
    """Each trip's measured duration. It is NaN in a table of pairs."""
    start_s: Floats
    """Each drive's start in seconds since 1970, or NaN if it lacks a date or a time of day."""
    skipped: dict[str, list[int]]
    """The file's row numbers of the skipped rows, grouped by reason."""
    warnings: list[str]


def read_trips(reader: TableReader, scenario: Scenario) -> TripTable:
    """Read the drives from a table that was opened as `TRIPS` or as `PAIRS`.

    An unusable trip is skipped. An unreadable pair raises InputError, because the results must line
    up with the input's rows.
    """
    origins, destinations = (_read_end(reader, scenario, role) for role in (ORIGIN, DESTINATION))
    for row, reason in (destinations.problems | origins.problems).items():
        if reader.kind.is_log:
            reader.skip([row], reason)
        elif reason not in (OFF_THE_MAP, NO_POSITION):  # such pairs just get no route
            remedy = "" if reason.endswith(".") else ". Give it latitudes and longitudes."
            raise reader.table.error(row, reason + remedy)
    unknown = np.full(len(reader), np.nan)
    # Find the duration column first, so that `Trip time` is not taken for a time of day.
    has_durations = reader.kind.is_log and reader.column("seconds")
    times = TimeReader(reader, ZoneInfo(scenario.settings.timezone))
    start_s = times.read(_START)
    lacks_times = start_s is None or np.isnan(start_s).all()
    has_only_dates = lacks_times and times.read_days(_START) is not None
    seconds = unknown
    if has_durations:
        seconds = reader.durations_s("seconds", 86_400)
        reader.pass_over((*ARRIVED.fields(), *CLEARED.fields()))
    elif reader.kind.is_log:
        ends_s = (times.read(event, start_s) for event in (ARRIVED, CLEARED))
        if start_s is None or (end_s := next((e for e in ends_s if e is not None), None)) is None:
            raise reader.missing("seconds")
        seconds = reader.understood["seconds"] = end_s - start_s
    if reader.kind.is_log:
        reader.skip(np.flatnonzero(~(seconds > 0)), "no duration above 0")
    elif start_s is not None and not has_only_dates:
        for row in np.flatnonzero(np.isnan(start_s)).tolist():
            if reader.table.cells[reader.column("start")][row]:
                raise reader.table.error(row, f"{NO_TIME}. Write it as 2026-03-07 23:58.")
    if not (kept := reader.kept_rows()):
        raise InputError(
            f"{reader.table.path}: no row gives a trip. {' '.join(reader.skip_notes())}"
        )
    reader.finish()
    return TripTable(
        origins.lat_lon[kept],
        destinations.lat_lon[kept],
        seconds[kept],
        (unknown if start_s is None else start_s)[kept],
        reader.skipped_numbers(),
        reader.table.warnings + reader.skip_notes(),
    )


def _read_end(reader: TableReader, scenario: Scenario, role: Role) -> Positions:
    """Read the origins or destinations, given as positions or as ids of buildings and sites."""
    if found := read_positions(reader, scenario.street_map, role):
        return found
    points = (scenario.buildings, scenario.sites)
    ids = dict(
        zip(
            [id_ for p in points for id_ in p.ids],
            np.vstack([p.lat_lon for p in points]),
            strict=True,
        )
    )
    known, field = IdIndex(list(ids)), reader.kind.field(name := role.prefix.rstrip("_"))
    if name not in reader.choices.columns:  # a column such as `Start` may hold something else
        hits = {
            heading: int((known.find_all(reader.table.sample(heading)) >= 0).sum())
            for heading in reader.free_headings()
            if field.rank(heading) is not None
        }
        best = max(hits, key=hits.__getitem__, default="")
        reader.use(name, best if best and (hits[best] or field.rank(best) == 0) else "")
    if not reader.column(name):
        raise reader.missing(role.prefix + "lat")
    index = known.find_all(reader.texts(name))
    lat_lon = np.where(index[:, None] >= 0, np.array(list(ids.values()))[index], np.nan)
    reader.understood[role.prefix + "position"] = lat_lon
    return Positions(
        lat_lon, dict.fromkeys(np.flatnonzero(index < 0).tolist(), "no known building or site")
    )
