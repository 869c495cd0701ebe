"""Ordinary exports of other programs: each gives its right value, or says what it has left out."""

import json
import shutil
import sqlite3
import zipfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from random import Random

import numpy as np
import pyogrio.raw
import pytest
import shapely

from dispatchdesk import InputError, load_scenario
from dispatchdesk.scenario.building_details import load_building_details
from dispatchdesk.scenario.editing.fleet_file import VEHICLES, read_fleet
from dispatchdesk.scenario.history.read import read_history
from dispatchdesk.scenario.places import BUILDINGS, buildings_from
from dispatchdesk.scenario.trips import TRIPS, read_trips
from dispatchdesk.scenario.type_words import meanings_of
from dispatchdesk.tables.cells.timestamps import read_timestamp
from dispatchdesk.tables.reader import TableReader
from tests.reference import shared
from tests.scenario import forms
from tests.scenario.test_importing import saved
from tests.sketches import grid_copy

MORNING = ["03-15 09:10", "03-15 13:10", "03-16 01:10"]


@pytest.fixture
def export(tmp_path, monkeypatch):
    def enter(name):
        shutil.copytree(
            shared(f"inputs/exports/{name}"), tmp_path / name, copy_function=shutil.copyfile
        )
        (tmp_path / name).chmod(0o755)
        monkeypatch.chdir(tmp_path / name)
        return tmp_path / name

    return enter


@pytest.mark.parametrize(
    ("name", "flags", "expected"),
    [
        ("date-utc-midnight", (), MORNING),
        ("date-utc-midnight-chosen", ("--column", "time=Incident Time"), MORNING),
        ("signals-words", (), ["K2,burglary", "K3,fire"]),
        ("type-desc", (), ["fire", "duress", "medical"]),
        ("type-emergency", (), ["medical", "unspecified", "unspecified"]),
        ("type-german", (), ["burglary", "duress", "fire"]),
        ("dutch-mrt", (), ["03-15 16:45", "03-16 17:45"]),
        ("single-quotes", (), ["16:45", "17:45"]),
        ("station-as-time", (), ["01:10", "02:10"]),
        ("second-position", ("--crs", "EPSG:25832"), ["K1", "K2", "K3"]),
    ],
)
def test_histories(export, cli, name, flags, expected):
    folder = export(f"history-{name}")
    cli("alarms", "s.toml", "--from", "h.csv", "--out", "o.csv", *flags)
    rows = (folder / "o.csv").read_text("utf-8-sig").splitlines()[1:]
    assert [text for text, row in zip(expected, rows, strict=True) if text not in row] == []


@pytest.mark.parametrize("name", ["stop-time", "traccar-milliseconds", "traccar-links", "gpx"])
def test_trips(export, name):
    reference, folder = export("trips-stop-time"), shared(f"inputs/exports/trips-{name}")
    trips = read_trips(
        TableReader.open(next(folder.glob("t.*")), TRIPS), load_scenario(reference / "s.toml")
    )
    assert trips.seconds[:4].tolist() == [240, 250, 150, 160]
    assert trips.start_s[0] == datetime(2026, 3, 16, 7, tzinfo=UTC).timestamp()
    assert trips.to_lat_lon[0].tolist() == pytest.approx([48.0000888, 11.0159464], abs=1e-6)


@pytest.mark.parametrize("name", ["attendance-seconds", "last-unit-clear"])
def test_responses(export, name):
    folder = export(f"history-{name}")
    found = read_history(folder / "h.csv", load_scenario("s.toml"), responses=True)
    assert (found.arrived_s - found.moments_s)[:3].tolist() == [240, 250, 260]
    assert name == "attendance-seconds" or set(found.cleared_s - found.arrived_s) == {600}


@pytest.mark.parametrize(
    ("name", "expected"),
    [("utf8-no-cpg", "Bäckerei Müller"), ("wrong-cpg", "Bäckerei Müller"), ("cut-account", "0041")],
)
def test_shapefiles(export, cli, name, expected):
    export(f"shapefile-{name}")
    cli("new", "map.osm", "--out", "n.toml", "--buildings", "c.shp", "--sites", "s.csv")
    buildings = load_scenario("n.toml").buildings
    assert expected in (buildings.names[0], buildings.accounts[0])


def test_overpass_centres_are_buildings(export, cli):
    export("overpass-center-xml")
    printed = cli(
        "new", "map.osm", "--out", "n.toml", "--buildings", 3, "--sites", "s.csv", "--json"
    )[1]
    assert json.loads(printed)["buildings"] == 3


