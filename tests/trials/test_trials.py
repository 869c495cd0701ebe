import csv
import json
import sys
from html.parser import HTMLParser

import pytest

import dispatchdesk
from dispatchdesk.dispatch.simulation.alarm_file import read_alarms_to_play, write_alarms
from dispatchdesk.dispatch.simulation.alarm_generator import generate_alarms
from dispatchdesk.tasks.progress import listening
from dispatchdesk.trials.design import Trial, TrialDesign
from dispatchdesk.trials.presets import PRESETS
from dispatchdesk.trials.results import Results
from dispatchdesk.trials.run import TrialProgress, run_trial
from dispatchdesk.trials.run_cache import RunCache
from tests.sketches import grid_copy

SMALL = {"policies": ("static", "dynamic"), "runs": 3, "days": 0.5, "vary_pace": False}


@pytest.fixture(scope="module")
def on_one_worker(grid):
    return dispatchdesk.trial(grid, workers=1, **SMALL).as_dict()


def test_every_policy_meets_the_alarms_that_simulate_draws(grid, on_one_worker):
    static, dynamic = on_one_worker["results"]
    runs = [
        dispatchdesk.simulate(grid.changed(seed=1 + run), "dynamic", days=0.5) for run in range(3)
    ]
    assert static["alarms"] == dynamic["alarms"]
    assert static["reassignments"]["mean"] == 0
    assert dynamic["idle_km"]["mean"] == pytest.approx(sum(run.idle_km for run in runs) / 3)


def test_results_do_not_depend_on_the_number_of_workers(grid, on_one_worker):
    assert dispatchdesk.trial(grid, workers=3, **SMALL).as_dict() == on_one_worker


def test_a_dask_cluster_gives_the_same_results(grid, on_one_worker):
    from distributed import LocalCluster

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(n_workers=2, threads_per_worker=2, **loopback) as cluster:
        found = dispatchdesk.trial(grid, scheduler=cluster.scheduler_address, **SMALL)
    assert found.as_dict() == on_one_worker


def test_without_dask_the_message_gives_the_install_command(grid, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(dispatchdesk.InputError, match=r"pip install .*\[cluster\]"):
        dispatchdesk.trial(grid, scheduler="tcp://127.0.0.1:1", **SMALL)


def test_an_interrupted_trial_resumes_where_it_stopped(grid):
    trial, steps = Trial(grid.changed(seed=77), TrialDesign(**SMALL)), []

    def interrupt(news):
        if isinstance(news, TrialProgress) and news.done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), listening(interrupt):
        run_trial(trial, 1)
    with RunCache(trial)._path.open("ab") as torn:
        torn.write(b"\xff\0\0\0half a run")
    with listening(steps.append):
        resumed = run_trial(trial, 1)
    assert [step.left_s is None for step in steps] == [True] * 4 + [False, True]
    assert RunCache(trial).count() == 0
    assert repr(resumed) == repr(run_trial(trial, 1))  # as NaN equals nothing


def test_the_verdict_measures_against_the_best_fixed_posts(grid):
    prices = {"price_km": 0.5, "price_vehicle_day": 400, "price_late": 100}
    sparse = grid.changed(vehicles=3, limit_min=3, alarms_per_day=100, inspection_min=10)
    report = dispatchdesk.trial(sparse, ("balanced", "fixed"), runs=4, days=4, workers=1, **prices)
    found, text = report.as_dict(), " ".join(report.verdict)
    moving, fixed = (result["on_time_share"]["mean"] for result in found["results"])
    assert found["baseline"] == "fixed"
    assert found["differences"][0]["against"] == "fixed"
    assert fixed < moving < found["limit"][0]["on_time_share"]["mean"] < 1
    assert [case["pace"] for case in found["other_paces"]] == [1.2, 0.8]
    assert "If every drive is 20% slower" in text
    assert "free-flow" in text
    runs = [dispatchdesk.simulate(sparse.changed(seed=n), "fixed", days=4) for n in range(1, 5)]
    fewer = (moving - fixed) * found["results"][0]["alarms"]["mean"] / 4
    more = (found["results"][0]["total_km"]["mean"] - sum(run.total_km for run in runs) / 4) / 4
    assert (round(fewer), more < 0) == (1, True)
    assert report.verdict[0] == f"About 1 fewer late alarm a day, and {-more:.0f} km less."
    a_day = 3 * 400 + sum(0.5 * run.total_km + 100 * run.late for run in runs) / 16
    assert found["results"][1]["cost_a_year"]["total"]["mean"] == pytest.approx(365 * a_day)


def test_the_verdict_says_when_moving_does_not_pay_and_when_better_posts_might_do(grid):
    easy = dispatchdesk.trial(grid.changed(limit_min=60), ("static", "dmexclp"), runs=2, days=0.5)
    assert easy.verdict[0].startswith("No clear difference in late alarms")
    assert easy.verdict[0].endswith(" km less a day.")
    assert easy.verdict[1].endswith("Moving the vehicles only saves driving here.")
    assert "better fixed posts might do as well" in easy.verdict[2]
    assert not easy.as_dict()["differences"][0]["on_time_share"]["beyond_chance"]


