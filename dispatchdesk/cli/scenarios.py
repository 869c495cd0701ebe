"""The commands that create and inspect a scenario: `new`, `check`, `route` and `times`."""

import math
from dataclasses import asdict
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from dispatchdesk.base import formats
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import check_writable
from dispatchdesk.cli import options as o
from dispatchdesk.cli import table_options as tables
from dispatchdesk.cli.output import print_json, print_table, say, showing_progress, warn

if TYPE_CHECKING:
    from dispatchdesk.scenario.scenario import Scenario
    from dispatchdesk.scenario.summary import ScenarioSummary


class Measure(StrEnum):
    TIME = "time"
    DISTANCE = "distance"


class Driving(StrEnum):
    TYPICAL = "typical"
    FREE_FLOW = "free-flow"


def new(
    out: Annotated[Path, Option(metavar="S.toml", help="The scenario file to write.")],
    map_path: Annotated[
        Path | None, Argument(metavar="[MAP]", help="An OpenStreetMap file.")
    ] = None,
    place: Annotated[str | None, Option(metavar="NAME", help="Download this place's map.")] = None,
    box: Annotated[
        str | None, Option(help="SOUTH,WEST,NORTH,EAST: cut the map to it, or download it.")
    ] = None,
    buildings: Annotated[str, Option(metavar="N|FILE", help="Sample N, or read a file.")] = "1000",
    sites: Annotated[str, Option(metavar="N|FILE", help="Sample N, or read a file.")] = "60",
    car_parks: Annotated[
        int, Option(metavar="N", help="Add N of the map's car parks to your own sites.")
    ] = 0,
    junctions: Annotated[
        bool, Option("--junctions", help="Sample junctions if there are no buildings or car parks.")
    ] = False,
    fleet: Annotated[Path | None, Option(metavar="FILE", help="A table of vehicles.")] = None,
    column: tables.Column = None,
    unit: tables.Unit = None,
    sheet: tables.Sheet = None,
    crs: tables.Crs = "",
    encoding: tables.Encoding = "",
    skip_unplaced: tables.SkipUnplaced = False,
    nominatim: Annotated[str | None, Option(metavar="URL", help="Its search address.")] = None,
    overpass: Annotated[str | None, Option(metavar="URL", help="Its interpreter address.")] = None,
    timezone: Annotated[
        str, Option(metavar="NAME", help="Such as Europe/Prague. Default: the map's.")
    ] = "",
    driving: Annotated[
        Driving, Option(help="With a town's delays and traffic, or at the speed limit.")
    ] = Driving.TYPICAL,
    vehicles: o.Vehicles = None,
    limit_min: o.LimitMin = None,
    inspection_min: o.InspectionMin = None,
    alarms_per_day: o.AlarmsPerDay = None,
    seed: o.Seed = None,
    as_json: o.Json = False,
) -> None:
    """Write a scenario for a map, a place or a box."""
    from dispatchdesk.roads.osm.download import Services
    from dispatchdesk.roads.plane import Box
    from dispatchdesk.scenario.editing.new import ScenarioOptions, create_scenario, fetch_map
    from dispatchdesk.scenario.summary import check_scenario

    def count_or_file(text: str) -> int | Path:
        return int(text) if text.lstrip("-").isdecimal() else Path(text)

    if (map_path and place) or not (map_path or place or box):
        raise InputError("Give either a map file, or --place or --box to download one.")
    check_writable(out)
    choices = {
        table: tables.import_choices(
            table, column, unit, sheet, crs=crs, encoding=encoding, skip_unplaced=skip_unplaced
        )
        for table in ("buildings", "sites", "vehicles")
    }
    area, usual = Box.parse(box) if box else None, Services()
    with showing_progress():
        if map_path is None:
            services = Services(nominatim or usual.nominatim, overpass or usual.overpass)
            map_path, area = fetch_map(place or "", area, services)
        scenario_options = ScenarioOptions(
            map_path,
            area,
            count_or_file(buildings),
            count_or_file(sites),
            junctions,
            timezone,
            vehicles,
            limit_min,
            inspection_min,
            alarms_per_day,
            seed,
            fleet,
            choices,
            driving.value,
            car_parks=car_parks,
        )
        scenario = create_scenario(out, scenario_options)
    _describe(check_scenario(scenario), scenario, as_json)
    if not as_json:
        say(f"Wrote {out}. Open it with: dispatchdesk desk {out}")


def check(
    source: o.Source,
    vehicles: o.Vehicles = None,
    limit_min: o.LimitMin = None,
    as_json: o.Json = False,
) -> None:
    """Summarise a scenario, and list its problems."""
    from dispatchdesk.scenario.load import load_scenario
    from dispatchdesk.scenario.summary import check_scenario

    with showing_progress():
        scenario = load_scenario(source).changed(vehicles=vehicles, limit_min=limit_min)
        found = check_scenario(scenario)
    _describe(found, scenario, as_json)