@pytest.mark.parametrize(
    ("text", "hours", "warning"),
    [
        ("Days,From,To|Mon-Fri,06:00,18:00", "Mo-Fr 06:00-18:00", ""),
        ("Start 1,End 1,Start 2,End 2|06:00,10:00,14:00,22:00", "06:00-10:00,14:00-22:00", ""),
        ("Hours|9-5", "09:00-17:00", "9-5 was read as 09:00-17:00"),
        ("Hours|22-6", "22:00-06:00", ""),
        ("Hours|09:00-05:00", "09:00-05:00", "over 16 hours in row 2 (20 h)"),
        ("Dienstzeit|Di bis Do 6-14 Uhr", "Tu-Th 06:00-14:00", ""),
        ("Horaires|lun-ven 8h-16h30", "Mo-Fr 08:00-16:30", ""),
        ("Werkdagen,Van,Tot|ma t/m vr,7:00,15:00", "Mo-Fr 07:00-15:00", ""),
        ("Dny,Od,Do|Po-Pá,6:00,14:00", "Mo-Fr 06:00-14:00", ""),
        ("Mon,Tue,Wed,Sat|6-14,off,,14-22", "Mo 06:00-14:00; Sa 14:00-22:00", ""),
        ("Start,End,Mon,Tue,Wed,Sun|06:00,14:00,x,x,x,", "Mo-We 06:00-14:00", ""),
        ("Hours,Days off|06:00-14:00,Sat-Sun", "06:00-14:00; Sa-Su off", ""),
        ("Vardiya|06:00-14:00", None, "looks like times: Vardiya"),
    ],
)
def test_working_hours(town, tmp_path, text, hours, warning):
    header, row = text.split("|")
    reader = TableReader.open(saved(tmp_path, f"Vehicle,{header}|V1,{row}"), VEHICLES)
    assert read_fleet(reader, town.sites, town.street_map)["hours"] == ([hours] if hours else [])
    assert len(reader.table.warnings) == bool(warning)
    assert warning in " ".join(reader.table.warnings)


@pytest.mark.parametrize(
    "text",
    [
        *("15 de marzo de 2026 16:45", "dimanche 15 mars 2026 à 16h45", "zo 15 mrt. 2026 om 16:45"),
        *(
            "15. Mrz 2026 16:45",
            "ne 15. března 2026 v 16:45",
            "Mar 15 2026 16:45",
            "dom, 15 mar 2026 16:45",
        ),
    ],
)
def test_dates_in_words(text):
    assert read_timestamp(text).moment(None, UTC) == datetime(2026, 3, 15, 16, 45, tzinfo=UTC)


@pytest.mark.parametrize(
    ("texts", "meanings"),
    [
        ("E130|R130|1110|3110|602|401|E121", "burglary|not|fire|not|not|not|duress"),
        ("BA01|BR01|OP|CL|Nri1/FA003|RP|HA", "burglary|not|not|not|fire|not|duress"),
        (
            "Armed robbery|Armed away|Duress disarm|Fire test|Protest",
            "duress|not|duress|not|unspecified",
        ),
        (
            "Inbraak|Herstel inbraak|Intrusión|Požár|Unscharf|Incendie",
            "burglary|not|burglary|fire|not|fire",
        ),
        (
            "Fire door open|Water flow|Low battery|Burglary cancelled",
            "unspecified|fire|not|burglary",
        ),
        ("Einbruch Ende|Fire drill|Intruder, test lab|Brand Störung", "not|not|burglary|not"),
        ("321 Medical call|111 Building fire|611 Dispatched", "medical|fire|unspecified"),
    ],
)
def test_types_in_words_and_codes(texts, meanings):
    found = meanings_of(texts.split("|"), {})
    assert [each.meaning.split()[0] for each in found] == meanings.split("|")


def test_durations_give_the_steps_of_a_response(grid, tmp_path):
    text = "Time,building,Response time,Travel time (s),Time on scene"
    text += "|2026-03-16 08:00,r0c0,0:07:10,300,12 min"
    found = read_history(saved(tmp_path, text), grid, responses=True)
    steps = (found.set_off_s, found.arrived_s, found.cleared_s)
    assert [(each - found.moments_s)[0] for each in steps] == [130, 430, 1150]


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("Time,Response time (min),Time on site|2026-03-15 22:15,12,0:20", [12, 32]),
        ("Date,Call received,ETA,On site,Off site|15/03/2026,2215,2230,2241,2300", [26, 45]),
        (
            "Fecha,Hora,Hora aviso,Hora llegada,Hora salida|15/03/2026,22:15,22:17,22:35,22:55",
            [20, 40],
        ),
        (
            "DateOfCall,TimeOfCall,HourOfCall,Arrived,Cleared|15-Mar-26,22:15,22,22:20,22:30",
            [5, 15],
        ),
    ],
)
def test_the_steps_are_told_apart(grid, tmp_path, text, minutes):
    path = saved(tmp_path, "building," + text.replace("|", "|r0c0,"))
    found = read_history(path, grid, responses=True)
    assert found.moments_s.tolist() == [datetime(2026, 3, 15, 22, 15, tzinfo=UTC).timestamp()]
    assert [
        (each - found.moments_s)[0] / 60 for each in (found.arrived_s, found.cleared_s)
    ] == minutes