def test_slower_drives_are_slower_by_that_much(grid):
    usual, slow = (
        dispatchdesk.simulate(grid.changed(alarms_per_day=3).at_pace(pace), "static", days=5)
        for pace in (1, 1.2)
    )
    assert slow.mean_response_s == pytest.approx(1.2 * usual.mean_response_s)


def test_overload_is_flagged_and_no_open_alarm_is_dropped(town):
    found = dispatchdesk.trial(town, ["static"], runs=2, days=2, vehicles=[1, 6]).as_dict()
    swamped, coping = found["results"]
    assert swamped["overload"]
    assert not coping["overload"]
    assert swamped["alarms"] == coping["alarms"]
    assert swamped["open_at_end"]["mean"] > 100
    assert "Overload with 1 vehicle and 150 alarms a day" in found["verdict"][-1]


@pytest.mark.parametrize("start", [1, 6])
def test_the_smallest_fleet_for_the_target_is_found_from_either_side(grid, start):
    found = dispatchdesk.trial(grid, ["static"], runs=3, days=2, vehicles=[start], find_fleet=True)
    # The thesis has 88% on time with two vehicles and 98% with three.
    (answer,) = found.as_dict()["fleet_needed"]
    assert answer["too_few"] == 2
    assert answer["enough"] == 3


def test_an_alarm_file_is_shared_out_among_the_runs(grid, tmp_path):
    cues = list(generate_alarms(grid, 2))
    write_alarms(tmp_path / "a.csv", grid, cues)
    (found,) = dispatchdesk.trial(grid, ["static"], runs=4, alarms=tmp_path / "a.csv").as_dict()[
        "results"
    ]
    assert 4 * found["alarms"]["mean"] == len(cues)
    with pytest.raises(dispatchdesk.InputError, match=r"spans 2\.0 days"):
        dispatchdesk.trial(grid, ["static"], runs=4, days=1, alarms=tmp_path / "a.csv")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.texts, self.tags, self.links = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_data(self, data):
        self.texts.append(data)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]


def test_the_report_stands_alone_and_names_stay_text(tmp_path, cli):
    path = grid_copy(
        tmp_path, "id,lat,lon,name,limit_min\na,50.005,-20,<b>x</b>,0.1\nb,49.995,-20,=1+1,0.1\n"
    )
    path.write_bytes(path.read_bytes().replace(b'"Grid"', b'"=1+1<script>"'))
    outputs = ("--report", tmp_path / "r.html", "--csv", tmp_path / "r.csv", "--json")
    found = json.loads(
        cli("trial", path, "--policies", "static,balanced", "--runs", 2, "--days", 0.2, *outputs)[1]
    )
    page = Page(tmp_path / "r.html")
    assert {"<b>x</b>", "=1+1", found["verdict"][0]} <= set(page.texts)
    assert page.links == []
    assert "script" not in page.tags
    assert page.tags.count("svg") == 7
    assert [arm["dial"] for arm in found["dial_sweep"]] == [0, 0.25, 0.75, 1]
    with (tmp_path / "r.csv").open(encoding="utf-8") as file:
        first = next(csv.DictReader(file))
    assert first["scenario"] == "'=1+1<script>"
    assert float(first["idle_km"]) == pytest.approx(found["results"][0]["idle_km"]["mean"])


def test_the_prague_preset_scales_to_any_scenario(town):
    scenario = PRESETS["thesis-red"].scenario_from(town)
    trial = Trial(scenario, PRESETS["thesis-red"].plan_for(scenario))
    assert sorted({rate for _, rate in trial.settings}) == [1, 10, 50, 100]
    assert scenario.limit_s.min() == 1200
    assert scenario.settings.dispatch.decision_delay_s == 0
    assert not Results(trial).complete


def test_each_stretch_of_a_history_meets_the_traffic_of_its_own_hours(town, tmp_path):
    """Friday 17:00, and then three and a half days of alarms in two runs."""
    rows = "".join(f"2026-01-{day} 17:00,B0001\n" for day in (16, 17, 18, 19))
    (path := tmp_path / "h.csv").write_text(f"time,building\n{rows}2026-01-20 05:00,B0002\n")
    scenario, history = read_alarms_to_play(path, town)
    trial = Trial(scenario, TrialDesign(("static",), runs=2), history)
    shown = [
        (trial.setting(trial.arms[0], run).timing.start_s + cue.at_s) / 3600 % 168
        for run in (0, 1)
        for cue in trial.alarms(trial.arms[0], run)
    ]
    assert shown == pytest.approx([4 * 24 + 17, 5 * 24 + 17, 6 * 24 + 17, 17, 24 + 5])


def test_a_trial_of_a_weekend_says_so_and_follows_the_choice_of_miles(town, monkeypatch):
    report = dispatchdesk.trial(
        town, ["static", "dynamic"], runs=3, days=1, workers=1, vary_pace=False
    )
    assert any("begins on a Friday and lasts 1 day," in line for line in report.verdict)
    static, dynamic = (each["idle_km"]["mean"] for each in report.as_dict()["results"])
    monkeypatch.setenv("DISPATCHDESK_UNITS", "mi")
    assert f"{(dynamic - static) / 1.609344:,.0f} more idle miles a day" in " ".join(report.verdict)
