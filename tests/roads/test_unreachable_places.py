import math

import pytest

import dispatchdesk
from dispatchdesk.roads.routing.route import Departure, Place
from tests.sketches import Sketch


def mainland(tmp_path):
    sketch = Sketch(tmp_path)
    sketch.road((0, 0), (1000, 0), (1000, 500), (0, 500), (0, 0))
    sketch.road((1000, 0), (1200, 0))
    sketch.road((1500, 0), (1800, 0))
    return sketch


@pytest.mark.parametrize("duration", ["20", "00:20", "0:20:00", "PT20M"])
def test_a_ferry_takes_its_duration_and_nobody_parks_on_it(tmp_path, duration):
    sketch = mainland(tmp_path)
    sketch.way([(1200, 0), (1500, 0)], {"route": "ferry", "duration": duration})
    assert sketch.load().route((1000, 0), (1600, 10)).time_s == pytest.approx(1230, abs=1)
    assert sketch.snap((1300, 0)).distance_m[0] == pytest.approx(100, abs=1)


def test_a_track_serves_only_a_place_that_has_no_road(tmp_path):
    sketch = mainland(tmp_path)
    sketch.way([(0, 0), (500, -40), (500, -900)], {"highway": "track"})
    sketch.load()
    assert sketch.metres((0, 0), (480, -35)) == 480
    assert sketch.metres((0, 0), (510, -900)) == 1362


def test_a_place_that_no_road_leads_to_is_uncovered_in_every_figure(tmp_path):
    sketch = mainland(tmp_path).load()
    for name, points in (
        ("b", {"town": (500, 20), "island": (1520, 10), "far": (500, -900)}),
        ("s", {"home": (0, 0), "marooned": (1700, 0)}),
    ):
        rows = [f"{id_},{','.join(map(str, sketch.lat_lon(at)))}" for id_, at in points.items()]
        (tmp_path / f"{name}.csv").write_text("\n".join(["id,lat,lon", *rows]), encoding="utf-8")
    (tmp_path / "s.toml").write_text(
        'map.file = "sketch.osm"\nbuildings.file = "b.csv"\nsites.file = "s.csv"\n'
        "fleet.vehicles = 1",
        encoding="utf-8",
    )
    scenario = dispatchdesk.load_scenario(tmp_path / "s.toml")
    assert (
        "2 buildings that no road on the map leads to: island (320 m), far" in scenario.warnings[0]
    )
    assert scenario.tables.to_building_s.ravel() == pytest.approx([50, *[math.inf] * 5], abs=0.1)
    ends = [tuple(at) for at in scenario.buildings.lat_lon]
    assert [d.time_s for d in dispatchdesk.route(scenario, [ends[:2], ends[1::-1]])] == [None] * 2
    under_way = Departure(Place(scenario.site_places[0].segment, 0.3))
    assert scenario.travel.nearest([under_way], 1) == []
    (tmp_path / "a.csv").write_text("time_s,building\n0,island\n900,town\n", encoding="utf-8")
    figures = dispatchdesk.simulate(scenario, "static", alarms=tmp_path / "a.csv")
    assert figures.on_time_share == 0.5
    assert figures.unreached == 1
