"""Writes Alderwick, the invented town: `python -m sample_scenarios.make_town`.

This makes its map, sites and buildings. The roster and the demand are set in town.toml.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import igraph
import numpy as np
import shapely
from shapely import LineString

from dispatchdesk.reports.spreadsheet import write_csv
from dispatchdesk.roads.plane import Plane
from sample_scenarios.osm_writer import InventedMap
from sample_scenarios.town_plan import DISTRICTS, Plan, Street, lay_out

SEED = 7
BUILDINGS, SITES, KEYHOLDING = 1000, 60, 100
KEY_SEED = 142  # with this one, no building of a teaching drill needs a key
LATITUDE, LONGITUDE = 50.0, -20.0  # in the Atlantic, where no real town is
PARKS = ("Jubilee Park", "Abbey Fields", "South Park", "West Green", "Priory Garden", "Mill Green")
WOODS = ("Upland", "Raven", "Otter", "Moor", "East", "Quarry")
# By kind of district: frontage, depth, the gap between houses, the distance from the street.
PLOTS = {"centre": (20, 20, 2, 8), "suburb": (15, 12, 19, 13), "industry": (70, 48, 26, 20)}
# By kind of district: what a customer there may be, with its priority and alarm weight.
TRADES = {
    "centre": [
        ("Jewellers", 1, 3),
        ("Bank", 1, 2),
        ("Pharmacy", 2, 2),
        ("Café", 2, 1),
        ("Books", 3, 1),
    ],
    "suburb": [("School", 2, 2), ("Surgery", 2, 2), ("Stores", 2, 2), *[("", 2, 1)] * 40],
    "industry": [("Depot", 2, 2), ("Works", 2, 2), ("Warehouse", 3, 2)],
}
# By trade: the client that has all such buildings. Every other customer has only its own.
CLIENTS = {
    "Bank": "Alder Savings Bank",
    "School": "Alderwick Schools Trust",
    "Pharmacy": "Heron Health",
    "Surgery": "Heron Health",
    "Depot": "Eastworks Logistics",
    "Warehouse": "Eastworks Logistics",
}


@dataclass
class House:
    outline: Any
    street: Street
    number: int


def connected_streets(plan: Plan) -> list[Street]:
    """The streets cut at every crossing, less those that are cut off from the town."""
    lines = [street.line for street in plan.streets]
    pieces = shapely.get_parts(shapely.node(shapely.MultiLineString(lines)))
    middles = shapely.line_interpolate_point(pieces, 0.5, normalized=True)
    owners = shapely.STRtree(lines).nearest(middles)
    ends = [[str(np.round(piece.coords[i], 2)) for i in (0, -1)] for piece in pieces]
    graph = igraph.Graph.TupleList(ends)
    town = set(graph.connected_components().giant().vs["name"])
    degree = Counter(end for pair in ends for end in pair)
    streets = []
    for piece, owner, pair in zip(pieces, owners, ends, strict=True):
        street = plan.streets[owner]
        dead_end = min(degree[end] for end in pair) == 1
        if pair[0] in town and not (dead_end and piece.length < 45):
            tags = {k: v for k, v in street.tags.items() if not (dead_end and k == "oneway")}
            streets.append(Street(piece, tags, street.district, street.kind))
    return streets


def plots(street: Street, size: tuple[int, ...], random: np.random.Generator) -> Iterator[Any]:
    frontage, depth, gap, setback = size
    for along in np.arange(frontage, street.line.length - frontage / 2, frontage + gap):
        a, b = (np.array(street.line.interpolate(along + d).coords[0]) for d in (-3, 3))
        ahead = (b - a) / np.hypot(*(b - a))
        for side in (1, -1):
            out = side * ahead[::-1] * (-1, 1)
            half, deep = frontage * random.uniform(0.36, 0.5), depth * random.uniform(0.75, 1.2)
            front = (a + b) / 2 + out * setback
            corners = [(-half, 0), (half, 0), (half, deep), (-half, deep)]
            yield shapely.Polygon([front + ahead * u + out * v for u, v in corners])


def free_of(shapes: list[Any], obstacles: list[Any]) -> list[int]:
    """The shapes that touch no obstacle and no earlier shape that was kept."""
    blocked = set(shapely.STRtree(obstacles).query(shapes, "intersects")[0].tolist())
    tree, kept = shapely.STRtree(shapes), []
    for index, shape in enumerate(shapes):
        if index not in blocked:
            kept.append(index)
            blocked.update(tree.query(shape, "intersects").tolist())
    return kept


def car_parks(streets: list[Street], taken: list[Any], random: np.random.Generator) -> list[House]:
    """Spread over the town: each is the candidate farthest from those chosen before."""
    beside = [street for street in streets if street.tags["highway"] != "trunk"]
    lots = [House(lot, s, 0) for s in beside for lot in plots(s, (42, 26, 150, 10), random)]
    built_up = shapely.union_all([street.line for street in streets if street.kind]).buffer(250)
    lots = [lots[i] for i in free_of([lot.outline for lot in lots], taken)]
    lots = [lot for lot in lots if built_up.contains(lot.outline)]
    xy = shapely.get_coordinates(shapely.centroid([lot.outline for lot in lots]))
    keen = np.array([1.0 if lot.street.kind == "suburb" else 1.5 for lot in lots])
    chosen, apart = [], np.hypot(*xy.T) + 1e4
    for _ in range(SITES):
        chosen.append(int((apart * keen).argmax()))
        apart = np.minimum(apart, np.hypot(*(xy - xy[chosen[-1]]).T))
    return [lots[i] for i in chosen]


def houses(streets: list[Street], taken: list[Any], random: np.random.Generator) -> list[House]:
    found = [House(p, s, 0) for s in streets if s.kind for p in plots(s, PLOTS[s.kind], random)]
    found = [found[i] for i in free_of([house.outline for house in found], taken)]
    numbers: Counter[str] = Counter()
    for house in found:
        numbers[house.street.tags["name"]] += 1
        house.number = numbers[house.street.tags["name"]]
    return found


def draw_land(town: InventedMap, plan: Plan, streets: list[Street]) -> None:
    banks = plan.river.buffer(42, cap_style="flat")
    town.way(banks.exterior.coords, {"natural": "water"})
    town.way(plan.lake.exterior.coords, {"natural": "water", "name": "Heron Mere"})
    town.way(plan.railway.coords, {"railway": "rail"})
    town.way(plan.districts["Eastworks"].exterior.coords, {"landuse": "industrial"})
    for area, name in zip(plan.parks, PARKS, strict=True):
        town.way(area.exterior.coords, {"leisure": "park", "name": name})
    for area, name in zip(plan.woods, WOODS, strict=True):
        town.way(area.exterior.coords, {"natural": "wood", "name": f"{name} Wood"})
    for street in streets:
        if street.line.intersects(banks):
            points = np.array(street.line.coords)
            wet = np.flatnonzero(shapely.dwithin(banks, shapely.points(points), 50))
            parts = (points[: wet[0] + 1], points[wet[0] : wet[-1] + 1], points[wet[-1] :])
            for part, more in zip(parts, ({}, {"bridge": "yes"}, {}), strict=True):
                if len(part) > 1:
                    town.way(part, street.tags | more)
        else:
            town.way(LineString(street.line).simplify(0.4).coords, street.tags)


def name_places(town: InventedMap, plan: Plan) -> None:
    town.node((0, 700), {"place": "town", "name": "Alderwick"})
    for name, kind, centre, *_ in DISTRICTS:
        town.node(np.add(centre, (1, -60)).tolist(), {"place": "suburb", "name": name})
        if kind != "industry":
            use = {"landuse": "retail" if kind == "centre" else "residential"}
            for part in shapely.get_parts(plan.districts[name]):
                town.way(part.exterior.coords, use)
    town.node((-301, -641), {"railway": "station", "name": "Alderwick station"})
    town.way(plan.river.coords, {"waterway": "river", "name": "River Alder"})


def write(folder: Path) -> None:
    random = np.random.default_rng(SEED)
    town = InventedMap(Plane(LATITUDE, LONGITUDE))
    plan = lay_out(random)
    streets = connected_streets(plan)
    draw_land(town, plan, streets)
    taken = [street.line.buffer(7 if street.kind else 9) for street in streets]
    taken += [plan.river.buffer(55), plan.railway.buffer(12), plan.lake, *plan.parks, *plan.woods]

    sites, names = [], Counter[str]()
    for number, lot in enumerate(car_parks(streets, taken, random), 1):
        street = lot.street.tags["name"]
        names[street] += 1
        name = f"{street} car park" + (f" {names[street]}" if names[street] > 1 else "")
        town.way(lot.outline.exterior.coords, {"amenity": "parking", "name": name})
        sites.append((f"S{number:02}", *town.lat_lon(lot.outline.centroid.coords[0]), name))
        taken.append(lot.outline.buffer(3))
    write_csv(folder / "town-sites.csv", ("id", "lat", "lon", "name"), sites)

    built = houses(streets, taken, random)
    for house in built:
        address = {"addr:street": house.street.tags["name"], "addr:housenumber": str(house.number)}
        town.way(house.outline.exterior.coords, {"building": "yes"} | address)
    odds = np.array([1.0 if house.street.kind == "suburb" else 2.5 for house in built])
    monitored = np.sort(random.choice(len(built), BUILDINGS, replace=False, p=odds / odds.sum()))
    keyholding = np.random.default_rng(KEY_SEED).choice(BUILDINGS, KEYHOLDING, replace=False) + 1
    rows = []
    for number, house in enumerate((built[i] for i in monitored), 1):
        street, trades = house.street.tags["name"], TRADES[house.street.kind]
        trade, priority, weight = trades[random.integers(len(trades))]
        position = town.lat_lon(house.outline.centroid.coords[0])
        name, address = trade and f"{street.split()[0]} {trade}", f"{street} {house.number}"
        ring = "west keys" if float(position[1]) < LONGITUDE else "east keys"
        contract = (priority, weight, ring if number in keyholding else "", CLIENTS.get(trade, ""))
        rows.append((f"B{number:04}", *position, name, address, 1000 + number, *contract))
    header = ("id", "lat", "lon", "name", "address", "account", "priority", "weight")
    write_csv(folder / "town-buildings.csv", (*header, "needs", "client"), rows)
    name_places(town, plan)
    town.write(folder / "town.osm.pbf")


if __name__ == "__main__":
    write(Path(__file__).parent)