@pytest.mark.parametrize(
    ("header", "first", "second", "alarms"),
    [
        ("Meldung,Zustand", "Einbruch,kommt", "Einbruch,geht", 1),
        ("Code,Q", "130,E", "130,R", 1),
        ("Ursache,Status", "Robo,Restored", "Robo,Restored", 2),
    ],
)
def test_a_column_of_restores_is_found_by_its_words(grid, tmp_path, header, first, second, alarms):
    rows = f"2026-03-15 22:15,r0c0,{first}|2026-03-15 22:19,r0c0,{second}"
    found = read_history(saved(tmp_path, f"Time,building,{header}|{rows}"), grid)
    assert [kind.value for kind in found.types] == ["burglary"] * alarms


def test_a_duration_with_thousands_is_read_and_an_unreadable_one_is_named(grid, tmp_path):
    for last, seconds, warnings in (("1.200", 1200, []), ("soon", np.nan, ["'soon' in row 4"])):
        rows = (f"2026-03-16 0{n}:00;r0c0;{text}" for n, text in enumerate(("250", "310", last)))
        path = saved(tmp_path, "|".join(["Time;building;Response (s)", *rows]))
        found = read_history(path, grid, responses=True)
        np.testing.assert_equal(found.arrived_s - found.moments_s, [250, 310, seconds])
        assert [text in said for text, said in zip(warnings, found.warnings, strict=True)] == [
            True
        ] * len(warnings)


def test_the_terminal_shows_the_reading_and_a_fit_keeps_the_types_and_the_customer_file(
    cli, tmp_path
):
    scenario = grid_copy(tmp_path, "id,lat,lon,Keys\na,50.004,-20.004,x\nb,50.005,-20.001,y\n")
    rows = [
        f"2026-03-{day} 00:00,{'aab'[day % 3]},{'Weekly' if day == 19 else 'Zone 4'},7:{day}"
        for day in range(13, 20)
    ]
    history, fitted = (
        saved(tmp_path, "|".join(["Date,Site,Type,Saat", *rows])),
        tmp_path / "fit.toml",
    )
    said = cli(
        "alarms",
        scenario,
        "--from",
        history,
        "--out",
        tmp_path / "o.csv",
        "--column",
        "time=Date",
        "--type",
        "weekly=none",
        "--fit",
        fitted,
    )[2]
    for words in (
        "Site → Building id",
        "Zone 4 (6) → unspecified, Weekly (1) → not an alarm",
        "looks like times: Saat",
        "Every alarm is at 00:00",
        "1 unknown type: Zone 4",
    ):
        assert words in said
    with (tmp_path / "b.csv").open("a") as file:
        file.write("c,50.006,-20.002,z\n")
    again = load_scenario(fitted)
    assert again.settings.alarms.type_words == {"weekly": "not an alarm"}
    assert again.buildings.weight.tolist() == pytest.approx([4.5 / 3.5, 2.5 / 3.5, 1], abs=1e-3)


def test_a_scenario_warns_of_an_unused_limit_and_check_lists_the_columns(cli, tmp_path):
    scenario = grid_copy(
        tmp_path, "id,lat,lon,Contract response (min),Phone\na,50.004,-20.004,7,0170 555011\n"
    )
    found = json.loads(cli("check", scenario, "--json")[1])
    assert (found["contacts"], found["unused_columns"]) == (1, ["Contract response (min)"])
    assert 'columns = { limit_min = "Contract response (min)" }' in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("bad", "names", "warning"),
    [
        ("a,Ben,0170 2,first", "Ada Cy Ben", "order is not a number in row 3"),
        ("a,Ben, jr.,0170 2,2", "Ada Cy", "Skipped 1 row"),
        ('a,"Ben,0170 2,2', "Ada Ben Cy", ""),
        ("a,Ben,1.7E+10,2", "Ada Ben Cy", "rounded the phone number in row 3"),
        ("z,Ben,0170 2,2", "Ada Cy", "1 id that no building has: z"),
        ("a,Ben", "Ada Cy Ben", ""),
    ],
)
def test_a_bad_cell_costs_one_contact_at_most(tmp_path, bad, names, warning):
    path = grid_copy(tmp_path, "id,lat,lon\na,50.004,-20.004\n")
    path.write_text(path.read_text().replace("[buildings]", '[buildings]\ncontacts = "c.csv"'))
    (tmp_path / "c.csv").write_text(
        f"id,Name,Phone number,order\na,Ada,0170 1,1\n{bad}\na,Cy,0170 3,3\n"
    )
    scenario, warnings = load_scenario(path), []
    details = load_building_details(scenario.source, scenario.buildings, warnings)
    assert [contact.name for contact in details[0].contacts] == names.split()
    assert len(warnings) == bool(warning)
    assert warning in " ".join(warnings)


