"""Small maps and scenarios, drawn in metres."""

import shutil

from dispatchdesk.roads.driving.delays import free_flow_s
from dispatchdesk.roads.plane import Plane
from dispatchdesk.roads.routing.router import Router
from dispatchdesk.roads.routing.snap import Snapper
from dispatchdesk.roads.streetmap import load_map
from sample_scenarios.osm_writer import InventedMap
from tests.reference import ROOT


class Sketch(InventedMap):
    def __init__(self, folder, lat=50.0, lon=-20.0):
        super().__init__(Plane(lat, lon))
        self.path = folder / "sketch.osm"

    def road(self, *points, **tags):
        return self.way(points, {"highway": "residential", "maxspeed": "36"} | tags)

    def restrict(self, rule, start, via, end, **tags):
        """`via` is a point, or a list of ways."""
        vias = (
            [("w", way, "via") for way in via]
            if isinstance(via, list)
            else [("n", self.node(via), "via")]
        )
        members = [("w", start, "from"), *vias, ("w", end, "to")]
        self.relation(members, {"type": "restriction", "restriction": rule} | tags)

    def load(self, u_turn_s=0, speeds=None):
        self.write(self.path)
        self.map = load_map(self.path)
        self.router = Router(
            self.map.network, free_flow_s(self.map.network, speeds or {}), u_turn_s
        )
        return self

    def snap(self, point):
        return Snapper(self.map.network).snap(self.map.plane.to_xy(*self.lat_lon(point)))

    def route(self, start, end):
        a, b = self.snap(start)[0], self.snap(end)[0]
        return self.router.route(a, b, self.router.field_to(b))

    def metres(self, start, end):
        return round(self.route(start, end).distance_m)


def grid_copy(folder, buildings=None, more=""):
    """The grid's files in a folder, with other buildings or more lines."""
    for name in ("grid.toml", "grid.osm", "grid-nodes.csv"):
        shutil.copy(ROOT / "sample_scenarios" / name, folder)
    text = (folder / "grid.toml").read_text(encoding="utf-8")
    if buildings is not None:
        (folder / "b.csv").write_text(buildings, encoding="utf-8")
        text = text.replace("grid-nodes.csv", "b.csv", 1)
    (folder / "grid.toml").write_text(text + more, encoding="utf-8")
    return folder / "grid.toml"