def _describe(found: "ScenarioSummary", scenario: "Scenario", as_json: bool) -> None:
    if as_json:
        print_json(found)
        return
    print_table(
        [
            ("Scenario", scenario.name),
            ("Buildings", f"{found.buildings:,}"),
            ("Contacts", f"{found.contacts:,} with a phone number"),
            ("Sites", f"{found.sites:,}"),
            ("Vehicles", found.vehicles),
            ("On duty", f"{found.vehicle_hours:,g} vehicle-hours a week"),
            ("Time zone", scenario.settings.timezone),
            (
                "Driving times",
                scenario.settings.driving.statement.removeprefix("Driving times are "),
            ),
            ("Roads in use", f"{found.road_km:,.1f} km"),
            ("Roads left out", f"{found.left_out_km:,.1f} km, which cannot be reached or left"),
            ("Turn restrictions", f"{found.restrictions_skipped} skipped: broken or off the roads"),
            (
                "Distance to road",
                f"median {found.median_snap_m:.0f} m, most {found.worst_snap_m:,.0f} m",
            ),
        ]
    )
    for warning in found.warnings:
        say(f"Warning: {warning}")


def route(
    source: o.Source,
    start: Annotated[
        str | None, Option("--from", help="LAT,LON, or the id of a building or site.")
    ] = None,
    end: Annotated[str | None, Option("--to", help="Likewise.")] = None,
    pairs: Annotated[
        Path | None,
        Option(
            metavar="CSV", help="A file of from_lat,from_lon,to_lat,to_lon, and optionally start."
        ),
    ] = None,
    at: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help="The local time of leaving, such as '2026-03-09 08:15'. Default: average traffic.",
        ),
    ] = None,
    by: Annotated[Measure, Option(help="What the route keeps low.")] = Measure.TIME,
    as_json: o.Json = False,
) -> None:
    """Find the best legal drive between points."""
    from dispatchdesk import api

    if (pairs is None) == (start is None) or (start is None) != (end is None):
        raise InputError("Give either --from and --to, or --pairs.")
    leaving = None if at is None else o.moment(at)
    with showing_progress():
        scenario = o.open_scenario(source)
        if pairs:
            points, starts = _read_pairs(pairs, scenario)
        else:
            points = [
                (_point(scenario, start or "", "--from"), _point(scenario, end or "", "--to"))
            ]
            starts = [None]
        drives = api.route(
            scenario,
            points,
            by="time" if by is Measure.TIME else "distance",
            at=[own or leaving for own in starts],
        )
    driving = scenario.settings.driving
    if as_json:
        print_json([asdict(drive) | {"times": driving.kind} for drive in drives])
        return
    rows = [
        (number, "no route")
        if drive.time_s is None
        else (
            number,
            f"{drive.distance_m:,.0f} m",
            *(formats.duration(s or 0) for s in (drive.time_s, drive.p10_s, drive.p90_s)),
        )
        for number, drive in enumerate(drives, 1)
    ]
    print_table(rows, ("Pair", "Distance", "Median time", "10th percentile", "90th percentile"))
    say(driving.statement)


def _read_pairs(
    path: Path, scenario: "Scenario"
) -> tuple[list[tuple[tuple[float, float], tuple[float, float]]], list[datetime | None]]:
    """Read a file of routes to find. Return their (start, end) points and their times of leaving.

    A time is None unless its row gives both a date and a time of day.
    """
    from dispatchdesk.scenario.trips import PAIRS, read_trips
    from dispatchdesk.tables.reader import TableReader

    pairs = read_trips(TableReader.open(path, PAIRS), scenario)
    for warning in pairs.warnings:
        warn(f"Warning: {warning}")
    ends = zip(pairs.from_lat_lon.tolist(), pairs.to_lat_lon.tolist(), strict=True)
    starts = [None if math.isnan(s) else datetime.fromtimestamp(s, UTC) for s in pairs.start_s]
    return [((a, b), (c, d)) for (a, b), (c, d) in ends], starts


def _point(scenario: "Scenario", text: str, flag: str) -> tuple[float, float]:
    for points in (scenario.buildings, scenario.sites):
        if text in points.ids:
            lat, lon = points.lat_lon[points.ids.index(text)].tolist()
            return lat, lon
    lat, lon = o.numbers(text, flag, "LAT,LON, or the id of a building or a site", 2)
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(f"{flag} is {text!r}. Give a latitude to ±90 and a longitude to ±180.")
    return lat, lon


def times(
    source: o.Source,
    out: Annotated[Path, Option(metavar="CSV", help="The file to write.")],
    as_json: o.Json = False,
) -> None:
    """Write the drive in seconds from each site to each building."""
    from dispatchdesk.reports.spreadsheet import write_csv

    with showing_progress():
        scenario = o.open_scenario(source)
    buildings, sites = scenario.buildings.ids, scenario.sites.ids
    columns = zip(buildings, scenario.travel.site_drives_s(None).T, strict=True)
    rows = ([id_, *times_s.astype(float).round(2).tolist()] for id_, times_s in columns)
    write_csv(out, ["building", *sites], rows)
    driving = scenario.settings.driving
    if as_json:
        print_json({"buildings": len(buildings), "sites": len(sites), "times": driving.kind})
    else:
        say(f"Wrote {len(buildings):,} buildings × {len(sites):,} sites to {out}.")
        say(driving.statement)
