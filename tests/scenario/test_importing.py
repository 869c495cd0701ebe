import math
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pytest

from dispatchdesk import InputError, load_scenario
from dispatchdesk.scenario.editing.new import ScenarioOptions, create_scenario
from dispatchdesk.scenario.history.read import read_history
from dispatchdesk.scenario.places import BUILDINGS, SITES, buildings_from, sites_from
from dispatchdesk.scenario.trips import TRIPS, read_trips
from dispatchdesk.tables.cells.coordinates import parse_coordinate
from dispatchdesk.tables.cells.durations import parse_duration_s
from dispatchdesk.tables.choices import AmbiguityError, ImportChoices
from dispatchdesk.tables.columns.addresses import AddressBook, Verdict
from dispatchdesk.tables.reader import TableReader
from dispatchdesk.tables.table import read_table
from tests.scenario import forms
from tests.sketches import Sketch


def saved(tmp_path, text):
    (tmp_path / "t.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
    return tmp_path / "t.csv"


def customers(grid, path, **choices):
    reader = TableReader.open(path, BUILDINGS, ImportChoices(**choices))
    return buildings_from(reader, grid.street_map)


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([cell[0] if isinstance(cell, tuple) else cell for cell in row])
            for cell, given in zip(sheet[sheet.max_row], row, strict=False):
                cell.number_format = given[1] if isinstance(given, tuple) else "General"
    book.save(tmp_path / "t.xlsx")
    return tmp_path / "t.xlsx"


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("48°30′36″ N", 48.51),
        ("S 48 30.6", -48.51),
        ("-0°30'", -0.5),
        ("48:30:36W", -48.51),
        ("48d30m36s", 48.51),
        ("48,51° S", -48.51),
        ("5 318 263,4 m", 5_318_263.4),
        ("48°61'", math.nan),
    ],
)
def test_a_coordinate_is_read_in_any_notation(text, degrees):
    assert parse_coordinate(text) == pytest.approx(degrees, nan_ok=True)


@pytest.mark.parametrize(
    "text", ["90", "1,5 min", "1m30s", "0:01:30", "1:30 min", "PT90S", "1' 30\""]
)
def test_a_duration_is_read_in_any_notation(text):
    assert parse_duration_s(text, "s") == 90


def test_rows_of_units_and_totals_are_no_customers_but_one_called_total_is(grid, tmp_path):
    text = "id,lat,lon,Limit,weight|,°,°,s,|a,50.001,-20,300,€2|Total,50.002,-20,8 min,3|Total,100.003,-40,,5"  # noqa: E501
    found = customers(grid, saved(tmp_path, text))
    assert found.ids == ["a", "Total"]
    assert found.own_limit_s.tolist() == [300, 480]


def test_a_workbook_gives_codes_as_shown_and_numbers_as_stored(grid, tmp_path):
    rows = [
        ["id", "lat", "lon", "account", "Limit"],
        [(7, '"K-"000'), (50.00123, "0.00"), -20, (41, "0000"), (300, '0 "s"')],
    ]
    found = customers(grid, workbook(tmp_path, List=rows))
    assert found.ids == ["K-007"]
    assert found.accounts == ["0041"]
    assert found.lat_lon[0, 0] == 50.00123
    assert found.own_limit_s[0] == 300


def test_one_workbook_can_hold_the_customers_and_the_sites(grid, tmp_path):
    header = ["id", "lat", "lon"]
    path = workbook(tmp_path, Sites=[header, ["s", 50, -20]], Customers=[header, ["c", 50, -20]])
    assert customers(grid, path).ids == ["c"]
    assert sites_from(TableReader.open(path, SITES), grid.street_map).ids == ["s"]


