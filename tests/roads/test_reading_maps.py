import bz2
import gzip
import re

import numpy as np
import osmium
import pytest

from dispatchdesk.base.errors import InputError
from dispatchdesk.roads.plane import Box
from dispatchdesk.roads.streetmap import load_map
from tests.reference import ROOT
from tests.sketches import Sketch

GRID = (ROOT / "sample_scenarios" / "grid.osm").read_bytes()


def square(x, y, side=20):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


def ways_first(xml):
    nodes = b"".join(re.findall(rb"<node .*?/>", xml))
    return re.sub(rb"<node .*?/>", b"", xml).replace(b"</osm>", nodes + b"</osm>")


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.osm.gz", gzip.compress),
        ("a.osm.bz2", bz2.compress),
        ("map", bytes),
        ("overpass.osm", ways_first),
        ("josm.osm", lambda xml: re.sub(rb'\b(id|ref)="', rb'\1="-', xml)),
    ],
)
def test_every_form_of_a_file_gives_the_same_roads(tmp_path, name, save):
    (tmp_path / name).write_bytes(save(GRID))
    assert load_map(tmp_path / name).network.segments.length_m.tolist() == [1000] * 40


def test_a_way_with_a_missing_node_keeps_its_known_stretches(tmp_path):
    (tmp_path / "a.osm").write_bytes(re.sub(rb'<node id="3" .*?/>', b"", GRID))
    assert len(load_map(tmp_path / "a.osm").network.segments) == 37


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (GRID[:900], "not a whole OpenStreetMap file"),
        (b"id,lat,lon\n", "not a whole OpenStreetMap file"),
        ((ROOT / "sample_scenarios" / "town.osm.pbf").read_bytes()[:90_000], "not a whole"),
        (GRID.replace(b"secondary", b"footway"), "no roads for cars"),
    ],
    ids=["empty", "cut XML", "CSV", "cut PBF", "footways"],
)
def test_a_bad_map_is_refused_with_its_name(tmp_path, data, words):
    (tmp_path / "bad.osm").write_bytes(data)
    with pytest.raises(InputError, match=f"bad.osm.*{words}"):
        load_map(tmp_path / "bad.osm")


def test_buildings_and_car_parks_are_read_in_every_form(tmp_path):
    sketch = Sketch(tmp_path)
    sketch.road((0, 0), (900, 0))
    for x, kind in ((0, {"building": "yes"}), (400, {"amenity": "parking"})):
        sketch.node((x, 50), kind | {"name": "node"})
        sketch.way(square(x + 100, 40), kind | {"name": "way"})
        ring = square(x + 200, 20, 60)
        parts = [("w", sketch.way(half, {}), "outer") for half in (ring[:3], ring[2:])]
        parts.append(("w", sketch.way(square(x + 220, 40), {}), "inner"))
        sketch.relation(parts, kind | {"type": "multipolygon", "name": "relation"})
    for y, unusable in enumerate(({"parking": "underground"}, {"access": "private"})):
        sketch.node((800, 30 + y), {"amenity": "parking"} | unusable)
    sketch.node((110, 50), {"addr:street": "Úzká", "addr:housenumber": "7"})
    features = sketch.load().map.features
    for found in (features.buildings, features.car_parks):
        assert found.names == ["way", "relation", "node"]
        assert np.diff(found.xy[:, 0]) == pytest.approx([120, -230], abs=0.1)
    assert features.buildings.addresses == ["Úzká 7", "", ""]


def test_a_box_keeps_the_buildings_inside_it():
    path, box = ROOT / "sample_scenarios" / "town.osm.pbf", Box(49.998, -20.01, 50.008, -19.99)
    whole, part = load_map(path), load_map(path, box)
    inside = box.holds(*whole.plane.to_lat_lon(whole.features.buildings.xy).T)
    assert part.features.buildings.ids == np.array(whole.features.buildings.ids)[inside].tolist()
    with pytest.raises(InputError, match="nothing in the box"):
        load_map(path, Box(1, 1, 2, 2))


def test_the_samples_are_what_their_generators_write(tmp_path):
    from sample_scenarios import make_grid, make_town

    make_grid.write(tmp_path)
    make_town.write(tmp_path)

    def content(path):
        if path.suffix == ".csv":
            return path.read_text(encoding="utf-8")
        return [(item.id, dict(item.tags)) for item in osmium.FileProcessor(path)]

    written = list(tmp_path.iterdir())
    assert len(written) == 5
    for path in written:
        assert content(path) == content(ROOT / "sample_scenarios" / path.name), path.name
