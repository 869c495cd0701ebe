import json
import subprocess
import sys
import zipfile

import numpy as np
import pyproj
import pytest

import dispatchdesk
from dispatchdesk import InputError, load_scenario
from dispatchdesk.dispatch.model import events as e
from dispatchdesk.scenario.building_details import load_building_details
from dispatchdesk.scenario.editing.draft import ScenarioDraft, save_draft
from dispatchdesk.scenario.editing.new import ScenarioOptions, create_scenario
from dispatchdesk.tables.choices import ImportChoices
from tests.dispatch.desks import Desk
from tests.reference import ROOT
from tests.sketches import grid_copy

TOWN = ROOT / "sample_scenarios" / "town.osm.pbf"


def made(tmp_path, text, fleet=None, **choices):
    (tmp_path / "b.txt").write_text(text, encoding="utf-8")
    choices = {"buildings": ImportChoices(**choices)}
    options = ScenarioOptions(TOWN, None, tmp_path / "b.txt", 4, fleet=fleet, choices=choices)
    create_scenario(tmp_path / "s.toml", options)
    return load_scenario(tmp_path / "s.toml")


def test_positions_in_degrees_metres_addresses_and_geojson_agree(town, tmp_path):
    (lat, lon), address = town.buildings.lat_lon[500], town.buildings.addresses[500]
    x, y = pyproj.Transformer.from_crs(4326, 32627, always_xy=True).transform(lon, lat)
    street, _, number = address.rpartition(" ")
    point = {"type": "Point", "coordinates": [lon, lat]}
    features = {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "properties": {"ref": "007"}, "geometry": point}],
    }
    for text, more in (
        (f"Číslo;Zeměpisná šířka;Zeměpisná délka\n007;{lat};{lon}\n".replace(".", ","), {}),
        (f"Code,Easting,Northing\n007,{x},{y}\n", {"crs": "32627"}),
        (f'Customer no,Street address\n007,"{number} {street.upper()}, Alderwick"\n', {}),
        (json.dumps(features), {}),
        (
            f"a,b,c\n{lon},007,{lat}\n",
            {"columns": {"id": "b", "lat": "c", "lon": "a"}},
        ),
    ):
        found = made(tmp_path, text, **more).buildings
        assert found.ids == ["007"], text
        assert found.lat_lon[0] == pytest.approx([lat, lon], abs=1e-6), text


@pytest.mark.parametrize(
    ("text", "more", "message"),
    [
        ("id,lat,lon\na,50,-20\nb,48,2\n", {}, r"1 row off the map: b \(row 3\). Correct"),
        ("id,x,y\na,571000,5539000\n", {}, "not degrees. Give their system with --crs"),
        ("id,x,y\na,5539000,571000\n", {"crs": "EPSG:32627"}, "Swap y and x"),
        ("id,x,y\na,1,2\n", {"crs": "moon"}, "no coordinate system"),
        ("id,address\na,Nowhere Lane 1\n", {}, r"address that the map does not have: a \(row 2\)"),
        ('{"type": "FeatureCollection", "features": [{', {}, "not whole GeoJSON"),
    ],
)
def test_a_position_that_cannot_be_right_is_refused_with_its_row(tmp_path, text, more, message):
    with pytest.raises(InputError, match=message):
        made(tmp_path, text, **more)
    assert not (tmp_path / "s.toml").exists()


def test_a_named_encoding_settles_a_code_page(tmp_path):
    (tmp_path / "b.csv").write_bytes("id,lat,lon,name\na,50,-20,Náměstí\n".encode("cp1250"))
    found = create_scenario(
        tmp_path / "s.toml",
        ScenarioOptions(
            TOWN,
            None,
            tmp_path / "b.csv",
            3,
            choices={"buildings": ImportChoices(encoding="cp1250")},
        ),
    )
    assert found.buildings.names == ["Náměstí"]
    assert found.warnings == []


def test_a_fleet_comes_from_a_table_and_works_its_hours(tmp_path):
    (tmp_path / "v.csv").write_text(
        "Call sign;Start;End;lat;lon\nDay;6;18:00;50;-20\nNight;18:00;6:00;50,02;-20\n",
        encoding="utf-8",
    )
    scenario = made(tmp_path, "id,lat,lon\na,50,-20\n", fleet=tmp_path / "v.csv")
    fleet = scenario.settings.fleet
    assert fleet.names == ("Day", "Night")
    assert fleet.hours == ("06:00-18:00", "18:00-06:00")
    assert len(fleet.homes) == 2
    desk = Desk(scenario, [0, 1])
    desk.wait(20 * 3600)
    changes = [
        (event.at_s / 3600, event.vehicle, event.on_duty) for event in desk.seen(e.DutyChanged)
    ]
    assert changes == [(0, 0, False), (6, 0, True), (6, 1, False), (18, 1, True), (18, 0, False)]


def test_an_alarm_after_hours_waits_for_the_morning_and_the_run_ends(tmp_path):
    path = grid_copy(tmp_path)
    path.write_bytes(
        path.read_bytes().replace(b"vehicles = 3", b'vehicles = 1\nhours = ["06:00-07:00"]')
    )
    (tmp_path / "a.csv").write_text("time_s,building\n36000,r2c2\n", encoding="utf-8")
    assert (
        dispatchdesk.simulate(load_scenario(path), alarms=tmp_path / "a.csv").mean_response_s
        == 20 * 3600
    )


