"""Exports a placement as CSV or GeoJSON."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import msgspec

from dispatchdesk.allocation.positions.assessment import Assessment
from dispatchdesk.allocation.problem import Problem
from dispatchdesk.base.errors import InputError
from dispatchdesk.base.files import write_text
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.scenario.places import Points
from dispatchdesk.scenario.scenario import Scenario

_COLUMNS = ("kind", "id", "name", "lat", "lon", "vehicle", "covers", "covers_alone")
_COLUMNS_OF_BUILDINGS = ("cover", "arrival_s", "limit_s", "chance_in_time")


def check_export_name(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".geojson", ".json"):
        raise InputError(
            f"{path}: that kind of file cannot be written. End it in .csv or .geojson."
        )


def export_placement(
    path: Path, scenario: Scenario, sites: Mapping[int, int], at_s: float | None = None
) -> None:
    """Write the occupied sites and each building's cover, as CSV or GeoJSON by the path's suffix.

    `sites` maps the index of each available vehicle to its site. Times are for the traffic at the
    moment `at_s` of a shift, or for average traffic if that is None.
    """
    check_export_name(path)
    records = _records(scenario, sites, at_s)
    if path.suffix.lower() == ".csv":
        header = _COLUMNS + _COLUMNS_OF_BUILDINGS
        write_csv(path, header, ([record.get(key, "") for key in header] for record in records))
        return
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [record.pop("lon"), record.pop("lat")]},
            "properties": record,
        }
        for record in records
    ]
    collection = {"type": "FeatureCollection", "features": features}
    write_text(path, msgspec.json.encode(collection).decode())


def _records(
    scenario: Scenario, sites: Mapping[int, int], at_s: float | None
) -> Iterator[dict[str, Any]]:
    problem = Problem.of(scenario, at_s)
    result, names = Assessment(problem, list(sites.values())), [f"V{v + 1}" for v in sites]

    def point(kind: str, points: Points, index: int) -> dict[str, Any]:
        values = (kind, points.ids[index], points.label(index), *points.lat_lon[index].tolist())
        return dict(zip(_COLUMNS, values, strict=False))

    for place, site in enumerate(result.sites):
        yield point("site", scenario.sites, site) | {
            "vehicle": names[place],
            "covers": int(problem.covers[site].sum()),
            "covers_alone": len(result.alone(place)),
        }
    times_s = problem.times_s[result.sites]
    for building, arrival_s in enumerate(result.arrival_s.tolist()):
        reached = math.isfinite(arrival_s)
        yield point("building", scenario.buildings, building) | {
            "vehicle": names[times_s[:, building].argmin()] if reached else "",
            "cover": int(result.cover[building]),
            "arrival_s": round(arrival_s, 1),
            "limit_s": float(problem.limit_s[building]),
            "chance_in_time": round(float(result.chances[building]), 3),
        }
