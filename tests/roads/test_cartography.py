import numpy as np
import pytest
import shapely

from dispatchdesk.roads.basemap.cartography import TUNNEL
from dispatchdesk.roads.basemap.names import PlaceKind
from dispatchdesk.roads.basemap.sea import sea_areas
from dispatchdesk.roads.lines import Lines
from dispatchdesk.roads.plane import Box
from dispatchdesk.roads.streetmap import load_map
from tests.reference import shared
from tests.sketches import Sketch

MONACO_SEA = [(43.7350, 7.4250), (43.7200, 7.4400), (43.7520, 7.4600), (43.7150, 7.3800)]
"""Port Hercule, the open sea, and the bays of Roquebrune and Cap-d'Ail."""
MONACO_LAND = [(43.7311, 7.4200), (43.7394, 7.4273), (43.7450, 7.4010), (43.7530, 7.4790)]
"""The palace, the casino, La Turbie and Cap Martin."""


def wet(street_map, *lat_lon):
    """By the even-odd rule: a point is at sea if an odd number of rings lie around it."""
    rings, points = (
        street_map.cartography.areas["sea"],
        street_map.plane.to_xy(*np.array(lat_lon).T),
    )
    inside = [shapely.contains_xy(shapely.Polygon(rings[i]), *points.T) for i in range(len(rings))]
    return (np.sum([[0] * len(points), *inside], axis=0) % 2 == 1).tolist()


def square(x, y, side=20):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


def test_monaco_has_its_sea_whole_and_cut_to_a_box():
    path = shared("data/maps/monaco.osm.pbf")
    whole = load_map(path)
    assert wet(whole, *MONACO_SEA, *MONACO_LAND) == [True] * 4 + [False] * 4
    assert np.mean(wet(whole, *whole.plane.to_lat_lon(whole.features.buildings.xy[::10]))) < 0.001
    part = load_map(path, Box(43.730, 7.412, 43.742, 7.430))
    assert wet(part, *MONACO_SEA[:2], *MONACO_LAND[:2]) == [True, True, False, False]


@pytest.mark.parametrize(
    ("coast", "sea", "land"),
    [
        pytest.param([square(-50, -50, 1000)], [(-300, 0), (5000, 5000)], [(0, 0)], id="island"),
        pytest.param(
            [[(-900, -100), (0, -150)], [(0, -150), (900, -100)], square(200, -700, 200)],
            [(0, -400), (-3000, -2000), (500, -600)],
            [(0, 0), (300, -600), (0, 4000)],
            id="cut coast with an island",
        ),
        pytest.param(
            [[(-900, -100), (-100, -150)], [(100, -150), (900, -100)], square(200, -900, 200)],
            [(0, -400), (-500, -300)],
            [(0, 0), (500, 300)],
            id="gap in the coast",
        ),
        pytest.param(
            [[(900, -100), (-900, -100)][::-1], [(900, -600), (-900, -600)]],
            [(0, -300), (2000, -300)],
            [(0, 0), (0, -900)],
            id="strait",
        ),
        pytest.param(
            [[(-300, -900), (-300, -200), (300, -200), (300, -900)]],
            [(0, -500), (0, -1500)],
            [(0, 0), (-600, -500), (600, -500)],
            id="bay that enters and leaves by one edge",
        ),
    ],
)
@pytest.mark.parametrize("turns", range(4))
def test_the_sea_lies_to_the_right_of_the_coastline(tmp_path, coast, sea, land, turns):
    def turned(points):
        return [((z := complex(*point) * 1j**turns).real, z.imag) for point in points]

    sketch = Sketch(tmp_path)
    sketch.road(*turned([(0, 0), (800, 0), (800, 800), (0, 800)]))
    for line in coast:
        sketch.way(turned(line), {"natural": "coastline"})
    found = wet(sketch.load().map, *map(sketch.lat_lon, turned(sea + land)))
    assert found == [True] * len(sea) + [False] * len(land)


