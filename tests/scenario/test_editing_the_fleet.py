"""Editing a roster, reading one from a table, checking it, and adding car parks to own posts."""

import json
import tomllib

import numpy as np
import pytest

from dispatchdesk import InputError, load_scenario
from dispatchdesk.scenario.editing.draft import ScenarioDraft, save_draft
from dispatchdesk.scenario.editing.fleet_file import VEHICLES, read_fleet
from dispatchdesk.scenario.editing.home_sites import save_homes
from dispatchdesk.scenario.editing.roster_edits import with_day_copied, with_fleet_size
from dispatchdesk.scenario.places import BUILDINGS, buildings_from
from dispatchdesk.tables.choices import ImportChoices
from dispatchdesk.tables.preview import ImportJob, preview_import
from dispatchdesk.tables.reader import TableReader
from tests.reference import ROOT
from tests.sketches import grid_copy


def draft_of(scenario, **sections):
    draft = ScenarioDraft(scenario.settings, scenario.buildings, scenario.sites)
    return draft.with_settings(**sections)


def fleet_of(grid, tmp_path, text):
    (tmp_path / "v.csv").write_text(text, encoding="utf-8")
    reader = TableReader.open(tmp_path / "v.csv", VEHICLES)
    return read_fleet(reader, grid.sites, grid.street_map), reader.table.warnings


def test_a_copied_night_replaces_the_weekdays_and_brings_its_break(grid):
    fleet = {"hours": ["Tu 08:00-12:00; Su 22:00-06:00"], "breaks": ["Mo 02:00-02:30"]}
    copied = with_day_copied(draft_of(grid, fleet=fleet), 0, 6, range(5)).settings.fleet
    assert copied.hours[0] == "Mo-Fr,Su 22:00-06:00"
    assert copied.breaks[0] == "Mo-Sa 02:00-02:30"


def test_a_removed_vehicle_takes_its_tags_along(grid):
    draft = draft_of(grid, fleet={"tags": [["a"], ["b"], ["c"]]})
    assert with_fleet_size(with_fleet_size(draft, 2), 3).settings.fleet.tags == (("a",), ("b",))


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("6-18", "06:00-18:00"),
        ("6am to 6pm", "06:00-18:00"),
        ("18:00 – 24:00", "18:00-24:00"),
        (
            "Mon - Fri 6:30-14, 16-20; Sat 10pm-6am",
            "Mo-Fr 06:30-14:00, 16:00-20:00; Sa 22:00-06:00",
        ),
        ("6h30-14h00", "06:30-14:00"),
        ("06:00-18:00 Uhr", "06:00-18:00"),
        ("24/7", "24/7"),
    ],
)
def test_a_table_gives_hours_as_people_write_them(grid, tmp_path, cell, hours):
    assert fleet_of(grid, tmp_path, f'Vehicle,Hours\nA,"{cell}"\n')[0]["hours"] == [hours]


def test_a_table_gives_days_breaks_and_tags(grid, tmp_path):
    text = 'Vehicle,Days,From,To,Break,Skills\nA,"Sa,Su",6,14,10:00-10:30,"north; dog"\nB,,,,30,-\n'
    fleet, warnings = fleet_of(grid, tmp_path, text)
    assert fleet["hours"] == ["Sa,Su 06:00-14:00", ""]
    assert fleet["breaks"] == ["10:00-10:30", ""]
    assert fleet["tags"] == [("north", "dog"), ()]
    assert "'30' in the column Break is left out" in warnings[0]


def test_hours_that_cannot_be_read_name_their_row(grid, tmp_path):
    with pytest.raises(InputError, match=r"row 3.*Mo-Xy.*Correct the hours"):
        fleet_of(grid, tmp_path, "Vehicle,Hours\nA,6-18\nB,Mo-Xy 6-18\n")


def test_the_import_preview_shows_needs_and_a_client_who_also_gives_the_name(grid, tmp_path):
    (tmp_path / "b.csv").write_text("id,Client,lat,lon,Needs\na,Acme,50,-20,dog\n", "utf-8")
    job = ImportJob(tmp_path / "b.csv", BUILDINGS, lambda r: buildings_from(r, grid.street_map))
    preview = preview_import(job, ImportChoices(), may_recall=False)
    shown = dict(zip(preview.header, preview.first_rows[0].cells, strict=True))
    assert [shown[name] for name in ("Name", "Needs", "Client")] == ["Acme", "dog", "Acme"]


