"""Real taxi trips, and how well a scenario predicts them. It goes through the public API."""

import csv
from datetime import datetime
from typing import NamedTuple

import numpy as np

import dispatchdesk
from dispatchdesk.calibration.fit import calibrate
from dispatchdesk.calibration.sources import Source, SourceKind
from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.scenario.editing.new import ScenarioOptions, create_scenario
from tests.calibration.histories import with_model
from tests.reference import shared
from tests.shortcuts import with_driving

CITIES = {"New York": ("manhattan", "new-york"), "Mexico City": ("mexico-city", "mexico-city")}
HEADER = ("start", "from_lat", "from_lon", "to_lat", "to_lon", "seconds")


class Score(NamedTuple):
    ratio: float
    rmsle: float
    within: float = np.nan


def scenario_on(map_name, folder, buildings=10):
    options = ScenarioOptions(shared(f"data/maps/{map_name}"), None, buildings, 1, junctions=True)
    return create_scenario(folder / f"{map_name.partition('.')[0]}.toml", options)


def city(name, folder):
    """Its scenario with typical times, and its trips."""
    map_name, trips_name = CITIES[name]
    with shared(f"data/trips/{trips_name}.csv").open(encoding="utf-8") as file:
        trips = [[row[key] for key in HEADER] for row in csv.DictReader(file)]
    return scenario_on(f"{map_name}.osm.pbf", folder), trips


def split(trips):
    """Two thirds to fit to, and the third on which no setting of the fit was chosen."""
    return [trip for row, trip in enumerate(trips) if row % 3 != 2], trips[2::3]


def calibrated(scenario, trips, folder):
    write_csv(folder / "trips.csv", HEADER, ([trip[0], *map(float, trip[1:])] for trip in trips))
    return calibrate(scenario, [Source(SourceKind.TRIPS, folder / "trips.csv")])


def fitted(scenario, trips, folder):
    """The fitted scenario, and the calibration."""
    result = calibrated(scenario, trips, folder)
    return with_model(scenario, result.model), result


def predict(scenario, trips):
    """Trips × median, p10 and p90."""
    pairs = np.array([trip[1:5] for trip in trips], float).reshape(-1, 2, 2).tolist()
    starts = [datetime.fromisoformat(trip[0]) if len(trip[0]) > 10 else None for trip in trips]
    drives = dispatchdesk.route(scenario, pairs, at=starts)
    return np.array([(drive.time_s, drive.p10_s, drive.p90_s) for drive in drives])


def observed(trips):
    return np.array([trip[5] for trip in trips], float)


def score(trips, median_s, p10_s=None, p90_s=None):
    errors = np.log(observed(trips) / median_s)
    found = Score(float(np.exp(np.median(errors))), float(np.sqrt(np.mean(errors**2))))
    if p10_s is None:
        return found
    return found._replace(within=np.mean((p10_s <= observed(trips)) & (observed(trips) <= p90_s)))


def country_slowdown(folder):
    """Typical ÷ free-flow time of drives of over 5 km around Bayreuth, in the median."""
    scenario = scenario_on("north-bayreuth.osm.gz", folder, 400)
    pairs = np.random.default_rng(1).permutation(scenario.buildings.lat_lon).reshape(-1, 2, 2)
    typical, free = (
        dispatchdesk.route(each, pairs.tolist())
        for each in (scenario, with_driving(scenario, times="free-flow"))
    )
    drives = zip(typical, free, strict=True)
    return np.median([a.time_s / b.time_s for a, b in drives if (b.distance_m or 0) > 5000])
