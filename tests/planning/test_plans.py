"""Saving, exporting and using plans."""

import csv
import json
import shutil

import gpxpy
import msgspec
import pytest
import shapely
from msgspec.structs import replace

import dispatchdesk
from dispatchdesk.base.errors import InputError
from dispatchdesk.planning.drone.plan import DronePlan
from dispatchdesk.planning.export import export_plan
from dispatchdesk.planning.limits import solve_with_deadline
from dispatchdesk.planning.rounds.plan import RoundsPlan
from dispatchdesk.planning.store import PlanStore, read_plans
from dispatchdesk.tasks.progress import report
from tests.reference import ROOT

SHIPPED = ROOT / "sample_scenarios" / "town.plans.json"
NASTY = "=<b>&amp;\x01\"'"


@pytest.fixture
def night():
    return next(plan for plan in read_plans(SHIPPED) if plan.name == "Night round")


@pytest.fixture
def own_town(tmp_path):
    for path in (ROOT / "sample_scenarios").glob("town*"):
        shutil.copy(path, tmp_path)
    return tmp_path / "town.toml"


def test_plans_are_saved_beside_the_scenario_and_replaced_by_name(own_town, night, cli):
    store = PlanStore(str(own_town))
    before = store.read()
    assert cli("rounds", own_town, "--busiest", 4, "--save", NASTY)[0] == 0
    assert len(store.find(NASTY, RoundsPlan).parameters.stops) == 4
    store.save(night, NASTY)
    assert store.read() == [*before, replace(night, name=NASTY)]
    with pytest.raises(InputError, match="another kind"):
        store.save(night, "Stadium tour")
    store.delete(store.find(NASTY, RoundsPlan))
    assert store.read() == before


def test_a_samples_own_plans_are_never_changed(night, tmp_path, monkeypatch):
    monkeypatch.setenv("DISPATCHDESK_HOME", str(tmp_path))
    shipped = SHIPPED.read_bytes()
    PlanStore("town").save(night, "Mine")
    assert {"Mine", "Stadium tour"} <= {plan.name for plan in PlanStore("town").read()}
    assert SHIPPED.read_bytes() == shipped


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[:-40], "not a file of plans"),
        (lambda text: text.replace('"format": ', '"format": 9'), "Update DispatchDesk"),
        (lambda text: text.replace('"stops":[0,', '"stops":[77,'), "do not fit"),
        (lambda text: text.replace('"order":[0,', '"order":[-1,'), "does not fit"),
    ],
)
def test_a_damaged_file_of_plans_is_named_and_never_written_over(own_town, night, spoil, words):
    store = PlanStore(str(own_town))
    store.path.write_text(text := spoil(SHIPPED.read_text("utf-8")), "utf-8")
    with pytest.raises(InputError, match=words):
        store.save(night, "Another")
    assert store.path.read_text("utf-8") == text


@pytest.mark.parametrize("name", ["Suburbs", "Stadium tour"])
def test_other_programs_read_the_exports_and_names_stay_text(name, tmp_path):
    plan = PlanStore("town").find(name, (RoundsPlan, DronePlan))
    first, *others = plan.parameters.stops
    plan = replace(
        plan, parameters=replace(plan.parameters, stops=(replace(first, name=NASTY), *others))
    )
    paths = [tmp_path / f"plan{suffix}" for suffix in (".gpx", ".geojson", ".csv", ".html")]
    for path in paths:
        export_plan(path, plan)
    gpx, features, table, page = (path.read_text("utf-8") for path in paths)
    gpx, features = gpxpy.parse(gpx), json.loads(features)["features"]
    km = float(dict(plan.layout().figures)["Distance"].split()[0])
    assert gpx.length_2d() / 1000 == pytest.approx(km, rel=0.01)
    start = gpx.waypoints[0]
    assert start.name == NASTY.replace("\x01", " ")
    assert (start.latitude, start.longitude) == first.at
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    assert (shapes[0].y, shapes[0].x) == first.at
    assert shapes[-1].is_closed
    rows = list(csv.DictReader(table.splitlines()))
    assert rows[0]["name"] == f"'{NASTY}"
    assert {row["id"] for row in rows} == {s.id for s in plan.parameters.stops}
    assert "=<b>" not in page
    assert all(stop.label.split("'")[0] in page for stop in others)