def test_sheets_that_repeat_a_list_are_a_question_and_parts_are_joined(grid, tmp_path):
    rows = [["id", "lat", "lon"], ["a", 50, -20]]
    path = workbook(tmp_path, May=rows, June=[*rows, ["b", 50, -20]])
    with pytest.raises(AmbiguityError, match="May, June may be versions"):
        customers(grid, path)
    assert customers(grid, path, sheet="June").ids == ["a", "b"]
    path = workbook(tmp_path, East=rows, West=[rows[0], ["b", 50, -20]])
    assert read_table(path, {"id": ()}, ["id"], 9).texts("id") == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "topic"),
    [
        ("p,q,lat,lon|a,b,50,-20|c,d,50,-20", "id"),
        ("id,A lat,A lon,B lat,B lon|a,50.001,-20,50.002,-20", "lat"),
        ("id,lat,lon,Limit|a,50,-20,600", "unit of limit_min"),
        ("id,lat,lon,Limit|a,50,-20,1:30", "unit of limit_min"),
    ],
)
def test_two_plausible_readings_are_a_question(grid, tmp_path, text, topic):
    with pytest.raises(AmbiguityError) as raised:
        customers(grid, saved(tmp_path, text))
    assert raised.value.topic == topic
    assert len(raised.value.options) == 2


@pytest.mark.parametrize("form", forms.MAP_FILES[1:])
def test_a_map_file_past_the_limit_or_cut_short_is_refused(tmp_path, form):
    path = forms.write(None, tmp_path, form, [{"id": n} for n in range(9)], [(50, -20)] * 9)
    with pytest.raises(InputError, match="limit of 8 rows"):
        TableReader.open(path, replace(BUILDINGS, row_limit=8))
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(InputError, match="not a whole"):
        TableReader.open(path, BUILDINGS)


ADDRESSES = {
    "Larch Road 12-16": "",
    "Larch Road 15A": "",
    "Lindenstraße 4": "",
    "West 42nd Street 7": "",
    "Saint John's Road 2": "",
    "Vinohradská 1234/5": "",
    "Mill Road 5": "11111,Ash",
    "High Street 1": "11111,Ash",
    "High St 1": "22222,Birch",
}


@pytest.mark.parametrize(
    ("text", "verdict", "entry"),
    [
        ("14 Larch Rd.", Verdict.FOUND, 0),
        ("Flat 2, 12 – 16 LARCH ROAD, Ash", Verdict.FOUND, 0),
        ("15 a Larch Road #3", Verdict.FOUND, 1),
        ("Linden-Str.4, 80331 München", Verdict.FOUND, 2),
        ("7 W 42 St Apt 5B", Verdict.FOUND, 3),
        ("Bakery, 2 St Johns Rd", Verdict.FOUND, 4),
        ("Vinohradska 5", Verdict.FOUND, 5),
        ("1 High Street, Birch", Verdict.FOUND, 8),
        ("1 High Street", Verdict.SEVERAL, 7),
        ("15 Larch Road", Verdict.DOUBTFUL, 1),
        ("Lindenstrase 4", Verdict.DOUBTFUL, 2),
        ("Old Mill Road 5", Verdict.DOUBTFUL, 6),
        ("5 Mill Road North", Verdict.DOUBTFUL, 6),
        ("5 Mill Road, 22222 Birch", Verdict.DOUBTFUL, 6),
        ("13 Larch Road", Verdict.UNKNOWN, -1),
        ("005 Mill Road", Verdict.FOUND, 6),
        ("2/5 Mill Road", Verdict.FOUND, 6),
        ("5/99 Mill Road", Verdict.DOUBTFUL, 6),
        ("Level 5, Mill Road", Verdict.UNKNOWN, -1),
        ("5 1/2 Mill Road", Verdict.DOUBTFUL, 6),
    ],
)
def test_an_address_is_found_or_offered_but_never_guessed(text, verdict, entry):
    xy = 1000.0 * np.arange(18).reshape(-1, 2)
    assert AddressBook(list(ADDRESSES), xy, list(ADDRESSES.values())).find(text) == (verdict, entry)


def test_a_scenario_keeps_what_was_interpolated_placed_and_left_out(tmp_path):
    sketch = Sketch(tmp_path)
    sketch.road((0, 0), (1000, 0))
    for x, number in ((100, "1"), (500, "9")):
        sketch.node((x, 20), {"addr:street": "Elm Way", "addr:housenumber": number})
    sketch.way([(100, 20), (500, 20)], {"addr:interpolation": "odd"})
    sketch.write(sketch.path)
    path = saved(tmp_path, "id,Street,House no|a,Elm Way,3|b,Elm Way,4|c,Oak Way,1")
    choices = ImportChoices(placed={"b": tuple(sketch.lat_lon((700, 0)))}, skip_unplaced=True)
    options = ScenarioOptions(sketch.path, None, path, 1, True, choices={"buildings": choices})
    create_scenario(tmp_path / "s.toml", options)
    found = load_scenario(tmp_path / "s.toml").buildings
    assert found.ids == ["a", "b"]
    assert found.lat_lon == pytest.approx(
        np.array([sketch.lat_lon(p) for p in ((200, 20), (700, 0))]), abs=1e-6
    )


