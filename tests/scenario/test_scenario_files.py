import dataclasses
import json
import pickle
import shutil
import tomllib

import msgspec
import pytest

from dispatchdesk import InputError, load_scenario
from dispatchdesk.scenario.editing.draft import ScenarioDraft, save_draft, upgrade_times
from tests.reference import ROOT, shared
from tests.sketches import grid_copy


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("vehicles = 3", "vehicels = 3", "fleet: vehicels is not a known key. Write vehicles"),
        ("vehicles = 3", "vehicles = 0", "fleet.vehicles: .* >= 1"),
        ("vehicles = 3", "vehicles = 3\nhomes = ['r0c0']", "1 site for 3 vehicles"),
        ("limit_min = 5", "limit_min = nan", "buildings.limit_min"),
        ("limit_min = 5", "limit_min = 5,5", "line 10"),
        ("format = 2", "format = 99", "Update DispatchDesk"),
        ("format = 2", "timezone = 'Mars/Base'", "not a time zone"),
        ("u_turn_s = 0", "speeds_kph = {lane = 5}", "lane is none of the road classes"),
        ('"grid.osm"', '"gone.osm"', "gone.osm: there is no such file"),
    ],
)
def test_a_mistake_in_the_scenario_file_is_named(tmp_path, old, new, message):
    path = grid_copy(tmp_path)
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load_scenario(path)


def test_swapped_coordinates_are_recognised(tmp_path):
    with pytest.raises(InputError, match=r"1 row off the map: x \(row 2\). Swap lat and lon"):
        load_scenario(grid_copy(tmp_path, "id,lat,lon\nx,-20,50\n"))


def test_check_names_buildings_that_are_far_from_a_road_or_beyond_every_site(tmp_path, cli):
    path = grid_copy(
        tmp_path, "id,lat,lon,limit_min\nfar,50.03,-20,\nstrict,50,-20.007,0.1\nfine,50,-20,\n"
    )
    found = json.loads(cli("check", path, "--json")[1])
    assert [found[key] for key in ("buildings", "sites", "vehicles")] == [3, 25, 3]
    assert found["worst_snap_m"] == pytest.approx(1337, abs=1)
    assert ["far (1,337 m)" in found["warnings"][0], "strict" in found["warnings"][1]] == [True] * 2


def test_a_changed_map_or_speed_is_not_served_from_the_cache(tmp_path):
    path = grid_copy(tmp_path)
    assert load_scenario(path).tables.to_building_s[0, 1] == 60
    (tmp_path / "grid.osm").write_bytes(
        (tmp_path / "grid.osm").read_bytes().replace(b'v="60"', b'v="30"')
    )
    assert load_scenario(path).tables.to_building_s[0, 1] == 120
    path.write_bytes(
        path.read_bytes().replace(b"u_turn_s = 0", b"u_turn_s = 0\nspeeds_kph.secondary = 20")
    )
    assert load_scenario(path).tables.to_building_s[0, 1] == 180


@pytest.fixture
def format_1(tmp_path):
    shutil.copytree(ROOT / "tests" / "formats" / "scenario-1", tmp_path, dirs_exist_ok=True)
    return tmp_path / "all-keys.toml"


def test_a_scenario_of_format_1_is_called_optimistic_until_it_is_upgraded(format_1, cli):
    text = "# Mine.\n" + format_1.read_text(encoding="utf-8")
    format_1.write_text(text, encoding="utf-8")
    found = json.loads(cli("check", format_1, "--json")[1])
    assert found["times"] == "free-flow"
    assert "optimistic" in found["warnings"][-1]
    upgrade_times(format_1)
    expected = text.replace("format = 1", "format = 2") + '\n[driving]\ntimes = "typical"\n'
    assert format_1.read_text(encoding="utf-8") == expected
    found = json.loads(cli("check", format_1, "--json")[1])
    assert found["times"] == "typical"
    assert "optimistic" not in str(found["warnings"])