def report_and_crash(plan):
    import os

    report(plan)
    os._exit(1)


def test_the_best_plan_so_far_stands_if_the_solver_crashes_and_is_not_called_optimal(night):
    plan = solve_with_deadline(
        5, report_and_crash, replace(night, quality=replace(night.quality, gap=None))
    )
    assert plan.rounds == night.rounds
    assert str(plan.quality)[:21] == "heuristic (the solver"


def test_a_simulation_with_a_round_and_a_drone_is_recorded_and_replays_alike(
    town_with_plans, tmp_path
):
    town, plans, path = town_with_plans, ["Night round", "Stadium tour"], tmp_path / "a.shift"
    figures = dispatchdesk.simulate(town, "static", days=0.5, plans=plans, record=path)
    assert dispatchdesk.shift_figures(path) == figures
    assert figures.mean_first_look_s < figures.mean_response_s
    assert figures.idle_km > dispatchdesk.simulate(town, "static", days=0.5).idle_km + 100


def test_a_trial_shows_what_patrolling_costs(town_with_plans):
    town = town_with_plans
    report = dispatchdesk.trial(town, ["static"], runs=3, days=1, rounds=["Suburbs"], workers=1)
    plain, patrolled = report.as_dict()["results"]
    alone = dispatchdesk.simulate(town, "static", days=1, plans=["Suburbs"])
    assert plain["policy"] == "static"
    assert patrolled["policy"] == "static+rounds"
    assert plain["alarms"] == patrolled["alarms"]
    assert patrolled["idle_km"]["low"] < alone.idle_km < patrolled["idle_km"]["high"]
    assert any("static+rounds against static" in paragraph for paragraph in report.verdict)
    with pytest.raises(InputError, match="Choose from Night round, Suburbs"):
        dispatchdesk.trial(town, ["static"], rounds=["Stadium tour"])


def test_rounds_say_which_driving_times_they_were_planned_with(tmp_path):
    old, new = (read_plans(ROOT / "tests" / "formats" / f"plans-{n}.json")[0] for n in (1, 2))
    assert old.as_dict()["times"] == "free-flow"
    assert new.as_dict()["times"] == "typical"
    export_plan(tmp_path / "round.html", new)
    assert "Driving times are typical" in (tmp_path / "round.html").read_text(encoding="utf-8")


def test_a_file_of_format_1_opens_whole():
    path = ROOT / "tests" / "formats" / "plans-1.json"
    plans = read_plans(path)
    stored = json.loads(path.read_bytes())["plans"]
    stored[0]["times"] = "free-flow"
    assert json.loads(msgspec.json.encode(plans)) == stored
    assert [plan.__struct_config__.tag for plan in plans] == [
        "rounds",
        "drone",
        "watchers",
        "cameras",
    ]
    assert all(plan.layout().marks for plan in plans)


def test_the_api_answers_as_the_commands_do(town, own_town, cli):
    rows = (f"{n},{lat},{lon}\n" for n, (lat, lon) in enumerate(town.sites.lat_lon[:6]))
    (stops := own_town.with_name("stops.csv")).write_text("id,lat,lon\n" + "".join(rows))
    box = (50.0025, -20.001, 50.0035, -19.999)
    plans = {
        ("rounds", "town", "--stops", stops): dispatchdesk.plan_rounds(town, stops),
        ("drone", stops): dispatchdesk.plan_drone(stops),
        ("watchers", "town", "--box", ",".join(map(str, box))): dispatchdesk.plan_watchers(
            box, scenario=town
        ),
    }
    for command, plan in plans.items():
        printed, given = json.loads(cli(*command, "--json")[1]), plan.as_dict()
        assert printed | {"solve_s": 0} == given | {"solve_s": 0}
        plan.save(dispatchdesk.load_scenario(own_town), command[0])
    assert [plan.name for plan in PlanStore(str(own_town)).read()][-3:] == [
        "rounds",
        "drone",
        "watchers",
    ]
