"""Ordinary tables whose headings or cells invite a wrong reading."""

import zipfile
from dataclasses import replace
from datetime import datetime, time
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from dispatchdesk import InputError
from dispatchdesk.dispatch.reporting.log_lines import clock
from dispatchdesk.dispatch.simulation.setup import ShiftOptions
from dispatchdesk.roads.streetmap import load_map
from dispatchdesk.scenario.editing.fleet_file import VEHICLES, read_fleet
from dispatchdesk.scenario.history.read import read_history
from dispatchdesk.scenario.places import BUILDINGS, buildings_from
from dispatchdesk.tables.choices import AmbiguityError
from dispatchdesk.tables.columns.ids import IdIndex, accounts_in
from dispatchdesk.tables.reader import TableReader
from tests.scenario.test_importing import customers, saved, workbook
from tests.sketches import Sketch

BERLIN = ZoneInfo("Europe/Berlin")
DAY = "2026-01-15"


def local_times(grid, tmp_path, text):
    """Of a history to whose rows the building is added."""
    header, *rows = text.split("|")
    path = saved(tmp_path, "|".join([f"{header},building", *(f"{row},r0c0" for row in rows)]))
    berlin = replace(grid, settings=grid.settings.changed(top={"timezone": BERLIN.key}))
    moments_s = read_history(path, berlin).moments_s.tolist()
    return [f"{datetime.fromtimestamp(at_s, BERLIN):%Y-%m-%d %H:%M}" for at_s in moments_s]


@pytest.mark.parametrize(
    "text",
    [
        f"Date,Time,Meridiem|{DAY},09:30,A|{DAY},02:45,P",
        f"Datum,Čas|{DAY},9:30 dop.|{DAY},2:45 odp.",
        f"Date,Call Time,Time|{DAY},00:07:10,09:30|{DAY},00:05:20,14:45",
        f"Account created,Time|2020-03-15 03:00,{DAY} 09:30|2021-03-15 03:00,{DAY} 14:45",
        f"Report Date,Date,Time|2026-04-01,{DAY},09:30|2026-04-01,{DAY},14:45",
        f"Report time,Timestamp|2026-04-01 08:00,{DAY} 09:30|2026-04-01 08:00,{DAY} 14:45",
        f"time,Call No|{DAY} 09:30,N/A|{DAY} 14:45,N/A",
        f"time|{DAY} 09:30:00 +0100 CET|{DAY} 14:45:00 +0100 CET",
        f"TimeUTC|{DAY} 08:30|{DAY} 13:45",
        f"Time (EST)|{DAY} 03:30|{DAY} 08:45",
        "time|2026年1月15日 09:30|2026年1月15日 14:45",
        f"date,time|{DAY},09:30|,14:45",
        f"date,time|{DAY},9.3|{DAY},14.45",
        f"date,time|{DAY},9.5|{DAY},14.75",
    ],
)
def test_the_alarms_own_time_is_found(grid, tmp_path, text):
    assert local_times(grid, tmp_path, text) == [f"{DAY} 09:30", f"{DAY} 14:45"]


@pytest.mark.parametrize(
    "text",
    [
        f"time,Call No|{DAY} 09:30,0|{DAY} 09:40,0",
        f"time,type|{DAY} 09:30,burglary|{DAY} 09:30,fire",
    ],
)
def test_two_alarms_at_one_building_are_not_taken_for_one(grid, tmp_path, text):
    assert len(local_times(grid, tmp_path, text)) == 2


@pytest.mark.parametrize(
    ("text", "topic"),
    [
        (f"Date,Drive|{DAY},00:07:10|{DAY},00:05:20", "time"),
        (f"Created,Time|2020-03-15 03:00,{DAY} 09:30|2021-03-15 03:00,{DAY} 14:45", "time"),
        ("time|26-01-15 09:30|26-01-15 14:45", "date_order"),
        ("date,time|260115,0930|260115,1445", "date_order"),
    ],
)
def test_a_time_that_could_be_another_is_a_question(grid, tmp_path, text, topic):
    with pytest.raises(AmbiguityError) as asked:
        local_times(grid, tmp_path, text)
    assert asked.value.topic == topic


def test_a_history_and_its_alarm_file_play_at_their_own_time_of_day(cli, tmp_path):
    history = saved(tmp_path, f"time,building|{DAY} 13:10:07,r0c0|{DAY} 14:00:00,r0c1")
    assert cli("alarms", "grid", "--from", history, "--out", tmp_path / "a.csv")[0] == 0
    for path in (history, tmp_path / "a.csv"):
        start = ShiftOptions("grid", alarm_file=path).prepare()
        clocks = [clock(start.scenario, cue.at_s) for cue in start.script]
        assert start.scenario.settings.alarms.start_day == "thursday"
        assert clocks == ["13:10:07", "14:00:00"]


@pytest.mark.parametrize(
    "text",
    [
        "id,lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec|a,50,0,18,-20,0,36",
        "id,Lat,Lat min,N/S,Lon,Lon min,E/W|a,50,0.3,N,20,0.6,W",
        "id,lat,NS,lon,EW|a,50.005,N,20.01,W",
        "id,lat,lon|a,5000.3N,02000.6W",
        "id,lat,lon|a,500018N,0200036W",
        "id,lat,lon|a,50005000,-20010000",
    ],
)
def test_split_and_packed_coordinates_are_put_together(grid, tmp_path, text):
    assert customers(grid, saved(tmp_path, text)).lat_lon[0] == pytest.approx((50.005, -20.01))


def test_a_limit_in_money_is_no_arrival_limit(grid, tmp_path):
    found = customers(grid, saved(tmp_path, "id,lat,lon,Limit (EUR)|a,50,-20,50"))
    assert np.isnan(found.own_limit_s).all()