def test_contacts_without_any_number_give_a_warning(tmp_path):
    scenario, warnings = (
        load_scenario(grid_copy(tmp_path, "id,lat,lon,Keyholder\na,50.004,-20.004,Ada\n")),
        [],
    )
    load_building_details(scenario.source, scenario.buildings, warnings)
    assert warnings[0].startswith("No contact has a phone number.")


def test_a_days_track_is_cut_at_its_stops(grid, tmp_path):
    """It stands for 5 minutes, drives for 3 with a red light, stands for 10, and drives for 2."""
    steps = [0] * 30 + [1] * 6 + [0] * 6 + [1] * 6 + [0] * 60 + [-1] * 12 + [0] * 5
    start, lats = datetime(2026, 3, 16, 8, tzinfo=UTC), 50 + 0.0008 * np.cumsum([0, *steps])
    points = "".join(
        f'<trkpt lat="{lat}" lon="-20.001">'
        f"<time>{start + timedelta(seconds=10 * n):%Y-%m-%dT%H:%M:%SZ}</time></trkpt>"
        for n, lat in enumerate(lats.tolist())
    )
    (path := tmp_path / "day.gpx").write_text(f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")
    trips = read_trips(TableReader.open(path, TRIPS), grid)
    assert trips.seconds.tolist() == [180, 120]
    assert (trips.start_s - start.timestamp()).tolist() == [300, 1080]


def customers(path, grid):
    return buildings_from(TableReader.open(path, BUILDINGS), grid.street_map)


@pytest.mark.parametrize("form", forms.MAP_FILES)
def test_a_folder_may_have_an_exclamation_mark(grid, tmp_path, form):
    made = forms.write(Random(0), tmp_path, form, [{"id": "a"}], [(50.004, -20.004)])
    (folder := tmp_path / "new! list").mkdir()
    assert customers(made.rename(folder / made.name), grid).ids == ["a"]


@pytest.mark.parametrize("name", ["c.kml", "c.gpkg", "c.shp"])
def test_a_virtual_format_file_reads_no_other_file(grid, tmp_path, name):
    (other := tmp_path / "other.csv").write_text("id,lat,lon\nsecret,50.004,-20.004\n")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    text = f"<OGRVRTDataSource><!-- <kml> -->{layer}</OGRVRTDataSource>"
    (tmp_path / name).write_text(("SQLi" if name == "c.gpkg" else "") + text)
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        archive.writestr(name, text)
        archive.writestr("c.shx", text)
    for path in (tmp_path / name, tmp_path / "c.zip"):
        with pytest.raises(InputError, match=r"not KML|not a whole map file|web page or XML"):
            customers(path, grid)


def test_a_geopackage_with_a_virtual_table_is_refused(grid, tmp_path):
    path = forms.write(Random(0), tmp_path, "gpkg", [{"id": "a"}], [(50.004, -20.004)])
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE VIRTUAL TABLE notes USING fts5(text)")
    with pytest.raises(InputError, match="virtual table"):
        customers(path, grid)


@pytest.mark.parametrize(
    ("written", "declared"), [("cp1250", "1250"), ("cp1252", "UTF-8"), ("cp1252", "")]
)
def test_a_shapefile_in_an_old_code_page_keeps_its_names(grid, tmp_path, written, declared):
    name = "Řeznictví Šťastný" if written == "cp1250" else "Bäckerei Müller"
    columns = [np.array([text], object) for text in ("a", name, "0170 555011")] + [np.array([7])]
    point, fields = (
        shapely.to_wkb(shapely.points([(-20.004, 50.004)])),
        ["KUNDENNUMM", "name", "PHONE_NUMB", "RESPONSE_T"],
    )
    pyogrio.raw.write(
        tmp_path / "c.shp",
        point,
        columns,
        fields,
        geometry_type="Point",
        crs="EPSG:4326",
        encoding=written,
    )
    (tmp_path / "c.cpg").write_text(declared)
    reader = TableReader.open(tmp_path / "c.shp", BUILDINGS)
    found = buildings_from(reader, grid.street_map)
    assert (found.ids, found.names, found.own_limit_s.tolist()) == (["a"], [name], [420])
    assert reader.reading().unused == []