def test_check_states_the_hours_and_warns_of_each_gap_once(cli, tmp_path):
    path = grid_copy(tmp_path, "id,lat,lon,needs\na,50,-20,Dog\nb,50,-20.001,cat\n")
    fleet = 'vehicles = 2\nhours = ["06:00-22:00", "Mo-Fr 06:00-22:00"]\ntags = [[], ["dog"]]'
    path.write_text(path.read_text("utf-8").replace("vehicles = 3", fleet), "utf-8")
    found = json.loads(cli("check", path, "--json")[1])
    assert found["vehicle_hours"] == 12 * 16
    assert [warning.split(". ")[0] for warning in found["warnings"]] == [
        "No vehicle has 1 tag that alarms need: cat",
        "Nobody is on duty for 56 h a week: 22:00-06:00",
        "No vehicle with the tag “Dog” is on duty for 32 h a week: Sa,Su 06:00-22:00",
    ]
    assert "192 vehicle-hours a week" in cli("check", path)[1]


@pytest.mark.parametrize(
    ("change", "more", "version"),
    [
        ({"fleet": {"hours": ["06:00-18:00"], "breaks": ["02:00-02:30, 14:00-14:30"]}}, "", 2),
        ({"fleet": {"hours": ["Mo 06:00-18:00"]}}, "", 3),
        ({"fleet": {"tags": [["dog"]]}}, "", 3),
        ({"alarms": {"by_hour": [1] * 168}}, "", 3),
        ({"driving": {"turnout_range_s": [20, 90]}}, "", 3),
        ({"dispatch": {"handling_s": 60}}, '[types.fire]\nsteps = ["Log it"]\n', 3),
        ({"dispatch": {"handling_s": 60}}, '[types.fire]\nsteps = ["Call the police"]\n', 2),
    ],
)
def test_saving_raises_the_format_unless_steps_would_change(tmp_path, change, more, version):
    path = grid_copy(tmp_path, more=more)
    scenario = load_scenario(path)
    save_draft(path, path, draft_of(scenario, **change), ())
    assert tomllib.loads(path.read_text("utf-8"))["format"] == version
    assert load_scenario(path).settings.types == scenario.settings.types


@pytest.fixture
def posts(cli, town, tmp_path):
    """A scenario with two own posts, both at car parks of the map, and five more car parks."""
    rows = [f"P{n},{lat},{lon}\n" for n, (lat, lon) in enumerate(town.sites.lat_lon[:2])]
    (tmp_path / "posts.csv").write_text("".join(["id,lat,lon\n", *rows]), "utf-8")
    flags = ("--buildings", 60, "--sites", tmp_path / "posts.csv", "--vehicles", 1)
    town_map = ROOT / "sample_scenarios" / "town.osm.pbf"
    assert cli("new", town_map, *flags, "--car-parks", 5, "--out", tmp_path / "s.toml")[0] == 0
    return tmp_path / "s.toml"


def test_car_parks_follow_own_posts_and_none_is_beside_one(posts):
    scenario = load_scenario(posts)
    assert scenario.sites.ids[:2] == ["P0", "P1"]
    assert len(scenario.sites) == 7
    posts.write_text(posts.read_text("utf-8").replace("car_parks = 5", "car_parks = 2000"), "utf-8")
    every = load_scenario(posts)
    assert every.sites.ids[:7] == scenario.sites.ids
    assert np.linalg.norm(every.site_xy[2:, None] - every.site_xy[:2], axis=2).min() > 100
    assert "sites.car_parks asks for 2,000" in every.warnings[0]


def test_a_car_park_that_is_a_home_stays(posts):
    home = load_scenario(posts).sites.ids[-1]
    save_homes(posts, str(posts), [home])
    posts.write_text(posts.read_text("utf-8").replace("car_parks = 5", "car_parks = 1"), "utf-8")
    assert load_scenario(posts).sites.ids[3:] == [home]


def test_editing_a_site_saves_the_car_parks_in_the_list_once(posts):
    scenario = load_scenario(posts)
    save_draft(posts, posts, draft_of(scenario).with_point("sites", 4, capacity=3), ("sites",))
    saved = load_scenario(posts)
    assert saved.sites.ids == scenario.sites.ids
    assert saved.sites.capacity[4] == 3