@pytest.mark.parametrize(
    ("change", "version"),
    [
        ({"alarms": {"per_day": 7}}, 1),
        ({"alarms": {"start_day": "friday"}}, 2),
        ({"driving": {"times": "free-flow"}}, 2),
        ({"dispatch": {"divert": True}}, 2),
    ],
)
def test_saving_raises_the_format_only_for_a_key_that_needs_it(format_1, change, version):
    found = load_scenario(format_1)
    draft = ScenarioDraft(found.settings, found.buildings, found.sites).with_settings(**change)
    save_draft(format_1, format_1, draft, ())
    assert tomllib.loads(format_1.read_text(encoding="utf-8"))["format"] == version


@pytest.mark.parametrize("version", [2, 3])
def test_a_scenario_of_a_later_format_opens_whole(version):
    path = ROOT / "tests" / "formats" / f"scenario-{version}" / "all-keys.toml"
    found, written = load_scenario(path), tomllib.loads(path.read_text(encoding="utf-8"))
    read = json.loads(msgspec.json.encode(found.settings))
    for name, value in written.items():
        assert read[name] == (read[name] | value if isinstance(value, dict) else value)
    missing = set(found.settings.driving.__struct_fields__) - written["driving"].keys()
    assert missing == ({"turnout_range_s", "luck"} if version == 2 else set())
    assert found.buildings.needs == ["" if version == 2 else "dog", ""]
    assert found.buildings.clients == ["" if version == 2 else "Town Bank", ""]
    # 80 s at the limit, × 1.5, with 30 s at the ends; on a Saturday at 18:30.
    drive_s = found.travel.site_drives_s(0.0)[0, 1]
    assert drive_s == pytest.approx((80 * 1.5 + 30) * 0.75 * 1.2, abs=0.2)


def test_a_scenario_of_format_1_opens_whole(tmp_path):
    shutil.copytree(ROOT / "tests" / "formats" / "scenario-1", tmp_path, dirs_exist_ok=True)
    found = load_scenario(tmp_path / "all-keys.toml")
    settings, buildings = found.settings, found.buildings
    assert found.name == "Všechno"
    assert settings.timezone == "Europe/Prague"
    assert settings.fleet.homes == ("S2", "S1")
    assert settings.alarms.per_day == 48
    assert settings.alarms.by_hour[23] == 3
    assert settings.dispatch.policy == "balanced"
    assert buildings.ids == ["007", "B"]
    assert buildings.accounts == ["0042", ""]
    assert buildings.priority.tolist() == [1, 2]
    assert found.limit_s.tolist() == [150, 420]
    assert buildings.weight.tolist() == [2.5, 1]
    assert found.sites.capacity.tolist() == [2, 1]
    assert found.sites.cost.tolist() == [3, 1]
    assert found.sites.names[0] == "Depot"
    assert settings.fleet.hours[1] == "06:00-18:00"
    assert found.tables.to_building_s[0, 1] == pytest.approx(80, abs=0.1)


@pytest.mark.parametrize(
    "name",
    [
        "baltimore.osm.pbf",
        "kuala-lumpur.osm.pbf",
        "monaco.osm.pbf",
        "north-bayreuth.osm.gz",
        "helsinki-centre.osm.pbf",
        "brno-vinohrady.osm",
    ],
)
def test_every_real_map_becomes_a_scenario_that_runs(tmp_path, cli, name):
    out = tmp_path / "s.toml"
    assert (
        cli("new", shared(f"data/maps/{name}"), "--out", out, "--buildings", 300, "--sites", 15)[0]
        == 0
    )
    assert load_scenario(out).tables.to_building_s.max() < 3600
    found = json.loads(cli("simulate", out, "--days", 0.3, "--json")[1])
    assert found["unreached"] == 0
    assert found["alarms"] > 10


def test_a_map_with_no_buildings_says_so_and_offers_junctions(tmp_path, cli):
    command = ("new", shared("data/maps/prague-centre-roads.osm"), "--out", tmp_path / "s.toml")
    status, _, errors = cli(*command)
    assert status == 2
    assert "no buildings" in errors
    assert "--junctions" in errors
    assert not list(tmp_path.iterdir())
    assert json.loads(cli(*command, "--junctions", "--sites", 12, "--json")[1])["sites"] == 12


def test_a_scenario_has_the_same_key_in_a_worker(grid):
    """Or the window would not find the runs that a cancelled trial has left."""
    assert dataclasses.replace(pickle.loads(pickle.dumps(grid))).key == grid.key