def test_an_inlet_that_the_extract_cuts_ends_near_its_edge():
    shore = np.array([(1000, 100), (300, 100), (300, 0), (1000, 0)], float)[::-1]
    roads = Lines.join([np.array([(0, -500), (0, 500)], float)])
    sea = shapely.union_all(sea_areas(Lines.join([shore]), roads))
    assert shapely.contains_xy(sea, [500, 990, 1500], [50] * 3).tolist() == [True, True, False]


def test_any_cut_through_an_island_keeps_sea_and_land_apart():
    random, angles = np.random.default_rng(3), np.linspace(0, 2 * np.pi, 600)
    for _ in range(40):
        waves = sum(
            random.uniform(0, 500) * np.sin(k * angles + random.uniform(0, 6)) for k in (2, 5, 9)
        )
        island = shapely.Polygon(((3000 + waves) * [np.cos(angles), np.sin(angles)]).T)
        west, south = random.uniform(-4000, 1000, 2)
        box = shapely.box(west, south, west + 3000, south + 3000)
        pieces = shapely.get_parts(shapely.clip_by_rect(island.exterior, *box.bounds))
        if not len(pieces):
            continue
        grid = np.reshape(np.meshgrid(*[np.arange(0, 3001, 100)] * 2), (2, -1)).T + np.array(
            [west, south]
        )
        dry = shapely.contains_xy(island, *grid.T)
        roads = Lines.join([np.array([point, point + 0.1]) for point in grid[dry]])
        sea = shapely.union_all(sea_areas(Lines.join([np.array(p.coords) for p in pieces]), roads))
        assert (shapely.contains_xy(sea, *grid.T) == dry).mean() < 0.01


def test_bridges_and_tunnels_have_their_levels(tmp_path):
    sketch = Sketch(tmp_path)
    kinds = [{}, {"bridge": "yes"}, {"bridge": "viaduct", "layer": "2"}, {"tunnel": "yes"}]
    kinds += [{"bridge": "yes", "layer": "high"}, {"tunnel": "building_passage"}]
    for number, tags in enumerate(kinds):
        sketch.road((100 * number, 0), (100 * number + 100, 0), **tags)
    assert sketch.load().map.cartography.level.tolist() == [0, 1, 2, TUNNEL, 1, 0]


def test_a_street_is_one_line_and_a_place_is_named_once(tmp_path):
    sketch = Sketch(tmp_path)
    for x in (0, 300, 600):
        sketch.road((x, 0), (x + 300, 0), name="High Street", ref="B 12;E 4")
    sketch.node((450, 90), {"place": "village", "name": "Ashby"})
    sketch.way(square(300, 20, 400), {"landuse": "residential", "name": "Ashby"})
    sketch.way(square(0, 20, 100), {"leisure": "park", "name": "The Green"})
    found = sketch.load().map.cartography
    assert found.streets.texts == ["High Street"]
    assert found.road_numbers.texts == ["B 12"]
    assert found.streets.lines.lengths_m() == pytest.approx([900], abs=0.1)
    assert found.places.texts == ["Ashby", "The Green"]
    assert found.places.kind.tolist() == [PlaceKind.VILLAGE, PlaceKind.PARK]
    assert found.places.size_m == pytest.approx([0, 100], abs=0.1)


def test_a_building_takes_the_address_of_a_node_inside_or_beside_it(tmp_path):
    sketch = Sketch(tmp_path)
    sketch.road((0, 0), (900, 0))
    for x in (0, 30, 200, 400):
        sketch.way(square(x, 20), {"building": "yes"})
    sketch.way(square(600, 20), {"building": "yes", "addr:street": "Mill Lane"})
    for number, point in enumerate([(19, 30), (210, 12), (410, 60), (610, 30)], 1):
        sketch.node(point, {"addr:street": "Mill Lane", "addr:housenumber": str(number)})
    addresses = sketch.load().map.features.buildings.addresses
    assert addresses == ["Mill Lane 1", "", "Mill Lane 2", "", "Mill Lane 4"]