def alarm_times(grid, tmp_path, text, **more):
    berlin = replace(grid, settings=grid.settings.changed(top={"timezone": "Europe/Berlin"}))
    found = read_history(saved(tmp_path, text), berlin, **more)
    return found if more else (found.moments_s - found.moments_s[0]).tolist()


@pytest.mark.parametrize(
    ("text", "times_s"),
    [
        ("time,building|15/03/26 10:00,r0c0|16/03/26 10:00,r0c0", [0, 86_400]),
        ("time,building|9:00 15. März 2026,r0c0|15 March 2026 2 PM,r0c0", [0, 18_000]),
        ("time,TZ,building|2026-10-25 02:40,CEST,r0c0|2026-10-25 02:10,CET,r0c0", [0, 1800]),
        (
            "time,building|"
            + "|".join(f"2026-10-25 {t},r0c0" for t in ("01:50", "02:50", "02:10", "03:10")),
            [0, 3600, 4800, 8400],
        ),
        (
            "time,Event ID,building|"
            + "|".join(f"2026-03-15 09:{m}0,130,r0c{m // 2}" for m in range(3)),
            [0, 600, 1200],
        ),
    ],
)
def test_a_history_gives_its_true_times(grid, tmp_path, text, times_s):
    assert alarm_times(grid, tmp_path, text) == times_s


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p,q,building|2026-03-15 03:00,2026-03-15 09:00,r0c0", "time could be the column p or q"),
        ("Date,Response Time,building|2026-03-15,00:07:10,r0c0", "time could be the column Resp"),
        ("time,building|2026-03-15 09:00 IST,r0c0", "IST is not a known time zone"),
        (
            "time,Event ID,building|2026-03-15 09:00,130,r0c0|2026-03-15 09:30,130,r0c0",
            "one alarm, or",
        ),
        (
            "time,building|2026-11-03 09:00,r0c0|2026-12-03 09:00,r0c0|13/03/2026 09:00,r0c0",
            "swapped day",
        ),
    ],
)
def test_a_history_in_doubt_is_not_read(grid, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        alarm_times(grid, tmp_path, text)


def test_a_history_gives_the_first_arrival_and_the_clearing_past_midnight(grid, tmp_path):
    text = (
        "Call no,Date,Time,Unit,On scene,Cleared,building|"
        "1,2026-03-15,23:50,V1,00:05,00:30,r0c0|1,2026-03-15,23:50,V2,23:58,00:20,r0c0"
    )
    found = alarm_times(grid, tmp_path, text, responses=True)
    lags_s = [(at_s - found.moments_s).tolist() for at_s in (found.arrived_s, found.cleared_s)]
    assert found.vehicles == ["V2"]
    assert lags_s == [[480], [1800]]


@pytest.mark.parametrize(
    "text",
    [
        "start,from_lat,from_lon,to_lat,to_lon,seconds|2026-03-15 09:00,50,-20,50.009,-20,420",
        "Date,Departure,Origin,Destination,Trip time|"
        '15.3.2026,9:00,"50.0, -20.0","50.009, -20.0",7:00',
        "pickup_datetime,dropoff_datetime,pickup_longitude,pickup_latitude,dropoff_longitude,"
        "dropoff_latitude|2026-03-15 09:00,2026-03-15 09:07,-20,50,-20,50.009",
    ],
)
def test_trips_take_the_forms_that_other_tables_do(grid, tmp_path, text):
    trips = read_trips(TableReader.open(saved(tmp_path, text), TRIPS), grid)
    assert trips.from_lat_lon.tolist() == [[50, -20]]
    assert trips.to_lat_lon.tolist() == [[50.009, -20]]
    assert trips.seconds[0] == 420
    assert trips.start_s[0] == datetime(2026, 3, 15, 9, tzinfo=UTC).timestamp()
