import csv
import json
import os
import subprocess
import sys
import tomllib

import pytest
from PySide6.QtGui import QImage

from tests.reference import ROOT
from tests.sketches import grid_copy


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_allocate_prints_one_json_value(cli):
    status, out, errors = cli("allocate", "grid", "--vehicles", 2, "--limit-min", 3, "--json")
    found = json.loads(out)
    assert status == 0
    assert errors == ""
    assert found["sites"] == ["r1c2", "r3c2"]
    assert [found[key] for key in ("covered_once", "covered_twice", "optimal", "gap")] == [
        25,
        11,
        True,
        0,
    ]
    assert found["mean_time_s"] > 60
    assert found["solve_s"] > 0


def test_allocate_takes_pins_and_bans_and_exports(cli, tmp_path):
    path = grid_copy(tmp_path, "id,lat,lon,name\nb,50,-20,=1+1\n")
    for name in ("p.csv", "p.geojson"):
        cli(
            "allocate",
            path,
            "--model",
            "p-median",
            "--vehicles",
            2,
            "--pin",
            "r0c0",
            "--forbid",
            "r2c2",
            "--out",
            tmp_path / name,
        )
    _, pinned, placed, building = rows_of(tmp_path / "p.csv")
    assert pinned[1] == "r0c0"
    assert placed[1] != "r2c2"
    assert building[2] == "'=1+1"
    assert building[9] == "60.0"
    feature = json.loads((tmp_path / "p.geojson").read_bytes())["features"][-1]
    assert feature["geometry"]["coordinates"] == [-20, 50]
    assert feature["properties"]["name"] == "=1+1"


def test_route_takes_points_ids_and_files(cli, tmp_path):
    assert json.loads(cli("route", "grid", "--from", "r3c2", "--to", "50,-20", "--json")[1]) == [
        {"distance_m": 3000, "time_s": 180, "p10_s": 180, "p90_s": 180, "times": "free-flow"}
    ]
    (tmp_path / "p.csv").write_text(
        "from_lat,from_lon,to_lat,to_lon\n50,-20,50,-20\n50,-20,0,0\n", encoding="utf-8"
    )
    found = json.loads(
        cli("route", "grid", "--pairs", tmp_path / "p.csv", "--by", "distance", "--json")[1]
    )
    assert [drive["distance_m"] for drive in found] == [0, None]


def test_a_new_scenario_has_typical_times_that_follow_the_time_of_leaving(cli, tmp_path):
    path, sizes = tmp_path / "s.toml", ("--junctions", "--buildings", 5, "--sites", 2)
    grid_map = ROOT / "sample_scenarios" / "grid.osm"
    cli("new", grid_map, "--out", path, "--timezone", "Asia/Tokyo", *sizes)
    written = tomllib.loads(path.read_text(encoding="utf-8"))
    assert written["format"] == 3
    assert written["driving"] == {"times": "typical"}
    assert written["dispatch"]["policy"] == "balanced"
    starts = ("2026-03-09 17:30", "2026-03-09 03:30", "")
    rows = "".join(f"{start},50,-20,50.009,-20.014,77\n" for start in starts)
    (tmp_path / "p.csv").write_text(f"start,from_lat,from_lon,to_lat,to_lon,seconds\n{rows}")
    rush, night, blank = json.loads(cli("route", path, "--pairs", tmp_path / "p.csv", "--json")[1])
    ratios = [drive["time_s"] / blank["time_s"] for drive in (rush, night)]
    assert ratios == pytest.approx([1.2, 0.75])
    (tmp_path / "p.csv").write_text(
        "start,from_lat,from_lon,to_lat,to_lon\n2026-03-09,50,-20,50.009,-20.014\n"
    )
    assert json.loads(cli("route", path, "--pairs", tmp_path / "p.csv", "--json")[1]) == [blank]
    assert rush["p10_s"] < rush["time_s"] < rush["p90_s"]
    one = ("--from", "50,-20", "--to", "50.009,-20.014", "--json")
    assert json.loads(cli("route", path, *one, "--at", starts[0])[1]) == [rush]
    assert cli("route", path, *one, "--at", "teatime")[0] == 2
    cli("new", grid_map, "--out", path, "--driving", "free-flow", *sizes)
    assert json.loads(cli("route", path, *one)[1])[0]["time_s"] < night["time_s"]


