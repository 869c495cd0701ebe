"""The crew sheet: its duties, addresses, maps and command."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from dispatchdesk.allocation.crew_sheet.duties import duties_of
from dispatchdesk.allocation.crew_sheet.sheet import CrewSheet, days_text, hours_text
from dispatchdesk.allocation.crew_sheet.surroundings import Surroundings
from dispatchdesk.allocation.posts import best_posts
from dispatchdesk.scenario.roster import Roster
from tests.shortcuts import with_settings
from tests.sketches import Sketch, grid_copy


def listed(hours, breaks=""):
    """The first vehicle's duties, when its site is the number of vehicles on duty."""
    roster = Roster.parse(len(hours), hours, [breaks])
    return [
        (
            days_text(duty.days),
            [f"{hours_text(stay.span)} at {stay.site}" for stay in duty.stays],
            list(map(hours_text, duty.breaks)),
        )
        for duty in duties_of(roster, 0, roster.parts.sum(axis=1).tolist())
    ]


def test_a_night_duty_belongs_to_the_day_on_which_it_begins_even_on_sunday():
    assert listed(["18:00-06:00", "Mo-Fr 04:00-12:00"], "01:30-02:00, 14:00-14:30") == [
        ("Mon–Thu, Sun", ["18:00–04:00 at 1", "04:00–06:00 at 2"], ["01:30–02:00"]),
        ("Fri, Sat", ["18:00–06:00 at 1"], ["01:30–02:00"]),
    ]


def test_a_vehicle_that_works_round_the_clock_is_listed_day_by_day():
    assert listed([""]) == [("Every day", ["00:00–24:00 at 1"], [])]
    assert listed(["", "Sa 22:00-02:00"]) == [
        ("Mon–Fri", ["00:00–24:00 at 1"], []),
        ("Sat", ["00:00–22:00 at 1", "22:00–24:00 at 2"], []),
        ("Sun", ["00:00–02:00 at 2", "02:00–24:00 at 1"], []),
    ]


def test_split_duties_are_listed_apart_and_a_vehicle_that_is_off_has_none():
    assert listed(["Tu 06:00-10:00,14:00-22:00"], "17:00-17:20") == [
        ("Tue", ["06:00–10:00 at 1"], []),
        ("Tue", ["14:00–22:00 at 1"], ["17:00–17:20"]),
    ]
    assert listed(["off", ""]) == []


def test_under_fixed_the_sheet_has_the_policys_post_at_every_hour(grid):
    firm = with_settings(grid, fleet={"hours": ["", "18:00-06:00", "Mo-Fr 08:00-20:00"]})
    roster, posts = firm.roster, best_posts(firm).sites
    printed = {
        (vehicle, (24 * day + at_s // 3600) % 168): stay.site
        for vehicle, page in enumerate(CrewSheet(firm, "fixed").pages)
        for duty in page.duties
        for day in duty.days
        for stay in duty.stays
        for at_s in range(stay.span.start_s, stay.span.end_s, 3600)
    }
    assert printed == {
        (vehicle, hour): posts[roster.part_at(3600 * hour), vehicle]
        for hour in range(168)
        for vehicle in roster.on_duty(3600 * hour)
    }
    assert len(set(posts[:, 0])) > 1


@pytest.fixture
def street(tmp_path):
    sketch = Sketch(tmp_path)
    sketch.road((0, 0), (1000, 0), name="Larch <Road>")
    house = {"building": "yes", "addr:street": "Larch Road", "addr:housenumber": "12"}
    sketch.way([(100, 20), (110, 20), (110, 30), (100, 30), (100, 20)], house)
    sketch.load()
    return Surroundings(sketch.map), lambda *xy: np.ravel(
        sketch.map.plane.to_xy(*sketch.lat_lon(xy))
    )


def test_the_address_is_the_nearest_house_or_else_the_nearest_street(street):
    surroundings, at = street
    assert surroundings.address(at(90, 5)) == "Larch Road 12"
    assert surroundings.address(at(600, 5)) == "Larch <Road>"
    assert surroundings.address(at(600, 900)) == ""


def test_the_map_has_street_names_north_and_a_true_scale(street, monkeypatch):
    surroundings, at = street
    svg = surroundings.picture(at(600, 70), "Map")
    assert re.findall(r">([^<]+)</text>", svg) == ["Larch &lt;Road&gt;", "100 m", "N"]
    assert "v5h71.4v-5" in svg
    road_y = float(re.search(r'd="M[-\d.]+ ([\d.]+)[^"]*" stroke="#fff"', svg)[1])
    assert road_y == pytest.approx(150 + 0.7 * 71.4, abs=0.5)
    monkeypatch.setenv("DISPATCHDESK_UNITS", "mi")
    assert ">500 ft<" in surroundings.picture(at(600, 70), "Map")


def test_the_file_stands_alone_and_users_text_stays_text(grid, tmp_path):
    fleet = {"names": ["<b>Anna</b>"], "tags": [["<i>"]], "hours": ["", "", "off"]}
    sites = replace(grid.sites, names=["<script>"] * len(grid.sites))
    firm = replace(with_settings(grid, fleet=fleet), sites=sites)
    CrewSheet(firm, "static", (0, 1, 2)).write_html(tmp_path / "s.html")
    html = (tmp_path / "s.html").read_text(encoding="utf-8")
    assert "V1 · &lt;b&gt;Anna&lt;/b&gt;" in html
    assert re.findall(r"<script|<i>|src=|href=", html) == []
    assert html.count("<section") == 3
    assert html.count("<svg") == 2
    assert html.count(grid.street_map.credit) == 2
    assert "has no duties" in html
    assert "starting post" not in html


def test_the_command_says_when_the_posts_are_only_where_duties_start(cli, tmp_path):
    path, out = grid_copy(tmp_path), tmp_path / "s.html"
    fleet = 'vehicles = 1\nhomes = ["r2c2"]\nhours = ["Sa,Su 10:00-22:00"]'
    path.write_text(path.read_text("utf-8").replace("vehicles = 3", fleet), "utf-8")
    sheet = json.loads(cli("crew-sheet", path, "--out", out, "--json")[1])
    (duty,) = sheet["vehicles"][0]["duties"]
    assert sheet["starting_posts"] is True
    assert duty["days"] == ["Sat", "Sun"]
    assert duty["hours"] == "10:00–22:00"
    assert [post["site"] for post in duty["posts"]] == ["r2c2"]
    assert "This is your starting post." in out.read_text(encoding="utf-8")
    assert "Waits at" in cli("crew-sheet", path, "--out", out, "--policy", "static")[1]


def test_bad_input_leaves_no_file(cli, tmp_path):
    assert cli("crew-sheet", "grid", "--out", tmp_path / "s.html", "--policy", "best")[0] == 2
    assert cli("crew-sheet", "grid", "--out", tmp_path / "no" / "s.html")[0] == 2
    assert list(tmp_path.iterdir()) == []
