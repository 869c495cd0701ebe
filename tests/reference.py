"""Real maps and published instances, which live beside the checkout and are not part of it."""

import os
from pathlib import Path

import pytest

from dispatchdesk.scenario.creating import Recipe, create_scenario

ROOT = Path(__file__).resolve().parents[1]
CITIES = {
    "Baltimore": ("baltimore.osm.pbf", 4000, 247),
    "Kuala Lumpur": ("kuala-lumpur.osm.pbf", 4000, 247),
    "Bayreuth": ("north-bayreuth.osm.gz", 2000, 50),
}


def shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs ../shared/{name}")
    return path


def city(name, folder):
    """Writes the scenario to `folder / "city.toml"`. Baltimore is the reference city."""
    map_name, buildings, sites = CITIES[name]
    recipe = Recipe(
        shared(f"data/maps/{map_name}"), None, buildings, sites, vehicles=10, alarms_per_day=200
    )
    return create_scenario(Path(folder) / "city.toml", recipe)