def test_minutes_that_a_spreadsheet_stored_as_hours_are_a_question(grid, tmp_path):
    rows = [["id", "lat", "lon", "Limit"], ["a", 50, -20, (time(7, 30), "h:mm")]]
    path = workbook(tmp_path, List=rows)
    with pytest.raises(AmbiguityError, match="07:30 in the column Limit could be in mm:ss"):
        customers(grid, path)
    for unit, limit_s in (("mm:ss", 450), ("hh:mm", 27_000)):
        assert customers(grid, path, units={"limit_min": unit}).own_limit_s[0] == limit_s


def test_a_cell_with_an_error_or_no_result_is_not_just_empty(grid, tmp_path):
    rows = [["id", "lat", "lon", "Limit"], ["a", 50, -20, 5]]
    with pytest.raises(InputError, match="row 3: Limit is '#REF!'"):
        customers(grid, workbook(tmp_path, List=[*rows, ["b", 50, -20, "#REF!"]]))
    reader = TableReader.open(workbook(tmp_path, List=[*rows, ["b", 50, -20, "=2*3"]]), BUILDINGS)
    assert "no stored result, as in D3" in reader.table.warnings[0]


def test_sheets_are_joined_though_they_spell_their_headings_differently(grid, tmp_path):
    east, west = ["id", "lat", "lon"], ["ID", "Longitude", "Latitude"]
    path = workbook(tmp_path, East=[east, ["a", 50, -20]], West=[west, ["b", -20.01, 50]])
    assert customers(grid, path).lat_lon.tolist() == [[50, -20], [50, -20.01]]


def test_a_list_with_no_ids_is_numbered_once_that_is_asked_for(grid, tmp_path):
    path = saved(tmp_path, "Name,lat,lon|Shop,50.001,-20.001|Shop,50.002,-20.002")
    with pytest.raises(AmbiguityError, match="--column id= the rows are numbered"):
        customers(grid, path)
    assert customers(grid, path, columns={"id": ""}).ids == ["1", "2"]


def kml(*placemarks):
    marks = "".join(f"<Placemark>{text}</Placemark>" for text in placemarks)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'


@pytest.mark.parametrize(
    "text",
    [
        "id,No,Street|a,3,Elm Way",
        "Kundennr,Straße,Nr.|a,Elm Way,3",
        "Číslo smlouvy,Telefon,Ulice a číslo|a,777123456,Elm Way 3",
        "id,Where|a,3 Elm Way",
        "id,Address 1,Address 2|a,Flat 1,3 Elm Way",
        kml("<name>a</name><address>3 Elm Way</address>"),
    ],
)
def test_an_address_is_found_however_its_columns_are_laid_out(tmp_path, text):
    sketch = Sketch(tmp_path)
    sketch.road((0, 0), (1000, 0))
    for x, number in ((100, "1"), (500, "3")):
        sketch.node((x, 20), {"addr:street": "Elm Way", "addr:housenumber": number})
    sketch.write(sketch.path)
    found = buildings_from(
        TableReader.open(saved(tmp_path, text), BUILDINGS), load_map(sketch.path)
    )
    assert found.ids == ["a"]
    assert found.lat_lon[0] == pytest.approx(sketch.lat_lon((500, 20)), abs=1e-6)


def test_a_route_among_placemarks_is_no_customer(grid, tmp_path):
    text = kml(
        "<name>a</name><Point><coordinates>-20,50</coordinates></Point>",
        "<name>Round</name><LineString><coordinates>-20,50 -20.01,50</coordinates></LineString>",
    )
    with pytest.raises(InputError, match="no position: Round"):
        customers(grid, saved(tmp_path, text))


def test_a_web_page_and_an_archive_are_named_for_what_they_are(grid, tmp_path):
    with pytest.raises(InputError, match="it is a web page"):
        customers(grid, saved(tmp_path, "<html><table><tr><td>id</td></tr></table></html>"))
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        archive.writestr("c.csv", "id,lat,lon\na,50,-20\n")
    with pytest.raises(InputError, match=r"archive of c\.csv\. Unpack it"):
        customers(grid, tmp_path / "c.zip")


@pytest.mark.parametrize(
    ("cell", "accounts"),
    [
        *((cell, ["1001"]) for cell in ("1 001", "1,001", "1.001", "1001.0", "１００１", "#1001")),
        ("101 102", ["101", "102"]),
        ("1001,1002; A7F3", ["1001", "1002", "A7F3"]),
    ],
)
def test_an_account_is_known_however_a_spreadsheet_shows_it(cell, accounts):
    assert accounts_in(cell) == accounts
    assert IdIndex(["999", cell], accounts_in).find_all(accounts).tolist() == [1] * len(accounts)


def test_a_history_finds_each_of_a_buildings_accounts(town, tmp_path):
    buildings = replace(town.buildings, accounts=["7001 7002", *town.buildings.accounts[1:]])
    path = saved(tmp_path, f"time;account|{DAY} 09:30;7002|{DAY} 10:30;1,003")
    assert read_history(path, replace(town, buildings=buildings)).buildings.tolist() == [0, 2]


def test_vehicles_with_no_id_column_are_a_question_and_no_crash(grid, tmp_path):
    reader = TableReader.open(saved(tmp_path, "home,from,to|r0c0,6,18|r0c1,18,6"), VEHICLES)
    with pytest.raises(AmbiguityError, match="no column holds the vehicle"):
        read_fleet(reader, grid.sites, grid.street_map)


def test_a_wrong_word_in_a_scenario_file_is_answered_with_the_right_ones(grid):
    with pytest.raises(InputError, match=r"FRIDAY is not one of .* Write one of monday, "):
        grid.settings.changed(alarms={"start_day": "FRIDAY"})
