"""Real maps and published instances, which live beside the checkout and are not part of it."""

import os
from pathlib import Path

import numpy as np
import pytest

from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.roads.streetmap import load_map
from dispatchdesk.scenario.editing.new import ScenarioOptions, create_scenario
from dispatchdesk.scenario.settings import (
    FORMAT,
    BuildingSettings,
    ListSettings,
    MapSettings,
    Settings,
    read_settings,
    write_settings,
)

ROOT = Path(__file__).resolve().parents[1]
CITIES = {
    "Baltimore": ("baltimore.osm.pbf", 4000, 247),
    "Kuala Lumpur": ("kuala-lumpur.osm.pbf", 4000, 247),
    "Bayreuth": ("north-bayreuth.osm.gz", 2000, 50),
}
LOADS = {
    "Baltimore": ((10, 200, 19), (8, 90, 16)),
    "Kuala Lumpur": ((10, 200, 26), (8, 90, 21)),
    "Bayreuth": ((6, 120, 13), (5, 50, 11)),
}
"""Vehicles, alarms a day, and a limit in minutes at which fixed posts are late for 5 to 20%."""


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs ../shared/{name}")
    return path


def city(name, folder):
    """Writes the scenario to `folder / "city.toml"`. Baltimore is the reference city.

    It does not reassign, like the scenarios of the release with which benchmarks compare.
    """
    map_name, buildings, sites = CITIES[name]
    scenario_options = ScenarioOptions(
        shared(f"data/maps/{map_name}"),
        None,
        buildings,
        sites,
        vehicles=10,
        alarms_per_day=200,
        spread_sites=False,
    )
    path = Path(folder) / "city.toml"
    scenario = create_scenario(path, scenario_options)
    write_settings(path, read_settings(path, []).changed(dispatch={"reassign": False}))
    return scenario.with_settings(dispatch={"reassign": False})


def stretched_city(scale, folder):
    """Kuala Lumpur's roads with 4,000 buildings, 100 sites, 10 vehicles and 200 alarms a day for
    each step of `scale`. Its own buildings are too few, so these stand at random junctions."""
    path = shared(f"data/maps/{CITIES['Kuala Lumpur'][0]}")
    street_map, random = load_map(path), np.random.default_rng(1)
    segments, folder = street_map.network.segments, Path(folder)
    usable = np.flatnonzero(street_map.network.reachable & segments.can_stop)
    for name, count in (("buildings", 4000 * scale), ("sites", 100 * scale)):
        xy = segments.shapes.xy[segments.shapes.starts[random.choice(usable, count)]]
        points = street_map.plane.to_lat_lon(xy + random.normal(0, 15, xy.shape)).tolist()
        rows = ((f"{name[0].upper()}{n}", *point) for n, point in enumerate(points))
        write_csv(folder / f"{name}-{scale}.csv", ("id", "lat", "lon"), rows)
    settings = Settings(
        map=MapSettings(str(path)),
        buildings=BuildingSettings(f"buildings-{scale}.csv"),
        sites=ListSettings(f"sites-{scale}.csv"),
    ).changed(
        top={"format": FORMAT},
        fleet={"vehicles": 10 * scale},
        alarms={"per_day": 200 * scale},
        driving={"times": "typical"},
        dispatch={"policy": "balanced"},
    )
    write_settings(folder / f"city-{scale}.toml", settings)
    return folder / f"city-{scale}.toml"
