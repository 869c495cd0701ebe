import dataclasses
import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QEvent
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication

from dispatchdesk.gui.map.canvas import MapCanvas
from dispatchdesk.gui.map.layer import ItemKind, MapItem
from dispatchdesk.gui.map.legend import scale_bar
from dispatchdesk.gui.map.lettering import text_size
from dispatchdesk.gui.map.markers import Marker, MarkerLayer, RouteLayer, RouteLine
from dispatchdesk.gui.map.points import COVER, BuildingLayer, Honeycomb
from dispatchdesk.gui.map.spacing import APART_PX, spread
from dispatchdesk.gui.shift.map.alarm_layer import AlarmLayer
from dispatchdesk.gui.theme import DARK, theme
from dispatchdesk.gui.widgets.symbols import Shape, Symbol
from tests.gui.hands import pixel
from tests.sketches import Sketch


@pytest.fixture
def show(qtbot):
    """Shows a street map by itself, with every frame complete."""
    made = []

    def shown(street_map, scale, centre=(0, 0), layers=()):
        theme.use(DARK)
        corners = np.array([[-9e3, -9e3], [9e3, 9e3]])
        canvas = MapCanvas(
            SimpleNamespace(street_map=street_map, building_xy=corners, site_xy=corners)
        )
        made.append(canvas)
        canvas.add_layers(*layers)
        canvas.resize(800, 560)
        canvas.show()
        canvas.be_patient(True)
        canvas.zoom(scale / canvas.camera.scale)
        canvas.centre_on(*centre)
        canvas.grab()
        return canvas

    yield shown
    for canvas in made:
        canvas.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def names(canvas):
    return [label for label, _ in canvas.names.shown.in_sight(canvas.camera)]


def colour_at(canvas, xy):
    return canvas.grab().toImage().pixelColor(pixel(canvas, xy))


def rectangle(label, point):
    width, height = text_size(label.text, label.lettering)
    upright = shapely.box(-width / 2, -height / 2, width / 2, height / 2)
    return shapely.affinity.translate(shapely.affinity.rotate(upright, label.angle_deg), *point)


@pytest.mark.parametrize(
    ("scale", "there", "not_there"),
    [
        (0.04, {"Alderwick", "Highcroft"}, {"Linden Row"}),
        (0.1, {"Old Town", "Ring Road", "River Alder", "Heron Mere"}, {"Linden Row"}),
        (0.6, {"Linden Row", "Town Wall"}, {"Alderwick", "13"}),
        (2.5, {"Linden Row", "13"}, {"Old Town"}),
    ],
)
def test_each_scale_has_its_names_and_they_do_not_collide(show, town, scale, there, not_there):
    canvas = show(town.street_map, scale, (0, 450))
    texts = {label.text for label in names(canvas)}
    assert there - texts == set()
    assert not_there & texts == set()
    boxes = [rectangle(*each) for each in canvas.names.shown.in_sight(canvas.camera)]
    assert not any(a.intersects(b) for a, b in itertools.combinations(boxes, 2))


def test_no_name_comes_or_goes_in_view_while_panning(show, town):
    canvas = show(town.street_map, 0.6, (-900, 400))
    frames = []
    for x in range(-900, 900, 90):
        canvas.centre_on(x, 400)
        canvas.grab()
        frames.append((canvas.camera, set(names(canvas))))
    ever = set.union(*(seen for _, seen in frames))
    assert len(ever) > 30
    for camera, seen in frames:
        xy = np.array([(label.x, label.y) for label in ever - seen])
        assert not camera.sees(camera.to_screen(xy), 100).any()


def parked_at(*points):
    vehicles, disc = MarkerLayer("Vehicles"), Symbol(Shape.DISC, "accent", 22)
    vehicles.markers = [
        Marker(MapItem(ItemKind.VEHICLE, n), x, y, disc) for n, (x, y) in enumerate(points)
    ]
    return vehicles


