import csv
import json
import re
import subprocess
import sys

import numpy as np
import openpyxl
import pytest

from dispatchdesk.planning.cameras.detection import survey_map
from dispatchdesk.planning.cameras.plan import CameraPlan
from dispatchdesk.planning.cameras.tables import read_survey
from dispatchdesk.planning.store import PlanStore
from dispatchdesk.planning.watchers.plan import WatcherPlan
from dispatchdesk.tasks.progress import listening
from tests.planning.terrains import write_tiff
from tests.reference import ROOT
from tests.sketches import grid_copy

# With one tower: A leaves 1 + 5 + 8 = 14, B 10 + 4 + 1.6 = 15.6 and C 6 + 6 + 4.8 = 16.8.
TABLES = {
    "POI": [("Node", "XCoor", "YCoor", "val"), ("p", 0, 1, 10), ("q", 2, 1, 10), ("r", 4, 1, 8)],
    "LOC": [
        ("Node", "XCoor", "YCoor", "FixedSelection"),
        *(("=A", 0, 0, False), ("B", 2, 0, False), ("C", 4, 0, True)),
    ],
    "LOC_POI": [
        ("LOCnode", "POInode", "prob"),
        *(("=A", "p", 0.9), ("=A", "q", 0.5), ("=A", "r", 0), ("B", "q", 0.6), ("B", "r", 0.8)),
        *(("C", point, 0.4) for point in "pqr"),
    ],
    "SCENARIO": [
        ("Index", "Run", "MinMax", "nCameras", "nPOIsPerCamera", "ObeysFixed", "Max_Time"),
        (1, "Yes", "No", 1, 0, "No", 10),
        (2, "No", "No", 1, 0, "No", 10),
        (5, "Yes", "No", 2, 1, "Yes", 10),
    ],
}


def write_folder(folder, **changed):
    folder.mkdir()
    for name, rows in (TABLES | changed).items():
        if rows:
            with (folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows(rows)
    return folder


def column(path, name):
    with path.open(encoding="utf-8", newline="") as file:
        return [row[name] for row in csv.DictReader(file)]


def test_a_workbook_gives_the_towers_for_the_worst_damage(cli, tmp_path):
    book = openpyxl.Workbook()
    for name, rows in TABLES.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([cell.lstrip("=") if isinstance(cell, str) else cell for cell in row])
    book.save(path := tmp_path / "towers.xlsx")
    asked = ("--towers", 1, "--objective", "worst", "--no-fixed", "--json")
    status, out, errors = cli("cameras", path, *asked)
    found = json.loads(out)
    assert status == 0
    assert errors == ""
    assert found["towers"] == ["C"]
    assert found["gap"] == 0
    assert (found["total_damage"], found["worst_damage"]) == pytest.approx((16.8, 6))
    assert found["watches"] == {"C": ["p", "q", "r"]}
    assert found["solve_s"] > 0


def test_scenario_rows_run_as_a_batch_into_new_files(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = write_folder(tmp_path / "site")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    (tmp_path / "site-results").mkdir()
    status, out, _ = cli("cameras", folder, "--json")
    assert status == 0
    assert [run["towers"] for run in json.loads(out)] == [["=A"], ["=A", "C"]]
    results = tmp_path / "site-results-2"
    assert sorted(path.name for path in results.iterdir()) == ["1", "5", "SCENARIO.csv"]
    for name, values in (("E_Value", [14, 15]), ("Max_Val", [8, 8]), ("Gap", [0, 0])):
        first, skipped, last = column(results / "SCENARIO.csv", name)
        assert [float(first), float(last)] == pytest.approx(values)
        assert skipped == ""
    assert column(results / "5" / "LOC.csv", "Selected") == ["Yes", "No", "Yes"]
    assert column(results / "5" / "LOC.csv", "Node")[0] == "'=A"
    assert column(results / "5" / "LOC_POI.csv", "Selected") == "Yes No No No No Yes No".split()  # noqa: SIM905
    assert before == {path: path.read_bytes() for path in folder.iterdir()}
    assert "is in use" in cli("cameras", folder, "--results", results)[2]


def test_a_row_of_totals_and_a_blank_value_are_pointed_out(tmp_path):
    folder = write_folder(
        tmp_path / "site", POI=[*TABLES["POI"], ("s", 6, 3, ""), ("Total", "", "", 9)]
    )
    warnings = []
    with listening(warnings.append):
        last = read_survey(folder).points[-1]
    assert last.id == "s"
    assert last.value == 1
    for told in ("a total or a footer: row 6", "no val in row 5", "s in no row"):
        assert told in " ".join(warnings)


@pytest.mark.parametrize(
    ("table", "row", "message"),
    [
        ("LOC_POI", ("B", "p", 95), r"LOC_POI.csv, row 10: prob is 95. Give 0 to 1"),
        ("LOC_POI", ("D", "p", 0.5), r"row 10: LOCnode 'D' is not in LOC"),
        ("LOC_POI", ("B", "q", 0.5), r"row 10: this pair is also in row 5"),
        ("LOC", ("B", 0, 0, "No"), r"LOC.csv, row 5: the id B is also in row 3"),
        ("LOC", ("D", 0, 0, "maybe"), r"row 5: FixedSelection is 'maybe'. Give Yes or No"),
        ("POI", ("s", 0, 0, -1), r"POI.csv, row 5: val is -1"),
        ("POI", None, r"has no POI.csv"),
        ("SCENARIO", None, r"has no SCENARIO.csv.*--towers"),
        ("SCENARIO", (7, "Yes", "No", 1.5), r"row 5: nCameras is 1.5"),
        ("SCENARIO", (5, "Yes", "No", 1), r"row 5: the id 5 is also in row 4"),
        ("SCENARIO", (7, "Yes", "No", 0, 0, "Yes"), r"Index 7: 1 tower fixed, but only 0"),
    ],
)
def test_a_bad_table_is_refused_and_nothing_is_written(cli, tmp_path, table, row, message):
    folder = write_folder(tmp_path / "site", **{table: row and [*TABLES[table], row]})
    status, out, errors = cli("cameras", folder, "--results", tmp_path / "results")
    assert status == 2
    assert out == ""
    assert not (tmp_path / "results").exists()
    assert re.search(message, errors), errors


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("cameras town", "Give --towers"),
        ("cameras nowhere --towers 2", "no such folder, workbook or scenario"),
        ("cameras town --towers -1", "number of towers is -1"),
        ("cameras town --towers 2 --gap 5", "0.01 for 1%"),
        ("cameras town --towers 2 --range-m nan", "range is nan"),
        ("cameras town --towers 2 --box 10,10,10.1,10.1", "no candidate"),
        ("cameras . --towers 2 --range-m 50", "brings its own probabilities"),
        ("watchers --box 50,-20,50.01,-19.99", "Give a scenario"),
        ("watchers town --box 50,-20", "not a box"),
        ("watchers town --box 50,-20,50.01,-19.99 --count 0", "watchers is 0"),
        ("watchers town --box 50,-20,50.01,-19.99 --time-limit-s 0", "time limit"),
        ("watchers --terrain town --box 50,-20,50.01,-19.99 --cell-m 0", "cell size"),
        ("watchers --terrain town --box 50,-20,50.01,-19.99 --save x", "with a scenario"),
    ],
)
def test_a_bad_option_is_refused(cli, line, message):
    status, out, errors = cli(*line.split())
    assert status == 2, errors
    assert out == "", errors
    assert message in errors, errors