def test_saving_keeps_comments_and_never_overwrites_a_customers_own_columns(tmp_path):
    customers = "id,lat,lon,contract\na,50,-20,gold\n"
    path = grid_copy(tmp_path, customers, "# the end\n")
    path.write_bytes(path.read_bytes().replace(b"vehicles = 3", b"vehicles = 3  # three vans"))
    scenario = load_scenario(path)
    scenario_draft = ScenarioDraft(scenario.settings, scenario.buildings, scenario.sites).adding(
        "buildings", [50.005, -20]
    )
    scenario_draft = scenario_draft.with_point("buildings", 0, priority=1).with_settings(
        fleet={"vehicles": 4}, roads={"speeds_kph": {"secondary": 30}}
    )
    for _ in range(2):
        save_draft(path, path, scenario_draft, ("buildings",))
    text, saved = path.read_text(encoding="utf-8"), load_scenario(path)
    # three vans" in text, "# the end" in text) == (True, True)
    assert "vehicles = 4  # three vans" in text
    assert "# the end" in text
    assert (tmp_path / "b.csv").read_text(encoding="utf-8") == customers
    assert saved.settings.buildings.file == "grid-buildings.csv"
    assert saved.buildings.ids == ["a", "B2"]
    assert saved.buildings.priority.tolist() == [1, 2]
    assert saved.tables.to_building_s[11, 0] == 120


def test_fitting_recovers_the_weights_hours_and_rate_of_a_history(cli, tmp_path):
    days = [f"2026-01-{day:02}" for day in range(1, 31)]
    rows = [
        f"{day} {at},{b}"
        for day in days
        for at, b in (("03:10", "r0c0"), ("03:20", "r0c0"), ("15:00", "r4c4"))
    ]
    (tmp_path / "h.csv").write_text("\n".join(["time,building", *rows]), encoding="utf-8")
    cli(
        "alarms",
        "grid",
        "--from",
        tmp_path / "h.csv",
        "--out",
        tmp_path / "a.csv",
        "--fit",
        tmp_path / "f.toml",
    )
    fitted = load_scenario(tmp_path / "f.toml")
    weight, alarms = fitted.buildings.weight, fitted.settings.alarms
    assert (
        weight[0] / weight[24],
        alarms.by_hour[3] / alarms.by_hour[15],
        alarms.per_day,
    ) == pytest.approx((2, 2, 3), rel=0.02)
    assert np.argsort(weight)[-2:].tolist() == [24, 0]
    assert weight.min() > 0


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_files_past_their_limits_are_refused_under_a_cap_on_memory(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(5_000_000_000)
    with (
        zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as bomb,
        bomb.open("xl/s.xml", "w") as part,
    ):
        for _ in range(70):
            part.write(bytes(10_000_000))
    (tmp_path / "long.csv").write_text("id,lat,lon\n" + "a,50,-20\n" * 3_000_000, encoding="utf-8")
    for name in ("huge.csv", "bomb.xlsx", "long.csv"):
        command = (
            f"ulimit -d 900000; OPENBLAS_NUM_THREADS=1 '{sys.executable}' -m dispatchdesk "
            f"new '{TOWN}' --out s.toml --buildings {name}"
        )
        done = subprocess.run(
            ["sh", "-c", command], cwd=tmp_path, capture_output=True, text=True, check=False
        )
        assert done.returncode == 2, done.stderr
        assert "the limit of" in done.stderr, done.stderr


def test_a_list_that_is_written_anew_keeps_its_contacts_and_drops_how_the_old_was_read(tmp_path):
    customers = "CustomerID,lat,lon,limit_min,contact,phone\na,50,-20,300,Ann Lee,0123\n"
    path = grid_copy(tmp_path, customers)
    text = path.read_text(encoding="utf-8").replace("format = 1", "format = 2")
    path.write_text(
        text.replace("[buildings]", '[buildings]\nunits = { limit_min = "s" }'), encoding="utf-8"
    )
    scenario = load_scenario(path)
    draft = ScenarioDraft(scenario.settings, scenario.buildings, scenario.sites)
    (tmp_path / "elsewhere").mkdir()
    notes = save_draft(copy := tmp_path / "elsewhere" / "s.toml", path, draft, ("buildings",))
    assert "not read from b.csv" in notes[0]
    for source in (path, copy):
        buildings = load_scenario(source).buildings
        assert buildings.own_limit_s.tolist() == [300]
        assert load_building_details(str(source), buildings, [])[0].contacts[0].name == "Ann Lee"


def test_a_position_in_the_file_goes_before_an_earlier_click(tmp_path):
    path = grid_copy(tmp_path, "id,lat,lon\na,50.001,-20\nb,,\n")
    placed = "[buildings]\nplaced = { a = [50.005, -20], b = [50.004, -20] }"
    text = path.read_text(encoding="utf-8").replace("format = 1", "format = 2")
    path.write_text(text.replace("[buildings]", placed), encoding="utf-8")
    assert load_scenario(path).buildings.lat_lon[:, 0].tolist() == [50.001, 50.004]


def test_a_limit_after_whole_degrees_is_not_taken_for_their_minutes(tmp_path):
    buildings = load_scenario(grid_copy(tmp_path, "id,lat,lon,limit_min\na,50,-20,5\n")).buildings
    assert buildings.lat_lon.tolist() == [[50, -20]]
    assert buildings.own_limit_s.tolist() == [300]


def test_a_total_that_is_close_to_the_last_weight_is_still_a_total(tmp_path):
    rows = "id,lat,lon,weight\na,50.001,-20,1.25\nb,50.002,-20,1200.5\nTotal,,,1201.75\n"
    assert load_scenario(grid_copy(tmp_path, rows)).buildings.ids == ["a", "b"]
