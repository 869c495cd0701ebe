"""Our shortest distances beside Routino's."""

import csv

from dispatchdesk.roads.driving.delays import free_flow_s
from dispatchdesk.roads.routing.router import Router
from dispatchdesk.roads.routing.snap import Snapper
from dispatchdesk.roads.streetmap import load_map
from tests.reference import shared


def compare(name):
    """The map, and for each row of Routino's: the row, our route, and how far an end was moved."""
    street_map = load_map(shared(f"data/maps/{name}.osm.pbf"))
    router = Router(street_map.network, free_flow_s(street_map.network, {}), 0, by_distance=True)
    snapper, found = Snapper(street_map.network), []
    with shared(f"data/routes/{name}.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            lat, lon = (
                [float(row[f"{end}_{axis}"]) for end in ("from", "to")] for axis in ("lat", "lon")
            )
            ends = snapper.snap(street_map.plane.to_xy(lat, lon), keep_on_road=True)
            found.append(
                (
                    row,
                    router.route(ends[0], ends[1], router.field_to(ends[1])),
                    ends.distance_m.max(),
                )
            )
    return street_map, found


def share_within_3_percent(found):
    ratios = [
        route.distance_m / float(row["legal_m"])
        for row, route, _ in found
        if row["kind"] == "random"
    ]
    return sum(abs(ratio - 1) <= 0.03 for ratio in ratios) / len(ratios)