def test_a_places_name_steps_aside_for_a_parked_vehicle_and_comes_back(show, town):
    canvas = show(town.street_map, 0.05)
    before = names(canvas)
    places = [label for label in before if label.text in ("Alderwick", "Highcroft", "Millbrook")]
    vehicles = parked_at(*((label.x, label.y) for label in places))
    canvas.add_layers(vehicles)
    canvas.grab()
    assert len(places) == 3
    assert [n.text for n in names(canvas)] == [n.text for n in before]
    boxes = [rectangle(*each) for each in canvas.names.shown.in_sight(canvas.camera)]
    discs = shapely.buffer(shapely.points(canvas.camera.to_screen(vehicles.shown_xy())), 10)
    assert not any(a.intersects(b) for a, b in itertools.combinations([*boxes, *discs], 2))
    vehicles.markers = [marker._replace(heading_rad=0) for marker in vehicles.markers]
    canvas.grab()
    assert names(canvas) == before


def test_a_roads_number_is_not_left_half_hidden(show, tmp_path):
    sketch = Sketch(tmp_path)
    sketch.road((-150, 0), (150, 0), highway="primary", ref="B 140")
    canvas = show(sketch.load().map, 1)
    (number,) = names(canvas)
    canvas.add_layers(parked_at((number.x + 15, number.y)))
    canvas.grab()
    assert number.text == "B 140"
    assert names(canvas) == []


def test_names_catch_up_once_zooming_ends(qtbot, show, town):
    canvas = show(town.street_map, 0.1, (0, 450))
    canvas.be_patient(False)
    for _ in range(3):
        canvas.zoom(1.8)
        canvas.grab()
    qtbot.waitUntil(lambda: "Linden Row" in {label.text for label in names(canvas)})


def test_an_alarms_word_hides_no_vehicle(show, town):
    alarms, vehicles = AlarmLayer(), parked_at()
    alarms.markers = [Marker(MapItem(ItemKind.ALARM, 0), 0, 0, Symbol(Shape.TRIANGLE, "alarm"))]
    alarms.words = ["Burglary"]
    canvas = show(town.street_map, 1, layers=[alarms, vehicles])
    middle, sides = pixel(canvas, (0, 0)).y(), []
    for points in ([], [(0, -26)], [(0, -26), (0, 26)]):
        vehicles.markers = parked_at(*points).markers
        sides.append([box.top() > middle for *_, box in alarms.word_boxes(canvas.camera)])
    assert sides == [[True], [False], []]


def test_an_alarm_stays_on_the_map_while_it_is_inspected(open_desk, grid):
    desk = open_desk(grid)
    desk.panels.map.raise_wanted.emit(8)
    (alarm,) = desk.shift_model.state.alarms.values()
    desk.shift_model.skip_to(desk.shift_model.state.vehicles[alarm.vehicle].route.time_s + 5)
    (alarm,), canvas = desk.shift_model.state.alarms.values(), desk.panels.map
    assert alarm.arrived_s is not None
    points = (grid.building_xy[8], canvas.vehicles.shown_xy()[alarm.vehicle])
    assert [canvas.map_item_at(pixel(canvas, xy).toPointF()) for xy in points] == [
        MapItem(ItemKind.ALARM, alarm.id),
        MapItem(ItemKind.VEHICLE, alarm.vehicle),
    ]


def test_a_route_does_not_strike_out_a_name(show, tmp_path):
    sketch, routes = Sketch(tmp_path), RouteLayer()
    sketch.road((-150, 0), (150, 0), name="Long Acre Road")
    routes.tracks = [RouteLine(np.array([[-150.0, 0], [150, 0]]), "warning", 3)]
    canvas = show(sketch.load().map, 1, layers=[routes])
    image = canvas.grab().toImage()
    on_route = [
        image.pixelColor(pixel(canvas, (x, 0))) == QColor(DARK.warning) for x in range(-99, 99)
    ]
    assert on_route[0]
    assert not any(on_route[65:133])
    assert on_route[-1]