def test_times_has_a_row_for_each_building_and_a_column_for_each_site(cli, tmp_path):
    cli("times", "grid", "--out", tmp_path / "t.csv")
    rows = rows_of(tmp_path / "t.csv")
    assert rows[0][:3] == ["building", "r0c0", "r0c1"]
    assert len(rows) == 26
    # down the one-way, and back
    assert float(rows[6][1]) == 60
    assert float(rows[1][6]) == 180


def test_simulate_says_how_it_solved_and_plays_what_alarms_wrote(cli, tmp_path):
    cli("alarms", "grid", "--days", 0.3, "--seed", 4, "--out", tmp_path / "a.csv")
    generated = json.loads(cli("simulate", "grid", "--days", 0.3, "--seed", 4, "--json")[1])
    assert (
        json.loads(cli("simulate", "grid", "--alarms", tmp_path / "a.csv", "--json")[1])
        == generated
    )
    assert generated["alarms"] == len(rows_of(tmp_path / "a.csv")) - 1
    assert generated["method"] == "fast search"
    assert "dynamic (exact)" in cli("simulate", "grid", "--days", 0.05, "--exact")[1]


def test_a_run_with_no_alarms_has_null_figures(cli):
    found = json.loads(cli("simulate", "grid", "--days", 1, "--alarms-per-day", 0, "--json")[1])
    assert found["alarms"] == 0
    assert found["on_time_share"] is None
    assert found["idle_km"] == 0


def test_the_compliance_table_can_be_printed(cli, tmp_path):
    levels = json.loads(cli("table", "town", "--out", tmp_path / "t.html", "--json")[1])
    page = (tmp_path / "t.html").read_text(encoding="utf-8")
    assert [level["idle"] for level in levels if level["name"] in page] == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("check nowhere", "one of the samples"),
        ("check sample_scenarios/town.osm.pbf", "this is a map"),
        ("check tests/formats/drill-1.toml", "this is a drill file"),
        ("alarms grid --days 1 --out a.xlsx", "End its name in .csv"),
        ("desk nowhere", "one of the samples"),
        ("desk grid --speed 0", "Give 1 to 600"),
        ("desk grid --policy best", "Choose one of fixed, static"),
        ("allocate grid --model best", "Choose one of expected-response, thesis"),
        ("allocate grid --vehicles 0", "vehicles"),
        ("allocate grid --pin r9c9", "no site 'r9c9'"),
        ("allocate grid --model max-cover --vehicles 30", "room for 25"),
        ("allocate grid --model double-standard --vehicles 1 --limit-min 1", "Infeasible"),
        ("simulate grid", "--days"),
        ("simulate grid --days nan", "cannot be simulated"),
        ("simulate grid --days 3000 --alarms-per-day 9000", "limit of 2,000,000"),
        ("simulate grid --days 1 --dial 2", "dial"),
        ("route grid --from 50,-20", "--to"),
        ("route grid --from here --to 50,-20", "LAT,LON"),
        ("times grid --out no/such/folder.csv", "cannot be written"),
        ("new sample_scenarios/grid.osm --out s.toml --box 5,5,1,1", "SOUTH,WEST,NORTH,EAST"),
        ("trial grid --vehicles 2.5", "whole numbers"),
        ("trial grid --runs 0", "at least 1 run"),
        ("trial grid --report no/such/folder.html", "cannot be written"),
    ],
)
def test_bad_input_gets_a_message_and_status_2(cli, command, words, monkeypatch):
    monkeypatch.chdir(ROOT)
    status, out, errors = cli(*command.split())
    assert status == 2
    assert out == ""
    assert "Traceback" not in errors
    assert words in errors


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *arguments], capture_output=True, check=True, encoding="utf-8", **options
    )


def test_help_loads_neither_qt_nor_a_solver():
    loaded = python("-X", "importtime", "-m", "dispatchdesk", "--help").stderr
    names = {line.rpartition("|")[2].strip() for line in loaded.splitlines()}
    assert names & {"typer", "PySide6", "mip", "numba", "scipy", "numpy"} == {"typer"}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can be without a display")
def test_with_no_display_a_short_shift_is_told_and_pictured(tmp_path):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    done = python(
        "-m",
        "dispatchdesk",
        cwd=tmp_path,
        env={k: v for k, v in os.environ.items() if k not in hidden},
    )
    assert "no display" in done.stderr
    assert "on scene at" in done.stdout
    assert QImage(str(tmp_path / "desk.png")).size().toTuple() == (1366, 768)