def test_one_watcher_on_a_wall_sees_both_sides_and_the_plan_is_saved_and_exported(cli, tmp_path):
    heights = np.zeros((40, 40), np.float32)
    heights[:, 19:21] = 40
    path = write_tiff(tmp_path / "wall.tif", heights, (-20.01, 49.99, -19.99, 50.01))
    scenario = grid_copy(tmp_path)
    asked = ("--terrain", path, "--box", "49.998,-20.003,50.002,-19.997", "--observer-m", 10)
    kept = ("--save", "Wall", "--out", tmp_path / "w.geojson", "--json")
    status, out, _ = cli("watchers", scenario, *asked, *kept)
    found = json.loads(out)
    ((_, lon),) = found["watchers"]
    assert status == 0
    assert found["points"] == 81
    assert found["covered"] == 81
    assert found["bound"] == 1
    assert lon == pytest.approx(-20, abs=1e-5)
    (feature,) = json.loads((tmp_path / "w.geojson").read_text(encoding="utf-8"))["features"]
    assert feature["geometry"]["coordinates"] == found["watchers"][0][::-1]
    assert PlanStore(str(scenario)).find("Wall", WatcherPlan).covered == 81


def test_the_manuals_examples_run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "lookouts.md").read_text(encoding="utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines()
    assert len(lines) >= 3
    for line in lines:
        status, out, errors = cli(*line.split()[1:])
        assert status == 0, (line, errors)
        assert "Blind spots" in out, (line, errors)


def test_towns_camera_plan_has_the_sights_that_its_map_gives(town):
    survey = PlanStore("town").find("Eastworks", CameraPlan).survey
    asked = survey.candidates, survey.points, survey.optics, survey.area
    assert survey_map(town.street_map, *asked) == survey


def test_reading_saved_plans_loads_neither_a_compiler_nor_rasterio():
    code = (
        "import sys, dispatchdesk.planning.store; print({'numba', 'rasterio'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