def test_sea_bridges_and_one_way_streets_are_drawn(show, tmp_path):
    sketch = Sketch(tmp_path)
    sketch.road((-100, 0), (100, 0), highway="primary")
    sketch.road((0, -100), (0, 100), bridge="yes")
    sketch.road((-100, 0), (-100, 50), oneway="yes")
    sketch.way([(-100, -60), (100, -60)], {"natural": "coastline"})
    canvas = show(sketch.load().map, 2)
    seen = [colour_at(canvas, xy).name() for xy in ((50, -90), (50, 50), (50, 0), (0, 0))]
    assert seen == [DARK.water, DARK.land, DARK.main_road, DARK.street]
    image, middle = canvas.grab().toImage(), pixel(canvas, (-100, 25))
    across = [
        sum(image.pixelColor(middle.x() + x, middle.y() + y).lightness() for x in range(-4, 4))
        for y in (-3, 3, 20)
    ]
    assert across[0] > across[1] > across[2]  # the head, the shaft, the bare road


def test_a_map_from_a_released_shift_still_has_street_names(show, town):
    canvas = show(dataclasses.replace(town.street_map, cartography=None), 0.6, (0, 450))
    assert "Linden Row" in {label.text for label in names(canvas)}


def test_vehicles_at_an_alarm_stand_beside_it_and_can_each_be_picked(show, town):
    alarms, vehicles = MarkerLayer("Alarms"), MarkerLayer("Vehicles")
    alarm, disc = MapItem(ItemKind.ALARM, 0), Symbol(Shape.DISC, "accent")
    alarms.markers = [Marker(alarm, 0, 0, Symbol(Shape.TRIANGLE, "alarm"))]
    vehicles.markers = [Marker(MapItem(ItemKind.VEHICLE, n), 0, 0, disc) for n in range(9)]
    canvas = show(town.street_map, 0.5, layers=[alarms, vehicles])
    assert colour_at(canvas, (0, 0)).name() == DARK.alarm
    points = [(0, 0), *vehicles.shown_xy()]
    picked = [canvas.map_item_at(pixel(canvas, xy).toPointF()) for xy in points]
    assert picked == [alarm, *(marker.map_item for marker in vehicles.markers)]


_points = st.tuples(st.floats(-60, 60), st.floats(-60, 60))


@given(st.lists(_points, min_size=1, max_size=40), st.lists(_points, max_size=5))
def test_spread_markers_never_overlap_and_then_stay_put(points, fixed):
    steps = spread(points, fixed, [(0, 0)] * len(points))
    shown = (np.array(points) + steps).tolist()
    pairs = [*itertools.combinations(shown, 2), *itertools.product(shown, fixed)]
    assert all(math.dist(a, b) >= APART_PX for a, b in pairs)
    assert spread(points, fixed, steps) == steps


def test_a_honeycomb_gives_each_point_to_its_nearest_centre():
    xy = np.random.default_rng(1).uniform(-500, 500, (2000, 2))
    cells = Honeycomb(xy, 100)
    apart = np.hypot(*(xy[:, None] - cells.centres).T)
    assert (apart.argmin(axis=0) == cells.cell_of).all()


def test_far_out_many_buildings_are_areas_but_one_without_cover_still_shows(show, town):
    xy = np.random.default_rng(1).uniform(-2000, 2000, (5000, 2))
    xy[0], layer = (0, 0), BuildingLayer(xy, COVER)
    layer.classify(np.array([0] + [2] * 4999))
    canvas = show(town.street_map, 0.05, layers=[layer])
    canvas.hide_layers(["Names"])
    assert len(layer.honeycomb(0.05).centres) < 500
    assert layer.honeycomb(0.5) is None
    assert colour_at(canvas, (0, 0)).red() > 150


@pytest.mark.parametrize(
    ("units", "most_m", "expected"),
    [
        ("km", 999, (500, "500 m")),
        ("km", 1000, (1000, "1 km")),
        ("mi", 1500, (609.6, "2,000 ft")),
        ("mi", 4000, (3218.688, "2 mi")),
    ],
)
def test_the_scale_bar_is_round_in_the_users_units(monkeypatch, units, most_m, expected):
    monkeypatch.setenv("DISPATCHDESK_UNITS", units)
    assert scale_bar(most_m) == (pytest.approx(expected[0]), expected[1])
