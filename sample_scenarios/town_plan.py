"""The land and the streets of Alderwick, an invented town of about 8 × 6 km. In metres."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import shapely
from scipy.interpolate import CubicSpline
from shapely import LineString, Point

STEMS = """Abbey Acorn Alder Anchor Apple Ash Aspen Badger Baker Barley Beacon Beech Bell Birch
Bishop Bramble Brewer Brook Canal Castle Cedar Chalk Chapel Cherry Clover College Cooper Copper
Crown Dove Draper Elder Elm Falcon Fern Ferry Finch Flint Forge Fox Garden Glebe Granary Grange
Harbour Hawthorn Hazel Heather Heron Holly Ivy Juniper Kiln King Lark Laurel Lime Linden Maple
Market Mason Meadow Mill Miller Nettle Oak Orchard Otter Pear Pine Poplar Potter Priory Quarry Queen
Raven Reed Robin Rope Rose Rowan Saddler Salt School Silver Sorrel Spring Spruce Swan Tanner Thorn
Tower Vine Walnut Weaver Well Wheat Willow Windmill Wool Wren Yew""".split()  # noqa: SIM905
ENDINGS = {
    "centre": ["Lane", "Row", "Alley"],
    "suburb": ["Street", "Avenue", "Road", "Drive", "Grove", "Crescent", "Close", "Walk"],
    "industry": ["Way"],
}
# Name, kind, centre, radii, the angle of its streets in degrees, the size of a block.
DISTRICTS = [
    ("Old Town", "centre", (0, 330), (640, 520), 12, (105, 90)),
    ("Northgate", "suburb", (-250, 1500), (950, 720), -14, (190, 105)),
    ("Westfield", "suburb", (-1450, 550), (900, 760), 24, (180, 105)),
    ("Priory", "suburb", (1300, 1000), (880, 800), 38, (185, 105)),
    ("Southbank", "suburb", (-250, -1000), (1050, 650), -8, (175, 100)),
    ("Fernhill", "suburb", (-3050, 1750), (760, 640), 55, (200, 110)),
    ("Millbrook", "suburb", (-2750, -1750), (850, 680), 30, (200, 110)),
    ("Highcroft", "suburb", (2950, 2100), (800, 600), -25, (200, 110)),
    ("Larkmoor", "suburb", (450, -2400), (800, 480), 10, (200, 110)),
    ("Eastworks", "industry", (2850, -1450), (950, 750), -20, (300, 210)),
]
RADIALS = [
    ("North Road", "primary", [(0, 330), (120, 1100), (330, 2000), (250, 3000)]),
    (
        "Fernhill Road",
        "secondary",
        [(0, 330), (-900, 760), (-2000, 1200), (-3000, 1750), (-4000, 2100)],
    ),
    (
        "Highcroft Road",
        "secondary",
        [(0, 330), (950, 800), (1900, 1450), (2950, 2100), (3900, 2500)],
    ),
    ("Bridge Street", "primary", [(0, 330), (60, -400), (-40, -1200), (350, -2200), (560, -3000)]),
    ("West Road", "secondary", [(0, 330), (-800, 220), (-1800, 180), (-2900, 480), (-4000, 560)]),
    ("Millbrook Road", "secondary", [(-700, -900), (-1650, -1150), (-2750, -1750), (-3800, -2400)]),
    (
        "Works Road",
        "secondary",
        [(-900, -860), (-20, -900), (1400, -1050), (2800, -1450), (4000, -1700)],
    ),
    ("East Road", "tertiary", [(900, 770), (1800, 560), (2900, 640), (3500, 1300), (3150, 2400)]),
    (
        "Moor Lane",
        "tertiary",
        [(-2900, -2000), (-1400, -2550), (450, -2400), (1900, -2350), (2900, -1300)],
    ),
    (
        "Upland Lane",
        "tertiary",
        [(-2850, 300), (-3050, 1750), (-1700, 2550), (300, 2650), (3000, 2050)],
    ),
]


@dataclass
class Street:
    line: Any
    tags: dict[str, str]
    district: str = ""
    kind: str = ""


@dataclass
class Plan:
    river: Any
    railway: Any
    parks: list[Any]
    woods: list[Any]
    lake: Any
    districts: dict[str, Any] = field(default_factory=dict)
    streets: list[Street] = field(default_factory=list)


def curve(points: Any, closed: bool = False) -> Any:
    points = np.array([*points, points[0]] if closed else points, float)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    spline = CubicSpline(along, points, bc_type="periodic" if closed else "natural")
    return LineString(spline(np.linspace(0, along[-1], int(along[-1] / 45) + 8)).round(3))


def blob(random: np.random.Generator, centre: Any, radii: Any, rough: float = 0.13) -> Any:
    angles = np.linspace(0, math.tau, 10, endpoint=False)
    reach = random.uniform(1 - rough, 1 + rough, (10, 1)) * radii
    rim = centre + reach * np.column_stack([np.cos(angles), np.sin(angles)])
    return shapely.Polygon(curve(rim, closed=True).coords)


def lay_out(random: np.random.Generator) -> Plan:
    bends = [(-4300, -500), (-3200, -750), (-2100, -420), (-1000, -330), (0, -290), (900, -330)]
    parks = [((-820, 1130), (230, 170)), ((820, 180), (260, 190)), ((480, -1280), (240, 170))]
    parks += [((-1750, 60), (200, 130)), ((1500, 1480), (170, 140)), ((-2500, -1400), (150, 120))]
    woods = [((-1500, 2150), (620, 260)), ((1500, 2250), (520, 230)), ((-3450, 40), (480, 330))]
    woods += [((-1300, -2120), (480, 280)), ((3550, 250), (380, 260)), ((1750, -1950), (330, 260))]
    plan = Plan(
        river=curve([*bends, (1800, -120), (2800, -330), (4300, -200)]),
        railway=curve([(-4200, -1150), (-2200, -900), (-300, -640), (1700, -700), (4200, -820)]),
        parks=[blob(random, *park) for park in parks],
        woods=[blob(random, *wood, rough=0.25) for wood in woods],
        lake=blob(random, (2650, 1150), (260, 170), 0.22),
    )
    ring = blob(random, (0, 250), (2300, 1950), 0.06).exterior
    plan.streets.append(
        Street(LineString(ring), {"highway": "trunk", "name": "Ring Road", "maxspeed": "70"})
    )
    wall = LineString(blob(random, (0, 330), (560, 450), 0.05).exterior)
    plan.streets.append(
        Street(wall, {"highway": "tertiary", "name": "Town Wall", "maxspeed": "30"})
    )
    old_town = shapely.Polygon(wall.coords)
    for name, highway, points in RADIALS:
        line = curve(points)
        tags = {"highway": highway, "name": name, "maxspeed": "50"}
        for part in _lines(line.difference(old_town.buffer(-1))):
            plan.streets.append(Street(part, tags))
    closed = shapely.union_all([plan.river.buffer(85), plan.railway.buffer(30), *plan.parks])
    names = _Names(random)
    for name, kind, centre, radii, angle, block in DISTRICTS:
        area = old_town.buffer(2) if kind == "centre" else blob(random, centre, radii)
        area = area.difference(
            shapely.union_all(
                [old_town.buffer(-2 if kind != "centre" else -1e4), *plan.districts.values()]
            )
        )
        plan.districts[name] = area
        for index, line in _street_grid(random, kind, centre, angle, block):
            tags = {"highway": "unclassified" if kind == "industry" else "residential"}
            tags["name"] = names.take(kind)
            if kind == "centre":
                tags |= {"maxspeed": "20", "oneway": "yes" if index % 2 else "-1"}
            parts = _lines(line.intersection(area.difference(closed)))
            plan.streets += [Street(part, tags, name, kind) for part in parts if part.length > 70]
    return plan


def _lines(geometry: Any) -> list[Any]:
    return [
        part for part in shapely.get_parts(geometry) if isinstance(part, LineString) and part.length
    ]


def _street_grid(
    random: np.random.Generator, kind: str, centre: Any, angle: float, block: Any
) -> Iterator[tuple[int, Any]]:
    """Two families of streets, bent by one smooth warp so that they keep their distance."""
    sway, wave = {"centre": (20, 62), "suburb": (48, 260), "industry": (6, 400)}[kind]
    phase = random.uniform(0, math.tau, 4)
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    for axis, index in product((0, 1), range(-12, 13)):
        ends = [-1300, 1300]
        if kind == "suburb" and axis == 0 and index % 2:  # a short cross street
            ends = np.sort(random.choice(np.arange(-9, 10), 2, replace=False)) * block[1] + (-3, 3)
        along = np.linspace(*ends, int((ends[1] - ends[0]) / 30) + 2)
        across = np.full_like(along, index * block[axis])
        u, v = (across, along) if axis == 0 else (along, across)
        u, v = (
            u + sway * (np.sin(v / wave + phase[0]) + 0.6 * np.sin(u / wave / 1.3 + phase[1])),
            v + sway * (np.sin(u / wave + phase[2]) + 0.3 * np.sin(v / wave / 1.7 + phase[3])),
        )
        line = LineString(centre + np.column_stack([u * cos - v * sin, u * sin + v * cos]))
        if line.distance(Point(centre)) < 1100:
            yield index, line


class _Names:
    def __init__(self, random: np.random.Generator) -> None:
        self._left = {
            kind: [" ".join(pair) for pair in random.permutation(list(product(STEMS, endings)))]
            for kind, endings in ENDINGS.items()
        }

    def take(self, kind: str) -> str:
        return self._left[kind].pop()
